"""Model the second stage of the covering goals: the least sum of demand times trip, among optimal plans.

The goal's own model is kept, with its objective as a row. Whatever part of a customer no flow serves takes its own
trip: rest_k ≤ open_i is that part on trip k. It may go beyond the radius only if no site within it is open, and take
no trip only if it can reach no open site at all.
"""

import numpy as np

from locprice.location.data.trips import UNREACHABLE, Pairs
from locprice.location.engines.milp.formulation import Formulation, all_trips, formulate, scale_for, weights
from locprice.location.problem import Location, changed
from locprice.model.arrays import Floats, Ints
from locprice.model.linear import LinearModel, Term


def formulate_ties(location: Location, best: float, span: float) -> tuple[Formulation, Pairs, float]:
    """Return the model of the plans worth `best`, the trips of its shares, and the travel in a unit of its objective.

    No plan's objective is below minus `span`.
    """
    units, demand, is_worst = location.units, location.demand, location.goal == "worst"
    pairs = units.trips.within(-best) if is_worst else all_trips(location)
    covering = changed(location, goal="sites") if is_worst else location
    model, is_open, share = formulation = formulate(covering, pairs, weights(covering, pairs), 1)
    if not is_worst:
        first = model.columns().objective
        scale, is_whole = scale_for(first), share is None or location.serves_whole or location.goal == "sites"
        model.add_rows("best", 1, (0, np.arange(len(first)), first * scale), lower=(best - is_whole / 2) * scale)
    for _, block in model.column_blocks:
        block.objective[:] = 0
    sites = np.flatnonzero(location.site_rules.may_open)
    own = pairs if location.serves_all else units.all_trips.within(units.all_trips.dearest, sites)
    travel = demand[own.customer] * (own.cost / 10**units.all_decimals)
    longest = np.zeros(len(demand))
    np.maximum.at(longest, own.customer, travel)
    unit = (longest.sum() or 1) / span
    if share is not None:
        cost = pairs.cost / 10**units.decimals
        dict(model.column_blocks)["share"].objective[:] = -demand[pairs.customer] * cost / unit
    if share is None or not location.serves_all:
        _rest(model, location, own, is_open, travel / unit, [] if share is None else [(pairs.customer, share, 1)])
    return formulation, pairs, unit


def _rest(model: LinearModel, location: Location, own: Pairs, is_open: Ints, cost: Floats, served: list[Term]) -> None:
    """Add the trips of those whom no flow serves."""
    everyone, each = np.arange(len(location.customers)), np.arange(len(cost))
    rest = model.add_columns("rest", len(cost), objective=-cost)
    # Unless trips are missing or sites have radii, the cheapest trip to an open site is the right one anyway.
    is_uneven = (
        len(cost) < location.site_rules.may_open.sum() * len(everyone) or np.isfinite(location.site_radius).any()
    )
    may_strand = not location.serves_all and (is_uneven or not location.site_rules.sizes[0])
    stranded, far = (model.add_columns(name, len(everyone), upper=may_strand) for name in ("none", "far"))
    parts: list[Term] = [(own.customer, rest, 1), (everyone, stranded, 1), *served]
    model.add_rows("travel", len(everyone), *parts, lower=1, upper=1)
    model.add_rows("rest_needs_open", len(cost), (each, rest, 1), (each, is_open[own.site], -1), upper=0)
    if may_strand:
        is_far = location.units.trips.between(own.site, own.customer) == UNREACHABLE
        beyond = (own.customer[is_far], rest[is_far], 1), (everyone, stranded, 1), (everyone, far, -1)
        model.add_rows("beyond", len(everyone), *beyond, upper=0)
        barred = np.where(is_far, stranded[own.customer], far[own.customer])
        model.add_rows("barred", len(cost), (each, barred, 1), (each, is_open[own.site], 1), upper=1)
