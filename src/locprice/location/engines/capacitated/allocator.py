"""Flows for given open sites."""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.random_state import new_random_state
from locprice.location.engines.capacitated import assignment, transport
from locprice.location.engines.capacitated.model import Model
from locprice.location.engines.capacitated.network import MOST_PAIRS, Network, part_of
from locprice.location.plan import Flows, Plan
from locprice.model.arrays import Flags, Floats

WIDTH = 12
"""A heuristic lets a customer choose among so many of its cheapest open sites."""
EVERY_SITE = 2**31


class Halted(Exception):
    """The run was halted before the flows were found."""


class Outcome(NamedTuple):
    """Lower is better."""

    shortfall: float
    """The load that must be served and is not. A customer with no load counts as one unit."""
    cost: float
    """Penalties included."""


FAILED = Outcome(math.inf, math.inf)


class Allocator:
    """One thread's room to allocate a network's customers. It holds the last flows, and their prices."""

    def __init__(self, network: Network, halt_flag: Flags, rng: np.random.Generator) -> None:
        self.network, self._halt_flag = network, halt_flag
        self.arcs, self._nodes = transport.new_arcs(network), transport.new_nodes(network)
        self._heaps = transport.new_heaps(network, 4 * WIDTH * len(network.load) + 100)
        self._options, self._assignment = assignment.new_options(network), assignment.new_assignment(network)
        self._random_state = new_random_state(rng)
        self.prices = self._nodes.price[:-1]

    def split(
        self,
        is_open: Flags,
        prices: Floats | float = 0.0,
        *,
        limit: float = math.inf,
        penalty: float = math.inf,
        width: int = EVERY_SITE,
    ) -> Outcome:
        """The best split flows, found from any `prices`. FAILED if there are none that cost at most `limit`."""
        network, status = self.network, transport.NEEDS_ROOM
        while status == transport.NEEDS_ROOM:
            self.prices[:] = prices
            bound = transport.start(network, is_open, width, penalty, self.arcs, self._nodes)
            if bound > limit or bound == math.inf:
                return FAILED
            arguments = network.capacity, self.arcs, self._nodes, self._heaps, limit - bound, self._halt_flag
            if (status := transport.balance(*arguments)) == transport.NEEDS_ROOM:
                self._heaps = transport.new_heaps(network, 4 * len(self._heaps.cost))
        if status == transport.HALTED:
            raise Halted
        return self._outcome(is_open) if status == transport.SOLVED else FAILED

    def whole(self, is_open: Flags, split: Outcome, rounds: int, limit: float = math.inf) -> Outcome:
        """After `split`, give each customer a single source, if the network calls for that. A heuristic."""
        if not self.network.is_single or split is FAILED:
            return split
        room = self._options, self._assignment, self._random_state, self._halt_flag
        allowance = max(limit - split.cost, 0.0)
        is_found = assignment.assign(self.network, is_open, self.arcs, self.prices, allowance, rounds, *room)
        return self._outcome(is_open) if is_found else FAILED

    def _outcome(self, is_open: Flags) -> Outcome:
        cost, shortfall = transport.totals(self.network, is_open, self.arcs)
        return Outcome(shortfall, cost)

    def flows(self) -> Flows:
        """In the network's terms, by customer, with those to the dummy site."""
        arcs = self.arcs
        is_used = arcs.flow[: arcs.first[-1]] > 0
        is_used[arcs.first[:-1][self.network.load == 0]] = True
        used = np.flatnonzero(is_used)
        return Flows(arcs.site[used], arcs.customer[used], arcs.flow[used].astype(np.float64))


def usual_penalty(network: Network) -> float:
    """Per unit of load left unserved: enough, as a rule, that serving it is the better choice."""
    load = np.maximum(network.load, 1)
    dearest = float((network.cost[network.first[1:] - 1] / load).max())
    return 2 * dearest + float(np.abs(network.fee[:-1]).max(initial=0)) / float(load.mean()) or 1.0


def best_split(model: Model, is_open: Flags, halt_flag: Flags, rng: np.random.Generator) -> Plan | None:
    """The best split flows to these sites, exactly and at any size. None if they cannot serve all who must be.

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
        flows = allocator.flows()
        if np.isinf(part.omitted[flows.customer[flows.site == len(sites)]]).all():
            return part.plan(model, everywhere, flows)
        width, prices = 3 * width, allocator.prices


class Allocation(NamedTuple):
    outcome: Outcome
    plan: Plan
    """Incomplete if there is a shortfall."""


def good_flows(model: Model, is_open: Flags, halt_flag: Flags, rng: np.random.Generator, rounds: int) -> Allocation:
    """Flows to these sites, whole where they must be, with as little shortfall as a quick heuristic achieves."""
    sites, width = np.flatnonzero(is_open), WIDTH
    everywhere = np.ones(len(sites) + 1, dtype=bool)
    while True:
        part = part_of(model, sites, width=width)
        allocator = Allocator(part.network, halt_flag, rng)
        outcome = allocator.split(everywhere, penalty=usual_penalty(part.network) * (len(sites) + 1))
        width *= 3
        if not outcome.shortfall or part.is_complete or width * len(model.load) > 2 * MOST_PAIRS:
            break
    if (outcome := allocator.whole(everywhere, outcome, rounds)) is FAILED:
        raise Halted  # Nothing else keeps the weights from rising until customers leave for the dummy site.
    return Allocation(outcome, part.plan(model, everywhere, allocator.flows()))
