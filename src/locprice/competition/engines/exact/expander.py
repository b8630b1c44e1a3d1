"""Expand a node: bound a large one and branch, or search a small one outright."""

import math
from functools import cached_property

import numpy as np

from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rounding import rounded_sites
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.competition.engines.exact.bit_tree import BitSearch
from locprice.competition.engines.exact.branching import Branching
from locprice.competition.engines.exact.enumeration import Enumeration
from locprice.competition.engines.exact.node import Node
from locprice.competition.engines.search.method import Search
from locprice.competition.evaluation.game import Game, game_of
from locprice.competition.evaluation.oracle import leader_value, new_oracle
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.model.arrays import Floats
from locprice.runtime.run import Run

MOST_SETS_WITH_BITS, MOST_SETS_IF_FALLING, MOST_SETS_ENUMERATED = 1_000_000, 200, 20_000
"""Nodes up to these sizes are searched outright: on bit sets, where profit falls with cost, and otherwise."""
PIECES_PER_THREAD, SMALLEST_PIECE = 8, 16


def _most_sets(game: Game, has_bits: bool) -> int:
    if has_bits:
        return MOST_SETS_WITH_BITS
    return MOST_SETS_IF_FALLING if game.is_falling else MOST_SETS_ENUMERATED


class Expander:
    """An expander works on one thread's nodes. It leans the `search` towards each large node's fractional leader.

    It searches small nodes on bit sets if it `has_bits`, and else enumerates them. Unless it `has_cuts`, none is large.
    """

    def __init__(
        self, competition: Competition, run: Run[Plan], search: Search, *, has_bits: bool, has_cuts: bool
    ) -> None:
        self._competition, self._run, self._favour = competition, run, search.favour
        game, rules = game_of(competition), competition.leader_rules
        self._game, self._rules, self._size = game, rules, competition.leader_sites
        self._oracle = new_oracle(game, competition.follower_sites, run.halt_flag)
        self._search = (BitSearch if has_bits else Enumeration)(game, self._oracle, rules)
        self._small = self._piece = _most_sets(game, has_bits) if has_cuts else competition.leader_sets
        if (threads := run.threads * run.workers) > 1:
            self._piece = max(SMALLEST_PIECE, competition.leader_sets // (PIECES_PER_THREAD * threads))

    @cached_property
    def _branching(self) -> Branching:
        return Branching(self._competition, self._run.halt_flag, self._use_shares)

    def expand(self, node: Node, cutoff: int) -> list[Node]:
        """Return nodes that hold all of this one's leader sets that could still beat the cutoff and the incumbent."""
        children = self._children(node, max(cutoff, self._incumbent()))
        self._run.count("nodes", 1)
        self._run.count("follower_solves", self._oracle.solves[0])
        self._oracle.solves[0] = 0
        return children

    def _incumbent(self) -> int:
        return int(max(self._run.best_value, -1))

    def _children(self, node: Node, cutoff: int) -> list[Node]:
        # Under the count alone every node holds some set, and only one with all its sites chosen has more to fix.
        if self._rules.has_rows or len(node.chosen) == self._size:
            if not propagate(self._rules, status := node.status.copy()):
                return []
            node = node if (status == node.status).all() else node._replace(status=status)
            if len(node.chosen) == self._size:  # The searches need a site to choose.
                node = node.with_sites(node.chosen[-1], FREE)
        left, free = self._size - len(node.chosen), node.free
        sets = math.comb(len(free), left)
        if sets > self._small and left > 1:
            return self._branching(node, cutoff)
        if sets > self._piece and left > 1:
            return [node.with_sites(free[0], state) for state in (CLOSED, OPEN)]
        if sets > self._piece:
            return [node.with_sites(half, CLOSED) for half in reversed(np.array_split(free, 2))]
        best = Plan(np.zeros(self._size, np.int64), self._oracle.problem.reply.copy())
        if (value := self._search(node, cutoff, best)) > cutoff:
            self._run.offer(value, best)
        # After a halt the node may be half explored, so it stays open.
        return [node] if self._run.halt_flag[0] else []

    def _use_shares(self, node: Node, shares: Floats) -> None:
        """Try the fractional leader's largest shares as a plan."""
        self._favour(shares)
        if (is_open := rounded_sites(self._rules._replace(status=node.status), shares)) is None:
            return
        leader, incumbent = np.flatnonzero(is_open), self._incumbent()
        if (value := leader_value(self._game, self._oracle, leader, incumbent, incumbent + 1)) > incumbent:
            self._run.offer(value, Plan(leader, self._oracle.problem.reply.copy()))
