"""Copy arrays inside kernels. Numba's slice assignment is slow to compile, and may allocate."""

import numpy as np

from locprice.runtime.jit import inlined


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]
