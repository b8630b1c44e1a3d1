"""Nodes of the general game. A reply does not bound the leader here, so each leader set is refuted on its own."""

import numpy as np

from locprice.competition.exact.frontier import Node
from locprice.competition.follower.judge import Judge, appraise, new_judge
from locprice.competition.game import Game, game_of
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.competition.ranking import as_int, copy
from locprice.core.arrays import Ints
from locprice.core.jit import kernel
from locprice.core.run import Run

MOST_SETS_ENUMERATED = 2000


@kernel
def try_all(game: Game, judge: Judge, leader: Ints, free: Ints, picks: Ints, record: int, best: Plan) -> int:
    """Fill the leader's last slots in every way, from `picks` on. Return the record; a new one's plan is in `best`."""
    left = len(picks)
    while not judge.field.halt_flag[0]:
        for slot in range(left):
            leader[len(leader) - left + slot] = free[picks[slot]]
        value = appraise(game, judge, leader, record, as_int(0))
        if value > record:
            record = value
            copy(leader, best.leader)
            copy(judge.field.reply, best.follower)
        slot = left - 1
        while slot >= 0 and picks[slot] == len(free) - left + slot:
            slot -= 1
        if slot < 0:
            break
        picks[slot] += 1
        for later in range(slot + 1, left):
            picks[later] = picks[later - 1] + 1
    return record


class GeneralSplitter:
    def __init__(self, competition: Competition, run: Run[Plan]) -> None:
        self._competition, self._run, self._game = competition, run, game_of(competition)
        self.judge = new_judge(self._game, competition.follower_sites, run.halt_flag)

    def __call__(self, node: Node) -> list[Node]:
        size, profit = self._competition.leader_sites, self._competition.units.profit
        left = size - len(node.chosen)
        if node.has_at_most(MOST_SETS_ENUMERATED, size):
            self._enumerate(node, left)
            return []
        # Even with no rival, a market pays no more than its most profitable open site earns there.
        earned = profit[node.chosen].max(axis=0, initial=0)
        gains = np.maximum(profit[node.free] - earned, 0).sum(axis=1)
        order = np.argsort(-gains, kind="stable")
        free, gains = node.free[order], gains[order]
        with_best, without = (min(node.bound, int(earned.sum() + gains[i : i + left].sum())) for i in (0, 1))
        return [Node(without, node.chosen, free[1:]), Node(with_best, np.append(node.chosen, free[0]), free[1:])]

    def _enumerate(self, node: Node, left: int) -> None:
        leader = np.concatenate((node.chosen, node.free[:left]))
        best = Plan(leader.copy(), self.judge.field.reply.copy())
        record = int(max(self._run.best_value, -1))
        value = try_all(self._game, self.judge, leader, node.free, np.arange(left), record, best)
        if value > record:
            self._run.offer(value, best)
