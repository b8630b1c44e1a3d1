"""Define the master problem: the linear high-point relaxation, with cuts that make the investor earn what it could.

It maximises the state's value over both parties' choices, in [0, 1], under both parties' rules. Every plan with its
best reply is feasible in it, so its optimum is a bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.algorithms.simplex.revised import Programme, new_programme
from locprice.model.arrays import Flags, Floats
from locprice.partnership.data.game import SIZE, Game, scale_of
from locprice.partnership.engines.tree.dominance import LOOSE, MOST_RULES, TIGHT, DominanceCuts, find_dominance_cuts
from locprice.runtime.jit import inner

Fixings = NDArray[np.int8]
"""For each project: 0, 1 or FREE. Then for each of the investor's rules but the last: LOOSE, TIGHT or FREE."""
FREE = -1
VACANT = 1e6
"""The limit on a slot that holds no cut."""
SLOTS = 16
"""The master holds so many reply cuts at once."""
LEEWAY, OVERLAP = 1e-10, 1e-9
"""Against rounding, each rule is eased by the first, and its tight side overlaps its loose one by the second."""
NOT_IN_FORCE = 2.0
"""A limit that no point reaches in a dominance cut, whose row is at most 1."""


class Master(NamedTuple):
    """The master holds one thread's relaxation. Its rows are SLOTS reply cuts, the rules, dominance cuts and needs."""

    lp: Programme
    infrastructure: int
    unit: float
    """The state's value of one unit of the objective."""
    harm: Floats
    """How much consent each of the state's projects can take away."""
    funded: Flags
    reduced: Floats
    dominance: DominanceCuts
    rule_limit: Floats
    first_rule: int
    first_dominance: int
    """Where the investor's rules and the dominance cuts begin among the variables."""


def new_master(game: Game) -> Master:
    """Return the master problem of a game, with every slot vacant."""
    model, dominance = game.high_point(leeway=LEEWAY), find_dominance_cuts(game)
    rows, first = np.zeros((model.row_count, game.size)), 0
    for _, block in model.row_blocks:
        rows[first + block.row, block.column] = block.coefficient
        first += len(block.upper)
    limit = np.concatenate([block.upper for _, block in model.row_blocks])
    rules = len(game.limit)
    rows[:rules] /= SIZE
    limit[:rules] /= SIZE
    value = game.value * game.possible
    lp = new_programme(
        np.vstack([np.zeros((SLOTS, game.size)), rows[:rules], dominance.rows, rows[rules:]]),
        value * scale_of(value, 1),
        SLOTS + rules,
    )
    lp.upper[game.size :] = np.concatenate(
        [np.full(SLOTS, VACANT), limit[:rules], np.zeros(len(dominance.rows)), limit[rules:]]
    )
    return Master(
        lp,
        game.infrastructure.stop,
        1 / scale_of(value, 1),
        np.maximum(0, rows[game.consent_rule, game.state]),
        np.zeros(game.state.stop, dtype=bool),
        np.zeros(game.size),
        dominance,
        limit[game.investor_rules.start : game.loss_rule],
        game.size + SLOTS + game.investor_rules.start,
        game.size + SLOTS + rules,
    )


def root_fixings(game: Game) -> Fixings:
    """Return the root's fixings, in which only the impossible projects are fixed."""
    rules = game.loss_rule - game.investor_rules.start
    return np.append(np.where(game.possible, FREE, 0), np.full(rules, FREE)).astype(np.int8)


@inner
def enter(master: Master, fixed: Fixings) -> tuple[int, float]:
    """Set the bounds for a node.

    Return how many of its fixings bear on a robust reply, and the consent that its undecided projects can take away.
    """
    lower, upper, dominance, width = master.lp.lower, master.lp.upper, master.dominance, len(master.reduced)
    for column in range(width):
        lower[column], upper[column] = fixed[column] == 1, fixed[column] != 0
    rules = fixed[width:]
    for rule in range(len(rules)):
        limit, border = master.rule_limit[rule], master.rule_limit[rule] - dominance.threshold[rule]
        upper[master.first_rule + rule] = border if rules[rule] == LOOSE else limit
        lower[master.first_rule + rule] = border - OVERLAP if rules[rule] == TIGHT else -np.inf
    loose = rules_that_are(rules, LOOSE)
    for cut in range(len(dominance.gain)):
        upper[master.first_dominance + cut] = NOT_IN_FORCE if dominance.strained[cut] & ~loose else 0.0
    settled, reserve = 0, 0.0
    for project in range(len(master.funded)):
        master.funded[project] = fixed[project] == 1
        settled += (fixed[project] == 1) | ((fixed[project] == 0) & (master.harm[project] > 0))
        reserve += master.harm[project] * (fixed[project] == FREE)
    return settled, reserve


@inner
def rules_that_are(rules: Fixings, state: int) -> int:
    """Return the set of rules that are in this state, as the bits of an integer."""
    found = 0
    for rule in range(min(len(rules), MOST_RULES)):
        found |= (rules[rule] == state) << rule
    return found
