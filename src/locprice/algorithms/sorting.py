"""Sort inside kernels. NumPy's own sorting takes Numba seconds to compile, and allocates."""

from locprice.model.arrays import Floats, Indices, Ints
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


@inner
def largest_first(keys: Floats, items: Ints, count: int, wanted: int) -> None:
    """Move the `wanted` items with the largest keys to the front of items[:count], by quickselect."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = keys[items[(low + high) // 2]], low, high
        while left <= right:
            while keys[items[left]] > pivot:
                left += 1
            while keys[items[right]] < pivot:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        if wanted <= right:
            high = right
        elif wanted >= left:
            low = left
        else:
            return
