"""Dive by branch and cut, depth first, for a few nodes at a time."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.pseudo_costs import PseudoCosts, observe
from locprice.algorithms.simplex.revised import PIVOTS, Programme, maximise, reset, start_from
from locprice.model.arrays import Array2D, Flags, Ints
from locprice.partnership.engines.replies import QUICK_NODES, THOROUGH_NODES, FollowerModel, reply
from locprice.partnership.engines.tree.bounds import safe_bound
from locprice.partnership.engines.tree.branching import choose_nearly_whole, choose_project, choose_rule, steps
from locprice.partnership.engines.tree.cuts import Cuts, add_cut, adopt_reply, load_cut
from locprice.partnership.engines.tree.dominance import LOOSE, TIGHT
from locprice.partnership.engines.tree.master import FREE, Master, enter
from locprice.runtime.jit import inner, kernel

BOUND, COLUMN, STEP, SETTLED = range(4)
DEPTH, NODES, CUTS, DEFERRED, WARM = range(5)
"""WARM is the row of the stack, if any, whose basis and cuts the master still holds."""
MOST_OPEN = 512
CUT_ROUNDS = 5
FIRST_VIOLATION, FURTHER_VIOLATION = 1e-7, 0.02
"""The least violation of a node's first cut, and of a later one, as a share of the largest project's profit."""
STALL = 0.02
"""Cutting ends once a round gains less than this share of the node's gap."""
CUTOFF_MARGIN = 1e-10
"""The simplex goes this far below the cutoff, so that the safe bound, with its margin, is still below it."""
BRANCHED, WHOLE_POINT, LEAF = range(3)


class Stack(NamedTuple):
    """A stack holds a dive's open nodes from its first row up, and those deferred for later from its last row down."""

    fixed: Array2D[np.int8]
    attributes: Array2D[np.float64]
    """Each node's bound, the column that was branched on to make it, how far that moved, and how many of the
    fixings that bear on a reply were made when its reply was found."""
    inherited: Array2D[np.bool_]
    """What each node has from its parent: the reply, the cuts in the slots, and which variables are nonbasic."""
    counters: Ints


def new_stack(master: Master, cuts: Cuts) -> Stack:
    """Return an empty stack for nodes of this master."""
    width = len(master.reduced) + len(master.rule_limit)
    height, flags = MOST_OPEN, len(cuts.lifting.profit) + cuts.loaded.size + len(master.lp.lower)
    fixed, inherited = np.zeros((height, width), dtype=np.int8), np.zeros((height, flags), dtype=bool)
    return Stack(fixed, np.zeros((height, 4)), inherited, np.zeros(5, dtype=np.int64))


@kernel
def dive(
    stack: Stack,
    master: Master,
    cuts: Cuts,
    costs: PseudoCosts,
    follower: FollowerModel,
    cutoff: float,
    floor: float,
    work: int,
) -> bool:
    """Work down the stack for about `work` pivots, deferring the nodes whose bound is below `floor`.

    Returns True early where `master.funded` may be worth more than `cutoff`. The caller must then settle that plan.
    """
    # A node is bounded here and not in a function of its own, since Numba compiles the simplex anew for each caller.
    lp, counters = master.lp, stack.counters
    pivots, follower_pivots = lp.counters, follower.lp.counters
    enough = pivots[PIVOTS] + follower_pivots[PIVOTS] + counters[NODES] + work
    while pivots[PIVOTS] + follower_pivots[PIVOTS] + counters[NODES] < enough and _pop(stack, cutoff, floor):
        top = counters[DEPTH]
        fixed, attributes, inherited = stack.fixed[top], stack.attributes[top], stack.inherited[top]
        if counters[WARM] != top:
            _restore(inherited, lp, cuts)
        counters[NODES], counters[WARM] = counters[NODES] + 1, -1
        settled, reserve = enter(master, fixed)
        is_promising, is_solved, bound = False, False, np.inf
        for done in range(CUT_ROUNDS + 1):
            before, is_solved = bound, maximise(lp, cutoff - CUTOFF_MARGIN)
            bound = safe_bound(lp, master.reduced)
            if done == CUT_ROUNDS or bound <= cutoff or before - bound < STALL * (bound - cutoff):
                break
            if settled > attributes[SETTLED]:
                attributes[SETTLED] = settled
                value = reply(follower, master.funded, reserve, -np.inf, QUICK_NODES)
                is_promising = value > cutoff * master.unit
                if value > -np.inf:
                    copy(follower.best, inherited)
            if done == 0 and not adopt_reply(cuts, follower, master.funded, reserve, inherited):
                break
            if not add_cut(cuts, lp, FURTHER_VIOLATION if done else FIRST_VIOLATION):
                break
            counters[CUTS] += 1
        if attributes[STEP] != 0 and max(bound, cutoff) > -np.inf:
            observe(costs, int(attributes[COLUMN]), attributes[STEP], attributes[BOUND] - max(bound, cutoff))
        attributes[BOUND], attributes[STEP] = min(attributes[BOUND], bound), 0.0
        if bound <= cutoff:
            continue
        if not is_solved:
            reset(lp.basis)  # The simplex's verdict did not stand up.
        _save(inherited, cuts.loaded, lp.basis.is_nonbasic)
        outcome = _divide(stack, master, costs, bound - cutoff, is_solved)
        if outcome == LEAF or (
            (is_promising or outcome == WHOLE_POINT)
            and reply(follower, master.funded, 0.0, -np.inf, THOROUGH_NODES) > cutoff * master.unit
        ):
            return True
    return False


@inner
def _pop(stack: Stack, cutoff: float, floor: float) -> bool:
    """Make DEPTH the row of the next node to bound. False if there is none, or no room for its children."""
    counters = stack.counters
    while counters[DEPTH] > 0 and counters[DEPTH] + counters[DEFERRED] < len(stack.fixed):
        counters[DEPTH] -= 1
        bound = stack.attributes[counters[DEPTH], BOUND]
        if bound > cutoff:
            if bound >= floor:
                return True
            counters[DEFERRED] += 1
            _copy_node(stack, counters[DEPTH], -counters[DEFERRED])
        counters[WARM] = -1
    return False


@inner
def _divide(stack: Stack, master: Master, costs: PseudoCosts, gap: float, is_solved: bool) -> int:
    """Fix columns by their reduced costs, and replace the node just popped by its children, the nearer one on top.

    A LEAF has all of the state's plan fixed, and no children. At a WHOLE_POINT the relaxation chose `master.funded`.
    """
    depth, width, state = stack.counters[DEPTH], len(master.reduced), len(master.funded)
    fixed = stack.fixed[depth]
    for column in range(width):
        if fixed[column] == FREE and abs(master.reduced[column]) >= gap:
            fixed[column] = master.reduced[column] > 0
    column = choose_project(costs, master.lp.level, fixed, master.infrastructure, state) if is_solved else -1
    is_whole, has_funded_more = is_solved and column < 0, False
    if is_whole:
        column = choose_nearly_whole(master.lp.level[:width], fixed)
    for project in range(state):
        has_funded_more |= master.funded[project] != (fixed[project] == 1)
        if column < 0 and fixed[project] == FREE:
            column = project
    if column < 0:
        stack.counters[DEPTH] += has_funded_more  # It then has a new cut to come.
        return BRANCHED if has_funded_more else LEAF
    _copy_node(stack, depth, depth + 1)
    stack.counters[DEPTH], stack.counters[WARM] = depth + 2, depth + 1 if is_solved else -1
    rule = choose_rule(master, fixed, gap) if is_solved else -1
    if rule >= 0:
        stack.fixed[depth, width + rule], stack.fixed[depth + 1, width + rule] = TIGHT, LOOSE
        return BRANCHED
    level = master.lp.level[column]
    up, down = (depth + 1, depth) if level > 0.5 else (depth, depth + 1)
    fall, rise = steps(level, column < state)
    stack.fixed[down, column], stack.attributes[down, COLUMN], stack.attributes[down, STEP] = 0, column, -fall
    stack.fixed[up, column], stack.attributes[up, COLUMN], stack.attributes[up, STEP] = 1, column, rise
    return WHOLE_POINT if is_whole and not has_funded_more else BRANCHED


@inner
def _save(inherited: Flags, loaded: Flags, is_nonbasic: Flags) -> None:
    """Write the master's cuts and basis into a node's flags, after its reply."""
    size = loaded.shape[1]
    for slot in range(len(loaded)):
        copy(loaded[slot], inherited[size // 2 + slot * size :])
    copy(is_nonbasic, inherited[size // 2 + loaded.size :])


@inner
def _restore(inherited: Flags, lp: Programme, cuts: Cuts) -> None:
    """Load into the master the cuts and basis that a node has inherited."""
    size = len(cuts.trial)
    for slot in range(len(cuts.loaded)):
        flags, loaded, differs = inherited[size // 2 + slot * size :][:size], cuts.loaded[slot], False
        for at in range(size):
            differs |= flags[at] != loaded[at]
        if differs:
            load_cut(cuts, lp, slot, flags)
    start_from(lp.basis, inherited[size // 2 + cuts.loaded.size :])


@inner
def _copy_node(stack: Stack, source: int, target: int) -> None:
    copy(stack.fixed[source], stack.fixed[target])
    copy(stack.attributes[source], stack.attributes[target])
    copy(stack.inherited[source], stack.inherited[target])
