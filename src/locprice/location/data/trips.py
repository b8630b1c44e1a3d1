"""Hold the costs of trips as integers, whether they were listed or follow from coordinates, in plain NumPy."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from locprice.io import distances, nearby
from locprice.io.links import Links
from locprice.location.data.coordinates import Coordinates
from locprice.model.arrays import Flags, Floats, Indices, Ints, starts
from locprice.model.money import FLOAT_NOISE

UNREACHABLE = 2**62
"""The cost of a trip that cannot be made."""
NO_SITE = -1
_BLOCK = 2**19
_DENSE = 0.08
"""Where this share of all pairs is within reach, trying all is quicker than finding the near ones."""
_FEW = 4
"""Up to so many cheapest sites, a pass for each is quicker than sorting."""


class Pairs(NamedTuple):
    """Pairs are trips in order of site. `between` needs each site's in order of customer too."""

    site: Indices
    customer: Indices
    cost: Ints


class Trips(Protocol):
    """Trips answer questions about costs. One beyond the problem's radius is unreachable, under every goal.

    `sites` and `customers` are ascending positions that limit a question; None is all. Answers name sites and
    customers by their positions in the whole problem.
    """

    site_count: int
    customer_count: int
    dearest: int
    """No trip that can be made costs more."""
    has_gaps: bool
    """Whether some trip may be unreachable."""
    is_computed: bool
    """If so, a question about a few customers takes that much less time than one about all."""

    def between(self, site: Any, customer: Any) -> Ints:
        """Return the cost of each pair. The two arrays of positions broadcast."""

    def nearest(self, count: int, sites: Any = None, customers: Any = None) -> tuple[Indices, Ints]:
        """Return a row for each customer asked about: its `count` cheapest sites, cheapest first, and their costs.

        A short row ends in NO_SITE and UNREACHABLE. Equal costs come in no set order.
        """

    def within(self, limit: Any, sites: Any = None, customers: Any = None) -> Pairs:
        """Return the trips that cost at most `limit`: one number, or one for each customer asked about."""

    def count_within(self, limit: Any, sites: Any = None, customers: Any = None) -> int:
        """Return about how many trips `within` would give. Ask first, where they might not fit in memory."""

    def only_from(self, is_kept: Flags) -> "Trips":
        """Return the trips of a problem that has these sites alone."""


class ListedTrips:
    """Listed trips are held as pairs."""

    is_computed = False

    def __init__(self, pairs: Pairs, site_count: int, customer_count: int) -> None:
        self._pairs, self.site_count, self.customer_count = pairs, site_count, customer_count
        self.dearest = int(pairs.cost.max(initial=0))
        self.has_gaps = len(pairs.cost) < site_count * customer_count

    @cached_property
    def _first(self) -> Ints:
        return starts(self._pairs.site, self.site_count)

    @cached_property
    def _keys(self) -> Ints:
        return self._pairs.site.astype(np.int64) * self.customer_count + self._pairs.customer

    def between(self, site: Any, customer: Any) -> Ints:
        cost, wanted = self._pairs.cost, np.asarray(site, dtype=np.int64) * self.customer_count + customer
        if not self.has_gaps:
            return cost[wanted]
        if not len(cost):
            return np.full(wanted.shape, UNREACHABLE)
        spot = np.minimum(np.searchsorted(self._keys, wanted), len(cost) - 1)
        return np.where(self._keys[spot] == wanted, cost[spot], UNREACHABLE)

    def nearest(self, count: int, sites: Any = None, customers: Any = None) -> tuple[Indices, Ints]:
        pairs = self._from(sites) if customers is None else self.within(self.dearest, sites, customers)
        return _cheapest(pairs, count, _listed(customers, self.customer_count))

    def within(self, limit: Any, sites: Any = None, customers: Any = None) -> Pairs:
        pairs = self._from(sites)
        kept = self._are_within(pairs, limit, customers)
        return pairs if kept.all() else Pairs(pairs.site[kept], pairs.customer[kept], pairs.cost[kept])

    def count_within(self, limit: Any, sites: Any = None, customers: Any = None) -> int:
        sites = _listed(sites, self.site_count)
        stride = max(1, min(int(np.diff(self._first)[sites].sum()) // _BLOCK, len(sites) // 50))
        return stride * int(self._are_within(self._from(sites[::stride]), limit, customers).sum())

    def only_from(self, is_kept: Flags) -> Trips:
        pairs, position = self._from(np.flatnonzero(is_kept)), np.cumsum(is_kept, dtype=np.int32) - 1
        return ListedTrips(pairs._replace(site=position[pairs.site]), int(is_kept.sum()), self.customer_count)

    def _from(self, sites: Any) -> Pairs:
        pairs = self._pairs
        if sites is None or len(sites) == self.site_count:
            return pairs
        first, sizes = self._first[sites], np.diff(self._first)[sites]
        spots = np.repeat(first - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        return Pairs(pairs.site[spots], pairs.customer[spots], pairs.cost[spots])

    def _are_within(self, pairs: Pairs, limit: Any, customers: Any) -> Flags:
        limits = np.full(self.customer_count, -1, dtype=np.int64)
        limits[slice(None) if customers is None else customers] = limit
        return pairs.cost <= limits[pairs.customer]


class ComputedTrips:
    """Computed trips follow from coordinates. Near sites are found by chords, which are never longer."""

    is_computed = True

    def __init__(
        self, coordinates: Coordinates, rounded_to: int, decimals: int, site_radius: Any = np.inf, radius: Any = np.inf
    ) -> None:
        """Set up trips whose costs are rounded to `rounded_to` decimals, and counted in units of 10**-decimals.

        A trip must be within both its site's radius and its customer's.
        """
        self._coordinates, self._on_earth = coordinates, coordinates.system == "latlon"
        self.site_count, self.customer_count = len(coordinates.sites), len(coordinates.customers)
        self._per_length, self._step = coordinates.rate * 10.0**rounded_to, 10 ** (decimals - rounded_to)
        self._here, self._there = (
            distances.in_space(points) if self._on_earth else points
            for points in (coordinates.sites, coordinates.customers)
        )
        self._span = float(np.linalg.norm(np.ptp(np.concatenate((self._here, self._there)), axis=0)))
        self.dearest = (int(coordinates.dearest() * 10.0**rounded_to * (1 + 1e-9)) + 1) * self._step
        self._site_radius = np.broadcast_to(site_radius * (1 + FLOAT_NOISE), self.site_count)
        self._radius = np.broadcast_to(radius * (1 + FLOAT_NOISE), self.customer_count)
        self._longest, self._per_cost = min(self._site_radius.max(), self._radius.max()), 10.0**rounded_to
        shortest = min(self._site_radius.min(), self._radius.min())
        self.has_gaps, self._is_uniform = bool(shortest * 10.0**decimals < self.dearest), shortest == self._longest
        if self._longest * 10.0**decimals < self.dearest:
            self.dearest = int(self._longest * self._per_cost) * self._step

    def _in_units(self, length: Floats, radius: Any) -> Ints:
        """Return the costs of these lengths. One that is within its radius is never rounded to beyond it."""
        rounding = np.floor if self._coordinates.rounding == "down" else np.rint
        cost = rounding(length * self._per_length).astype(np.int64) * self._step
        if self.has_gaps:
            most = np.minimum(radius * self._per_cost, self.dearest // self._step).astype(np.int64) * self._step
            beyond = np.where(length * self._coordinates.rate <= radius, most, UNREACHABLE)
            return np.where(cost <= most, cost, beyond)
        return cost

    def _measured(self, chords: Links) -> Ints:
        """Return the costs of the trips along these chords."""
        radius = self._longest
        if not self._is_uniform:
            radius = np.minimum(self._site_radius[chords.origin], self._radius[chords.target])
        if not self._on_earth:
            return self._in_units(chords.amount, radius)
        heights = self._here[:, -1], self._there[:, -1]
        length, error = distances.roughly_over_ground(chords, *heights)
        cost = self._in_units(length + error, radius)
        # Solving for a long geodesic is slow, and only needed where it decides the rounding.
        if (unsure := self._in_units(length - error, radius) != cost).any():
            ends = self._coordinates.sites, self._coordinates.customers
            exact = distances.over_ground(chords.where(unsure), *ends, *heights)
            cost[unsure] = self._in_units(exact, radius if self._is_uniform else radius[unsure])
        return cost

    def _reach(self, limit: Any, count: int) -> Floats:
        """Return the length beyond which a trip costs more than `limit` even after rounding."""
        steps = np.broadcast_to(np.clip(limit, 0, self.dearest) // self._step + 1, count)
        with np.errstate(divide="ignore"):
            return np.minimum(steps / self._per_length, self._span) * (1 + 1e-9) + 1e-9

    def between(self, site: Any, customer: Any) -> Ints:
        site, customer = np.broadcast_arrays(site, customer)
        origin, target, cost = site.ravel(), customer.ravel(), np.empty(site.size, dtype=np.int64)
        for first in range(0, site.size, _BLOCK):
            here, there = origin[first : first + _BLOCK], target[first : first + _BLOCK]
            axes = zip(self._there.T, self._here.T, strict=True)
            chord = np.sqrt(sum((theirs[there] - ours[here]) ** 2 for theirs, ours in axes))
            cost[first : first + _BLOCK] = self._measured(Links(here, there, chord))
        return np.where(cost <= self.dearest, cost, UNREACHABLE).reshape(site.shape)

    def nearest(self, count: int, sites: Any = None, customers: Any = None) -> tuple[Indices, Ints]:
        sites, customers = _listed(sites, self.site_count), _listed(customers, self.customer_count)
        site = np.full((len(customers), count), NO_SITE, dtype=np.int32)
        cost = np.full(site.shape, UNREACHABLE)
        if not (known := min(count, len(sites))):
            return site, cost
        chord, spot = nearby.nearest(self._there[customers], self._here[sites], known + 1)
        site[:, :known] = sites[spot[:, :known]]
        cost[:, :known] = self.between(site[:, :known], customers[:, None])
        order = np.argsort(cost, axis=1, kind="stable")
        site, cost = np.take_along_axis(site, order, 1), np.take_along_axis(cost, order, 1)
        site[cost == UNREACHABLE] = NO_SITE
        if known < len(sites):
            # Chords and geodesics differ a little in their order, so the next site may yet be cheaper than the last.
            next_cost = self._in_units(chord[:, known] * (1 - 1e-9 * self._on_earth), self._radius[customers])
            if (unsure := (next_cost < cost[:, -1]) & (next_cost <= self.dearest)).any():
                pairs = self.within(cost[unsure, -1], sites, customers[unsure])
                site[unsure], cost[unsure] = _cheapest(pairs, count, customers[unsure])
        return site, cost

    def within(self, limit: Any, sites: Any = None, customers: Any = None) -> Pairs:
        sites, customers = _listed(sites, self.site_count), _listed(customers, self.customer_count)
        limits = np.broadcast_to(np.minimum(limit, self.dearest), len(customers))

        def costed(chords: Links) -> Any:
            site, customer = sites[chords.origin], customers[chords.target]
            cost = self._measured(Links(site, customer, chords.amount))
            kept = cost <= limits[chords.target]
            return site[kept], customer[kept], cost[kept]

        blocks: list[Any] = [(sites[:0], customers[:0], np.empty(0, dtype=np.int64))]
        if len(sites) and len(customers):
            here, there, reach = self._here[sites], self._there[customers], self._reach(limit, len(limits))
            is_dense = nearby.expected_pairs(here, there[::16], reach[::16]) * 16 > _DENSE * len(sites) * len(limits)
            blocks += (
                map(costed, _all_chords(here, there, reach)) if is_dense else nearby.pairs(here, there, reach, costed)
            )
        return Pairs(*map(np.concatenate, zip(*blocks, strict=True)))

    def count_within(self, limit: Any, sites: Any = None, customers: Any = None) -> int:
        here, there = self._here[_listed(sites, self.site_count)], self._there[_listed(customers, self.customer_count)]
        if np.all(limit >= self.dearest) and not self.has_gaps:
            return len(here) * len(there)
        return int(nearby.expected_pairs(here, there, self._reach(limit, len(there)))) if len(here) * len(there) else 0

    def only_from(self, is_kept: Flags) -> Trips:
        trips = copy.copy(self)
        trips._coordinates = replace(self._coordinates, sites=self._coordinates.sites[is_kept])
        trips._here, trips.site_count = self._here[is_kept], int(is_kept.sum())
        trips._site_radius = self._site_radius[is_kept]
        return trips


def _all_chords(here: Floats, there: Floats, reach: Floats) -> Iterator[Links]:
    """Yield the pairs within reach, by trying all, in blocks that fit the processor's cache."""
    rows, axes = max(1, 2**16 // len(there)), np.ascontiguousarray(there.T)
    for first in range(0, len(here), rows):
        squares = sum(
            (theirs - ours[:, None]) ** 2 for theirs, ours in zip(axes, here[first : first + rows].T, strict=True)
        )
        near = np.flatnonzero(squares <= reach**2)
        origin: Any = near // len(there)
        target: Any = near - origin * len(there)
        yield Links(origin + first, target, np.sqrt(np.ravel(squares)[near]))


def _listed(positions: Any, count: int) -> Indices:
    return np.arange(count, dtype=np.int32) if positions is None else np.asarray(positions, dtype=np.int32)


def _cheapest(pairs: Pairs, count: int, customers: Indices) -> tuple[Indices, Ints]:
    """Return what `Trips.nearest` does, from pairs that hold those trips."""
    site, cost = np.full((len(customers), count), NO_SITE, np.int32), np.full((len(customers), count), UNREACHABLE)
    if count <= _FEW:
        left, size = pairs.cost.copy(), customers.max(initial=-1) + 1
        for rank in range(count if len(left) else 0):
            least, spot = np.full(size, UNREACHABLE), np.full(size, len(left) - 1)
            np.minimum.at(least, pairs.customer, left)
            cheapest = np.flatnonzero(left == least[pairs.customer])
            np.minimum.at(spot, pairs.customer[cheapest], cheapest)
            cost[:, rank], spot = least[customers], spot[customers]
            is_found = cost[:, rank] < UNREACHABLE
            site[is_found, rank], left[spot[is_found]] = pairs.site[spot[is_found]], UNREACHABLE
        return site, cost
    order = np.lexsort((pairs.cost, pairs.customer))
    row = np.searchsorted(customers, pairs.customer[order])
    place = np.arange(len(row)) - starts(row, len(customers))[row]
    kept = place < count
    site[row[kept], place[kept]], cost[row[kept], place[kept]] = pairs.site[order[kept]], pairs.cost[order[kept]]
    return site, cost
