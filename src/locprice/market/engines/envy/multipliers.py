"""There is a Lagrange multiplier for each customer's buying at most once, and one for each envy inequality in use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.market.engines.envy.levels import Levels
from locprice.model.arrays import Array2D, Floats, Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

Singles = NDArray[np.float32]

UNWEIGHTED = -1


class Multipliers(NamedTuple):
    """A *pair* is a source and a target, with a `weight` for each of the target's levels and an idle one for level 0.

    Single precision is enough: any multipliers give a bound, and it is added up in double precision.
    """

    once: Floats
    once_momentum: Floats
    pair_start: Ints
    """Per source."""
    target: Indices
    weight_start: Ints
    """Per pair. Between stages it may be UNWEIGHTED, and the weights need not be in order."""
    weight: Singles
    momentum: Singles

    @property
    def most_weights(self) -> int:
        """Return the most weights that one source has, while they are in order."""
        return int(np.diff(self.weight_start[self.pair_start]).max())


def first_multipliers(once: Floats, sites: int) -> Multipliers:
    """Return multipliers with no pairs."""
    nothing = np.empty(0, dtype=np.float32)
    pair_start, target = np.zeros(len(once) + sites + 1, dtype=np.int64), np.empty(0, dtype=np.int32)
    return Multipliers(once, np.zeros_like(once), pair_start, target, np.zeros(1, dtype=np.int64), nothing, nothing)


def pair_sources(multipliers: Multipliers) -> Indices:
    return np.repeat(np.arange(len(multipliers.pair_start) - 1, dtype=np.int32), np.diff(multipliers.pair_start))


def sum_by_pair(multipliers: Multipliers, by_weight: np.ndarray) -> Singles:
    return np.add.reduceat(by_weight, multipliers.weight_start[:-1], dtype=np.float32)


def with_room_for(old: Multipliers, levels: Levels) -> Multipliers:
    """Return a copy whose weights, still to be filled by `move_weights`, are in order and suit these levels."""
    start = np.append(0, np.cumsum(levels.size[old.target] + 1))
    weight, momentum = np.empty((2, start[-1]), dtype=np.float32)
    return Multipliers(old.once.copy(), old.once_momentum.copy(), old.pair_start, old.target, start, weight, momentum)


@kernel
def move_weights(old: Multipliers, old_levels: Levels, new: Multipliers, levels: Levels, sources: Ints) -> None:
    """Move each weight to the nearest level at or above its old one."""
    for source in sources:
        for pair in range(new.pair_start[source], new.pair_start[source + 1]):
            target, first, was = new.target[pair], new.weight_start[pair], old.weight_start[pair]
            for at in range(first, new.weight_start[pair + 1]):
                new.weight[unsigned(at)] = new.momentum[unsigned(at)] = 0
            level, size = 1, levels.size[target]
            for old_level in range(1, 0 if was == UNWEIGHTED else old_levels.size[target] + 1):
                if old.weight[unsigned(was + old_level)] > 0:
                    while level <= size and levels.surplus[target, level] < old_levels.surplus[target, old_level]:
                        level += 1
                    if level <= size:
                        new.weight[first + level] += old.weight[was + old_level]
                        new.momentum[first + level] += old.momentum[was + old_level]


@inlined
def accumulate(multipliers: Multipliers, source: int, cumulative: Floats) -> None:
    """Fill in, for each of a source's pairs and levels, the charge on a band that leaves the target that level."""
    starts = multipliers.weight_start
    base = starts[multipliers.pair_start[source]]
    for pair in range(unsigned(multipliers.pair_start[source]), unsigned(multipliers.pair_start[source + 1])):
        running = 0.0
        for at in range(starts[pair], starts[pair + np.uint64(1)]):
            running += multipliers.weight[unsigned(at)]
            cumulative[unsigned(at - base)] = running


@inlined
def credit_targets(multipliers: Multipliers, source: int, credit: Floats) -> None:
    """Add a source's weights to its targets' rows of `credit`."""
    for pair in range(unsigned(multipliers.pair_start[source]), unsigned(multipliers.pair_start[source + 1])):
        row, first = credit[unsigned(multipliers.target[pair])], multipliers.weight_start[pair]
        for level in range(multipliers.weight_start[pair + np.uint64(1)] - first):
            row[unsigned(level)] += multipliers.weight[unsigned(first + level)]


@kernel
def credit_all(multipliers: Multipliers, sources: Ints, credit: Array2D[np.float64]) -> None:
    for source in sources:
        credit_targets(multipliers, source, credit)


@inlined
def collect_reward(multipliers: Multipliers, customer: int, size: int, credits: Floats, reward: Floats) -> None:
    """Fill in what a purchase at each level gains from the multipliers, and empty the customer's credits."""
    running = -multipliers.once[customer]
    for level in range(unsigned(size + 1)):
        for thread in range(len(credits)):
            running += credits[thread, unsigned(customer), level]
            credits[thread, unsigned(customer), level] = 0
        reward[level] = running
