"""Packages that only some features need."""

from importlib import import_module
from types import ModuleType

from locprice.core.errors import InputError


def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say how to get it. `extra` names the packages to install, apart by spaces."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(f"this needs {module}, which cannot be imported ({error}); run: pip install {extra}") from None
