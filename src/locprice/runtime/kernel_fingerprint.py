"""Hash all that Numba builds into a kernel: its bytecode, the constants that it reads, and its callees' likewise.

Numba's own cache looks at the kernel's file alone. Here files, line numbers, comments and the wording of docstrings
play no part, so an edit recompiles just the kernels that it changes.
"""

import enum
import hashlib
import inspect
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy", "llvmlite"}
"""Their versions stand for their contents."""
_SCALARS = (type(None), int, float, complex, str, bytes, slice, range, enum.Enum, np.generic, np.dtype)

_first_seen: dict[FunctionType, str | None] = {}


def fingerprint(*roots: Any) -> str | None:
    """Return a hash of these values and all that they lead to.

    It is None if a global has been rebound since it was first hashed: a compiled callee may hold either value.
    """
    walk = _Walk()
    parts = [walk.describe(roots)]
    for function in walk.functions:  # The list grows as callees are found.
        parts.append(text := walk.body(function))
        if _first_seen.setdefault(function, text) != text:
            _first_seen[function] = None
            return None
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def reachable(kernel: Any) -> list[FunctionType]:
    """Return the kernel's function, and those of ours that it calls at any depth."""
    walk = _Walk()
    walk.describe(kernel)
    for function in walk.functions:
        walk.body(function)
    return walk.functions


class _Walk:
    """A walk describes values as text that is the same in every process, and lists the functions they lead to."""

    def __init__(self) -> None:
        self.functions: list[FunctionType] = []

    def body(self, function: FunctionType) -> str:
        """Return the text of a function's code, with the values that it reads."""
        code, scope = function.__code__, function.__globals__
        names = _names_in(code)
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        read = {name: scope[name] for name in names if name in scope}
        values = (function.__defaults__, function.__kwdefaults__, cells, read)
        return self._code(code, function.__doc__) + self.describe(values, names)

    def _code(self, code: CodeType, docstring: str | None = None) -> str:
        constants = code.co_consts[1:] if docstring and code.co_consts[:1] == (docstring,) else code.co_consts
        flags = code.co_flags | inspect.CO_OPTIMIZED  # Numba clears this one when it calls a kernel under a profiler.
        shape = code.co_argcount, code.co_kwonlyargcount, flags, code.co_names, code.co_varnames
        return f"{shape}{(code.co_code + code.co_exceptiontable).hex()}{self.describe(constants)}"

    def describe(self, value: Any, attributes: tuple[str, ...] = ()) -> str:
        """Return the text of a value. Of a module, only `attributes` count."""
        if isinstance(value, _SCALARS):
            return f"{value!r}{getattr(value, 'dtype', '')}"
        if isinstance(value, tuple | list):
            return f"{self.describe(type(value))}({','.join(self.describe(item, attributes) for item in value)})"
        if isinstance(value, dict):
            return self.describe(list(value.items()), attributes)
        if isinstance(value, frozenset):
            return str(sorted(map(self.describe, value)))
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{value.strides}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, CodeType):
            return self._code(value)
        if isinstance(value, ModuleType):
            return self._module(value, attributes)
        if isinstance(value, numba.types.Type):
            return self._numba_type(value)
        if isinstance(value, type):
            members = [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
            members += list(value) if issubclass(value, enum.Enum) else []
            return _name(value) + (self.describe(members) if any(members) else "")
        return self._callable(value)

    def _module(self, module: ModuleType, attributes: tuple[str, ...]) -> str:
        if _is_library(module.__name__):
            return module.__name__
        members = vars(module)
        # Each step uses up a name, so modules that import each other do not lead round in a circle.
        return module.__name__ + "".join(
            name + self.describe(members[name], tuple(other for other in attributes if other != name))
            for name in attributes
            if name in members
        )

    def _numba_type(self, kind: Any) -> str:
        # A named tuple's type prints without its field names, and kernels find fields by position.
        members = tuple(kind.types) if isinstance(kind, numba.types.BaseTuple) else ()
        return str(kind) + self.describe((getattr(kind, "instance_class", None), members))

    def _callable(self, value: Any) -> str:
        """Return the text of a kernel or intrinsic. Numba can compile no other object of ours, so its name will do."""
        function = getattr(value, "py_func", None) or getattr(value, "__wrapped__", value)
        if not isinstance(function, FunctionType) or _is_library(function.__module__):
            return _name(value if hasattr(value, "__name__") else type(value))
        if function not in self.functions:
            self.functions.append(function)
        return f"{_name(function)}{sorted(getattr(value, 'targetoptions', {}).items())}"


def _names_in(code: CodeType) -> tuple[str, ...]:
    """Return the globals and attributes that the code names, in its nested functions too."""
    nested = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names_in(constant))
    return tuple(dict.fromkeys((*code.co_names, *nested)))


def _name(value: Any) -> str:
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', value.__name__)}"


def _is_library(module_name: str | None) -> bool:
    return (module_name or "").partition(".")[0] in _LIBRARIES
