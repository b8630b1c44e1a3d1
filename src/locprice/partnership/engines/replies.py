"""Find quick replies of the investor by branch and bound. They guide; nothing is reported on their word."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.pseudo_costs import PseudoCosts, new_pseudo_costs, observe, score
from locprice.algorithms.simplex.revised import INFEASIBLE, Programme, maximise, new_programme
from locprice.model.arrays import Array2D, Flags, Floats
from locprice.partnership.data.game import Game, scale_of
from locprice.runtime.jit import inlined, inner

TIE_WEIGHT = 1e-6
"""The weight of the state's value in the investor's objective, for it or against it, to break ties."""
WHOLE = 1e-6
LEAST_GAIN, MOST_LOSS = 1e-11, 1e-12
"""As shares of the largest profit: what a reply must gain to count as better, and what it may lose by rounding."""
QUICK_NODES, THOROUGH_NODES = 300, 3000
"""Limits on a reply's tree: for a cut or a step of the search, and for a plan that may be the best so far."""
COUNTS = 2
"""The first rows count the production projects and the ecological ones."""
VARIABLE, LOWER, UPPER, LEVEL, BOUND, TRIED = range(6)
INFEASIBLE_GAIN = 0.1
"""What an infeasible child counts for in the pseudo-costs, as a share of the largest project's profit."""
FIRST_GUESS, MEMORY = 0.05, 100.0
"""A pseudo-cost starts at this guess, and is the mean of about so many of its latest trials."""


class FollowerModel(NamedTuple):
    """A follower model is the investor's problem, for a small branch and bound inside kernels.

    The programme's columns are production, then ecology done by either party.

    Its first rows count each of those two kinds. Then come the rules, and the needs.
    """

    lp: Programme
    infrastructure: int
    limit: Floats
    state_load: Array2D[np.float64]
    """How each project of the state's moves each rule's limit, once its ecology's column is fixed at 1."""
    cost: Floats
    """The investor's outlay on each column."""
    value: Floats
    """The state's gain from each column."""
    state_value: Floats
    """The state's further gain from funding each of its projects."""
    possible: Flags
    needs: Array2D[np.int64]
    best: Flags
    trail: Array2D[np.float64]
    """Each variable narrowed on the way to this node: its range, level and bound before, and the children tried."""
    costs: PseudoCosts


def new_follower_model(game: Game) -> FollowerModel:
    """Return the investor's problem in a game, to be posed for one plan after another."""
    load, limit = game.investor_limits()
    cost, value = -(game.profit * game.possible)[game.investor], (game.value * game.possible)[game.investor]
    cost = cost * scale_of(cost, 1)
    width, first_ecology = len(cost), game.production.stop - game.production.start
    links = np.zeros((len(game.ecology_needs), width))
    np.put_along_axis(links, game.ecology_needs + np.array([0, first_ecology]), np.array([1.0, -1.0]), axis=1)
    is_production = np.arange(width) < first_ecology
    rows = np.vstack([is_production, ~is_production, load[:, game.investor], links])
    state_load, state_value = load[:, game.state].copy(), game.value[game.state].copy()
    state_load[:, game.state_ecology] -= load[:, game.investor_ecology]
    state_value[game.state_ecology] -= value[first_ecology:]
    tie_break = value * scale_of(value, TIE_WEIGHT) * (1 if game.is_optimistic else -1)
    return FollowerModel(
        new_programme(rows, tie_break - cost, COUNTS + len(load)),
        game.infrastructure.stop,
        limit,
        np.ascontiguousarray(state_load.T),
        cost,
        value,
        state_value,
        game.possible[game.investor].copy(),
        game.infrastructure_needs.copy(),
        np.zeros(width, dtype=bool),
        np.zeros(((1 + COUNTS) * width + 1, 6)),
        new_pseudo_costs(np.full(width + COUNTS, FIRST_GUESS), 1.0, MEMORY),
    )


@inner
def reply(follower: FollowerModel, funded: Flags, reserve: float, least_value: float, nodes: int) -> float:
    """Return the state's value, or minus infinity, and put the best reply found in so many nodes in `best`.

    So much consent is held in `reserve`. Gives up if the relaxed reply is worth less than `least_value`.
    """
    lp, best = follower.lp, follower.best
    value, spared = _pose(follower, funded, reserve)
    incumbent, depth, gain, profit = -np.inf, 0, -np.inf, 0.0
    for node in range(nodes):
        is_better = maximise(lp, incumbent + LEAST_GAIN)
        if depth > 0:
            entry = follower.trail[depth - 1]
            variable, level = int(entry[VARIABLE]), entry[LEVEL]
            step = min(max(level, lp.lower[variable]), lp.upper[variable]) - level
            bound = entry[BOUND] - INFEASIBLE_GAIN if lp.counters[INFEASIBLE] >= 0 else lp.level[-1]
            observe(follower.costs, variable, step, entry[BOUND] - max(bound, incumbent))
        if is_better:
            estimate = 0.0
            if node == 0:
                for column in range(len(best)):
                    estimate += follower.value[column] * lp.level[column]
                if value + estimate < least_value:
                    break
            deeper = _branch(lp, follower.costs, follower.trail, depth, incumbent)
            if deeper > depth:
                depth = deeper
                continue
            incumbent, gain, profit = lp.level[-1], 0.0, spared
            for column in range(len(best)):
                best[column] = lp.level[column] > 0.5
                gain += follower.value[column] * best[column]
                profit -= follower.cost[column] * best[column]
        depth = _next_child(lp.lower, lp.upper, follower.trail, depth, incumbent)
        if depth == 0:
            break
    return value + gain if profit >= -MOST_LOSS else -np.inf


@inner
def _pose(follower: FollowerModel, funded: Flags, reserve: float) -> tuple[float, float]:
    """Set the bounds for a plan. Return what it gives the state, and what it spares the investor."""
    lower, upper, width = follower.lp.lower, follower.lp.upper, len(follower.best)
    limit = upper[width + COUNTS : width + COUNTS + len(follower.limit)]
    for column in range(width + COUNTS):
        lower[column], upper[column] = 0.0, follower.possible[column] if column < width else width
    for need in range(len(follower.needs)):
        if not funded[follower.needs[need, 1]]:
            upper[follower.needs[need, 0]] = 0.0
    for rule in range(len(limit)):
        limit[rule] = follower.limit[rule]
    limit[-1] -= reserve
    value = spared = 0.0
    for project in range(len(funded)):
        if funded[project]:
            value += follower.state_value[project]
            for rule in range(len(limit)):
                limit[rule] -= follower.state_load[project, rule]
            if project >= follower.infrastructure:
                column = width - len(funded) + project
                lower[column] = upper[column] = 1.0
                spared += follower.cost[column]
    return value, spared


@inlined
def _branch(lp: Programme, costs: PseudoCosts, trail: Floats, depth: int, incumbent: float) -> int:
    """Go to the nearer child, unless the point is whole, and return the depth.

    It may branch on a count. Where projects are of a size, excluding one would only bring in a fraction of the next.
    """
    level, lower, upper, bound, width = lp.level, lp.lower, lp.upper, lp.level[-1], len(lp.reduced)
    chosen, best = -1, 0.0
    for variable in range(width + COUNTS):
        fraction = level[variable] - np.floor(level[variable])
        if WHOLE < fraction < 1 - WHOLE and score(costs, variable, fraction, 1 - fraction) > best:
            chosen, best = variable, score(costs, variable, fraction, 1 - fraction)
    if chosen < 0:
        return depth
    for place in range(width):
        column = lp.basis.nonbasic[place]
        if abs(lp.reduced[place]) > bound - incumbent and column < width and lower[column] < upper[column]:
            entry, depth = trail[depth], depth + 1
            entry[VARIABLE], entry[LOWER], entry[UPPER], entry[TRIED] = column, 0.0, 1.0, 2
            lower[column] = upper[column] = level[column] > 0.5
    entry = trail[depth]
    entry[VARIABLE], entry[LOWER], entry[UPPER] = chosen, lower[chosen], upper[chosen]
    entry[LEVEL], entry[BOUND], entry[TRIED] = level[chosen], bound, 0
    return _next_child(lower, upper, trail, depth + 1, -np.inf)


@inner
def _next_child(lower: Floats, upper: Floats, trail: Floats, depth: int, incumbent: float) -> int:
    """Go to the deepest child that is still to try, and return its depth; 0 if there is none."""
    while depth > 0:
        entry = trail[depth - 1]
        variable, below = int(entry[VARIABLE]), np.floor(entry[LEVEL])
        lower[variable], upper[variable] = entry[LOWER], entry[UPPER]
        if entry[TRIED] < 2 and entry[BOUND] > incumbent:
            if (entry[LEVEL] > below + 0.5) == (entry[TRIED] == 0):
                lower[variable] = below + 1
            else:
                upper[variable] = below
            entry[TRIED] += 1
            break
        depth -= 1
    return depth
