"""Define small kernels on lists of sites."""

from locprice.model.arrays import Ints
from locprice.runtime.jit import inlined, inner


@inner
def bring_best_forward(sites: Ints, gains: Ints, count: int, wanted: int) -> int:
    """Put the `wanted` largest of the first `count` gains in front, in order, with their sites. Return their sum."""
    for index in range(1, count):
        site, gain, hole = sites[index], gains[index], min(index, wanted - 1)
        if index >= wanted:
            if gain <= gains[hole]:
                continue
            sites[index], gains[index] = sites[hole], gains[hole]
        while hole > 0 and gains[hole - 1] < gain:
            sites[hole], gains[hole] = sites[hole - 1], gains[hole - 1]
            hole -= 1
        sites[hole], gains[hole] = site, gain
    return total(gains[:wanted])


@inner
def drop_below(sites: Ints, gains: Ints, count: int, least: int) -> int:
    """Keep the sites that gain at least `least`, in order. Return how many."""
    kept = 0
    for index in range(count):
        site, gain = sites[index], gains[index]
        sites[kept], gains[kept] = site, gain
        kept += gain >= least
    return kept


@inlined
def window(gains: Ints, start: int, length: int) -> int:
    summed = 0
    for index in range(start, start + length):
        summed += gains[index]
    return summed


@inlined
def move_to_front(slots: Ints, position: int) -> None:
    slot = slots[position]
    for index in range(position, 0, -1):
        slots[index] = slots[index - 1]
    slots[0] = slot


@inlined
def total(amounts: Ints) -> int:
    return window(amounts, 0, len(amounts))
