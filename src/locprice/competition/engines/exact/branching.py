"""Bound a large node by its linear programme, drop and force the sites that the bound decides, and branch."""

from collections.abc import Callable

import numpy as np

from locprice.algorithms.pseudo_costs import estimates, mean_rate, new_pseudo_costs, record
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.competition.engines.exact.node import Branch, Node
from locprice.competition.engines.exact.relaxation import Relaxation
from locprice.competition.evaluation.game import game_of
from locprice.competition.problem import Competition
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.clock import Clock

ROUNDS, ZERO_SUM_ROUNDS, MOST_BATCHES = 4, 8, 100
"""Rounds of cuts between looks at the bound, and the most looks. A zero-sum round has one cut in place of three."""
CONVERGED, TOLERANCE = 0.3, 1e-6
"""A node branches once more cuts could close no more than these shares of its distance from the cutoff, or of T."""
PAUSE_SECONDS = 0.2
"""A node that takes longer goes back to the tree half done, so that its bound is reported and a slice can end."""
PROBES, PROBE_ROUNDS = 8, 8
"""How many sites with no pseudo-costs a node tries out, and with how many rounds."""
LEAST_PROBED, MOST_PROBED = 0.15, 0.95
"""Only a site whose share lies between these is tried out."""
LEAST_CHANGE, PRIOR_CHANGE = 0.02, 0.1
"""A branch weighs what it moved its site's share, or else the first. The mean pseudo-cost weighs the second."""
LEAST_FALL = 1e-9
"""Opening a site is expected to lower the bound by at least this, so that it never hides what closing does."""


class Branching:
    """A branching bounds and divides one thread's large nodes. `on_shares` is shown each node's fractional leader."""

    def __init__(self, competition: Competition, halt_flag: Flags, on_shares: Callable[[Node, Floats], None]) -> None:
        self._rules, self._halt_flag, self._on_shares = competition.leader_rules, halt_flag, on_shares
        self._relaxation = Relaxation(game_of(competition), self._rules, competition.follower_sites, halt_flag)
        self._pseudo_costs = new_pseudo_costs(np.zeros(len(competition.candidates)))
        self._rounds = ZERO_SUM_ROUNDS if game_of(competition).is_zero_sum else ROUNDS
        self._clock = Clock()
        self._unfinished: Node | None = None
        """The node that the relaxation still holds."""

    def __call__(self, node: Node, cutoff: int) -> list[Node]:
        relaxation, self._clock = self._relaxation, Clock()
        if node is not self._unfinished:
            relaxation.load(node)
        target, self._unfinished = relaxation.share_above(cutoff), None
        while True:
            estimate = relaxation.add_cuts(self._rounds, target)
            highest = relaxation.linear_bound(node)
            bound = min(node.bound, int(relaxation.as_bound(highest)))
            node = node._replace(bound=bound, batches=node.batches + 1)
            is_converged = highest - estimate <= max(TOLERANCE, CONVERGED * (highest - target))
            if bound <= cutoff or is_converged or node.batches >= MOST_BATCHES:
                break
            if self._should_pause():
                self._on_shares(node, relaxation.shares())
                self._unfinished = node._replace(cuts=relaxation.cuts())
                return [self._unfinished]
        if node.branch is not None:
            self._learn(node.branch, highest)
        return self._children(node, highest, cutoff) if node.bound > cutoff else []

    def _should_pause(self) -> bool:
        return self._clock.elapsed() > PAUSE_SECONDS or bool(self._halt_flag[0])

    def _children(self, node: Node, highest: float, cutoff: int) -> list[Node]:
        relaxation, status = self._relaxation, node.status.copy()
        shares, cuts = relaxation.shares(), relaxation.cuts()
        self._on_shares(node, shares)
        if_closed, if_opened = (relaxation.as_bound(highest - loss) for loss in relaxation.losses(node))
        bound_if = {CLOSED: if_closed, OPEN: if_opened}
        for state, other in ((CLOSED, OPEN), (OPEN, CLOSED)):
            status[(status == FREE) & (bound_if[state] <= cutoff)] = other
        if not propagate(self._rules, status):
            return []
        node = Node(node.bound, status, cuts)
        if not len(free := node.free):
            return [node]

        def children(pick: int) -> list[Node]:
            site = int(free[pick])
            return [
                node.with_sites(site, state)._replace(
                    bound=min(node.bound, int(bounds[site])),
                    branch=Branch(site, state == OPEN, float(shares[site]), highest),
                )
                for state, bounds in bound_if.items()
            ]

        for pick in self._untried(free, shares[free])[:PROBES]:
            if self._should_pause():
                break
            for child in children(pick):
                self._probe(child, cutoff)
        return children(self._best(free, shares[free]))

    def _probe(self, child: Node, cutoff: int) -> None:
        assert child.branch is not None
        self._relaxation.load(child)
        self._relaxation.add_cuts(PROBE_ROUNDS, self._relaxation.share_above(cutoff))
        self._learn(child.branch, self._relaxation.linear_bound(child))

    def _learn(self, branch: Branch, highest: float) -> None:
        change = max(LEAST_CHANGE, abs(branch.is_opened - branch.share))
        record(self._pseudo_costs, int(branch.is_opened), branch.site, branch.highest - max(highest, 0), change)

    def _untried(self, sites: Ints, shares: Floats) -> Ints:
        """Return the positions of the fractional sites that lack a pseudo-cost, the most promising first."""
        is_untried = (self._pseudo_costs.weights[:, sites].min(axis=0) == 0) & (shares > LEAST_PROBED)
        order = np.argsort(-(shares**2) * (1 - shares), kind="stable")
        return order[(is_untried & (shares < MOST_PROBED))[order]]

    def _best(self, sites: Ints, shares: Floats) -> int:
        """Return the position of the site whose closing and opening should both lower the bound most."""
        costs = self._pseudo_costs
        closed, opened = estimates(costs, mean_rate(costs, by_side=True), PRIOR_CHANGE)[:, sites]
        return int(np.argmax(closed * shares * (opened * (1 - shares) + LEAST_FALL)))
