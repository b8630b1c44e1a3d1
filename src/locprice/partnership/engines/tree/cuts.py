"""A reply cut says that below a node, the investor earns at least what one adaptable reply would give it.

Let (x*, e*) be the production and ecology of a reply that is feasible for what the node has funded, with consent held
in reserve. More funding leaves it feasible, and spares it the cost h(k) of the ecology y(k) that the state takes over.
With p the production's profit, every best reply (x, v) below the node therefore has

    p x - h v >= p x* - sum h(k) e*(k) (1 - y(k)) - 2 tie.

This holds even if (x*, e*) is not a best reply. Lifting strengthens it. p and h are the investor's preferences.
See docs/theory/partnership.md.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.simplex.revised import Programme, rewrite_row
from locprice.model.arrays import Array2D, Flags, Floats
from locprice.partnership.data.game import Game
from locprice.partnership.engines.replies import FollowerModel
from locprice.partnership.engines.tree.lifting import Lifting, lift, new_lifting
from locprice.partnership.engines.tree.master import SLOTS, VACANT
from locprice.runtime.jit import inner


class Cuts(NamedTuple):
    """Cuts are the record of a master's reply cuts, and the scratch arrays for the next.

    A cut is known by two flags for each of the investor's projects: whether it is in the reply, or lifted.
    """

    loaded: Array2D[np.bool_]
    """The cut in each of the master's slots; none if all its flags are off."""
    trial: Flags
    row: Floats
    slack: Floats
    """What the adopted reply, which `trial` begins with, leaves of each rule."""
    lifting: Lifting


def new_cuts(game: Game) -> Cuts:
    """Return a record in which every slot is vacant."""
    lifting = new_lifting(game)
    flags = np.zeros((SLOTS + 1, 2 * len(lifting.profit)), dtype=bool)
    return Cuts(flags[:-1], flags[-1], np.zeros(game.size), lifting.slack.copy(), lifting)


@inner
def adopt_reply(cuts: Cuts, follower: FollowerModel, funded: Flags, reserve: float, best: Flags) -> bool:
    """Make further cuts from this reply, if it keeps the rules everywhere below the node.

    That is checked by the original rows, with none of the simplex's tolerances.
    """
    slack, state, lifting = cuts.slack, len(funded), cuts.lifting
    width = len(lifting.profit)
    copy(follower.limit, slack)
    copy(best[:width], cuts.trial)
    slack[-1] -= reserve
    for project in range(state):
        if funded[project]:
            for rule in range(len(slack)):
                slack[rule] -= follower.state_load[project, rule]
            if project >= follower.infrastructure:
                cuts.trial[width - state + project] = True
    for project in range(width):
        if cuts.trial[project]:
            for rule in range(len(slack)):
                slack[rule] -= lifting.load[project, rule]
    for project in range(lifting.production):
        lifting.is_built[project] = True
    for need in range(len(follower.needs)):
        lifting.is_built[follower.needs[need, 0]] &= funded[follower.needs[need, 1]]
    is_feasible = True
    for rule in range(len(slack)):
        is_feasible &= slack[rule] >= 0
    return is_feasible


@inner
def add_cut(cuts: Cuts, lp: Programme, least_violation: float) -> bool:
    """Lift the adopted reply for the present point, and add the cut if that point violates it by so much.

    It takes the slot whose row is basic and has the most slack.
    """
    row, width = cuts.row, len(cuts.lifting.profit)
    copy(cuts.slack, cuts.lifting.slack)
    lift(cuts.lifting, lp.level[len(row) - width : len(row)], cuts.trial[:width], cuts.trial[width:])
    violation = -_write_cut(cuts.lifting, cuts.trial, row)
    for column in range(len(row)):
        violation += row[column] * lp.level[column]
    if violation <= least_violation:
        return False
    slot, most = -1, -np.inf
    for other in range(len(cuts.loaded)):
        slack = lp.upper[len(row) + other] - lp.level[len(row) + other]
        if slack > most and not lp.basis.is_nonbasic[len(row) + other]:
            slot, most = other, slack
    if slot >= 0:
        load_cut(cuts, lp, slot, cuts.trial)
    return slot >= 0


@inner
def load_cut(cuts: Cuts, lp: Programme, slot: int, flags: Flags) -> None:
    """Write the cut with these flags into one of the master's slots."""
    copy(flags, cuts.loaded[slot])
    lp.upper[len(cuts.row) + slot] = _write_cut(cuts.lifting, flags, cuts.row)
    rewrite_row(lp, slot, cuts.row)


@inner
def _write_cut(lifting: Lifting, flags: Flags, row: Floats) -> float:
    """Fill `row` with the cut that has these flags, and return its limit."""
    profit, production = lifting.profit, lifting.production
    width, state = len(profit), len(row) - len(profit)
    limit, is_empty = lifting.tie, True
    for column in range(state):
        row[column] = 0.0
    for project in range(width):
        row[state + project] = 0.0 if flags[width + project] else -profit[project]
        limit -= profit[project] * flags[project]
        is_empty &= not (flags[project] | flags[width + project])
    for ecology in range(production, width):
        row[state - width + ecology] = -profit[ecology] * flags[ecology]
    for project in range(production):
        if flags[width + project]:
            for arc in range(lifting.arc_start[project], lifting.arc_start[project + 1]):
                need = lifting.head[arc]
                row[state + need] -= profit[project] * (not (flags[need] | flags[width + need]))
    return VACANT if is_empty else limit
