"""Search for each owner's best reply to the others' prices. A profit can have several peaks, so steps miss some."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from locprice.market.engines.respond.game import Game
from locprice.market.engines.respond.iteration import ROUGH, estimate, stepped
from locprice.market.engines.respond.steps import NOISE, State, add_sellers, fill_deviations
from locprice.model.arrays import Floats, Ints
from locprice.runtime.run import Run

TEMPTING = 1e-6
"""An owner takes a reply that gains more than this share of its profit."""
ROUNDS = 60
"""An owner takes at most so many rounds of steps from each start."""


class Replies(NamedTuple):
    """Replies are a price for each seller, and for each owner the share of its profit that it was found to gain."""

    prices: Floats
    regrets: Floats


def single_replies(game: Game, state: State, threads: int) -> Replies:
    """Return each seller's best price with all others held, where that is tempting, and each owner's best gain."""
    scanned, gains = state.prices.copy(), np.zeros(len(state.prices))
    sellers = np.flatnonzero(state.prices < np.inf)
    game.in_parts(sellers, threads, lambda _, part: fill_deviations(game.table, state, part, scanned, gains))
    shares, regrets = _shares(gains, game.profits(state)[game.owner]), np.zeros(len(game.slot_start) - 1)
    np.maximum.at(regrets, game.owner, shares)
    return Replies(np.where(shares > TEMPTING, scanned, state.prices), regrets)


def best_replies(game: Game, state: State, run: Run[Any]) -> Replies:
    """Return the single replies, or better ones that an owner of several sites reaches by steps of its own.

    Those start from its single replies, from low prices, and from high ones.
    """
    table, sellers = game.table, np.flatnonzero(state.prices < np.inf)
    prices, regrets = single_replies(game, state, run.threads)
    is_chain = np.bincount(game.owner[sellers], minlength=len(regrets)) > 1
    if not len(chained := sellers[is_chain[game.owner[sellers]]]):
        return Replies(prices, regrets)
    alone, profits, rise = _each_alone(estimate(game, state), state, chained)
    starts = [table.cost + table.spread, state.prices + rise] + [prices] * bool(regrets[is_chain].max() > TEMPTING)
    for start in starts:
        first = np.full(len(prices), np.inf)
        first[chained] = np.clip(start, table.lowest, table.highest)[chained]
        scaled, reached, _ = stepped(alone, first, ROUGH, ROUNDS, run)
        shares = _shares(np.maximum(scaled.profits(reached) - profits, 0), profits)
        prices = np.where((shares > np.maximum(regrets, TEMPTING))[game.owner], reached.prices, prices)
        regrets = np.maximum(regrets, shares)
    return Replies(prices, regrets)


def _shares(gains: Floats, profits: Floats) -> Floats:
    """Return gains as shares of profits, which stay finite where a profit is zero."""
    return gains / np.maximum(np.abs(profits), NOISE * gains + np.finfo(float).tiny)


def _each_alone(game: Game, state: State, sellers: Ints) -> tuple[Game, Floats, Floats]:
    """Return the game in which each slot is a customer, whose outside option includes all other owners' offers.

    Also return the profits of these sellers' owners, and per seller a rise in all of its owner's prices that would
    lose most of even its most loyal customer.
    """
    buyer, spread = game.slot_customer, game.table.spread
    table = game.table._replace(customer=game.table.slot, demand=game.table.demand[buyer], longest_step=spread)
    own, total = State(state.prices, np.zeros(len(buyer)), np.zeros(len(buyer))), state.total[buyer]
    add_sellers(table, own, sellers)
    others = np.maximum(np.maximum(total - own.total, game.table.outside[buyer]), NOISE * total)
    # Worths are now counted from the other owners' offers, so that scaling the table again keeps those.
    worth = game.worth - (spread * np.log(others) + game.best[buyer])[table.slot]
    slots = np.arange(len(buyer), dtype=np.int32)
    alone = replace(game, table=table._replace(outside=others), worth=worth, slot_customer=slots)
    loyalty = np.maximum.reduceat(np.append(np.log(total / others), 0), game.slot_start[:-1])
    return alone, alone.profits(own._replace(total=others + own.total)), spread * (1 + loyalty[game.owner])
