"""Decide what to branch on: a project, by pseudo-costs, or an investor's rule, to bring dominance cuts into force."""

import numpy as np

from locprice.algorithms.pseudo_costs import LEAST_STEP, PseudoCosts, new_pseudo_costs, score
from locprice.algorithms.simplex.revised import FEASIBLE
from locprice.model.arrays import Floats
from locprice.partnership.engines.replies import MEMORY, WHOLE
from locprice.partnership.engines.tree.dominance import MOST_RULES, TIGHT
from locprice.partnership.engines.tree.master import FREE, Fixings, Master, rules_that_are
from locprice.runtime.jit import inlined, inner

PRIORITY = 1000.0
"""How much infrastructure is favoured over other projects."""
MOST_UNDECIDED = 12
"""Rules wait until so few infrastructure projects are in doubt. Any earlier, the tight side would not be cut off."""
WORTHWHILE = 0.3
"""The least that the violated dominance cuts must be worth to the state, as a share of the node's gap."""
GUESS_SHARE, LEAST_GUESS, GUESS_WEIGHT = 0.1, 0.01, 0.1
LEAST_VIOLATION = 0.01


def first_pseudo_costs(master: Master) -> PseudoCosts:
    """Return pseudo-costs that guess, with little weight, that a project matters as much as it is worth."""
    return new_pseudo_costs(GUESS_SHARE * np.abs(master.lp.objective) + LEAST_GUESS, GUESS_WEIGHT, MEMORY)


@inlined
def steps(level: float, is_states: bool) -> tuple[float, float]:
    """Return how far each child moves a column. Funding counts for more, since it brings a new cut."""
    return max(level, LEAST_STEP), max(1 - level, LEAST_STEP) + is_states


@inner
def choose_project(costs: PseudoCosts, levels: Floats, fixed: Fixings, infrastructure: int, state: int) -> int:
    """Return the free project with the best score, or -1.

    A project of the state's counts even at level 1, since only fixing it strengthens the reply cut.
    """
    chosen, best = -1, 0.0
    for column in range(costs.rates.shape[1]):
        level, is_states = levels[column], column < state
        if fixed[column] == FREE and level > WHOLE and (is_states or level < 1 - WHOLE):
            down, up = steps(level, is_states)
            worth = score(costs, column, down, up) * (PRIORITY if column < infrastructure else 1.0)
            if worth > best:
                chosen, best = column, worth
    return chosen


@inner
def choose_nearly_whole(levels: Floats, fixed: Fixings) -> int:
    """Return the free project that is furthest from whole, however near, or -1.

    A cut's margin leaves such a fraction, which can be all that holds a bound above the cutoff.
    """
    chosen, most = -1, FEASIBLE
    for column in range(len(levels)):
        distance = min(levels[column], 1 - levels[column])
        if fixed[column] == FREE and distance > most:
            chosen, most = column, distance
    return chosen


@inner
def choose_rule(master: Master, fixed: Fixings, gap: float) -> int:
    """Return the rule that is furthest from tight among those that hold violated cuts back, or -1."""
    level, dominance, rules = master.lp.level, master.dominance, fixed[len(master.reduced) :]
    undecided = 0
    for project in range(master.infrastructure):
        undecided += fixed[project] == FREE and level[project] > WHOLE
    if undecided > MOST_UNDECIDED:
        return -1
    tight, gain, wanted = rules_that_are(rules, TIGHT), 0.0, 0
    for cut in range(len(dominance.gain)):
        violation = level[master.first_dominance + cut]
        if violation > LEAST_VIOLATION and dominance.strained[cut] & tight == 0:
            gain += violation * dominance.gain[cut]
            wanted |= dominance.strained[cut]
    if gain <= WORTHWHILE * gap * master.unit:
        return -1
    wanted &= rules_that_are(rules, FREE)
    chosen, most = -1, -np.inf
    for rule in range(min(len(rules), MOST_RULES)):
        slack = master.rule_limit[rule] - dominance.threshold[rule] - level[master.first_rule + rule]
        if wanted >> rule & 1 and slack > most:
            chosen, most = rule, slack
    return chosen
