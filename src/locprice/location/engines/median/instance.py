"""The problem that this engine solves, on arrays, so that other goals and families can pose it.

    minimise  sum_j w_j min(b_j, min over open i of c_ij)  +  sum over open i of f_i,

over the sets of sites that its `SiteRules` allow. A run's values are the negatives of these costs, and its plans are
flags of the open sites, which always meet the rules.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import UNREACHABLE, Trips
from locprice.model.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Instance:
    """An instance holds the trips c_ij, the customers' weights w_j and fallbacks b_j, the fees f_i and the rules."""

    trips: Trips
    weight: Ints
    fallback: Ints
    """b_j: what a customer costs, per unit of weight, if no site serves it. UNREACHABLE if it must be served."""
    fee: Ints
    """Fees have any sign."""
    rules: SiteRules
    constant: int = 0
    """Added to every cost, so that a relative gap means what it does in the problem that is posed."""

    def cost_of(self, is_open: Flags) -> int | None:
        """Return what these sites cost, rules aside, or None if they leave out a customer that must be served."""
        trip = np.minimum(self.trips.nearest(1, np.flatnonzero(is_open))[1][:, 0], self.fallback)
        return None if (trip == UNREACHABLE).any() else self._total(trip, is_open)

    @cached_property
    def plain_bound(self) -> float:
        """Return the cost of the cheapest trips and the least fees, or infinity if there plainly is no plan."""
        trip = np.minimum(self.trips.nearest(1)[1][:, 0], self.fallback)
        if (trip == UNREACHABLE).any() or not self.rules.sizes:
            return math.inf
        return self._total(trip, self.rules.best_by_count(-self.fee))

    def _total(self, trip: Ints, is_open: Flags) -> int:
        """Return the cost of these trips, one for each customer, and of these sites."""
        return self.constant + int(self.weight @ trip) + int(self.fee[is_open].sum())

    @cached_property
    def widest(self) -> Ints:
        """Return, per customer, the dearest trip that can be of use."""
        return np.minimum(self.fallback - 1, self.trips.dearest)

    @cached_property
    def ceiling(self) -> int:
        """Return more than the costs of any two plans differ by."""
        dearest = np.where(self.fallback == UNREACHABLE, self.trips.dearest, self.fallback)
        return int(self.weight @ dearest) + int(np.abs(self.fee).sum()) + 1
