"""Step all sellers' prices at once, until no owner gains from a small change."""

from typing import Any

import numpy as np

from locprice.market.engines.respond.game import FEW_OFFERS, Game
from locprice.market.engines.respond.steps import NOISE, State, settle
from locprice.model.arrays import Floats
from locprice.runtime.run import Run

FINE, ROUGH = 1e-9, 1e-3
"""In spreads, the longest step that counts as none: at an equilibrium, and where an estimate will do."""
SLIGHT = 1e-5
"""An estimate leaves out the offers with less than this share of both their customer and their seller's sales."""
MOST_STEPS, SLOW_SHARE, SLOW_RANGE, SLOW_GAIN = 100, 1 / 16, 100, 1000
"""After a step of all, the sellers that moved furthest take up to so many steps alone. They have at most this share of
the offers, moved within this factor of the furthest, and stop once their steps are shorter by the last factor."""


def stepped(game: Game, prices: Floats, tolerance: float, rounds: int, run: Run[Any]) -> tuple[Game, State, bool]:
    """Take rounds of steps from these prices. Return a game that suits the last state, that, and whether it is at rest.

    Most of a large market settles in a few steps, while a few sellers drift for hundreds. So those go on alone.
    """
    sellers, tolerance = np.flatnonzero(prices < np.inf), tolerance * game.table.spread
    offers = game.sizes[sellers].sum()
    for left in reversed(range(rounds)):
        game, state = game.at(prices, run.threads)
        prices = game.targets(state, sellers, run.threads)
        moves = np.abs(prices[sellers] - state.prices[sellers])
        is_at_rest = bool((moves <= tolerance + NOISE * (np.abs(prices) + np.abs(game.table.cost))[sellers]).all())
        if is_at_rest or not left or run.remaining() <= 0:
            break
        slow, steps = sellers, MOST_STEPS
        if offers > FEW_OFFERS:
            slow = sellers[np.argsort(-moves)[: np.count_nonzero(moves > moves.max() / SLOW_RANGE)]]
            slow = slow[: 1 + np.searchsorted(np.cumsum(game.sizes[slow]), SLOW_SHARE * offers)]
            steps = min(steps, 1 + int(offers // (2 * game.sizes[slow].sum() + 1)))
        settle(game.table, state, slow, steps, max(tolerance / 2, moves.max() / SLOW_GAIN), prices)
    return game, state, is_at_rest


def estimate(game: Game, state: State) -> Game:
    """Return a game that is quicker than this one, and much like it near this state."""
    return game.thinned(state, SLIGHT, SLIGHT)[0] if len(game.worth) > FEW_OFFERS else game
