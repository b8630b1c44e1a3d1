"""Search over sites on one thread. A move is valued by steps of the sellers near it, with all other prices held."""

from typing import Any

import numpy as np

from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, exchange
from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.algorithms.site_rules.usage import NO_SITE, new_usage, set_usage
from locprice.market.engines.respond.equilibrium import Equilibria
from locprice.market.engines.respond.iteration import ROUGH
from locprice.market.engines.respond.steps import set_prices, settle
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Floats, Ints
from locprice.runtime.run import Run

NEAR_OFFERS, STEPS = 60_000, 15
"""The sellers that answer a flip have about so many offers, and take at most so many steps."""
DRAWS, NEARBY = 12, 0.3
"""A move is the most promising of so many that are drawn. This share of moves swaps two sites near each other."""
NEAREST, LIKELIEST = 0.5, 0.7
"""The chances that such a swap takes the nearest site, and that the most promising move is taken; else the next."""
MOVES_PER_SITE, LEAST_MOVES = 1.5, 30
"""A lap has so many moves, and ends with the true equilibrium of its sites."""


class Walker:
    """A walker keeps each site's estimated gain from opening or closing alone, and tries the moves that these favour.

    It takes only moves that gain. After a lap that finds nothing better, it first takes one or two whatever they lose.
    """

    def __init__(
        self, games: Equilibria, rules: SiteRules, first: tuple[float, LogitPlan], run: Run[Any], rng: Any
    ) -> None:
        self._games, self._rules, self._run, self._rng = games, rules, run, rng
        self._usage, self._random_state = new_usage(rules), new_random_state(rng)
        self._free, self._gains = np.flatnonzero(rules.status == FREE), np.zeros(len(rules.status))
        self._lap, self._done = max(LEAST_MOVES, int(MOVES_PER_SITE * len(self._free))), 0
        self.adopt(*first)
        table = self._game.table
        appeal = (table.demand / self._state.total)[table.customer] * table.attraction
        spans = zip(table.start[:-1], table.start[1:], strict=True)
        self._home = np.array([table.customer[a + appeal[a:b].argmax()] if a < b else 0 for a, b in spans])
        self._unweighed = rng.permutation(self._free).tolist()

    def adopt(self, value: float, plan: LogitPlan) -> None:
        """Go on from the best plan so far."""
        assert plan.answer is not None
        prices = np.append(np.where(plan.is_open, plan.prices, np.inf), plan.answer.prices)
        self._game, self._state = self._games.game.at(prices, 1)
        self._best, self._value, self._is_open = (value, plan), value, plan.is_open.copy()

    def best_value(self) -> float:
        return self._best[0]

    def plan(self) -> LogitPlan:
        return self._best[1]

    def advance(self, iteration_limit: int) -> int:
        if self._unweighed:
            self._weigh(self._unweighed.pop())
        elif self._done < iteration_limit:
            self._done += 1
            self._try(self._move(DRAWS), least_gain=self._run.tolerance)
            self._weigh(self._free[self._done % len(self._free)])
            if self._done % self._lap == 0 or self._done == iteration_limit:
                self._conclude()
        return self._done

    def _weigh(self, site: int) -> None:
        self._gains[site] = self._try(np.array([site]), least_gain=np.inf)

    def _move(self, draws: int) -> Ints:
        """Return the sites that an allowed move flips, which are none if every draw failed."""
        rng, ranked = self._rng, self._free[np.argsort(-self._gains[self._free])]
        sides, is_nearby = (ranked[self._is_open[ranked]], ranked[~self._is_open[ranked]]), rng.random() < NEARBY
        moves = []
        for _ in range(1 if is_nearby else draws):
            # Ranks are drawn evenly on a log scale, and rank 0 stands for no site.
            ends = [np.append(NO_SITE, side)[int((len(side) + 2) ** rng.random()) - 1] for side in sides]
            if is_nearby and ends[side := rng.integers(2)] != NO_SITE and len(others := sides[1 - side]):
                rank = min(rng.geometric(NEAREST), len(others)) - 1
                ends[1 - side] = others[np.argsort(-self._closeness(ends[side])[others])[rank]]
            is_open, flipped = self._is_open.copy(), np.zeros(MOST_FLIPS, dtype=np.int64)
            set_usage(self._usage, is_open)
            if count := exchange(self._rules, self._usage, is_open, ends[0], ends[1], flipped, self._random_state):
                moves.append(flipped[:count])
        if not moves:
            return self._free[:0]
        moves.sort(key=lambda move: -self._gains[move].sum())
        return moves[min(rng.geometric(LIKELIEST), len(moves)) - 1]

    def _closeness(self, site: int) -> Floats:
        """Return, for each seller, how strongly a site draws the customer to which that seller sells most."""
        table, drawn = self._game.table, np.zeros_like(self._state.total)
        offers = slice(table.start[site], table.start[site + 1])
        drawn[table.customer[offers]] = table.attraction[offers]
        return (drawn / self._state.total)[self._home]

    def _try(self, flipped: Ints, least_gain: float) -> float:
        """Return what flipping these sites gains, and keep the move if that is more than `least_gain`."""
        game, state, is_open = self._game, self._state, self._is_open.copy()
        is_open[flipped] ^= True
        before, prices, near = state.prices.copy(), game.first_prices(is_open), [flipped]
        for site in flipped:
            ranked = np.argsort(-self._closeness(site))
            near.append(ranked[: np.searchsorted(np.cumsum(game.sizes[ranked]), NEAR_OFFERS)])
        sellers = np.unique(np.concatenate(near))
        set_prices(game.table, state, flipped, prices)
        settle(game.table, state, sellers[prices[sellers] < np.inf], STEPS, ROUGH * game.table.spread, prices)
        with np.errstate(all="ignore"):  # Under a tiny spread a total may vanish. Such a move is not taken.
            gain = np.nan_to_num(self._games.value(game, state) - self._value, nan=-np.inf, posinf=-np.inf)
        if gain > least_gain:
            self._value, self._is_open = self._value + gain, is_open
            self._gains[flipped] *= -1
        else:
            set_prices(game.table, state, sellers, before)
        return float(gain)

    def _conclude(self) -> None:
        """Value the sites truly if they promise a new record, and start the next lap from the best plan."""
        is_promising = self._value > self._best[0] and (self._is_open != self.plan().is_open).any()
        found = self._games.of(self._is_open, self._run) if is_promising else None
        is_better = found is not None and found[0] > self._best[0]
        self.adopt(*(found if found and is_better else self._best))
        for _ in range(0 if is_better else self._rng.integers(1, 3)):
            self._try(self._move(1), least_gain=-np.inf)
