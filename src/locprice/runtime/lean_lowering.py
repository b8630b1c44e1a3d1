"""From Numba's typed code to LLVM's, in fewer instructions.

Numba copies an array's description to the stack for each element that it reads or writes, and keeps every variable in
memory. LLVM undoes all that, but writing and undoing it takes longer than the rest of compiling.
"""

from collections import Counter
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.lowering import Lower

from locprice.runtime.tuple_reference import TupleReference, from_stored, read_field


class LeanLower(Lower):
    """For code that counts no references."""

    def pre_lower(self) -> None:
        super().pre_lower()
        assignments = [found for block in self.blocks.values() for found in block.find_insts(ir.Assign)]
        counts = Counter(assignment.target.name for assignment in assignments)
        self._sole_source = {each.target.name: each.value for each in assignments if counts[each.target.name] == 1}
        self._fixed_values: dict[str, Any] = {}
        self._fields_read: dict[tuple[int, str], Any] = {}
        for kind, argument in zip(self.fndesc.argtypes, self.fnargs, strict=True):
            if isinstance(kind, TupleReference):
                # So a field may be read ahead of the loop, or of the test, that it is used in.
                layout = self.context.data_model_manager[kind].layout
                argument.attributes.dereferenceable = self.context.get_abi_sizeof(layout)
                argument.attributes.align = self.context.get_abi_alignment(layout)

    def _fixed(self, name: str) -> Any:
        """The value of a variable that only ever holds one argument, or one field of an argument. Otherwise None."""
        if name not in self._fixed_values:
            self._fixed_values[name] = None
            self._fixed_values[name] = self._trace(self._sole_source.get(name), self.typeof(name))
        return self._fixed_values[name]

    def _trace(self, source: Any, kind: Any) -> Any:
        if isinstance(source, ir.Arg):
            return self.fnargs[source.index] if self.fndesc.argtypes[source.index] == kind else None
        if isinstance(source, ir.Var):
            return self._fixed(source.name) if self.typeof(source.name) == kind else None
        if not (isinstance(source, ir.Expr) and source.op in ("getattr", "static_getitem", "exhaust_iter")):
            return None
        owner = self.typeof(source.value.name)
        if not isinstance(owner, TupleReference) or (address := self._fixed(source.value.name)) is None:
            return None
        if source.op == "exhaust_iter":
            return address
        name = source.attr if source.op == "getattr" else list(owner.fields)[source.index]
        if (field := (id(address), name)) not in self._fields_read:
            with self.builder.goto_entry_block():
                self._fields_read[field] = read_field(self.context, self.builder, owner, address, name)
        return self._fields_read[field] if owner.fields[name] == kind else None

    def lower_inst(self, inst: Any) -> None:
        is_needless = isinstance(inst, ir.Del) or (isinstance(inst, ir.Assign) and self._fixed(inst.target.name))
        if not is_needless:
            super().lower_inst(inst)

    def loadvar(self, name: str) -> Any:
        return self._fixed(name) or super().loadvar(name)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (address := self._element(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        dtype = self.typeof(value.name).dtype
        element = from_stored(self.context, self.builder, dtype, self.builder.load(address))
        return self.context.cast(self.builder, element, dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        is_number = isinstance(signature.args[2], types.Number | types.Boolean)
        if not is_number or (address := self._element(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        cast, dtype = self.context.cast, self.typeof(target_var.name).dtype
        value = cast(self.builder, self.loadvar(value_var.name), self.typeof(value_var.name), signature.args[2])
        return self.context.pack_value(
            self.builder, dtype, cast(self.builder, value, signature.args[2], dtype), address
        )

    def _element(self, array: Any, index: Any) -> Any:
        """The address of one number in a contiguous array. None for any other kind of indexing."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = tuple(index_kind) if is_tuple else (index_kind,)
        is_plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned and kind.ndim == len(axes)
        if not (is_plain and isinstance(kind.dtype, types.Number | types.Boolean)):
            return None
        if self.context.enable_boundscheck or not all(isinstance(axis, types.Integer) for axis in axes):
            return None
        position = self.context.data_model_manager[kind].get_field_position
        described, given = self.loadvar(array.name), self.loadvar(index.name)
        indices, offset = cgutils.unpack_tuple(builder, given, len(axes)) if is_tuple else [given], None
        for axis, (at, at_kind) in enumerate(zip(indices, axes, strict=True)):
            at = self.context.cast(builder, at, at_kind, types.intp if at_kind.signed else types.uintp)
            length = builder.extract_value(described, (position("shape"), axis))
            if at_kind.signed:
                at = builder.add(at, builder.select(builder.icmp_signed("<", at, at.type(0)), length, at.type(0)))
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        return builder.gep(builder.extract_value(described, position("data")), [offset])
