"""A saving in start-up time that only a process of our own may make."""

import sys
from importlib import import_module

_BLAS = "scipy.linalg.cython_blas"


def load_numba_without_blas() -> None:
    """Numba spends a quarter of a second importing SciPy to see whether kernels may use BLAS. Ours never do."""
    if "scipy.linalg" not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
        try:
            import_module("numba.np.arraymath")
        except ImportError:
            pass
        finally:
            del sys.modules[_BLAS]
