"""Levels are the surpluses t at which the inequalities against a customer are stated.

Any levels give a valid bound. A band that leaves a surplus between two of them counts only as the lower, so levels are
added where that rounding loses most. They change little at a time, as each change disturbs the multipliers.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import span
from locprice.market.engines.envy.aggregation import Groups
from locprice.market.engines.envy.bands import Bands, count_up_to
from locprice.model.arrays import Array2D, Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

MASS, EXCESS, MERIT = range(3)
"""Per interval between levels: the mass of its bands, their mass times surplus above its level, and its best merit."""
ROUNDS, FEW_LEVELS = 5, 4
"""Levels are added in at most so many rounds. Beyond a few levels, a round that adds only one is the last."""
SPARE_LEVELS, CROWDING = 5, 10
"""With room for fewer levels than this, a level needs so many times the usual weight to stay."""


class Levels(NamedTuple):
    """Customer j has the levels surplus[j, 1 : size[j] + 1], rising. Level 0 is just below the lowest allowed one."""

    size: Ints
    surplus: Array2D[np.int64]
    weight: Array2D[np.float64]
    """The sum of the multipliers on each level, at the end of the last stage."""


def no_levels(customers: int, most: int, lowest: int) -> Levels:
    shape = customers, most + 1
    return Levels(np.zeros(customers, dtype=np.int64), np.full(shape, lowest - 1, dtype=np.int64), np.zeros(shape))


@inlined
def level_of(levels: Ints, size: int, surplus: int) -> int:
    """Return the highest level that is at most `surplus`."""
    return count_up_to(levels, 1, size + 1, surplus) - 1


class Spacing(NamedTuple):
    """A spacing says which levels to drop and to add, and holds one thread's scratch for that."""

    idle: float
    """A level is dropped if it has at most this weight for each unit of demand."""
    least_loss: float
    surplus: Ints
    mass: Floats
    """With `surplus`, per band that is good for the customer."""
    sums: Array2D[np.float64]
    added: Ints


def new_spacing(idle: float, least_loss: float, bands: int, levels: int) -> Spacing:
    scratch = np.empty(bands, np.int64), np.empty(bands), np.empty((levels, 3)), np.empty(levels, np.int64)
    return Spacing(idle, least_loss, *scratch)


@kernel
def renew_levels(
    groups: Groups, bands: Bands, band_start: Ints, levels: Levels, customers: Ints, spacing: Spacing, halt: Flags
) -> None:
    """Drop these customers' idle levels, and add levels for the bands that have mass."""
    for customer in customers:
        if halt[0]:
            return
        own, size, count = levels.surplus[customer], 0, 0
        for offer in span(groups.lists, customer):
            site, worth = groups.lists.other[offer], groups.least_worth[offer]
            for band in range(unsigned(band_start[site]), unsigned(band_start[site + 1])):
                if worth - bands.high[band] <= own[0]:
                    break
                spacing.surplus[count], spacing.mass[count] = worth - bands.high[band], bands.mass[band]
                count += 1
        idle = spacing.idle * groups.demand[customer]
        idle *= CROWDING if levels.size[customer] > len(own) - SPARE_LEVELS else 1
        for level in range(1, levels.size[customer] + 1):
            own[size + 1] = own[level]
            size += levels.weight[customer, level] > idle
        for _ in range(ROUNDS):
            before, size = size, _add_levels(own, size, spacing, count)
            if size <= before + (before >= FEW_LEVELS):
                break
        levels.size[customer] = size


@inner
def _add_levels(levels: Ints, size: int, spacing: Spacing, bands: int) -> int:
    """Put one more level in each interval whose bands lose more than `least_loss`, and return the new size.

    The new level is the surplus of a heavy band near the interval's mean.
    """
    surplus, mass, sums, added = spacing.surplus, spacing.mass, spacing.sums, spacing.added
    for level in range(size + 1):
        sums[level, MASS] = sums[level, EXCESS] = sums[level, MERIT] = 0
        added[level] = -1
    for band in range(bands):
        level = unsigned(level_of(levels, size, surplus[band]))
        sums[level, MASS] += mass[band]
        sums[level, EXCESS] += mass[band] * (surplus[band] - levels[level])
    better, count = 0.0, 0
    for level in range(size, -1, -1):
        # An offer matters less once the mass of better offers has passed one.
        loss = sums[level, EXCESS] / (1 + better * better * better)
        better += sums[level, MASS]
        is_wanted = loss > spacing.least_loss and size + count + 1 < len(levels)
        sums[level, MERIT] = 0.0 if is_wanted else np.inf
        count += is_wanted
    if count == 0:
        return size
    for band in range(bands):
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
