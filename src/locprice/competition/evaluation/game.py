"""Hold a competition as the kernels see it: each market ranks the sites, and only places in that ranking matter."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from locprice.competition.data.units import largest_total
from locprice.competition.problem import Competition
from locprice.model import checks
from locprice.model.arrays import Array2D, Ints

FINEST_SHIFT = 12


class Game(NamedTuple):
    """A game is each market's ranking of sites, by rising cost and then falling profit. A firm serves from its first.

    Sites that cannot serve it come last, and earn nothing. The markets are not in the problem's order. The sites
    are the problem's `candidates`.
    """

    site_at: Array2D[np.int32]
    """[market, place]"""
    place: Array2D[np.int32]
    """[site, market]"""
    cheaper: Array2D[np.int32]
    """[market, place]: how many sites are strictly cheaper. Where profit falls, only those that earn something."""
    no_dearer: Array2D[np.int32]
    """[market, place]: how many sites cost no more, this one included."""
    profit_at: Array2D[np.int64]
    """[market, place]"""
    best_before: Array2D[np.int64]
    """[market, count]: the largest profit among the first `count` places."""
    is_falling: bool
    """Whether no site earns more than a cheaper one, so that one more site never harms a firm."""
    is_zero_sum: bool
    """Whether the two firms' profits always have the same sum."""
    is_pessimistic: bool
    leader_required: Ints
    follower_required: Ints
    shift: int
    """Lagrange multipliers count units of 2**-shift, so that bounds are exact integers."""


_GAMES: WeakKeyDictionary[Competition, Game] = WeakKeyDictionary()


def game_of(competition: Competition) -> Game:
    """Return the game of a competition, which is built once and kept as long as that lives."""
    if competition not in _GAMES:
        _GAMES[competition] = _ranked(competition)
    return _GAMES[competition]


def required_first(sites: Ints, required: Ints) -> Ints:
    """Return a firm's sites in the order that kernels expect, as they leave the first slots alone."""
    return np.array([*required, *sorted({*sites.tolist()} - {*required.tolist()})], np.int64)


def _ranked(competition: Competition) -> Game:
    # Markets with the same cheapest site lie together in memory, since they are mostly visited together.
    order = np.argsort(competition.units.cost[competition.candidates].argmin(axis=0), kind="stable")
    pairs = np.ix_(order, competition.candidates)
    cost, profit = competition.units.cost.T[pairs], competition.units.profit.T[pairs]
    cost, profit = np.ascontiguousarray(cost), np.ascontiguousarray(profit)
    market_count, site_count = cost.shape
    site_at = np.argsort(cost, axis=1)
    cost_at = np.take_along_axis(cost, site_at, axis=1)
    is_tied = cost_at[:, 1:] == cost_at[:, :-1]
    profit_at = np.take_along_axis(profit, site_at, axis=1)
    # The quick sort by cost is enough unless equally cheap sites differ in profit.
    unsettled = (is_tied & (profit_at[:, 1:] != profit_at[:, :-1])).any(axis=1)
    site_at[unsettled] = np.lexsort((-profit[unsettled], cost[unsettled]), axis=1)
    profit_at[unsettled] = np.take_along_axis(profit[unsettled], site_at[unsettled], axis=1)

    places = np.arange(site_count, dtype=np.int32)
    place = np.empty((site_count, market_count), dtype=np.int32)
    np.put_along_axis(place.T, site_at, places, axis=1)
    edge = np.zeros((market_count, 1), np.bool_)
    cheaper = np.maximum.accumulate(np.where(np.hstack((edge, is_tied)), 0, places), axis=1)
    if is_falling := bool((profit_at[:, 1:] <= profit_at[:, :-1]).all()):
        np.minimum(cheaper, np.count_nonzero(profit_at, axis=1).astype(np.int32)[:, None], out=cheaper)
    ends = np.where(np.hstack((is_tied, edge)), site_count, places + 1)
    no_dearer = np.ascontiguousarray(np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1])
    best_before = np.maximum.accumulate(np.hstack((edge, profit_at)), axis=1)
    limit = largest_total(max(competition.leader_sites, competition.follower_sites))
    headroom = limit // max(1, int(best_before[:, -1].sum()))
    is_followers = checks.subset("follower_required", competition.follower_required, ("site", competition.sites))
    return Game(
        site_at=site_at.astype(np.int32),
        place=place,
        cheaper=cheaper,
        no_dearer=no_dearer,
        profit_at=profit_at,
        best_before=best_before,
        is_falling=is_falling,
        is_zero_sum=bool((profit_at == profit_at[:, :1]).all()),
        is_pessimistic=competition.ties == "pessimistic",
        leader_required=np.flatnonzero(competition.leader_rules.must_open),
        follower_required=np.flatnonzero(is_followers[competition.candidates]),
        shift=min(FINEST_SHIFT, max(0, headroom.bit_length() - 1)),
    )
