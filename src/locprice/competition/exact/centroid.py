"""Nodes of the (r|p)-centroid: large ones are bounded by a mixture of replies, small ones searched with bit sets."""

import math

import numpy as np

from locprice.competition.exact.bit_tree import COUNT, new_covers, new_stack, search_subtree
from locprice.competition.exact.frontier import Node
from locprice.competition.exact.mixture import ascend, new_mixture
from locprice.competition.follower.field import new_field
from locprice.competition.follower.judge import new_judge
from locprice.competition.game import game_of
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.core.arrays import Floats
from locprice.core.run import Run

MOST_SETS_SEARCHED = 10_000_000
BATCH, NODE_BATCHES, ROOT_BATCHES = 100, 6, 20
"""Ascent steps between looks at the bound, and the most looks."""
PACE = 2.0
ROUNDING = 1e-9
"""Added to every mixture bound, as a share of all markets: far more than its floating-point sums can be out by."""


class CentroidSplitter:
    def __init__(self, competition: Competition, run: Run[Plan]) -> None:
        self._run, self._size = run, competition.leader_sites
        self._game = game = game_of(competition)
        self._total = int(game.profit_at[:, 0].sum())
        self._unit = max(1, int(np.gcd.reduce(game.profit_at[:, 0])))
        self.judge = new_judge(game, competition.follower_sites, run.halt_flag)
        self._covers, self._stack = new_covers(game), new_stack(game, self._size)
        self._mixture = new_mixture(game, competition.follower_sites)
        self._field = new_field(game, competition.follower_sites, run.halt_flag)

    def __call__(self, node: Node) -> list[Node]:
        left = self._size - len(node.chosen)
        if left == 1 or node.has_at_most(MOST_SETS_SEARCHED, self._size):
            self._search(node)
            return []
        ceiling, gains, shares = self._relax(node, left)
        if self._as_bound(ceiling) <= self._run.best_value:
            return []
        ranked = np.sort(gains)[::-1]
        if_opened = ceiling - np.maximum(0, ranked[left - 1] - gains)
        is_useful = self._as_bound(if_opened) > self._run.best_value
        pick = int(np.argmax(np.where(is_useful, shares, -1)))
        if_closed = ceiling - max(0, gains[pick] - ranked[left])
        is_useful[pick] = False
        free, shares = node.free[is_useful], shares[is_useful]
        children = [
            Node(min(node.bound, int(self._as_bound(bound))), chosen, free, shares)
            for bound, chosen in ((if_closed, node.chosen), (if_opened[pick], np.append(node.chosen, node.free[pick])))
        ]
        return [child for child in children if len(child.chosen) + len(free) >= self._size]

    def _as_bound(self, share: Floats | float) -> np.ndarray:
        """A share of all markets as a value. Every value is a multiple of the profits' common divisor."""
        units = (np.minimum(share, 1) + ROUNDING) * (self._total // self._unit)
        return np.floor(units).astype(np.int64) * self._unit

    def _relax(self, node: Node, left: int) -> tuple[float, Floats, Floats]:
        """A linear cap on the node's sets: its maximum and its slope per free site. Also the mean fractional leader."""
        share = self._mixture.share
        share[:] = 0
        share[node.chosen] = 1
        is_chosen = share[:-1].copy()
        share[node.free] = 1 if node.shares is None else node.shares
        sums, totals = np.zeros((2, len(node.free))), np.zeros(2)
        batches = ROOT_BATCHES if node.shares is None else NODE_BATCHES
        target, before = (self._run.best_value + self._unit) / max(1, self._total), math.inf
        for batch in range(batches):
            steps = np.arange(batch * BATCH, (batch + 1) * BATCH)
            totals += ascend(
                self._game, self._field, self._mixture, is_chosen, node.free, left, steps, sums, PACE * self._size
            )
            gains, shares = sums / totals[1]
            ceiling = totals[0] / totals[1] + np.sort(gains)[-left:].sum()
            is_stuck = node.shares is not None and ceiling - (before - ceiling) * (batches - batch - 1) > target
            if ceiling + ROUNDING < target or is_stuck or self._run.should_stop():
                break
            before = ceiling
        return ceiling, gains, shares

    def _search(self, node: Node) -> None:
        stack, depth, record = self._stack, len(node.chosen), int(max(self._run.best_value, -1))
        stack.leader[:depth] = node.chosen
        stack.candidates[depth, : len(node.free)] = node.free
        stack.figures[depth, COUNT] = len(node.free)
        best = Plan(stack.leader.copy(), self.judge.field.reply.copy())
        value = search_subtree(self._game, self.judge, self._covers, stack, depth, record, best)
        if value > record:
            self._run.offer(value, best)
