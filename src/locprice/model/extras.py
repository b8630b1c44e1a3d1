"""Import packages that only some features need."""

import shlex
import sys
from importlib import import_module
from types import ModuleType

from locprice.model.errors import InputError

_APP = ("app", "python-multipart>=0.0.20", "starlette>=0.47", "uvicorn>=0.30")
_GIS = ("gis", "osmium>=4.0", "pyogrio>=0.10")
EXTRAS = {
    **dict.fromkeys(("osmium", "pyogrio"), _GIS),
    "pandas": ("frames", "pandas>=2.2.2"),
    "distributed": ("cluster", "distributed>=2024.8"),
    **dict.fromkeys(("starlette", "uvicorn", "python_multipart"), _APP),
}
"""For each package, the extra that holds it and then all that the extra requires."""


def require(module: str) -> ModuleType:
    """Import an optional module, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        extra, *requirements = EXTRAS[module]
        packages = " ".join(f'"{requirement}"' for requirement in requirements)
        # Naming the package works however locprice was installed, and naming this Python finds the right environment.
        python = shlex.quote(sys.executable)
        if sys.platform == "win32":
            python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(
            f"this needs {module} (the extra {extra!r}), which cannot be imported ({error}); "
            f"run: {python} -m pip install {packages}"
        ) from None
