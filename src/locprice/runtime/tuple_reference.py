"""Named tuples that kernels pass by reference.

Numba passes a tuple by value, with seven words or more for each array in it. Ours hold dozens of arrays, so that
copying them would be most of the code to compile, and much of the cost of a call. Here the wrapper that Python calls
lays each tuple out once on its stack, and kernels hand on the address. They may read its fields, and unpack it.
"""

import hashlib
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.pythonapi import PythonAPI
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

if not all(hasattr(PythonAPI, name) for name in ("numba_array_adaptor", "tuple_getitem")):
    raise ImportError("this Numba unpacks arrays otherwise")

_POSITION = ir.IntType(32)


class TupleReference(types.BaseTuple):
    """The type of a named tuple with members of these types."""

    def __init__(self, instance_class: Any, members: tuple[Any, ...]) -> None:
        self.instance_class, self.types = instance_class, members
        self.fields = dict(zip(instance_class._fields, members, strict=True))
        # The name goes into symbols, which must be short and differ wherever the layout does.
        layout = f"{instance_class.__module__}{[f'{name}: {kind}' for name, kind in self.fields.items()]}"
        super().__init__(f"{instance_class.__name__}_{hashlib.sha256(layout.encode()).hexdigest()[:12]}")

    @property
    def key(self) -> Any:
        return self.instance_class, self.types

    def __len__(self) -> int:
        return len(self.types)

    def __getitem__(self, position: int) -> Any:
        return self.types[position]


@cache
def pass_by_reference(named_tuple: type) -> None:
    @typeof_impl.register(named_tuple)
    def type_of(value: Any, context: Any) -> Any:
        members = tuple(typeof_impl(member, context) for member in value)
        return None if None in members else TupleReference(named_tuple, members)


@register_model(TupleReference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TupleReference) -> None:
        """A tuple in a tuple lies within it."""
        stored = [manager.lookup(member).get_data_type() for member in kind.types]
        self.layout = ir.LiteralStructType(
            manager.lookup(member).layout if isinstance(member, TupleReference) else data
            for member, data in zip(kind.types, stored, strict=True)
        )
        super().__init__(manager, kind, self.layout.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = TupleReference

    def generic_resolve(self, kind: TupleReference, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(TupleReference)
def read_field(context: Any, builder: Any, kind: TupleReference, address: Any, name: str) -> Any:
    member = kind.fields[name]
    place = _member_at(builder, address, list(kind.fields).index(name))
    if isinstance(member, TupleReference):
        return place
    if not isinstance(member, types.Array):
        return from_stored(context, builder, member, _load_constant(builder, place))
    model = context.data_model_manager[member]
    # Word by word, as LLVM forgets that a load is constant when it splits one. Nothing counts references to the array.
    array = model.get_value_type()(None)
    words: list[tuple[int, ...]] = [(model.get_field_position(field),) for field in ("nitems", "itemsize", "data")]
    words += [(model.get_field_position(field), axis) for field in ("shape", "strides") for axis in range(member.ndim)]
    for path in words:
        array = builder.insert_value(array, _load_constant(builder, _member_at(builder, place, *path)), path)
    return array


@lower_builtin("static_getitem", TupleReference, types.IntegerLiteral)
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, (address, position) = signature.args[0], arguments
    return read_field(context, builder, kind, address, list(kind.fields)[position])


def from_stored(context: Any, builder: Any, kind: Any, stored: Any) -> Any:
    """A value from its form in memory. Numba's own way takes a branch for a Boolean."""
    if isinstance(kind, types.Boolean):
        return cgutils.is_not_null(builder, stored)
    return context.data_model_manager[kind].from_data(builder, stored)


def _member_at(builder: Any, address: Any, *path: int) -> Any:
    return builder.gep(address, [_POSITION(step) for step in (0, *path)], inbounds=True)


def _load_constant(builder: Any, address: Any) -> Any:
    """A load that may leave a loop, whatever the loop stores.

    That is sound as the wrapper alone writes there, and Numba never inlines a kernel into its wrapper.
    """
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(TupleReference)
def _unbox(kind: TupleReference, given: Any, unboxer: Any) -> Any:
    address = cgutils.alloca_once(unboxer.builder, unboxer.context.data_model_manager[kind].layout)
    return NativeValue(address, is_error=_lay_out(kind, given, unboxer, address))


def _lay_out(kind: TupleReference, given: Any, unboxer: Any, address: Any) -> Any:
    """Return whether it failed. The dispatcher has checked the types, and the caller's tuple keeps the arrays alive."""
    builder, python, has_failed = unboxer.builder, unboxer.pyapi, cgutils.false_bit
    for position, member in enumerate(kind.types):
        item, place = python.tuple_getitem(given, position), _member_at(builder, address, position)
        if isinstance(member, TupleReference):
            failure = _lay_out(member, item, unboxer, place)
        elif isinstance(member, types.Array):
            status = python.numba_array_adaptor(item, builder.bitcast(place, python.voidptr))
            failure = cgutils.is_not_null(builder, status)
        else:
            native = unboxer.unbox(member, item)
            unboxer.context.pack_value(builder, member, native.value, place)
            failure = native.is_error
        has_failed = builder.or_(has_failed, failure)
    return has_failed
