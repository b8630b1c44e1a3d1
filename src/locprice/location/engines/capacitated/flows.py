"""Find a model's flows to given sites, at any size. Customers get more of their nearest sites only as needed."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.flow.allocator import FAILED, WIDTH, Allocator, Halted, Outcome, usual_penalty
from locprice.location.engines.capacitated.model import Model
from locprice.location.engines.capacitated.network import MOST_PAIRS, part_of
from locprice.location.plan import Flows, Plan
from locprice.model.arrays import Flags

WIDENING = 3
"""Where a customer's nearest sites do not suffice, it gets so many times more."""


def best_split(model: Model, is_open: Flags, halt_flag: Flags, rng: np.random.Generator) -> Plan | None:
    """Return the best split flows to these sites, or None if they cannot serve all who must be served.

    Customers get more of their nearest sites until none would rather have one that was left out.
    """
    sites, width, prices = np.flatnonzero(is_open), WIDTH, np.zeros(1)
    everywhere = np.ones(len(sites) + 1, dtype=bool)
    while True:
        part = part_of(model, sites, width=width)
        if model.must_serve.all() and not model.weight.any():
            # Any flows will do, so omitted arcs may as well be the last resort.
            part = part._replace(omitted=part.omitted + 1)
        allocator = Allocator(part.relaxed(), halt_flag, rng)
        if allocator.split(everywhere, prices) is FAILED:
            return None
        flows = Flows(*allocator.flows())
        if np.isinf(part.omitted[flows.customer[flows.site == len(sites)]]).all():
            return part.plan(model, everywhere, flows)
        width, prices = WIDENING * width, allocator.prices


class GoodFlows(NamedTuple):
    """Good flows are a plan that a heuristic has found, and its outcome."""

    outcome: Outcome
    plan: Plan
    """Incomplete if there is a shortfall."""


def good_flows(model: Model, is_open: Flags, halt_flag: Flags, rng: np.random.Generator, rounds: int) -> GoodFlows:
    """Return flows to these sites, whole where they must be, with as little shortfall as is quickly achieved."""
    sites, width = np.flatnonzero(is_open), WIDTH
    everywhere = np.ones(len(sites) + 1, dtype=bool)
    while True:
        part = part_of(model, sites, width=width)
        allocator = Allocator(part.network, halt_flag, rng)
        outcome = allocator.split(everywhere, penalty=usual_penalty(part.network) * (len(sites) + 1))
        width *= WIDENING
        if not outcome.shortfall or part.is_complete or width * len(model.load) > 2 * MOST_PAIRS:
            break
    if (outcome := allocator.whole(everywhere, outcome, rounds)) is FAILED:
        raise Halted  # Nothing else keeps the weights from rising until customers leave for the dummy site.
    return GoodFlows(outcome, part.plan(model, everywhere, allocator.flows()))
