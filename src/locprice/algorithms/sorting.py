"""Sorting inside kernels. NumPy's own takes Numba seconds to compile, and allocates."""

from locprice.model.arrays import Indices, Ints
from locprice.runtime.jit import inner


@inner
def sort_descending(keys: Ints, items: Indices, first: int, end: int) -> None:
    """Shell-sort keys[first:end], largest first, moving `items` along."""
    gap = 1
    while gap * 9 < end - first:
        gap = gap * 3 + 1
    while gap > 0:
        for spot in range(first + gap, end):
            key, item = keys[spot], items[spot]
            hole = spot
            while hole - gap >= first and keys[hole - gap] < key:
                keys[hole], items[hole] = keys[hole - gap], items[hole - gap]
                hole -= gap
            keys[hole], items[hole] = key, item
        gap //= 3
