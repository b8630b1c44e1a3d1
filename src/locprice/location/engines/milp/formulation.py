"""A location problem as a mixed-integer model, which maximises as a run does.

open_i is 1 if site i is open, and share_k is the share of its customer that trip k serves:

    Σ share_k = 1 for each customer, or ≤ 1 under `coverage`
    share_k ≤ open_i
    Σ load_j share_k ≤ capacity_i open_i for each site

Without capacities the covering goals need no shares: Σ open_i over the sites within reach ≥ covered_j, or ≥ 1.
The rules of public services add

    Σ open_i over the sites within reach ≥ cover_times covered_j
    Σ demand_j covered_j ≥ min_coverage Σ demand_j
    Σ load_j share_k ≥ min_load_i open_i for each site
    Σ share_k over the trips of j that cost no more than that to i ≥ open_i, under `nearest`.

The site rules add their own rows on open_i. A site that stays open saves its closing cost, whose sum is an offset.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.io import limits
from locprice.location.data.trips import Pairs
from locprice.location.plan import Flows, Plan, with_loadless
from locprice.location.problem import Location
from locprice.location.report.results import counts_fees
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.linear import LinearModel

MOST_PAIRS = 5_000_000
"""A problem with more trips within reach gets no model."""
NOISE = 1e-7
"""A solver's shares may be wrong by so much."""
LARGEST_LOAD, SCALED_LOAD = 1e6, 1000
"""Loads whose largest is above the first, or below 1, are scaled so that it is about the second."""


class Weights(NamedTuple):
    """Weights are what a site, a customer and a trip add to the objective or take from it, in the run's units."""

    site: Ints
    customer: Ints
    trip: Ints


class Formulation(NamedTuple):
    """A formulation is a model, with its columns for the sites and, if it has them, for the trips."""

    model: LinearModel
    is_open: Ints
    share: Ints | None


def all_trips(location: Location) -> Pairs:
    """Return the trips within reach of the sites that may open, unless they are too many for a model."""
    trips, sites = location.units.trips, np.flatnonzero(location.site_rules.may_open)
    advice = "a mixed-integer model needs each of them, so give a radius that puts long trips out of reach"
    limits.check("trips within reach", trips.count_within(trips.dearest, sites), MOST_PAIRS, advice)
    return trips.within(trips.dearest, sites)


def weights(location: Location, pairs: Pairs) -> Weights:
    """Return the weights of the problem's goal. A site's weight is its fee less its closing cost."""
    units, goal = location.units, location.goal
    is_money = goal == "cost" or counts_fees(location)
    site = units.fee - units.closing if is_money else np.full(len(location.sites), int(goal == "sites"))
    trip = pairs.cost * (units.demand[pairs.customer] if goal == "cost" else goal == "worst")
    return Weights(site, units.demand * (goal == "coverage"), trip)


def formulate(location: Location, pairs: Pairs, weight: Weights, unit: float) -> Formulation:
    """Return the model, whose objective counts in multiples of `unit`."""
    model, rules = LinearModel(), location.site_rules
    fees, gains, costs = (part / unit for part in weight)
    is_open = model.add_columns(
        "open", len(fees), objective=-fees, lower=rules.must_open, upper=rules.may_open, integer=True
    )
    rules.add_to(model, is_open)
    if location.goal in ("cost", "sites"):
        model.offset = -int(location.units.closing.sum()) / unit
    if location.goal in ("coverage", "sites") and not location.has_capacities:
        if (covered := _cover(model, location, pairs, is_open, gains)) is not None:
            _least_coverage(model, location, covered, location.units.demand, is_whole=True)
        return Formulation(model, is_open, None)
    is_whole = location.has_capacities and location.serves_whole
    has_no_load = location.has_capacities & (location.units.load[pairs.customer] == 0)
    objective = gains[pairs.customer] - (0 if location.goal == "worst" else costs)
    share = model.add_columns("share", len(costs), objective=objective, integer=is_whole | has_no_load)
    least = 1 if location.serves_all else -np.inf
    if location.cover_times > 1 and (covered := _cover(model, location, pairs, is_open, 0 * gains)) is not None:
        everyone = np.arange(len(gains))
        model.add_rows("needs_cover", len(gains), (pairs.customer, share, 1), (everyone, covered, -1), upper=0)
    _least_coverage(model, location, share, location.units.demand[pairs.customer], is_whole=is_whole)
    model.add_rows("serve", len(gains), (pairs.customer, share, 1), lower=least, upper=1)
    each = np.arange(len(share))
    model.add_rows("needs_open", len(share), (each, share, 1), (each, is_open[pairs.site], -1), upper=0)
    if location.has_capacities:
        _capacities(model, location, pairs, is_open, share)
    if location.has_capacities and location.nearest:
        _nearest(model, pairs, is_open, share)
    if location.goal == "worst":
        _worst(model, location, pairs, share, costs)
    return Formulation(model, is_open, share)


def _cover(model: LinearModel, location: Location, pairs: Pairs, is_open: Ints, gains: Floats) -> Ints | None:
    """Add a row for each customer, in which open sites cover it. Return the columns covered_j, if there are any."""
    reaching, times = (pairs.customer, is_open[pairs.site], 1), min(location.cover_times, len(is_open) + 1)
    if location.serves_all:
        model.add_rows("cover", len(gains), reaching, lower=times)
        return None
    covered = model.add_columns("covered", len(gains), objective=gains, integer=times > 1)
    model.add_rows("cover", len(gains), reaching, (np.arange(len(gains)), covered, -times), lower=0)
    return covered


def _least_coverage(model: LinearModel, location: Location, columns: Ints, demand: Ints, *, is_whole: bool) -> None:
    """Add the row of `min_coverage`, if there is one, on columns that each cover so much demand."""
    if location.min_coverage:
        least, scale = location.units.least_covered, scale_for(demand)
        least = math.ceil(least) if is_whole else least
        model.add_rows("min_coverage", 1, (0, columns, demand * scale), lower=least * scale)


def _capacities(model: LinearModel, location: Location, pairs: Pairs, is_open: Ints, share: Ints) -> None:
    """Add a row for each site that could be overfilled, and under least loads another for each site."""
    units = location.units
    load, capacity = (amounts / 10**units.load_decimals for amounts in (units.load[pairs.customer], units.capacity))
    # A capacity that is never reached may be too large a coefficient for a solver.
    is_limited = units.capacity < np.bincount(pairs.site, units.load[pairs.customer], len(is_open))
    row, kept = np.cumsum(is_limited) - 1, is_limited[pairs.site]
    scale = scale_for(load)
    used = row[pairs.site[kept]], share[kept], load[kept] * scale
    room = row[is_limited], is_open[is_limited], -capacity[is_limited] * scale
    model.add_rows("capacity", int(is_limited.sum()), used, room, upper=0)
    if units.min_load.any():
        least = np.arange(len(is_open)), is_open, -units.min_load / 10**units.load_decimals * scale
        model.add_rows("min_load", len(is_open), (pairs.site, share, load * scale), least, lower=0)


def scale_for(amounts: Any) -> float:
    """Return a power of two, which changes no digit, that brings these amounts within a solver's range."""
    largest = np.abs(amounts).max(initial=0)
    return 1 if largest == 0 or 1 <= largest <= LARGEST_LOAD else 2.0 ** -np.floor(np.log2(largest / SCALED_LOAD))


def _nearest(model: LinearModel, pairs: Pairs, is_open: Ints, share: Ints) -> None:
    """Add near_l ≥ open_i for the trips at each of a customer's costs l, with near_l its shares up to that cost."""
    levels, level = np.unique(np.column_stack((pairs.customer, pairs.cost)), axis=0, return_inverse=True)
    near, each = model.add_columns("near", len(levels)), np.arange(len(share))
    later = 1 + np.flatnonzero(np.diff(levels[:, 0]) == 0)
    sums = (np.arange(len(near)), near, -1), (level, share, 1), (later, near[later - 1], 1)
    model.add_rows("up_to", len(near), *sums, lower=0, upper=0)
    model.add_rows("nearest", len(share), (each, near[level], 1), (each, is_open[pairs.site], -1), lower=0)


def plan_of(location: Location, pairs: Pairs, is_open: Flags, shares: Floats) -> Plan:
    """Return the plan that a solution's shares stand for. A quantity that is nearly whole becomes whole."""
    load = location.units.load[pairs.customer]
    quantity = np.where((load == 0) | location.serves_whole, np.rint(shares), shares) * load
    quantity = np.where(np.abs(quantity - np.rint(quantity)) <= NOISE * load, np.rint(quantity), quantity)
    kept = np.where(load == 0, shares > 0.5, quantity > 0)
    flows = Flows(pairs.site, pairs.customer, quantity.astype(np.float64)).where(kept)
    return Plan(is_open, with_loadless(location, is_open, flows))


def _worst(model: LinearModel, location: Location, pairs: Pairs, share: Ints, costs: Floats) -> None:
    """Add worst ≥ Σ cost_k share_k per customer, and where loads split, worst ≥ cost_k used_k with used_k ≥ share_k."""
    worst = model.add_columns("worst", 1, objective=-1, upper=costs.max(initial=0))
    everyone, each = np.arange(len(location.customers)), np.arange(len(share))
    model.add_rows("trip", len(everyone), (pairs.customer, share, costs), (everyone, worst, -1), upper=0)
    if location.has_capacities and not location.single_source:
        used = model.add_columns("used", len(share), integer=True)
        model.add_rows("needs_used", len(share), (each, share, 1), (each, used, -1), upper=0)
        model.add_rows("used_trip", len(share), (each, used, costs), (each, worst, -1), upper=0)
