"""A location plan's accounts, from which its marginal values and its steps from today are found."""

from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.evaluator import evaluate
from locprice.location.plan import allocated
from locprice.location.problem import Location, changed
from locprice.model.arrays import Floats, starts
from locprice.model.family import Document
from locprice.runtime.effort import Effort
from locprice.siting.explanation import Accounts
from locprice.siting.ledgers import CLOSED, OFFER_SECONDS, Ledger, LocalLedger, Offers, TrialLedger

NEAREST_SECONDS = 2e-6
"""About how long it takes to find the nearest sites of one customer from coordinates."""
FLOW_SECONDS, FLOW_PAIR_SECONDS, SEARCH_FACTOR = 5e-4, 5e-7, 10
"""About how long it takes to find flows: at least, for each pair, and how many times longer if that is a search."""
PART_DECIMALS = 6
"""A value has so many more decimals where customers may be split."""


class LocationAccounts(Accounts):
    """Values are in the problem's units, and have the sign of the user's objective."""

    def __init__(self, location: Location, plan: Document, effort: Effort) -> None:
        trips, count = location.units.trips, len(location.customers)
        self._seconds = count * NEAREST_SECONDS if trips.is_computed else OFFER_SECONDS * len(location.cost["cost"])
        effort.spend(self._seconds * (3 if location.excluded else 0.1))
        self.planned, self.today = (np.where(flags, 0, CLOSED) for flags in (location.opened(plan), location.exists))
        if location.excluded:  # The units leave out those sites' trips.
            location = location.replace(excluded=None)
        units, goal = location.units, location.goal
        self.location, self._effort = location, effort
        self.fees = np.array([units.closing, units.fee]) * (goal in ("cost", "sites")) / 10**units.fee_decimals
        if goal == "sites" and location.opening_cost is None:
            self.fees[1] = 1
        decimals = {"coverage": units.demand_decimals, "worst": units.decimals}.get(goal, units.fee_decimals)
        self.unit, self.decimals = 10.0**decimals, decimals + PART_DECIMALS * bool(location.tolerance)

    def ledger(self, now: Floats, then: Floats, *, in_turn: bool) -> Ledger:
        location, trips = self.location, self.location.units.trips
        if location.has_capacities:
            self.location = changed(location, site_rules=SiteRules.of(np.zeros_like(location.exists)))
            is_search = location.serves_whole or location.goal == "worst" or location.service_rules
            seconds = FLOW_SECONDS + FLOW_PAIR_SECONDS * np.count_nonzero(now < CLOSED) * len(location.customers)
            return TrialLedger(now, then, self._effort, self._allocated, seconds * (SEARCH_FACTOR if is_search else 1))
        # No trip matters that is longer than those which a customer is sure to keep.
        self._effort.spend(self._seconds)
        kept, sites = (
            np.flatnonzero((np.maximum(now, then) if in_turn else now) < CLOSED),
            np.flatnonzero(np.minimum(now, then) < CLOSED),
        )
        limit = np.minimum(
            trips.nearest(min(location.cover_times, len(kept) + 1) + (not in_turn), kept)[1][:, -1], trips.dearest
        )
        self._effort.spend((5 if trips.is_computed else 2) * OFFER_SECONDS * trips.count_within(limit, sites))
        site, customer, cost = trips.within(limit, sites)
        kind = _WorstTripLedger if location.goal == "worst" else _TripLedger
        return kind(location, now, then, self._effort, Offers(site, customer, -cost.astype(np.float64)))

    def _allocated(self, state: Floats) -> float:
        """Return the value of the best flows to the open sites, or NaN if none fit."""
        location, is_open = self.location, state < CLOSED
        objective = evaluate(location, allocated(location, is_open, self._effort.remaining()))[1].objective
        return np.nan if objective is None else (objective - self.objective(0, state)) * self.unit


class _TripLedger(LocalLedger):
    """An offer is worth minus its trip. A customer's figures are its part in the goal, and 1 if it is not served."""

    def __init__(self, location: Location, now: Floats, then: Floats, effort: Effort, offers: Offers) -> None:
        self._location = location
        super().__init__(now, then, effort, offers, len(location.customers))

    def choose(self, offers: Offers, customers: Any, moving: Any) -> tuple[Floats, Floats]:
        (site, customer, worth), count = offers, len(customers)
        trip, own = self.now[site] - worth, customer[moving]
        within_reach = np.bincount(customer, trip < CLOSED, count)
        least, second = np.full((2, count), np.inf)
        np.minimum.at(least, customer, trip)
        nearest, is_nearest = np.full(count, -1), trip == least[customer]
        nearest[customer[is_nearest]] = site[is_nearest]
        is_nearest = site == nearest[customer]
        np.minimum.at(second, customer[~is_nearest], trip[~is_nearest])
        moved = np.minimum(
            np.where(is_nearest[moving], second[own], least[own]), self.then[site[moving]] - worth[moving]
        )
        reached = within_reach[own] + np.where(trip[moving] < CLOSED, -1, 1)
        return self._figures(customers, least, within_reach), self._figures(customers[own], moved, reached)

    def _figures(self, customers: Any, trip: Floats, within_reach: Any) -> Floats:
        location = self._location
        is_served, demand = within_reach >= location.cover_times, location.units.demand[customers]
        part = {"cost": demand * np.where(is_served, trip, 0), "worst": trip}.get(location.goal, demand)
        return np.array([np.where(is_served, part, 0), ~is_served], dtype=np.float64)

    def objective(self, sums: Floats) -> Any:
        location, (total, unserved) = self._location, sums
        is_feasible = (
            unserved == 0 if location.serves_all else total >= location.units.least_covered * (location.goal == "sites")
        )
        return np.where(is_feasible, total * (location.goal != "sites"), np.nan)


class _WorstTripLedger(_TripLedger):
    """Here the value is the largest of the customers' trips, and not their sum."""

    def prepare_steps(self) -> None:
        self.effort.spend(2 * OFFER_SECONDS * len(self.offers.site) * np.count_nonzero(self.now != self.then))
        super().prepare_steps()

    def value(self) -> float:
        return 0 * super().value() + self.figures[0].max()

    def values_after(self) -> Floats:
        trip, spots = self.figures[0], np.flatnonzero(self.gains[0])
        order = np.argsort(-trip)
        site, customer = self.offers.site[spots], self.offers.customer[spots]
        rank = np.argsort(order)[customer]
        ranked = np.lexsort((rank, site))
        # A site that changes the k longest trips, and not the next, leaves that one the longest of the unchanged.
        is_leading = rank[ranked] == np.arange(len(spots)) - starts(site, len(self.now))[site[ranked]]
        worst = np.append(trip[order], 0)[np.bincount(site[ranked][is_leading], minlength=len(self.now))]
        np.maximum.at(worst, site, trip[customer] + self.gains[0, spots])
        return 0 * super().values_after() + worst
