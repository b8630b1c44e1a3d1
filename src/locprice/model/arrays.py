"""Define names for the array types that pass between modules."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

ScalarT = TypeVar("ScalarT", bound=np.generic)
Array2D = np.ndarray[tuple[int, int], np.dtype[ScalarT]]
Array3D = np.ndarray[tuple[int, int, int], np.dtype[ScalarT]]
"""A kernel is compiled ahead from its annotations, where any other array counts as having one dimension."""

ArrayT = TypeVar("ArrayT", bound=NDArray[Any])


def frozen(array: ArrayT) -> ArrayT:
    """Make an array read-only. Numba types such arrays differently, so give kernels copies."""
    array.flags.writeable = False
    return array


def starts(groups: NDArray[np.integer], count: int) -> Ints:
    """Return where each of `count` groups begins once items are sorted by group, with the end appended."""
    return np.concatenate(([0], np.cumsum(np.bincount(groups, minlength=count)))).astype(np.int64)
