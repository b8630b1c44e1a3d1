"""Search the Swap neighbourhood of Algorithm 4. The follower stands still, unless the leader takes one of its sites."""

import numpy as np

from locprice.algorithms.copying import copy
from locprice.competition.evaluation.game import Game
from locprice.competition.plan import Plan
from locprice.model.arrays import Array2D, Ints
from locprice.runtime.jit import inner, kernel
from locprice.runtime.run import Run

LEADERS, FOLLOWERS = 1, 2
"""A site's owner; 0 while it is free."""


def best_swap(game: Game, plan: Plan, run: Run[Plan]) -> Plan | None:
    """Return the neighbour that earns the leader most; None at a local maximum, or once the run should stop."""
    scratch = np.empty((3, len(game.site_at)), np.int64)
    owner = np.zeros(len(game.place), np.int64)
    owner[plan.leader], owner[plan.follower] = LEADERS, FOLLOWERS
    best, most = None, 0
    for slot in range(len(plan.leader)):
        if run.should_stop():
            return None
        gain, entering, displaced_to = _best_entering(game, plan, owner, slot, scratch)
        if gain > most:
            leader = np.where(plan.leader == plan.leader[slot], entering, plan.leader)
            best, most = Plan(leader, np.where(plan.follower == entering, displaced_to, plan.follower)), gain
    return best


@inner
def _first_places(game: Game, sites: Ints, without: int, places: Ints) -> None:
    places[:] = len(game.place)
    for site in sites:
        if site != without:
            for market in range(len(places)):
                places[market] = min(places[market], game.place[site, market])


@inner
def _leader_profit(game: Game, ours: Ints, entering: int, theirs: Ints) -> int:
    profit = 0
    for market in range(len(ours)):
        place = min(ours[market], game.place[entering, market])
        profit += game.profit_at[market, place] * (theirs[market] >= game.cheaper[market, place])
    return profit


@inner
def _relocation(game: Game, ours: Ints, entering: int, theirs: Ints, owner: Ints, leaving: int) -> int:
    """Return the free site that earns the displaced follower most."""
    most, relocation = -1, leaving
    for site in range(len(owner)):
        if not owner[site] or site == leaving:
            profit = 0
            for market in range(len(ours)):
                place = min(theirs[market], game.place[site, market])
                reach = game.cheaper[market, min(ours[market], game.place[entering, market])]
                profit += game.profit_at[market, place] * (place < reach)
            if profit > most:
                most, relocation = profit, site
    return relocation


@kernel
def _best_entering(game: Game, plan: Plan, owner: Ints, slot: int, scratch: Array2D[np.int64]) -> tuple[int, int, int]:
    """Return the best replacement for one leader site: its gain, the site, and where a displaced follower goes."""
    ours, theirs, moved, leaving = scratch[0], scratch[1], scratch[2], plan.leader[slot]
    _first_places(game, plan.leader, leaving, ours)
    _first_places(game, plan.follower, leaving, theirs)
    now = _leader_profit(game, ours, leaving, theirs)
    best = (0, leaving, leaving)
    for entering in range(len(owner)):
        if owner[entering] == LEADERS:
            continue
        relocation = leaving
        copy(theirs, moved)
        if owner[entering] == FOLLOWERS:
            _first_places(game, plan.follower, entering, moved)
            relocation = _relocation(game, ours, entering, moved, owner, leaving)
            for market in range(len(moved)):
                moved[market] = min(moved[market], game.place[relocation, market])
        gain = _leader_profit(game, ours, entering, moved) - now
        if gain > best[0]:
            best = (gain, entering, relocation)
    return best
