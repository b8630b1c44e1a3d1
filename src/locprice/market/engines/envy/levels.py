"""The surpluses t at which the inequalities against a customer are stated.

Any levels give a valid bound. A band that leaves a surplus between two of them counts only as the lower, so levels are
added where that rounding loses most. They change little at a time, as each change disturbs the multipliers.
"""

from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Array2D, Floats, Ints
from locprice.runtime.jit import inlined, inner, unsigned

MASS, EXCESS, MERIT = range(3)
"""Per interval between levels: the mass of its bands, their mass times surplus above its level, and its best merit."""


class Levels(NamedTuple):
    """Customer j has the levels surplus[j, 1 : size[j] + 1], rising. Level 0 stands for "below them all"."""

    size: Ints
    surplus: Array2D[np.int64]


def no_levels(customers: int, most: int) -> Levels:
    return Levels(np.zeros(customers, dtype=np.int64), np.full((customers, most + 1), -1, dtype=np.int64))


@inlined
def level_of(levels: Ints, size: int, surplus: int) -> int:
    """The highest level that is at most `surplus`."""
    level, count = 0, size + 1
    while count > 1:
        half = count >> 1
        level += half * (levels[unsigned(level + half)] <= surplus)
        count -= half
    return level


@inner
def add_levels(
    levels: Ints, size: int, surplus: Ints, mass: Floats, least_loss: float, sums: Floats, added: Ints
) -> int:
    """Put one more level in each interval where bands of this `surplus` and `mass` lose more than `least_loss`.

    It is the surplus of a heavy band near the interval's mean. Returns the new size.
    """
    for level in range(size + 1):
        sums[level, MASS] = sums[level, EXCESS] = sums[level, MERIT] = 0
        added[level] = -1
    for band in range(len(surplus)):
        level = unsigned(level_of(levels, size, surplus[band]))
        sums[level, MASS] += mass[band]
        sums[level, EXCESS] += mass[band] * (surplus[band] - levels[level])
    better, count = 0.0, 0
    for level in range(size, -1, -1):
        # An offer matters less once the mass of better offers has passed one.
        loss = sums[level, EXCESS] / (1 + better * better * better)
        better += sums[level, MASS]
        is_wanted = loss > least_loss and size + count + 1 < len(levels)
        sums[level, MERIT] = 0.0 if is_wanted else np.inf
        count += is_wanted
    if count == 0:
        return size
    for band in range(len(surplus)):
        level = unsigned(level_of(levels, size, surplus[band]))
        mean, excess = sums[level, EXCESS] / sums[level, MASS], surplus[band] - levels[level]
        merit = mass[band] * min(excess / mean, mean / excess) ** 4 if excess > 0 else 0.0
        if merit > sums[level, MERIT]:
            sums[level, MERIT], added[level] = merit, surplus[band]
    count = 0
    for level in range(size + 1):
        count += added[level] >= 0
    grown = size + count
    for level in range(size, -1, -1):
        if added[level] >= 0:
            levels[level + count] = added[level]
            count -= 1
        levels[level + count] = levels[level]
    return grown
