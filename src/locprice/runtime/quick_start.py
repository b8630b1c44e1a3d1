"""Savings in start-up time that only a process of our own may make."""

import gc
import inspect
import os
import sys

_UNNEEDED = {
    # Arrow loads pandas to see whether a list of cells is a series. No file that a command reads gives one.
    "pandas": ("pyarrow", "locprice.io.tables."),
    # Numba loads SciPy to see whether kernels may use BLAS. Ours never do.
    "scipy.linalg": ("numba.np.linalg",),
}
"""Libraries that are slow to load, each with the start of the names of the modules that do without it."""


class _Unneeded:
    """Tells those modules that the library is not installed. Any other module still gets it."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in _UNNEEDED and _importer().startswith(_UNNEEDED[name]):
            raise ModuleNotFoundError(f"{name} is not needed here", name=name)


def _importer() -> str:
    """The module whose import is being served. Compiled code has no frame, and so counts as its caller."""
    frame = inspect.currentframe()
    while frame and (frame.f_globals is globals() or frame.f_code.co_filename.startswith("<frozen importlib")):
        frame = frame.f_back
    return frame.f_globals.get("__name__", "") if frame else ""


def prepare() -> None:
    """Call this before NumPy is imported."""
    # Importing and compiling make millions of lasting objects; collecting after every 700 costs a tenth of the time.
    gc.set_threshold(200_000)
    # OpenBLAS starts a thread for each core, and each would spin for 2^28 cycles before it sleeps.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
    sys.meta_path.insert(0, _Unneeded)
