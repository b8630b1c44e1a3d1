"""The Bertrand-Nash prices for a set of open sites, as they are reached from today's prices.

Steps lead to prices at which no owner gains from a small change. Each owner's best reply to those is then sought. An
owner that gains by it takes it, and the steps go on from there.
"""

from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from locprice.market.data.rivals import Answer
from locprice.market.data.units import at_precision
from locprice.market.engines.respond.costs import with_implied_costs
from locprice.market.engines.respond.game import FEW_OFFERS, FIRM, Game, new_game
from locprice.market.engines.respond.iteration import FINE, ROUGH, estimate, stepped
from locprice.market.engines.respond.replies import TEMPTING, best_replies, single_replies
from locprice.market.engines.respond.steps import State
from locprice.market.plan import LogitPlan
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Floats
from locprice.runtime.parallel import available_cores
from locprice.runtime.run import Run

ROUNDS, TURNS, ROUGH_TURNS = 1000, 6, 3
"""The most rounds of steps between best replies, and the most turns of those: in all, and first on an estimate."""
CLOSE, CLOSE_ROUNDS = 1e-5, 100
"""Steps on an estimate end at this length in spreads, which is about its error, or after so many rounds."""


class Rest(NamedTuple):
    """A rest is a state that steps do not change, with the share of its profit that each owner could gain there."""

    game: Game
    state: State
    regrets: Floats


class Equilibria:
    """This finds one market's equilibria. It remembers the last, as a result's report asks for it again and again."""

    def __init__(self, market: Market, threads: int) -> None:
        assert market.sellers is not None
        self.threads = threads
        self.game = with_implied_costs(new_game(market), market.sites + market.sellers.ids, threads)
        self._closing = at_precision(market, market.closing_fee)
        self._opening = at_precision(market, market.opening_fee)
        self._last: dict[bytes, tuple[float, LogitPlan]] = {}

    def value(self, game: Game, state: State) -> float:
        """Return the firm's profit in a state, less its fees."""
        fees = np.where(state.prices[: len(self._closing)] < np.inf, self._opening, self._closing)
        return float(game.profits(state, FIRM + 1)[FIRM] - fees.sum())

    def of(self, is_open: Flags, run: Run[Any]) -> tuple[float, LogitPlan] | None:
        """Return the value and the plan of these sites, or None if the prices do not settle in the run's time."""
        if (known := self._last.get(is_open.tobytes())) is not None:
            return known
        if (rest := _least_regret(self.game, self.game.first_prices(is_open), run)) is None:
            return None
        count, prices, tempted = len(is_open), rest.state.prices, int(rest.regrets.argmax())
        answer = Answer(prices[count:], self.game.table.cost[count:], float(rest.regrets[tempted]), tempted - FIRM - 1)
        plan = LogitPlan(is_open.copy(), np.where(is_open, prices[:count], np.nan), answer=answer)
        self._last = {is_open.tobytes(): (known := (self.value(rest.game, rest.state), plan))}
        return known


_KNOWN: WeakKeyDictionary[Market, Equilibria] = WeakKeyDictionary()


def equilibria(market: Market, threads: int = 0) -> Equilibria:
    """Return a market's equilibria, which are set up once for as long as it lives. By default they use every core."""
    if market not in _KNOWN:
        _KNOWN[market] = Equilibria(market, threads or available_cores())
    return _KNOWN[market]


def answered(market: Market, is_open: Flags, planned: Floats | None) -> LogitPlan:
    """Return the plan of these sites with its answer, or with none if there is none. `planned` are a user's prices."""
    games = equilibria(market)
    if (found := games.of(is_open, Run(threads=games.threads))) is None or (answer := found[1].answer) is None:
        return LogitPlan(is_open, np.full(len(is_open), np.nan))
    return replace(found[1], answer=answer._replace(planned=planned))


def restless_rivals(market: Market) -> int:
    """Return how many rivals would gain by another price even today."""
    game, threads = equilibria(market).game, equilibria(market).threads
    prices = single_replies(game, game.state(game.today, threads), threads).prices
    return int(np.count_nonzero((prices != game.today)[game.owner != FIRM]))


def _least_regret(game: Game, prices: Floats, run: Run[Any]) -> Rest | None:
    """Return the rest with the least regret that steps and best replies reach, or None if the steps do not end."""
    rests: list[Rest] = []
    if len(game.worth) > FEW_OFFERS and not np.array_equal(prices, game.today):
        prices = _approached(game, prices, run)
    for _ in range(TURNS):
        game, state, is_at_rest = stepped(game, prices, FINE, ROUNDS, run)
        near = ROUGH * game.table.spread
        if not is_at_rest or any(np.allclose(state.prices, rest.state.prices, 0, near) for rest in rests):
            break
        prices, regrets = best_replies(game, state, run)
        rests.append(Rest(game, state, regrets))
        # Implied costs say that today's prices stand, so nobody moves unless something has changed.
        if regrets.max() <= TEMPTING or np.array_equal(state.prices, game.today):
            break
    # What the clock has cut short would not be found again.
    return min(rests, key=lambda rest: rest.regrets.max(), default=None) if run.remaining() > 0 else None


def _approached(game: Game, prices: Floats, run: Run[Any]) -> Floats:
    """Return prices near the equilibrium, from steps on an estimate of the game and single replies."""
    for turn in range(ROUGH_TURNS):
        game, state = game.at(prices, run.threads)
        if turn:
            prices, regrets = single_replies(game, state, run.threads)
            if regrets.max() <= TEMPTING:
                break
            game, state = game.at(prices, run.threads)
        prices = stepped(estimate(game, state), prices, CLOSE, CLOSE_ROUNDS, run)[1].prices
    return prices
