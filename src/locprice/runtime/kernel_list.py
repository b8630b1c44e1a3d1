"""Find the kernels of a module or a package, with what it takes to compile each ahead."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import Any

from locprice.runtime import kernel_cache
from locprice.runtime.kernel_fingerprint import reachable
from locprice.runtime.kernel_signature import declared_signature

_DECORATED = re.compile(rb"^@kernel\s+def (\w+)", re.MULTILINE)


@dataclass(frozen=True)
class Kernel:
    """A kernel is a function that Python may call, known by name so that another process can compile it."""

    module: str
    name: str

    @cached_property
    def dispatcher(self) -> Any:
        return getattr(import_module(self.module), self.name)

    @cached_property
    def signature(self) -> tuple[Any, ...]:
        return declared_signature(self.dispatcher.py_func)

    @cached_property
    def functions(self) -> frozenset[FunctionType]:
        """Return the kernel's own function, and all that are compiled into it."""
        return frozenset(reachable(self.dispatcher))

    def is_saved(self) -> bool:
        """Return whether the kernel is in the cache."""
        return kernel_cache.holds(self.dispatcher, self.signature)

    def is_ready(self) -> bool:
        """Return whether a call would compile nothing."""
        return not hasattr(self.dispatcher, "py_func") or bool(self.dispatcher.signatures) or self.is_saved()


def work(functions: Iterable[FunctionType]) -> int:
    """Return the bytes of these functions' code, with which the time to compile goes."""
    return sum(len(function.__code__.co_code) for function in functions)


def kernels_in(*names: str) -> list[Kernel]:
    """Return the kernels of these modules and packages. Sources are searched, to spare loading optional libraries."""
    found = (
        Kernel(module, name.decode())
        for outermost in names
        for module, path in _sources(outermost)
        for name in _DECORATED.findall(path.read_bytes())
    )
    return list(dict.fromkeys(found))


def _sources(name: str) -> Iterator[tuple[str, Path]]:
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(name)
    origin = Path(spec.origin)
    if spec.submodule_search_locations is None:
        yield name, origin
        return
    for path in sorted(origin.parent.rglob("*.py")):
        yield ".".join((name, *path.relative_to(origin.parent).with_suffix("").parts)), path
