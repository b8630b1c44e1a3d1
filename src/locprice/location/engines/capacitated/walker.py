"""Simulated annealing over the open sites of a network, each set valued by its flows."""

import math

import numpy as np

from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, exchange
from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.algorithms.site_rules.usage import NO_SITE, Usage, allows, move, new_usage, set_usage
from locprice.location.engines.capacitated.allocator import FAILED, WIDTH, Allocator, Outcome, usual_penalty
from locprice.location.engines.capacitated.network import Network
from locprice.location.engines.capacitated.transport import NONE, Arcs
from locprice.location.plan import Flows
from locprice.model.arrays import Flags, Floats, Indices
from locprice.runtime.jit import kernel, unsigned

HOT, COLD = 0.04, 0.002
"""Temperatures, as shares of the cost per open site."""
FIRST_CYCLE, CYCLE_GROWTH, LONGEST_CYCLE = 200, 1.5, 5000
ROUNDS, MORE_ROUNDS = 8, 150
"""Of the search for single sources: for any sites, and for those that come close to the best."""
CLOSE = 0.05
"""As a share of the cost per open site."""


@kernel
def recenter(
    network: Network, arcs: Arcs, penalty: float, is_open: Flags, usage: Usage, head: Indices, saving: Floats
) -> bool:
    """Move each open site to where its present flows cost least, and fit. True if any moves."""
    dummy, has_moved = len(is_open) - 1, False
    set_usage(usage, is_open[:dummy])
    for i in range(dummy + 1):
        head[i] = NONE
    for arc in range(arcs.first[len(network.load)]):
        if arcs.flow[arc] or not network.load[arcs.customer[arc]]:
            arcs.following[arc], head[arcs.site[arc]] = head[arcs.site[arc]], arc
    for i in range(dummy):
        if head[i] == NONE or usage.status[i] != FREE:
            continue
        for k in range(dummy):
            saving[k] = -network.fee[k]
        flow, used = head[i], 0
        while flow != NONE:
            j = arcs.customer[flow]
            load, last = network.load[j], network.first[j + 1] - 1
            share, used = arcs.flow[flow] / load if load else 1.0, used + arcs.flow[flow]
            unserved = network.cost[last] + network.must_serve[j] * penalty * max(load, 1)
            for arc in range(unsigned(network.first[j]), unsigned(last)):
                saving[unsigned(network.site[arc])] += share * (unserved - network.cost[arc])
            flow = arcs.following[flow]
        best = i
        for k in range(dummy):
            if saving[k] > saving[best] and not is_open[k] and network.capacity[k] >= used and allows(usage, i, k):
                best = k
        is_open[i], is_open[best] = False, True
        move(usage, i, best)
        has_moved |= best != i
    return has_moved


class Walker:
    """Load that must be served may go unserved, at a penalty that rises while some does.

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
        self._scratch = self._usage, np.zeros(len(is_open), dtype=np.int32), np.zeros(len(is_open))
        self._penalty = self._usual_penalty = usual_penalty(network)
        self._is_flat = not network.cost[network.site != len(is_open) - 1].any()
        self._current, self._unserved = FAILED, np.zeros(0, dtype=np.int32)
        self._recentered: Flags | None = None
        self._step, self._cycle = 0, FIRST_CYCLE
        self.best, self.best_sites = best, is_open
        self.best_flows: Flows | None = None

    def step(self) -> None:
        draws = self._rng.random(6).tolist()
        if self._current is FAILED:
            self._visit(self._is_open, self._prices, math.inf)
            return
        self._step += 1
        if self._step >= self._cycle:
            self._step, self._cycle = 0, min(int(self._cycle * CYCLE_GROWTH), LONGEST_CYCLE)
        self._adapt_penalty()
        scale = self._scale()
        limit = self._current.cost - scale * HOT * (COLD / HOT) ** (self._step / self._cycle) * math.log(1 - draws[0])
        limit *= 1 + 1e-12
        if (trial := self._recentered) is not None:
            self._recentered = None
            self._visit(trial, self._prices * trial, self._current.cost)
            return
        trial, prices, is_far = self._neighbour(*draws[1:])
        if is_far and not self._is_flat:
            # Its neighbours must make way before a site in a new place can pay.
            if self._split(trial, prices, limit + scale / 2) is FAILED:
                return
            prices = self._allocator.prices.copy()
            recenter(self._network, self._allocator.arcs, self._penalty, trial, *self._scratch)
        self._visit(trial, prices * trial, limit)

    def _scale(self) -> float:
        network, cost = self._network, self._current.cost
        per_site = cost / max(int(np.count_nonzero(self._is_open)) - 1, 1)
        if self._is_flat and self._is_counted:
            per_site += 5 * (network.cost[-1] if not network.must_serve[-1] else self._penalty * network.load.mean())
        return per_site

    def _adapt_penalty(self) -> None:
        """Where sites may close, it falls while all are served, until the search dares to do with fewer."""
        shortfall, cost = self._current
        if shortfall:
            penalty = min(self._penalty * (1.003 if self._is_flat else 1.03), 1e6 * self._usual_penalty)
        else:
            least = self._usual_penalty * (1 if self._is_counted else 1e-6)
            penalty = max(self._penalty * (0.9 if self._is_flat else 0.99), least)
        self._current, self._penalty = Outcome(shortfall, cost + (penalty - self._penalty) * shortfall), penalty

    def _neighbour(self, kind: float, *draws: float) -> tuple[Flags, Floats, bool]:
        """Open a site near a customer, close one, or both. Also first prices, and whether the two are far apart."""
        network, trial, prices = self._network, self._is_open.copy(), self._prices.copy()
        if len(self._unserved) and draws[0] < 0.5:
            j = self._unserved[int(2 * draws[0] * len(self._unserved))]
        else:
            j = int(draws[1] * len(network.load))
        near = network.site[network.first[j] : network.first[j + 1] - 1]
        is_taken = trial[near]
        movable = (trial & self._is_free).nonzero()[0]
        closed, rivals = near[~is_taken], near[is_taken]
        span = (
            len(closed) if self._is_flat or draws[3] > 0.9 else min(len(closed), 2 + len(trial) // (len(movable) + 1))
        )
        opened = closed[int(draws[2] ** 1.5 * span)] if len(closed) else None
        if opened is None and not trial.all():
            opened = self._rng.choice(np.flatnonzero(~trial))
        is_near = kind < 0.65 and len(rivals) > 0
        shut = rivals[min(int(kind > 0.55), len(rivals) - 1)] if is_near else None
        if shut is None or not self._is_free[shut]:
            shut, is_near = movable[int(draws[3] * len(movable))] if len(movable) else None, False
        if self._is_counted and (opened is None or shut is None):
            return trial, prices, False
        if not self._is_counted and kind > 0.8:
            opened, shut = (opened, None) if kind > 0.9 else (None, shut)
        if opened is not None and is_near and shut is not None:
            prices[opened] = prices[shut]
        leaving, entering = (NO_SITE if site is None else int(site) for site in (shut, opened))
        set_usage(self._usage, trial[:-1])
        flips = exchange(self._rules, self._usage, trial[:-1], leaving, entering, *self._kick_scratch)
        return trial, prices * trial, not is_near or flips > 2

    def _split(self, is_open: Flags, prices: Floats, limit: float) -> Outcome:
        return self._allocator.split(is_open, prices, limit=limit, penalty=self._penalty, width=WIDTH)

    def _visit(self, is_open: Flags, prices: Floats, limit: float) -> None:
        """Move to these sites if they cost at most `limit`."""
        allocator, network = self._allocator, self._network
        outcome = allocator.whole(is_open, split := self._split(is_open, prices, limit), ROUNDS, limit)
        if outcome is FAILED:
            return
        self._is_open, self._prices = is_open, allocator.prices.copy()
        self._settle(outcome)
        if not self._is_flat:
            trial = is_open.copy()
            self._recentered = (
                trial if recenter(network, allocator.arcs, self._penalty, trial, *self._scratch) else None
            )
        is_close = split.cost < self.best.cost and outcome.cost < self.best.cost + CLOSE * self._scale()
        if network.is_single and is_close and split.cost < outcome.cost * (1 - 1e-9):
            split = self._split(is_open, self._prices, math.inf)
            if (outcome := allocator.whole(is_open, split, MORE_ROUNDS, outcome.cost * (1 - 1e-9))) is not FAILED:
                self._settle(outcome)

    def _settle(self, outcome: Outcome) -> None:
        arcs, network = self._allocator.arcs, self._network
        self._current, last = outcome, arcs.first[1:] - 1
        self._unserved = (
            (arcs.site[last] == len(self._is_open) - 1) & (arcs.flow[last] >= (network.load > 0))
        ).nonzero()[0]
        if (outcome.shortfall, outcome.cost * (1 + 1e-12)) < self.best:
            self.best, self.best_sites, self.best_flows = outcome, self._is_open, self._allocator.flows()
