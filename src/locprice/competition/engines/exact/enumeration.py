"""Search a small node of the general game, by refuting or valuing each leader set on its own."""

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import Usage, allows_set, new_usage
from locprice.competition.engines.exact.node import Node
from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.oracle import REFUTED, Oracle, leader_value
from locprice.competition.plan import Plan
from locprice.model.arrays import Ints
from locprice.runtime.jit import kernel


@kernel
def _try_all(
    game: Game, oracle: Oracle, usage: Usage, leader: Ints, free: Ints, picks: Ints, incumbent: int, best: Plan
) -> int:
    """Fill the leader's last slots in every way, from `picks` on. Return the best value; a new plan is in `best`."""
    left = len(picks)
    while not oracle.problem.halt_flag[0]:
        for slot in range(left):
            leader[len(leader) - left + slot] = free[picks[slot]]
        value = leader_value(game, oracle, leader, incumbent, 0) if allows_set(usage, leader) else REFUTED
        if value > incumbent:
            incumbent = value
            copy(leader, best.leader)
            copy(oracle.problem.reply, best.follower)
        slot = left - 1
        while slot >= 0 and picks[slot] == len(free) - left + slot:
            slot -= 1
        if slot < 0:
            break
        picks[slot] += 1
        for later in range(slot + 1, left):
            picks[later] = picks[later - 1] + 1
    return incumbent


class Enumeration:
    """An enumeration finds the best leader set of a small node, if that beats the incumbent, by trying each."""

    def __init__(self, game: Game, oracle: Oracle, rules: SiteRules) -> None:
        self._game, self._oracle, self._usage = game, oracle, new_usage(rules)

    def __call__(self, node: Node, incumbent: int, best: Plan) -> int:
        chosen, free = node.chosen, node.free
        picks = np.arange(len(best.leader) - len(chosen))
        leader = np.concatenate((chosen, free[picks]))
        return _try_all(self._game, self._oracle, self._usage, leader, free, picks, incumbent, best)
