"""The problem that this engine solves, on arrays, so that other goals and families can pose it.

    minimise  sum_j w_j min(b_j, min over open i of c_ij)  +  sum over open i of f_i,

with the required sites open, and perhaps a given number in all. A run's values are the negatives of these costs, and
its plans are flags of the open sites.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locprice.location.trips import UNREACHABLE, Trips
from locprice.model.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Instance:
    trips: Trips
    weight: Ints
    fallback: Ints
    """b_j: what a customer costs, per unit of weight, if no site serves it. UNREACHABLE if it must be served."""
    fee: Ints
    """May be negative."""
    must_open: Flags
    count: int | None
    constant: int = 0
    """Added to every cost, so that a relative gap means what it does in the problem that is posed."""

    def cost_of(self, is_open: Flags) -> int | None:
        """None if a customer that must be served is not."""
        trip = np.minimum(self.trips.nearest(1, np.flatnonzero(is_open))[1][:, 0], self.fallback)
        return None if (trip == UNREACHABLE).any() else self._total(trip, is_open)

    @cached_property
    def plain_bound(self) -> float:
        """Every customer at its cheapest site, and the least fees. Infinite if no site reaches one that needs it."""
        trip = np.minimum(self.trips.nearest(1)[1][:, 0], self.fallback)
        is_open = self.must_open | (self.fee < 0) if self.count is None else self.with_largest(-self.fee, self.count)
        return math.inf if (trip == UNREACHABLE).any() else self._total(trip, is_open)

    def _total(self, trip: Ints, is_open: Flags) -> int:
        return self.constant + int(self.weight @ trip) + int(self.fee[is_open].sum())

    @cached_property
    def widest(self) -> Ints:
        """Per customer, the dearest trip that can be of use."""
        return np.minimum(self.fallback - 1, self.trips.dearest)

    @cached_property
    def ceiling(self) -> int:
        """More than the costs of any two plans differ by."""
        dearest = np.where(self.fallback == UNREACHABLE, self.trips.dearest, self.fallback)
        return int(self.weight @ dearest) + int(np.abs(self.fee).sum()) + 1

    @property
    def has_choice(self) -> bool:
        return not self.must_open.all() and self.count not in (self.must_open.sum(), len(self.fee))

    def with_largest(self, scores: np.ndarray, count: int) -> Flags:
        """The required sites, and those with the largest scores to make up the count."""
        is_open = self.must_open.copy()
        is_open[np.argsort(np.where(is_open, -np.inf, -scores), kind="stable")[:count]] = True
        return is_open
