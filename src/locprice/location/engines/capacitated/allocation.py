"""Find a location problem's flows for given open sites."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from locprice.algorithms.flow.allocator import FAILED, WIDTH, Allocator, Halted
from locprice.location.data.trips import Trips
from locprice.location.engines.capacitated.flows import best_split
from locprice.location.engines.capacitated.model import MUST_SERVE, Model, model_of
from locprice.location.engines.capacitated.network import part_of
from locprice.location.engines.capacitated.solver import Solver
from locprice.location.engines.capacitated.worst import WorstSolver, worst_trip
from locprice.location.plan import Flows, Plan
from locprice.location.problem import Location
from locprice.model.arrays import Flags, Ints
from locprice.runtime.proof import search_and_prove
from locprice.runtime.run import Run

SECONDS = 10
"""The most that is spent on flows which no transportation problem gives: single sources, or the worst trip."""
ROUNDS = 20
"""The search for shorter single sources gets so many rounds."""
GAIN_SECONDS, MOST_GAIN_PAIRS = 0.2, 20_000
"""The most that is spent on what more capacity gains, in all, and the size beyond which it is not tried."""

_log = logging.getLogger("locprice")


def new_solver(location: Location, model: Model, run: Run[Plan]) -> Solver | WorstSolver:
    """Return the solver of the problem's goal."""
    return (WorstSolver if location.goal == "worst" else Solver)(model, run)


def value_of(location: Location, model: Model, plan: Plan) -> Any:
    """Return what a plan of the model is worth under the problem's goal."""
    return -worst_trip(model, plan) if location.goal == "worst" else model.value(plan)


def nearest_flows(trips: Trips, load: Ints, is_open: Flags) -> Flows:
    """Return the flows that send each customer to its cheapest open site, whether or not that fits."""
    site = trips.nearest(1, np.flatnonzero(is_open))[0][:, 0]
    customer = np.flatnonzero(site >= 0).astype(np.int32)
    return Flows(site[customer], customer, load[customer].astype(np.float64))


def nearest_plan(model: Model, is_open: Flags) -> Plan | None:
    """Return the plan with every customer at its cheapest open site, if that fits and serves all who must be."""
    flows = nearest_flows(model.trips, model.load, is_open)
    is_over = np.bincount(flows.site, flows.quantity, len(is_open)) > model.capacity
    return None if is_over.any() or np.delete(model.must_serve, flows.customer).any() else Plan(is_open, flows)


def best_plan(location: Location, is_open: Flags, seconds: float = SECONDS) -> Plan | None:
    """Return the plan with the best flows to these sites, or None if none is found."""
    model, run = model_of(location), Run[Plan](time_limit=min(seconds, SECONDS))
    if (plan := nearest_plan(model, is_open)) is not None:
        return plan
    if location.single_source or location.goal == "worst":
        search_and_prove(new_solver(location, model.holding(is_open), run), run)
        if (plan := run.best_plan) is not None and not run.is_proved() and seconds >= SECONDS:
            _log.warning("warning: these flows are the best found in %d s, and better ones may exist", SECONDS)
    else:
        plan = best_split(model, is_open, run.halt_flag, run.rng)
    return plan and shortened(location, plan, run)


def maximum_flow(location: Location, is_open: Flags) -> Flows:
    """Return split flows that serve as much load as these sites can."""
    model, run = model_of(location), Run[Plan]()
    model = replace(model, weight=np.zeros_like(model.load), unserved=model.load, is_single=False)
    plan = best_split(replace(model, capacity=location.units.capacity), is_open, run.halt_flag, run.rng)
    assert plan is not None
    assert plan.flows is not None
    return plan.flows


def shortened(location: Location, plan: Plan, run: Run[Plan]) -> Plan:
    """Return a plan as good, with cheaper trips. The goals other than "cost" are indifferent among many flows."""
    assert plan.flows is not None
    if location.goal == "cost" or not len(plan.flows.site) or (plan.flows.quantity % 1).any():
        return plan
    model, (site, customer, quantity) = model_of(location), plan.flows
    served, row = np.unique(customer, return_inverse=True)
    load, rate = np.zeros_like(model.load), location.units.demand / np.maximum(model.load, 1)
    load[served] = np.bincount(row, quantity)
    weight = np.where(model.load > 0, np.ceil(rate * load), location.units.demand).astype(np.int64)
    unserved = np.zeros_like(load)
    unserved[served] = MUST_SERVE
    longest = worst_trip(model, plan) if location.goal == "worst" else None
    model = replace(model, weight=weight, load=load, unserved=unserved, fee=0 * model.fee, longest=longest)
    part = part_of(model, np.flatnonzero(plan.is_open), width=2 * WIDTH)
    allocator, is_open = Allocator(part.network, run.halt_flag, np.random.default_rng(0)), part.own(plan.is_open)
    with suppress(Halted):
        cost = float(weight[customer].astype(np.float64) @ model.trips.between(site, customer))
        if allocator.whole(is_open, allocator.split(is_open), ROUNDS, cost) is not FAILED:
            flows = Flows(*allocator.flows())
            return part.plan(model, is_open, flows.where(unserved[flows.customer] == MUST_SERVE))
    return plan


def gains_from_one_more(location: Location, is_open: Flags, flows: Flows, sites: list[int]) -> list[Any]:
    """Return what one more unit of capacity gains at each of these sites; None where it is unproved in time."""
    units, plan, whole = location.units, Plan(is_open, flows), Run[Plan](time_limit=GAIN_SECONDS)
    model = model_of(location).holding(is_open)

    def best_value(capacity: Any) -> Any:
        run = whole.nested(lambda *_: None, lambda _: None)
        run.offer(value_of(location, model, plan), plan)
        if run.remaining() > 0:
            search_and_prove(new_solver(location, replace(model, capacity=capacity), run), run)
        return run.best_value if run.is_proved() else None

    if is_open.sum() * len(model.load) > MOST_GAIN_PAIRS or (before := best_value(model.capacity)) is None:
        return [None] * len(sites)
    unit, total = min(10**units.load_decimals, int(units.load.sum())), units.load.sum()
    values = (best_value(np.minimum(units.capacity + unit * (np.arange(len(is_open)) == i), total)) for i in sites)
    return [None if value is None else value - before for value in values]
