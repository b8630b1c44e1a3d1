"""Define the follower's problem, and a swap heuristic for it.

Choose r sites Y, among them the required ones, that the rival, who moved first, has left free, to maximise F(Y) = sum
over markets j of w(i, j), where i is the first site of Y in j's ranking, counted only if it captures j. The leader's
best sites against fixed rivals are the same problem, with ties going the other way.
"""

from typing import NamedTuple

import numpy as np

from locprice.competition.evaluation.game import Game, required_first
from locprice.model.arrays import Array2D, Flags, Indices, Ints
from locprice.runtime.jit import inlined, inner, unsigned

NO_SITE = -1
UNLIMITED = 2**62
UNCAPTURED = 2**31 - 1
"""The place from which a market is served while the reply has not captured it."""


class Offers(NamedTuple):
    """Offers list, in the first `length[site]` columns of each site's row, the markets that it could capture."""

    length: Ints
    market: Array2D[np.int32]
    place: Array2D[np.int32]
    profit: Array2D[np.int64]


class Fallbacks(NamedTuple):
    """Fallbacks say what closing one of the reply's sites would do."""

    slot: Indices
    """Per market: the slot of the reply that serves it."""
    serving: Indices
    """Per market: the place from which the rest of the reply would serve it."""
    earning: Ints
    loss: Ints
    """Per slot: the profit lost."""
    change: Ints
    """Per slot: scratch for the change in profit if one given site took its place."""


class ReplyProblem(NamedTuple):
    """A reply problem is one firm's choice of sites against a fixed rival, with the present answer in `reply`."""

    offers: Offers
    is_taken: Flags
    """Per site: the rival has it."""
    reach: Ints
    """Per market: how many of its first places capture it."""
    rival_profit: Ints
    """Per market: what the rival loses with it."""
    reply: Ints
    required: int
    """The reply's first so many sites never change."""
    serving: Ints
    """Per market: the place from which the reply serves it."""
    earning: Ints
    fallbacks: Fallbacks
    halt_flag: Flags


def new_reply_problem(game: Game, reply_size: int, required: Ints, halt_flag: Flags) -> ReplyProblem:
    """Return the arrays for a firm that opens `reply_size` sites, among them the `required` ones."""
    sites, markets = shape = game.place.shape
    offers = Offers(
        np.zeros(sites, np.int64), np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape, np.int64)
    )
    reach, rival_profit, serving, earning = np.zeros((4, markets), np.int64)
    reply = required_first(np.arange(sites), required)[:reply_size]
    slot, next_serving = np.zeros((2, markets), np.int32)
    loss, change = np.zeros((2, reply_size), np.int64)
    fallbacks = Fallbacks(slot, next_serving, np.zeros(markets, np.int64), loss, change)
    is_taken = np.zeros(sites, np.bool_)
    return ReplyProblem(
        offers, is_taken, reach, rival_profit, reply, len(required), serving, earning, fallbacks, halt_flag
    )


@inner
def first_places(place: Array2D[np.int32], sites: Ints, places: Indices) -> None:
    """Fill `places` with the `Game.place` of the first of these sites in each market."""
    places[:] = UNCAPTURED
    for site in sites:
        own = place[site]
        for market in range(len(places)):
            places[market] = min(places[market], own[market])


@inlined
def add_offer(offers: Offers, site: int, market: int, place: int, profit: int) -> None:
    """Append a market to a site's offers."""
    row = unsigned(site)
    column = unsigned(offers.length[row])
    offers.market[row, column], offers.place[row, column], offers.profit[row, column] = market, place, profit
    offers.length[row] += 1


@inner
def list_offers(game: Game, offers: Offers, reach: Ints) -> None:
    """Offer each market to the sites in its first `reach` places."""
    offers.length[:] = 0
    for market in range(len(reach)):
        for place in range(reach[market]):
            add_offer(offers, game.site_at[market, place], market, place, game.profit_at[market, place])


@inlined
def open_site(offers: Offers, site: int, serving: Ints, earning: Ints) -> int:
    """Add a site to a reply. Return the change in its profit, which may be negative."""
    change = 0
    for column in range(offers.length[site]):
        market = np.uint32(offers.market[site, column])
        if offers.place[site, column] < serving[market]:
            change += offers.profit[site, column] - earning[market]
            serving[market], earning[market] = offers.place[site, column], offers.profit[site, column]
    return change


@inlined
def change_from(offers: Offers, site: int, serving: Ints, earning: Ints) -> int:
    """Return how a reply's profit would change if it gained this site."""
    change = 0
    for column in range(offers.length[site]):
        market = np.uint32(offers.market[site, column])
        change += (offers.profit[site, column] - earning[market]) * (offers.place[site, column] < serving[market])
    return change


@inlined
def rival_loss(rival_profit: Ints, serving: Ints) -> int:
    """Return what the rival would have earned in the captured markets."""
    lost = 0
    for market in range(len(rival_profit)):
        lost += rival_profit[market] * (serving[market] != UNCAPTURED)
    return lost


@inner
def serve(problem: ReplyProblem) -> int:
    """Fill in `serving` and `earning` for the reply, and return its profit."""
    problem.serving[:] = UNCAPTURED
    problem.earning[:] = 0
    profit = 0
    for site in problem.reply:
        if site != NO_SITE:
            profit += open_site(problem.offers, site, problem.serving, problem.earning)
    return profit


@inner
def _fill(problem: ReplyProblem, slot: int) -> None:
    """Put the best site in an empty slot of the reply."""
    serve(problem)
    best_change = -UNLIMITED
    for site in range(len(problem.is_taken)):
        change = change_from(problem.offers, site, problem.serving, problem.earning)
        if change > best_change and not problem.is_taken[site] and not holds(problem.reply, site):
            best_change, problem.reply[slot] = change, site


@inlined
def holds(sites: Ints, site: int) -> bool:
    found = False
    for other in sites:
        found |= other == site
    return found


@inner
def _serve_with_fallbacks(problem: ReplyProblem) -> int:
    """Fill in `serving`, `earning` and the fallbacks for the reply, and return its profit."""
    offers, serving, earning, fallbacks = problem.offers, problem.serving, problem.earning, problem.fallbacks
    for market in range(len(serving)):
        serving[market], fallbacks.serving[market] = UNCAPTURED, UNCAPTURED
        earning[market], fallbacks.earning[market], fallbacks.slot[market] = 0, 0, 0
    for slot, site in enumerate(problem.reply):
        for column in range(offers.length[site]):
            market, place = unsigned(offers.market[site, column]), offers.place[site, column]
            if place < serving[market]:
                fallbacks.serving[market], fallbacks.earning[market] = serving[market], earning[market]
                serving[market], earning[market], fallbacks.slot[market] = place, offers.profit[site, column], slot
            elif place < fallbacks.serving[market]:
                fallbacks.serving[market], fallbacks.earning[market] = place, offers.profit[site, column]
    fallbacks.loss[:] = 0
    profit = 0
    for market in range(len(serving)):
        fallbacks.loss[unsigned(fallbacks.slot[market])] += earning[market] - fallbacks.earning[market]
        profit += earning[market]
    return profit


@inlined
def _slot_to_swap(problem: ReplyProblem, site: int) -> int:
    """Return the slot in which a new site adds most profit, or NO_SITE. One pass values every slot (Whitaker)."""
    offers, fallbacks, change = problem.offers, problem.fallbacks, problem.fallbacks.change
    change[:] = 0
    added = 0
    for column in range(offers.length[site]):
        market, place = unsigned(offers.market[site, column]), offers.place[site, column]
        profit = offers.profit[site, column]
        beside_all = (profit - problem.earning[market]) * (place < problem.serving[market])
        beside_rest = (profit - fallbacks.earning[market]) * (place < fallbacks.serving[market])
        added += beside_all
        change[unsigned(fallbacks.slot[market])] += beside_rest - beside_all
    best_change, best_slot = -added, NO_SITE
    for slot in range(problem.required, len(change)):
        if change[slot] - fallbacks.loss[slot] > best_change:
            best_change, best_slot = change[slot] - fallbacks.loss[slot], slot
    return best_slot


@inner
def improve_reply(problem: ReplyProblem, enough: int) -> int:
    """Repair the reply, then swap sites until no swap helps or its profit passes `enough`. Return that profit."""
    reply, sites = problem.reply, len(problem.is_taken)
    for slot in range(len(reply)):
        if reply[slot] != NO_SITE and problem.is_taken[reply[slot]]:
            reply[slot] = NO_SITE
    for slot in range(len(reply)):
        if reply[slot] == NO_SITE:
            if problem.halt_flag[0]:
                return serve(problem)
            _fill(problem, slot)
    profit, site, settled = _serve_with_fallbacks(problem), 0, 0
    while settled < sites and profit <= enough and not problem.halt_flag[0]:
        slot = NO_SITE if problem.is_taken[site] else _slot_to_swap(problem, site)
        if slot != NO_SITE and not holds(reply, site):
            reply[slot] = site
            profit, settled = _serve_with_fallbacks(problem), 0
        site, settled = site + 1 if site + 1 < sites else 0, settled + 1
    return profit
