"""The good patterns of one group that have been met so far."""

import numpy as np

from locprice.location.engines.covering import patterns
from locprice.location.engines.covering.groups import Group
from locprice.location.engines.covering.matrix import NONE
from locprice.model.arrays import Flags, Floats, Ints

KEPT_TEMPERATURES = 12
"""A pattern is dropped once it is worse than the best by so many temperatures."""


class Pool:
    """A pool holds a group's patterns: each is a row of `sites`, and covers `weight`. The first is empty."""

    def __init__(self, group: Group, rng: np.random.Generator) -> None:
        self.group, self._rng = group, rng
        self.sites, self.weight = np.full((1, patterns.LONGEST), NONE), np.zeros(1, dtype=np.int64)
        self._keys = rng.integers(2**62, size=patterns.LONGEST)

    def extend(self, price: Floats, temperature: float) -> float:
        """For each site, improve the best pattern that holds it, and put it in another. Return the best value."""
        value, width = self._values(price), len(price)
        order = np.argsort(value)
        holder = np.zeros(width + 1, dtype=np.int64)
        holder[self.sites[order]] = order[:, None]
        bases = np.append(holder[:-1], self._rng.choice(order[-width:], width))
        tried = np.column_stack((np.tile(np.arange(width), 2), self.sites[bases, :-1]))
        is_kept = (value >= value.max() - KEPT_TEMPERATURES * temperature) | (self.weight == 0)
        self.sites, self.weight = self.sites[is_kept], self.weight[is_kept]
        self._add_improved(tried, price)
        return self.best(price)

    def best(self, price: Floats) -> float:
        """Return the highest value of a pattern in the pool."""
        return float(self._values(price).max())

    def highest(self, price: Floats, most_nodes: int, halt: Flags) -> float:
        """Return a bound on the value of every pattern, in the pool or not."""
        bound, found = patterns.highest(self.group, price, self.best(price), most_nodes, halt)
        if found[0] != NONE:
            self._add_improved(found[None], price)
        return bound

    def _values(self, price: Floats) -> Floats:
        """Return each pattern's covered weight less the prices of its sites."""
        return self.weight - np.append(price, 0)[self.sites].sum(axis=1)

    def _add_improved(self, tried: Ints, price: Floats) -> None:
        """Improve these patterns, and add those that are new."""
        weight = np.append(self.weight, patterns.improved(self.group, price, tried))
        sites = np.concatenate((self.sites, -np.sort(-tried, axis=1)))
        kept = np.sort(np.unique(sites @ self._keys, return_index=True)[1])
        self.sites, self.weight = sites[kept], weight[kept]
