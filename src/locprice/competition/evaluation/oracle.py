"""Find what a leader set is worth, or the cheapest proof that it is worth no more than a threshold.

Let the leader alone earn a(j) in market j, and the follower at most t(j) there. The set beats the threshold only if the
best reply costs it at most A = sum a(j) - threshold - 1. By the dual of the fractional knapsack, for any rate q >= 0 a
reply that costs so little earns at most

    K(q) = q A + sum max(0, t(j) - q a(j)).

So any reply that earns more than K(q) refutes the set. Pooled replies are tried first, then swaps, then the tree.
K is computed in floats, and raised by the share ROUNDING of its terms. See docs/theory/competition.md.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.ranking import move_to_front, total
from locprice.competition.evaluation.reply_problem import (
    NO_SITE,
    UNCAPTURED,
    UNLIMITED,
    ReplyProblem,
    first_places,
    holds,
    improve_reply,
    list_offers,
    new_reply_problem,
    rival_loss,
    serve,
)
from locprice.competition.evaluation.tree import BEST_LOSS, Tree, new_tree, prove_reply
from locprice.model.arrays import Array2D, Flags, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel

REFUTED = -1
POOL_SIZE = 48
BISECTIONS = 7
ROUNDING = 1e-12
SITES_PER_RESTART, MOST_RESTARTS = 6, 5
"""Swaps miss the best of a large reply more often, so they start again from one pooled reply for so many sites."""


class Pool(NamedTuple):
    """A pool holds recent replies, each with the place from which it would serve each market and the profit there."""

    order: Ints
    sites: Array2D[np.int64]
    place: Array2D[np.int32]
    profit: Array2D[np.int64]


class Oracle(NamedTuple):
    """An oracle is one thread's working memory. After a verdict, `problem.reply` is the reply behind it."""

    problem: ReplyProblem
    tree: Tree
    pool: Pool
    nearest: Array2D[np.int32]
    """Per market, the place of the leader's first site: in the last set, and in the new one."""
    top: Ints
    """Per market: the most that the follower could earn there."""
    best_reply: Ints
    solves: Ints


def new_oracle(game: Game, reply_size: int, halt_flag: Flags) -> Oracle:
    """Return an oracle for a follower that opens `reply_size` sites."""
    markets = len(game.site_at)
    problem = new_reply_problem(game, reply_size, game.follower_required, halt_flag)
    pool = Pool(
        np.arange(POOL_SIZE, dtype=np.int64),
        np.tile(problem.reply, (POOL_SIZE, 1)),
        np.full((POOL_SIZE, markets), UNCAPTURED, np.int32),
        np.zeros((POOL_SIZE, markets), np.int64),
    )
    nearest, top = np.full((2, markets), UNCAPTURED, np.int32), np.zeros(markets, np.int64)
    return Oracle(problem, new_tree(game, reply_size), pool, nearest, top, problem.reply.copy(), np.zeros(1, np.int64))


@inlined
def _set_leader(game: Game, problem: ReplyProblem, nearest: Indices, top: Ints, leader: Ints) -> int:
    """Set the problem against a leader set, and return what the leader would earn alone."""
    before, now = nearest[0], nearest[1]
    problem.is_taken[:] = False
    for site in leader:
        problem.is_taken[site] = True
    first_places(game.place, leader, now)
    for market in range(len(top)):
        place = now[market]
        if place != before[market]:
            before[market] = place
            problem.reach[market] = game.cheaper[market, place]
            problem.rival_profit[market] = game.profit_at[market, place]
            top[market] = game.best_before[market, problem.reach[market]]
    return total(problem.rival_profit)


@inner
def _most_earned(top: Ints, rival_profit: Ints, affordable: int) -> int:
    """Return the knapsack's dual, a bound on what a reply earns that costs the leader at most `affordable`."""
    least, share, step = float(total(top)), 0.5, 0.25
    for _ in range(BISECTIONS):
        rate, earned, lost = share / (1 - share), 0, 0
        for market in range(len(top)):
            is_taken = top[market] > rate * rival_profit[market]
            earned += top[market] * is_taken
            lost += rival_profit[market] * is_taken
        rounding = ROUNDING * (earned + rate * (affordable + lost))
        least = min(least, earned + rate * (affordable - lost) + rounding)
        share += step if lost > affordable else -step
        step /= 2
    return int(least * (1 + ROUNDING))


@inlined
def _try_pool(pool: Pool, problem: ReplyProblem, is_falling: bool, enough: int) -> bool:
    """Make the most profitable pooled reply the problem's. True if it proves that the follower earns over `enough`."""
    best_profit, best_slot = -1, 0
    for position in range(len(pool.order)):
        slot, profit = pool.order[position], 0
        for market in range(len(problem.reach)):
            profit += pool.profit[slot, market] * (pool.place[slot, market] < problem.reach[market])
        if profit > best_profit:
            best_profit, best_slot = profit, slot
        if profit > enough:
            # A site that the leader has taken must be replaced, which can do harm unless profit falls with cost.
            clashes = 0
            for site in pool.sites[slot]:
                clashes += problem.is_taken[site]
            if is_falling or clashes == 0:
                copy(pool.sites[slot], problem.reply)
                move_to_front(pool.order, position)
                return True
    copy(pool.sites[best_slot], problem.reply)
    return False


@inner
def _add_to_pool(game: Game, pool: Pool, reply: Ints) -> None:
    """Move a reply to the front of the pool. A new one takes the slot of the last."""
    if holds(reply, NO_SITE):
        return
    position = 0
    while position < len(pool.order) - 1 and _differ(pool.sites[pool.order[position]], reply):
        position += 1
    move_to_front(pool.order, position)
    slot = pool.order[0]
    copy(reply, pool.sites[slot])
    first_places(game.place, reply, pool.place[slot])
    for market in range(len(game.site_at)):
        pool.profit[slot, market] = game.profit_at[market, pool.place[slot, market]]


@inner
def _differ(first: Ints, second: Ints) -> bool:
    differences = 0
    for index in range(len(first)):
        differences += first[index] != second[index]
    return differences > 0


@inlined
def _good_reply(oracle: Oracle, enough: int) -> int:
    """Improve the problem's reply by swaps, then some pooled ones, and keep the best. Return its profit."""
    problem, pool, most = oracle.problem, oracle.pool, -1
    for restart in range(1 + min(len(problem.reply) // SITES_PER_RESTART, MOST_RESTARTS)):
        if restart > 0:
            copy(pool.sites[pool.order[restart * (restart + 3)]], problem.reply)
        profit = improve_reply(problem, enough)
        if profit > enough or problem.halt_flag[0]:
            return profit
        if profit > most:
            most = profit
            copy(problem.reply, oracle.best_reply)
    copy(oracle.best_reply, problem.reply)
    return serve(problem)


@kernel
def leader_value(game: Game, oracle: Oracle, leader: Ints, threshold: int, prove_from: int) -> int:
    """Return the leader's value, or REFUTED if it is surely at most `threshold` or the run has halted.

    A value of at least `prove_from` is exact. A lower one may be an estimate, from a heuristic reply.
    """
    problem = oracle.problem
    alone = _set_leader(game, problem, oracle.nearest, oracle.top, leader)
    affordable = alone - threshold - 1
    if affordable < 0:
        return REFUTED
    if len(problem.reply) == 0:
        return alone
    enough = affordable if game.is_zero_sum else _most_earned(oracle.top, problem.rival_profit, affordable)
    if _try_pool(oracle.pool, problem, game.is_falling, enough):
        return REFUTED
    list_offers(game, problem.offers, problem.reach)
    profit = _good_reply(oracle, enough)
    value = alone - rival_loss(problem.rival_profit, problem.serving)
    if profit > enough or problem.halt_flag[0]:
        value = REFUTED
    elif value >= prove_from:
        oracle.solves[0] += 1
        is_open = True
        if value <= threshold:
            # Only a reply that spares the leader could save this set, and those are far fewer to search.
            is_open = prove_reply(game, problem, oracle.tree, enough, affordable)
            is_open = is_open and oracle.tree.state[BEST_LOSS] <= affordable
        is_best = is_open and prove_reply(game, problem, oracle.tree, enough, UNLIMITED)
        value = alone - oracle.tree.state[BEST_LOSS] if is_best else REFUTED
    _add_to_pool(game, oracle.pool, problem.reply)
    return value


def proved_value(game: Game, oracle: Oracle, leader: Ints, threshold: int) -> int:
    """Return the leader's exact value, or REFUTED if it is surely at most `threshold` or the run has halted."""
    return leader_value(game, oracle, leader, threshold, 0)
