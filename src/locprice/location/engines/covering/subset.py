"""Some of the customers, with their trips. To cover them is a relaxation of covering all, and often as good."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from locprice.location.data.trips import UNREACHABLE, Trips
from locprice.location.engines.covering.matrix import Matrix, matrix_of
from locprice.model.arrays import Floats, Indices, Ints, starts

GROWTH = 0.1
"""Besides the farthest customer of each open site, only so many may join at a time, as a share of the subset."""
CHEAP_TRIPS = 3
"""With fewer trips per customer, the subset costs less than a check of all customers does, and grows faster."""
LEAST_LACK = 0.05
"""A fractional cover leaves a customer short if it lacks more than this share."""
MOST_SCANNED = 400_000
"""The trips that are looked at to find customers whom a fractional cover leaves short."""


@dataclass(frozen=True, eq=False)
class Subset:
    """A subset's row k is `customers[k]`, whose trips up to `limit` are start[k]:start[k + 1] of `site` and `cost`."""

    trips: Trips
    limit: int
    customers: Ints
    start: Ints
    site: Indices
    cost: Ints

    @classmethod
    def empty(cls, trips: Trips, limit: int) -> "Subset":
        """Return the subset with no customers."""
        nothing = np.empty(0, dtype=np.int64)
        return cls(trips, limit, nothing, np.zeros(1, dtype=np.int64), nothing.astype(np.int32), nothing)

    @property
    def is_whole(self) -> bool:
        """Return whether the subset holds every customer."""
        return len(self.customers) == self.trips.customer_count

    @property
    def _room(self) -> int:
        """Return how many customers may join at a time."""
        return 8 + int(GROWTH * len(self.customers))

    def matrix(self, limit: int) -> Matrix:
        """Return which sites cover which of these customers within a limit."""
        near = self.within(limit)
        return matrix_of(near.start, near.site, self.trips.site_count)

    def within(self, limit: int) -> "Subset":
        """Return the subset without its trips above this limit."""
        if limit >= self.limit:
            return self
        kept = np.flatnonzero(self.cost <= limit)
        start = np.searchsorted(kept, self.start)
        return replace(self, limit=limit, start=start, site=self.site[kept], cost=self.cost[kept])

    def next_cost(self, limit: int) -> int:
        """Return the lowest limit above this one at which the matrix could change."""
        return int(self.cost.min(initial=max(self.limit, limit) + 1, where=self.cost > limit))

    def joined_by(self, customers: Any) -> "Subset":
        """Return the subset with these customers too, or itself if none is new."""
        new = np.setdiff1d(customers, self.customers)
        if not len(new):
            return self
        pairs = self.trips.within(self.limit, None, new)
        order = np.argsort(pairs.customer, kind="stable")
        start = self.start[-1] + starts(np.searchsorted(new, pairs.customer[order]), len(new))[1:]
        old: tuple[Any, ...] = self.customers, self.start, self.site, self.cost
        added: tuple[Any, ...] = new, start, pairs.site[order], pairs.cost[order]
        return Subset(self.trips, self.limit, *(np.append(*both) for both in zip(old, added, strict=True)))

    def joined_by_uncovered(self, site: Indices, trip: Ints, limit: int, rng: np.random.Generator) -> "Subset":
        """Add some customers whose `trip` to their nearest open `site` exceeds the limit."""
        uncovered = np.flatnonzero(trip > limit)
        if len(self.cost) < CHEAP_TRIPS * len(trip):
            others, room = uncovered, self._room + len(self.customers) // 2
        else:  # How far these are is not known.
            others, room = np.flatnonzero(trip == UNREACHABLE), self._room
        drawn = rng.choice(others, min(len(others), room), replace=False)
        return self.joined_by(np.append(farthest(site, trip, uncovered), drawn))

    def joined_by_short(self, share: Floats, limit: int, rng: np.random.Generator) -> "Subset":
        """Add the customers whom these shares of the sites cover least: for each site, one of those that rely on it."""
        sites, count = np.flatnonzero(share > 1e-3), self.trips.customer_count
        if self.is_whole or not len(sites):
            return self
        size = int(count * min(1.0, MOST_SCANNED / max(1, self.trips.count_within(limit, sites))))
        asked = np.setdiff1d(rng.choice(count, size, replace=False), self.customers)
        pairs = self.trips.within(limit, sites, asked)
        lack = 1 - np.bincount(pairs.customer, share[pairs.site], count)
        main_site, order = np.full(count, -1), np.argsort(share[pairs.site], kind="stable")
        main_site[pairs.customer[order]] = pairs.site[order]
        return self.joined_by(farthest(main_site, lack, asked[lack[asked] > LEAST_LACK])[: self._room])


def farthest(site: Any, trip: Any, customers: Ints) -> Ints:
    """Return, of these customers, the one with the longest trip to each site, longest first."""
    customers = customers[np.argsort(-trip[customers], kind="stable")]
    return customers[np.sort(np.unique(site[customers], return_index=True)[1])]
