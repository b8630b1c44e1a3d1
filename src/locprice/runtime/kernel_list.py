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
        """Its own, and all that are compiled into it."""
        return frozenset(reachable(self.dispatcher))

    def is_saved(self) -> bool:
        return kernel_cache.holds(self.dispatcher, self.signature)

    def is_ready(self) -> bool:
        """Whether a call would compile nothing."""
        return not hasattr(self.dispatcher, "py_func") or bool(self.dispatcher.signatures) or self.is_saved()


def work(functions: Iterable[FunctionType]) -> int:
    """The bytes of code, with which the time to compile goes."""
    return sum(len(function.__code__.co_code) for function in functions)


def kernels_in(*names: str) -> list[Kernel]:
    """Sources are searched, because importing a whole package would load its optional libraries."""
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
