"""Branch and cut, depth first, for a few nodes at a time."""

from typing import NamedTuple

import numpy as np

from locprice.core.arrays import Floats, Ints
from locprice.core.jit import inner, kernel
from locprice.partnership.exact.bounds import safe_bound
from locprice.partnership.exact.cuts import add_cut, sure_reply
from locprice.partnership.exact.master import FREE, Fixings, Master, enter
from locprice.partnership.replies import WHOLE, Replier
from locprice.partnership.simplex import NEXT_RESET, PIVOTS, maximise

BOUND, COLUMN, STEP = range(3)
DEPTH, NODES, CUTS = range(3)
CUT_ROUNDS = 3
PRIORITY = 1000.0
"""How much infrastructure is favoured for branching over the state's ecology, and that over the investor's choices."""


class Tree(NamedTuple):
    """A stack of open nodes, and what branching on each project has gained so far, down and up."""

    fixed: Fixings
    notes: Floats
    """Each node's bound, the column that was branched on to make it, and how far that moved."""
    counters: Ints
    gains: Floats
    trials: Floats


def new_tree(objective: Floats) -> Tree:
    size = len(objective)
    gains = np.tile(0.1 * np.abs(objective) + 0.01, (2, 1))
    fixed, notes = np.zeros((size + 2, size), dtype=np.int8), np.zeros((size + 2, 3))
    return Tree(fixed, notes, np.zeros(3, dtype=np.int64), gains, np.full((2, size), 0.1))


@kernel
def explore(tree: Tree, master: Master, replier: Replier, record: float, floor: float, work: int) -> bool:
    """Work down the stack until its top is below `floor`, or for about `work` pivots.

    Returns True early where `master.funded` may beat the record. The caller must then settle that plan.
    """
    counters = tree.counters
    enough = master.lp.counters[PIVOTS] + replier.lp.counters[PIVOTS] + counters[NODES] + work
    while counters[DEPTH] > 0 and master.lp.counters[PIVOTS] + replier.lp.counters[PIVOTS] + counters[NODES] < enough:
        bound = tree.notes[counters[DEPTH] - 1, BOUND]
        if record < bound < floor:
            break
        counters[DEPTH] -= 1
        if bound > record and _visit(tree, master, replier, record):
            return True
    return False


@inner
def _visit(tree: Tree, master: Master, replier: Replier, record: float) -> bool:
    """Bound the node just popped and push its children. Return whether its plan needs a proved reply."""
    lp, counters = master.lp, tree.counters
    fixed, notes = tree.fixed[counters[DEPTH]], tree.notes[counters[DEPTH]]
    counters[NODES] += 1
    rounds = 0 if enter(master, fixed, counters[NODES]) else CUT_ROUNDS
    value, solved, bound = -np.inf, False, np.inf
    for done in range(rounds + 1):
        solved = maximise(lp, record - 1e-10)
        bound = safe_bound(lp, master.reduced)
        if done == rounds or bound <= record:
            break
        if done == 0:
            value = sure_reply(master, replier, fixed)
        if value == -np.inf or not add_cut(master, replier, fixed, counters[NODES], done == 0):
            break
        counters[CUTS] += 1
    promising = value > record * master.unit
    _learn(tree, notes, fixed, max(bound, record))
    if bound <= record:
        return False
    if not solved:
        lp.counters[NEXT_RESET] = 0  # The table's verdict did not stand up, so rebuild it.
    for column in range(len(fixed)):
        gain = master.reduced[column]
        if fixed[column] == FREE and bound - abs(gain) <= record:
            fixed[column] = gain > 0
    column = _branching_column(tree, master, fixed) if solved else -1
    is_whole = column < 0
    for project in range(len(master.funded)):
        if column < 0 and fixed[project] == FREE:
            column = project
    notes[BOUND] = min(notes[BOUND], bound)
    if column >= 0:
        _branch(tree, column, lp.level[column], column < len(master.funded))
        return promising or (is_whole and solved and _is_funded(master, fixed))
    if not _is_funded(master, fixed):
        counters[DEPTH] += 1  # Reduced costs have funded more, so the node has a new cut to come.
        return promising
    return True


@inner
def _is_funded(master: Master, fixed: Fixings) -> bool:
    same = True
    for project in range(len(master.funded)):
        same &= master.funded[project] == (fixed[project] == 1)
    return same


@inner
def _learn(tree: Tree, notes: Floats, fixed: Fixings, bound: float) -> None:
    column = int(notes[COLUMN])
    if notes[STEP] > 0 and bound > -np.inf:
        side = fixed[column]
        tree.trials[side, column] += 1
        gain = max(0.0, notes[BOUND] - bound) / notes[STEP]
        tree.gains[side, column] += (gain - tree.gains[side, column]) / min(tree.trials[side, column], 100.0)
    notes[STEP] = 0.0


@inner
def _branching_column(tree: Tree, master: Master, fixed: Fixings) -> int:
    """By pseudo-costs. A project of the state's counts even at level 1, since only fixing it strengthens the cut."""
    chosen, best = -1, 0.0
    for column in range(len(fixed)):
        level, is_states = master.lp.level[column], column < len(master.funded)
        if fixed[column] == FREE and level > WHOLE and (is_states or level < 1 - WHOLE):
            down, up = _steps(level, is_states)
            score = (down * tree.gains[0, column] + 1e-4) * (up * tree.gains[1, column] + 1e-4)
            score *= PRIORITY * PRIORITY if column < master.infrastructure else PRIORITY if is_states else 1.0
            if score > best:
                chosen, best = column, score
    return chosen


@inner
def _steps(level: float, is_states: bool) -> tuple[float, float]:
    """How far each child moves a column. Funding counts for more, since it brings a new cut."""
    return max(level, 0.05), max(1 - level, 0.05) + is_states


@inner
def _branch(tree: Tree, column: int, level: float, is_states: bool) -> None:
    """Replace the node just popped by its two children, with the likelier on top."""
    depth = tree.counters[DEPTH]
    for at in range(tree.fixed.shape[1]):
        tree.fixed[depth + 1, at] = tree.fixed[depth, at]
    down, up = _steps(level, is_states)
    for child in range(depth, depth + 2):
        side = (level > 0.5) == (child > depth)
        tree.fixed[child, column] = side
        tree.notes[child, BOUND], tree.notes[child, COLUMN] = tree.notes[depth, BOUND], column
        tree.notes[child, STEP] = up if side else down
    tree.counters[DEPTH] += 2
