"""Find the exact reply: branch and bound for the most profit and, among equals, the least (or most) loss to the rival.

At a node, market j earns e(j) and k sites are still to open. For any multipliers u(j) >= e(j), no completion earns over

    L(u) = sum u(j) + the k largest g(i),    g(i) = sum max(0, w(i, j) - u(j)) over the j that i would serve,

since each market ends up with e(j) <= u(j), or with w(i, j) <= u(j) + max(0, w(i, j) - u(j)) from one new site. This
needs no assumption that profit falls with cost. Multipliers are fixed-point integers, so L is exact.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.ranking import bring_best_forward, drop_below, total, window
from locprice.competition.evaluation.reply_problem import (
    UNCAPTURED,
    UNLIMITED,
    Offers,
    ReplyProblem,
    change_from,
    holds,
    open_site,
    rival_loss,
    serve,
)
from locprice.model.arrays import Array2D, Array3D, Flags, Ints
from locprice.runtime.jit import inlined, inner

ROOT_STEPS, STEPS_PER_SITE, MOST_STEPS = 12, 3, 20
"""Subgradient steps: at the root for each site of the reply; below it for each site still to open, and in all."""

FIRST_STEP_SIZE, SHRINKING, PATIENCE = 1.5, 0.6, 4
"""The step size shrinks by that factor after so many steps without a better bound."""

FIRST_QUARTERS = 3
"""The root's multipliers start at so many quarters of what the incumbent earns in each market."""

# Rows of a level's `by_market` and `by_site`, its `figures`, and the tree's `state`.
SERVING, EARNING, MULTIPLIER = range(3)
CANDIDATE, GAIN = range(2)
PROFIT, LOSS, MOST_LOSS, BASE, COUNT, NEXT, CHOSEN = range(7)
BEST_PROFIT, BEST_LOSS, CEILING, LOSS_AT_CEILING, TIES, SHIFT, ROOT_BOUND = range(7)
TOP, TRIAL, SLACK = range(3)
OPTIMISTIC, INDIFFERENT, PESSIMISTIC = -1, 0, 1
"""Values of TIES: the sign of a welcome change in the rival's loss."""


class Tree(NamedTuple):
    """A tree is the memory of the branch and bound. The first three arrays have one level per site opened."""

    by_market: Array3D[np.int64]
    by_site: Array3D[np.int64]
    figures: Array2D[np.int64]
    scratch: Array2D[np.int64]
    state: Ints


def new_tree(game: Game, reply_size: int) -> Tree:
    """Return the memory for a reply of so many sites, set to the game's rule for ties."""
    sites, markets = game.place.shape
    levels = reply_size + 1
    shapes = (levels, 3, markets), (levels, 2, sites), (levels, 7), (3, markets), 7
    tree = Tree(*(np.zeros(shape, np.int64) for shape in shapes))
    tree.state[TIES] = INDIFFERENT if game.is_zero_sum else PESSIMISTIC if game.is_pessimistic else OPTIMISTIC
    tree.state[SHIFT], tree.state[ROOT_BOUND] = game.shift, UNLIMITED
    return tree


@inlined
def _needed(state: Ints, figures: Ints) -> int:
    """Return the least bound, in multipliers' units, worth exploring below a node."""
    best, loss = state[BEST_PROFIT], figures[MOST_LOSS if state[TIES] == PESSIMISTIC else LOSS]
    if best == state[CEILING] and state[TIES] == OPTIMISTIC:
        loss = max(loss, state[LOSS_AT_CEILING])
    if state[TIES] * (loss - state[BEST_LOSS]) <= 0:
        best += 1
    return best << state[SHIFT] if best <= state[CEILING] else UNLIMITED


@inner
def _price_sites(offers: Offers, serving: Ints, multiplier: Ints, by_site: Ints, count: int, shift: int) -> int:
    """Fill in each candidate's gain over the multipliers, and return their sum."""
    for index in range(count):
        site, gain = by_site[CANDIDATE, index], 0
        for column in range(offers.length[site]):
            market = np.uint32(offers.market[site, column])
            excess = max(0, (offers.profit[site, column] << shift) - multiplier[market])
            gain += excess * (offers.place[site, column] < serving[market])
        by_site[GAIN, index] = gain
    return total(multiplier)


@inner
def _step(offers: Offers, level: Ints, scratch: Ints, picked: Ints, distance: float, shift: int) -> bool:
    """Move the trial multipliers along the subgradient, each in proportion to its market. False if it is zero."""
    top, trial, slack = scratch[TOP], scratch[TRIAL], scratch[SLACK]
    slack[:] = 1
    for site in picked:
        for column in range(offers.length[site]):
            market = offers.market[site, column]
            if offers.place[site, column] < level[SERVING, market]:
                slack[market] -= offers.profit[site, column] << shift > trial[market]
    norm = 0.0
    for market in range(len(top)):
        if slack[market] > 0 and trial[market] <= level[EARNING, market] << shift:
            slack[market] = 0
        norm += float(slack[market]) ** 2 * top[market]
    if norm == 0:
        return False
    for market in range(len(top)):
        moved = trial[market] - int(distance / norm * slack[market] * top[market])
        trial[market] = max(level[EARNING, market] << shift, min(moved, top[market] << shift))
    return True


@inner
def _expand(offers: Offers, tree: Tree, depth: int, left: int, is_root: bool, halt_flag: Flags) -> None:
    """Bound a node, drop the candidates that cannot be in a better reply, and sort the rest by gain."""
    level, by_site, figures = tree.by_market[depth], tree.by_site[depth], tree.figures[depth]
    sites, gains, trial, shift = by_site[CANDIDATE], by_site[GAIN], tree.scratch[TRIAL], tree.state[SHIFT]
    needed, count = _needed(tree.state, figures), figures[COUNT]
    figures[COUNT] = 0
    copy(level[MULTIPLIER], trial)
    least, step_size, stalled = UNLIMITED, FIRST_STEP_SIZE, 0
    for _ in range(ROOT_STEPS * left if is_root else min(STEPS_PER_SITE * (left - 1), MOST_STEPS)):
        bound = _price_sites(offers, level[SERVING], trial, by_site, count, shift)
        bound += bring_best_forward(sites, gains, count, left)
        if bound < needed or halt_flag[0]:
            return
        count = drop_below(sites, gains, count, gains[left - 1] - (bound - needed))
        stalled += 1
        if bound < least:
            least, stalled = bound, 0
            copy(trial, level[MULTIPLIER])
            if is_root:
                tree.state[ROOT_BOUND] = bound >> shift
        elif stalled % PATIENCE == 0:
            step_size *= SHRINKING
        distance = step_size * (bound - needed + (1 << shift))
        if not _step(offers, level, tree.scratch, sites[:left], distance, shift):
            break
    figures[BASE] = _price_sites(offers, level[SERVING], level[MULTIPLIER], by_site, count, shift)
    bring_best_forward(sites, gains, count, count)
    figures[COUNT] = count


@inlined
def _finish(problem: ReplyProblem, tree: Tree, depth: int) -> None:
    """Try each candidate as the last site."""
    level, figures, offers, state = tree.by_market[depth], tree.figures[depth], problem.offers, tree.state
    for site in tree.by_site[depth, CANDIDATE, : figures[COUNT]]:
        profit = figures[PROFIT] + change_from(offers, site, level[SERVING], level[EARNING])
        if profit < state[BEST_PROFIT]:
            continue
        loss = figures[LOSS]
        for column in range(offers.length[site]):
            market = np.uint32(offers.market[site, column])
            loss += problem.rival_profit[market] * (level[SERVING, market] == UNCAPTURED)
        if profit > state[BEST_PROFIT] or state[TIES] * (loss - state[BEST_LOSS]) > 0:
            state[BEST_PROFIT], state[BEST_LOSS] = profit, loss
            for above in range(problem.required, depth):
                problem.reply[above] = tree.figures[above, CHOSEN]
            problem.reply[depth] = site
    figures[COUNT] = 0


@inner
def _descend(offers: Offers, rival_profit: Ints, tree: Tree, depth: int, left: int, needed: int) -> None:
    """Open a node's next candidate. The child chooses among the later ones that could still reach `needed`."""
    figures, child, level = tree.figures[depth], tree.figures[depth + 1], tree.by_market[depth + 1]
    sites, gains, index = tree.by_site[depth, CANDIDATE], tree.by_site[depth, GAIN], figures[NEXT]
    figures[CHOSEN], figures[NEXT] = sites[index], index + 1
    for row in range(3):
        copy(tree.by_market[depth, row], level[row])
    child[PROFIT] = figures[PROFIT] + open_site(offers, sites[index], level[SERVING], level[EARNING])
    child[LOSS] = rival_loss(rival_profit, level[SERVING])
    for market in range(len(rival_profit)):
        level[MULTIPLIER, market] = max(level[MULTIPLIER, market], level[EARNING, market] << tree.state[SHIFT])
    least_gain, end = needed - figures[BASE] - window(gains, index, left - 1), index + 1
    while end < figures[COUNT] and gains[end] >= least_gain:
        end += 1
    copy(sites[index + 1 : end], tree.by_site[depth + 1, CANDIDATE])
    child[COUNT], child[NEXT] = end - index - 1, 0


@inner
def _set_root(game: Game, problem: ReplyProblem, tree: Tree) -> None:
    """Set up the root, where the required sites are open, with the problem's reply as the one to beat."""
    root, required = problem.required, problem.reply[: problem.required]
    state, level, figures = tree.state, tree.by_market[root], tree.figures[root]
    state[BEST_PROFIT] = serve(problem)
    state[BEST_LOSS] = rival_loss(problem.rival_profit, problem.serving)
    state[CEILING] = state[LOSS_AT_CEILING] = 0
    for market in range(len(problem.reach)):
        top = tree.scratch[TOP, market] = game.best_before[market, problem.reach[market]]
        state[CEILING] += top
        state[LOSS_AT_CEILING] += problem.rival_profit[market] * (top > 0)
        level[SERVING, market], level[EARNING, market] = UNCAPTURED, 0
    figures[:] = 0
    for site in required:
        figures[PROFIT] += open_site(problem.offers, site, level[SERVING], level[EARNING])
    figures[LOSS] = rival_loss(problem.rival_profit, level[SERVING])
    for market in range(len(problem.reach)):
        guess = (problem.earning[market] << game.shift) // 4 * FIRST_QUARTERS
        level[MULTIPLIER, market] = max(guess, level[EARNING, market] << game.shift)
    for site in range(len(problem.is_taken)):
        if not problem.is_taken[site] and not holds(required, site):
            tree.by_site[root, CANDIDATE, figures[COUNT]] = site
            figures[COUNT] += 1


@inner
def _weigh_losses(offers: Offers, rival_profit: Ints, tree: Tree, depth: int, left: int, most_loss: int) -> None:
    """Drop the candidates that would take the rival's loss past `most_loss`, and bound its loss below this node."""
    figures, serving = tree.figures[depth], tree.by_market[depth, SERVING]
    sites, losses, at_stake = tree.by_site[depth, CANDIDATE], tree.by_site[depth, GAIN], tree.scratch[SLACK]
    at_stake[:] = 0
    kept = 0
    for site in sites[: figures[COUNT]]:
        loss = 0
        for column in range(offers.length[site]):
            market = np.uint32(offers.market[site, column])
            at_stake[market] = rival_profit[market] * (serving[market] == UNCAPTURED)
            loss += at_stake[market]
        sites[kept], losses[kept] = site, loss
        kept += figures[LOSS] + loss <= most_loss
    figures[COUNT] = kept
    if kept >= left:
        figures[MOST_LOSS] = figures[LOSS] + min(total(at_stake), bring_best_forward(sites, losses, kept, left))


@inner
def prove_reply(game: Game, problem: ReplyProblem, tree: Tree, enough: int, most_loss: int) -> bool:
    """Improve the problem's reply until none that costs the rival at most `most_loss` is better.

    False if it stopped first: halted, or at a profit above `enough`.
    """
    _set_root(game, problem, tree)
    root = problem.required
    depth, is_new = root if root < len(problem.reply) else root - 1, True
    while depth >= root and tree.state[BEST_PROFIT] <= enough and not problem.halt_flag[0]:
        figures, left = tree.figures[depth], len(problem.reply) - depth
        if is_new:
            if most_loss < UNLIMITED or tree.state[TIES] == PESSIMISTIC:
                _weigh_losses(problem.offers, problem.rival_profit, tree, depth, left, most_loss)
            if left == 1:
                _finish(problem, tree, depth)
            elif figures[COUNT] >= left:
                _expand(problem.offers, tree, depth, left, depth == root, problem.halt_flag)
        needed = _needed(tree.state, figures)
        is_new = (
            figures[NEXT] + left <= figures[COUNT]
            and figures[BASE] + window(tree.by_site[depth, GAIN], figures[NEXT], left) >= needed
        )
        if is_new:
            _descend(problem.offers, problem.rival_profit, tree, depth, left, needed)
        depth += 1 if is_new else -1
    return depth < root and not problem.halt_flag[0]
