"""An allocator finds the flows of a network to any set of open sites."""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.flow import assignment, transport
from locprice.algorithms.flow.network import Network
from locprice.algorithms.random_state import new_random_state
from locprice.model.arrays import Flags, Floats, Indices

WIDTH = 12
"""A heuristic lets a customer choose among so many of its cheapest open sites."""
EVERY_SITE = 2**31
NOISE = 1e-12
"""Costs that differ by less than this share may be equal but for rounding."""

FlowColumns = tuple[Indices, Indices, Floats]
"""The sites, customers and quantities of some flows."""


class Halted(Exception):
    """This error says that the run was halted before the flows were found."""


class Outcome(NamedTuple):
    """An outcome says how good some flows are. The lower of two is the better."""

    shortfall: float
    """The load that must be served and is not. A customer with no load counts as one unit."""
    cost: float
    """Penalties included."""


FAILED = Outcome(math.inf, math.inf)


class Allocator:
    """An allocator is one thread's working memory for a network's flows. It holds the last ones, and their prices."""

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
        """Find the best split flows, from any `prices`. Return FAILED if there are none that cost at most `limit`."""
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
        """Search, after `split`, for a single source for each customer, if the network calls for that."""
        if not self.network.is_single or split is FAILED:
            return split
        room = self._options, self._assignment, self._random_state, self._halt_flag
        allowance = max(limit - split.cost, 0.0)
        is_found = assignment.assign(self.network, is_open, self.arcs, self.prices, allowance, rounds, *room)
        return self._outcome(is_open) if is_found else FAILED

    def _outcome(self, is_open: Flags) -> Outcome:
        cost, shortfall = transport.totals(self.network, is_open, self.arcs)
        return Outcome(shortfall, cost)

    def flows(self) -> FlowColumns:
        """Return the last flows, by customer, with those to the dummy site."""
        arcs = self.arcs
        is_used = arcs.flow[: arcs.first[-1]] > 0
        is_used[arcs.first[:-1][self.network.load == 0]] = True
        used = np.flatnonzero(is_used)
        return arcs.site[used], arcs.customer[used], arcs.flow[used].astype(np.float64)


def usual_penalty(network: Network) -> float:
    """Return a penalty on a unit of unserved load that as a rule makes serving it the better choice."""
    load = np.maximum(network.load, 1)
    dearest = float((network.cost[network.first[1:] - 1] / load).max())
    return 2 * dearest + float(np.abs(network.fee[:-1]).max(initial=0)) / float(load.mean()) or 1.0
