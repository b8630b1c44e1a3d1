"""A location problem as a mixed-integer model, which maximises as a run does.

open_i is 1 if site i is open, and share_k is the share of its customer that trip k serves:

    Σ share_k = 1 for each customer, or ≤ 1 under `coverage`
    share_k ≤ open_i
    Σ load_j share_k ≤ capacity_i open_i for each site

Without capacities the covering goals need no shares: Σ open_i over the sites within reach ≥ covered_j, or ≥ 1.
The site rules add their own rows on open_i. A site that stays open saves its closing cost, whose sum is an offset.
"""

from typing import NamedTuple

import numpy as np

from locprice.io import limits
from locprice.location.problem import Location
from locprice.location.report.results import counts_fees
from locprice.location.trips import Pairs
from locprice.model.arrays import Floats, Ints
from locprice.model.linear import LinearModel, Term

MOST_PAIRS = 5_000_000
LARGEST_LOAD, SCALED_LOAD = 1e6, 1000
"""Loads whose largest is above the first, or below 1, are scaled so that it is about the second."""


class Weights(NamedTuple):
    """The objective's figures, in the run's units: what a site, a customer and a trip add to it or take from it."""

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
    trips, sites = location.units.trips, np.flatnonzero(location.may_open)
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
        _cover(model, location, (pairs.customer, is_open[pairs.site], 1), gains)
        return Formulation(model, is_open, None)
    is_whole = location.has_capacities and location.single_source
    objective = gains[pairs.customer] - (0 if location.goal == "worst" else costs)
    share = model.add_columns("share", len(costs), objective=objective, integer=is_whole)
    least = -np.inf if location.goal == "coverage" else 1
    model.add_rows("serve", len(gains), (pairs.customer, share, 1), lower=least, upper=1)
    each = np.arange(len(share))
    model.add_rows("needs_open", len(share), (each, share, 1), (each, is_open[pairs.site], -1), upper=0)
    if location.has_capacities:
        _capacities(model, location, pairs, is_open, share)
    if location.goal == "worst":
        _worst(model, location, pairs, share, costs)
    return Formulation(model, is_open, share)


def _cover(model: LinearModel, location: Location, reaching: Term, gains: Floats) -> None:
    """Add a row for each customer, in which the open sites that reach it cover it."""
    if location.goal == "sites":
        model.add_rows("cover", len(gains), reaching, lower=1)
    else:
        covered = model.add_columns("covered", len(gains), objective=gains)
        model.add_rows("cover", len(gains), reaching, (np.arange(len(gains)), covered, -1), lower=0)


def _capacities(model: LinearModel, location: Location, pairs: Pairs, is_open: Ints, share: Ints) -> None:
    """Add a row for each site that could be overfilled."""
    units = location.units
    load, capacity = (amounts / 10**units.load_decimals for amounts in (units.load[pairs.customer], units.capacity))
    # A capacity that is never reached may be too large a coefficient for a solver.
    is_limited = units.capacity < np.bincount(pairs.site, units.load[pairs.customer], len(is_open))
    row, kept = np.cumsum(is_limited) - 1, is_limited[pairs.site]
    # A power of two changes no digit, and keeps very large or very small loads within a solver's range.
    largest = load.max(initial=0)
    scale = 1 if largest == 0 or 1 <= largest <= LARGEST_LOAD else 2.0 ** -np.floor(np.log2(largest / SCALED_LOAD))
    used = row[pairs.site[kept]], share[kept], load[kept] * scale
    room = row[is_limited], is_open[is_limited], -capacity[is_limited] * scale
    model.add_rows("capacity", int(is_limited.sum()), used, room, upper=0)


def _worst(model: LinearModel, location: Location, pairs: Pairs, share: Ints, costs: Floats) -> None:
    """Add worst ≥ Σ cost_k share_k per customer, and where loads split, worst ≥ cost_k used_k with used_k ≥ share_k."""
    worst = model.add_columns("worst", 1, objective=-1, upper=costs.max(initial=0))
    everyone, each = np.arange(len(location.customers)), np.arange(len(share))
    model.add_rows("trip", len(everyone), (pairs.customer, share, costs), (everyone, worst, -1), upper=0)
    if location.has_capacities and not location.single_source:
        used = model.add_columns("used", len(share), integer=True)
        model.add_rows("needs_used", len(share), (each, share, 1), (each, used, -1), upper=0)
        model.add_rows("used_trip", len(share), (each, used, costs), (each, worst, -1), upper=0)
