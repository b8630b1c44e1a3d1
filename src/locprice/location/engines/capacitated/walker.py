"""Anneal over the open sites of a network, and value each set by its flows."""

import math

import numpy as np

from locprice.algorithms.flow.allocator import FAILED, NOISE, WIDTH, Allocator, FlowColumns, Outcome, usual_penalty
from locprice.algorithms.flow.network import Network
from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, exchange
from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.algorithms.site_rules.usage import NO_SITE, new_usage, set_usage
from locprice.model.arrays import Flags, Floats

HOT, COLD = 0.04, 0.002
"""The temperatures are these shares of the cost per open site."""
FIRST_CYCLE, CYCLE_GROWTH, LONGEST_CYCLE = 200, 1.5, 5000
"""A cycle of cooling has so many steps, and each is so many times as long as the last."""
ROUNDS, MORE_ROUNDS = 8, 150
"""The search for single sources gets so many rounds for any sites, and for those that come close to the best."""
CLOSE = 0.05
"""Sites come close if they cost at most this share of the cost per open site more than the best."""
PENALTY_CHANGE, FLAT_PENALTY_CHANGE, PENALTY_RANGE = (1.03, 0.99), (1.003, 0.9), 1e6
"""The penalty rises and falls by these factors at each step, and strays at most so far from the usual one."""
FLAT_CUSTOMERS = 5
"""Where trips are free and the count is fixed, temperatures go by the cost of leaving so many customers unserved."""
NEAREST_SWAP, SECOND_SWAP, ANY_SWAP, CLOSING = 0.55, 0.65, 0.8, 0.9
"""A draw below each of these swaps out a customer's nearest site, its second or any, or closes one. Others open one."""
UNSERVED_SHARE, FAR_SHARE, NEAR_BIAS = 0.5, 0.1, 1.5
"""These shares of the moves aim at an unserved customer, and may open a site far from it. A power favours near ones."""


class Walker:
    """A walker anneals over sets of sites. Load that must be served may go unserved, at a penalty that adapts.

    `best` is the outcome to beat. Once it is beaten, `best_sites` and `best_flows` hold the plan that did it.
    """

    def __init__(
        self,
        network: Network,
        rules: SiteRules,
        is_open: Flags,
        halt_flag: Flags,
        rng: np.random.Generator,
        best: Outcome = FAILED,
    ) -> None:
        self._network, self._rules, self._usage, self._rng = network, rules, new_usage(rules), rng
        self._is_counted, self._is_free = rules.least == rules.most, np.append(rules.status == FREE, False)
        self._kick_scratch = np.zeros(MOST_FLIPS, dtype=np.int64), new_random_state(rng)
        self._allocator = Allocator(network, halt_flag, rng)
        self._is_open, self._prices = is_open, np.zeros(len(is_open))
        self._penalty = self._usual_penalty = usual_penalty(network)
        self._is_flat = not network.cost[network.site != len(is_open) - 1].any()
        self._current, self._unserved = FAILED, np.zeros(0, dtype=np.int32)
        self._step, self._cycle = 0, FIRST_CYCLE
        self.best, self.best_sites = best, is_open
        self.best_flows: FlowColumns | None = None

    def step(self) -> None:
        """Try one neighbouring set of sites, and move to it by the Metropolis rule."""
        if self._current is FAILED:
            self._visit(self._is_open, self._prices, math.inf)
            return
        self._step += 1
        if self._step >= self._cycle:
            self._step, self._cycle = 0, min(int(self._cycle * CYCLE_GROWTH), LONGEST_CYCLE)
        self._adapt_penalty()
        temperature = self._scale() * HOT * (COLD / HOT) ** (self._step / self._cycle)
        self._visit(*self._neighbour(), (self._current.cost + temperature * self._rng.exponential()) * (1 + NOISE))

    def _scale(self) -> float:
        """Return the cost per open site, which is the unit of the temperatures."""
        network, cost = self._network, self._current.cost
        per_site = cost / max(int(np.count_nonzero(self._is_open)) - 1, 1)
        if self._is_flat and self._is_counted:
            per_site += FLAT_CUSTOMERS * (
                network.cost[-1] if not network.must_serve[-1] else self._penalty * network.load.mean()
            )
        return per_site

    def _adapt_penalty(self) -> None:
        """Raise the penalty while load is unserved. Otherwise lower it, until the search dares to close a site."""
        (shortfall, cost), (rise, fall) = self._current, FLAT_PENALTY_CHANGE if self._is_flat else PENALTY_CHANGE
        least = self._usual_penalty / (1 if self._is_counted else PENALTY_RANGE)
        penalty = min(max(self._penalty * (rise if shortfall else fall), least), PENALTY_RANGE * self._usual_penalty)
        self._current, self._penalty = Outcome(shortfall, cost + (penalty - self._penalty) * shortfall), penalty

    def _neighbour(self) -> tuple[Flags, Floats]:
        """Return the sites after opening one near a customer, closing one, or both, and first prices for them."""
        network, trial, prices = self._network, self._is_open.copy(), self._prices.copy()
        kind, need, customer, nearness, anywhere = self._rng.random(5).tolist()
        if len(self._unserved) and need < UNSERVED_SHARE:
            j = self._unserved[int(customer * len(self._unserved))]
        else:
            j = int(customer * len(network.load))
        near, movable = network.site[network.first[j] : network.first[j + 1] - 1], (trial & self._is_free).nonzero()[0]
        closed, rivals = near[~trial[near]], near[trial[near]]
        if not len(closed):
            closed = self._rng.permutation(np.flatnonzero(~trial))
        elif not self._is_flat and anywhere > FAR_SHARE:
            closed = closed[: 2 + len(trial) // (len(movable) + 1)]
        entering = int(closed[int(nearness**NEAR_BIAS * len(closed))]) if len(closed) else NO_SITE
        leaving = int(movable[int(anywhere * len(movable))]) if len(movable) else NO_SITE
        rival = rivals[min(int(kind > NEAREST_SWAP), len(rivals) - 1)] if len(rivals) else NO_SITE
        if kind < SECOND_SWAP and self._is_free[rival] and entering != NO_SITE:
            leaving, prices[entering] = int(rival), prices[rival]
        elif kind > ANY_SWAP and not self._is_counted:
            leaving, entering = (NO_SITE, entering) if kind > CLOSING else (leaving, NO_SITE)
        if self._rules.has_rows or NO_SITE in (leaving, entering):
            set_usage(self._usage, trial[:-1])
            exchange(self._rules, self._usage, trial[:-1], leaving, entering, *self._kick_scratch)
        else:
            trial[leaving], trial[entering] = False, True
        return trial, prices * trial

    def _split(self, is_open: Flags, prices: Floats, limit: float) -> Outcome:
        """Find the best split flows to these sites at the present penalty, if they cost at most `limit`."""
        return self._allocator.split(is_open, prices, limit=limit, penalty=self._penalty, width=WIDTH)

    def _visit(self, is_open: Flags, prices: Floats, limit: float) -> None:
        """Move to these sites if they cost at most `limit`."""
        allocator, network = self._allocator, self._network
        outcome = allocator.whole(is_open, split := self._split(is_open, prices, limit), ROUNDS, limit)
        if outcome is FAILED:
            return
        self._is_open, self._prices = is_open, allocator.prices.copy()
        self._settle(outcome)
        is_close = split.cost < self.best.cost and outcome.cost < self.best.cost + CLOSE * self._scale()
        if network.is_single and is_close and split.cost < outcome.cost * (1 - NOISE):
            split = self._split(is_open, self._prices, math.inf)
            if (outcome := allocator.whole(is_open, split, MORE_ROUNDS, outcome.cost * (1 - NOISE))) is not FAILED:
                self._settle(outcome)

    def _settle(self, outcome: Outcome) -> None:
        """Make the allocator's flows the current ones, and the best if they are."""
        arcs, network = self._allocator.arcs, self._network
        self._current, last = outcome, arcs.first[1:] - 1
        self._unserved = (
            (arcs.site[last] == len(self._is_open) - 1) & (arcs.flow[last] >= (network.load > 0))
        ).nonzero()[0]
        if (outcome.shortfall, outcome.cost * (1 + NOISE)) < self.best:
            self.best, self.best_sites, self.best_flows = outcome, self._is_open, self._allocator.flows()
