"""Value a plan, and find locally best prices for its sites."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from locprice.market.engines.logit.offers import LogitModel, Valued
from locprice.market.engines.logit.yields import (
    NEGLIGIBLE,
    SMALL,
    Choices,
    LogitOffers,
    fill_best_yields,
    fill_choices,
    fill_slopes,
    new_choices,
)
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.clock import paused

SMOOTH = 0.004
"""At a spread of this share of the typical yield, the profit is smooth enough to climb."""
NARROWING = 6.0
FINEST = 1e-9
"""Spreads narrow by that factor at each stage, as far as this share of the typical yield."""
ROUGH, FINE = 1e-5, 1e-13
"""The tolerances of re-pricing: for any plan, and for one that may be the best."""
PENALTY, LEAST_FILL = 3.0, 0.01
"""Selling twice a capacity costs so many typical yields a unit. A capacity gains this share of mean sales there."""
TRUST = 0.1
"""Between two updates of the prices of capacity, a price moves by at most this share of the typical yield."""
MOST_UPDATES, SETTLED, MOST_CHARGE = 20, 10.0, 10.0
"""Prices of capacity are updated so often, or until so many tolerances are at stake, up to so many highest prices."""
CUTS, MOST_CUT = (3, 20, 200), 0.5
"""To break ties, the typical margin is cut by so many spreads, and by at most this share."""
LEAST_WEIGHT, MOST_VALUATIONS, STAGED = 0.02, 200, 1e-7
"""A climb scales each price as if its site sold this share of the mean more, and values at most so many plans. At a
spread that is wider than the market's, it has no finer tolerance than this."""
MOST_RISES, BOOST, SPARE = 300, 1.25, 2e-10
"""To clear the market, prices rise so many times, ever faster, and aim to leave this share of a capacity unused."""


class Pricer:
    """A pricer values and re-prices plans for one thread.

    `capacity_prices` are what a unit of each site's capacity was worth in the last plan with it that was re-priced.
    """

    def __init__(self, model: LogitModel, should_stop: Callable[[], bool] = lambda: False) -> None:
        self._model, self.should_stop = model, should_stop
        self.choices, self.capacity_prices = new_choices(len(model.most_yield)), np.zeros(len(model.lowest))
        self._typical = typical_yield(model)

    def valued(self, is_open: Flags, prices: Floats) -> Valued:
        """Return the plan with its profit, which is minus infinity if it overfills a site."""
        model, offers, sites = self._model, self._model.offers, np.flatnonzero(is_open)
        if model.is_discriminatory:
            sales = fill_best_yields(offers, sites, self.choices)
        elif model.market.has_capacities:
            sales, _, sold = self._sales(offers, sites, prices, NEGLIGIBLE)
            sales = -np.inf if (sold > model.capacity[sites]).any() else sales
        else:
            sales = profit_before_fees(offers, sites, prices, NEGLIGIBLE, self.choices)
        return Valued(sales - float(offers.fee[sites].sum()), is_open, prices)

    def _sales(self, offers: LogitOffers, sites: Ints, prices: Floats, reach: float) -> tuple[float, Floats, Floats]:
        """Return the profit before fees, and for each open site its slope in the price, and the quantity sold."""
        profit = profit_before_fees(offers, sites, prices, reach, self.choices)
        slopes, sold = np.zeros((2, len(sites)))
        fill_slopes(offers, sites, prices, reach, self.choices, slopes, sold)
        return profit, slopes, sold

    def cleared(self, is_open: Flags, prices: Floats) -> Valued:
        """Return the plan with the prices of its overfilled sites raised until all fit, as far as they may rise."""
        model, sites = self._model, np.flatnonzero(is_open)
        prices, boost = np.clip(prices, model.lowest, model.highest), np.ones(len(sites))
        for _ in range(MOST_RISES if model.market.has_capacities else 0):
            use = self._sales(model.offers, sites, prices, NEGLIGIBLE)[2] / np.maximum(model.capacity[sites], 1e-300)
            if not ((use > 1) & (prices < model.highest)[sites]).any():
                break
            # Sales fall by at most the factor e for each spread, so the first rise is never too much.
            least = np.maximum(model.offers.spread * (np.log(np.maximum(use, 1)) + SPARE), 1e-15 * prices[sites])
            rise, boost = np.where(use > 1, boost * least, 0), np.where(use > 1, BOOST * boost, boost)
            prices[slice(None) if model.is_uniform else sites] += rise.max() if model.is_uniform else rise
            prices = np.minimum(model.grid.up(prices), model.highest)
        return self.valued(is_open, prices)

    def repriced(self, is_open: Flags, prices: Floats, tolerance: float) -> Valued:
        """Return the plan at locally best prices. They are never worse than the given ones, which are allowed.

        Under a tiny spread it climbs at ever narrower ones. `tolerance` is the relative gain at which a climb ends.
        """
        model, start = self._model, self.cleared(is_open, prices)
        if not (model.chooses_prices and is_open.any()):
            return start
        spread, stage = model.offers.spread, SMOOTH * self._typical
        narrowest = max(2 * spread, max(FINEST, tolerance) * self._typical, model.grid.step / 8)
        while stage > narrowest:
            prices = self._climbed(model.offers._replace(spread=stage), is_open, prices, max(tolerance, STAGED))
            stage /= NARROWING
        prices = self._climbed(model.offers, is_open, prices, tolerance)
        grid = model.grid
        allowed = (grid.nearest(prices), grid.down(prices), grid.up(prices)) if grid.stride else (prices,)
        return best_of(start, *(self.cleared(is_open, rounded) for rounded in allowed))

    def discounted(self, is_open: Flags, prices: Floats) -> Valued:
        """Return the best of a few cuts of all margins by one share, which break ties in the firm's favour."""
        model = self._model
        margins = np.maximum(prices - model.offers.unit_cost, 0)
        margins = np.full_like(margins, margins[is_open].max(initial=0)) if model.is_uniform else margins
        cuts = [0.0, FINEST, *(min(MOST_CUT, times * model.offers.spread / self._typical) for times in CUTS)]
        tried = (model.grid.down(prices - cut * margins) for cut in cuts)
        return best_of(*(self.cleared(is_open, lowered) for lowered in tried))

    def _climbed(self, offers: LogitOffers, is_open: Flags, prices: Floats, tolerance: float) -> Floats:
        """Return the prices that L-BFGS-B climbs to. They are scaled so that the profit curves about equally in each.

        Capacities K enter by the augmented Lagrangian: a site that sells Q pays max(0, y + penalty (Q - K)) for a unit.
        """
        model, sites, prices = self._model, np.flatnonzero(is_open), prices.copy()
        sales, _, sold = self._sales(offers, sites, prices, SMALL)
        scale, capacity = abs(sales) or self._typical, model.capacity[sites]
        if not sold.any() or self.should_stop():
            return prices
        capacity = np.minimum(capacity, 2 * offers.demand.sum())
        penalty, charged = PENALTY * self._typical / (capacity + LEAST_FILL * sold.mean()), np.zeros(len(prices))
        free = sites[:1] if model.is_uniform else sites
        weight = sold.sum(keepdims=True) if model.is_uniform else sold + LEAST_WEIGHT * sold.mean()
        unit = np.sqrt(offers.spread * scale / weight)
        origin, low, high = prices[free], model.lowest[free], model.highest[free]

        def move_to(point: Floats) -> None:
            prices[slice(None) if model.is_uniform else sites] = np.clip(origin + point * unit, low, high)

        def loss(point: Floats) -> tuple[float, Floats]:
            if self.should_stop():
                return 0.0, np.zeros_like(point)
            move_to(point)
            profit, slopes, sold = self._sales(offers, sites, prices, SMALL)
            charged[sites] = np.maximum(held + penalty * (sold - capacity), 0)
            if charged.any():
                slopes = self._sales(model.priced(offers, charged), sites, prices, SMALL)[1]
            profit -= ((charged[sites] ** 2 - held**2) / (2 * penalty)).sum()
            return -profit / scale, -(slopes.sum() if model.is_uniform else slopes) * unit / scale

        optimize, point = _optimizers(), np.zeros(len(free))
        # A penalty could throw a price to where nothing sells, and no slope leads back.
        trust = TRUST * (self._typical + offers.spread) / unit if model.market.has_capacities else np.inf
        options = {"ftol": tolerance, "gtol": 1e-10, "maxfun": MOST_VALUATIONS}
        for _ in range(MOST_UPDATES):
            held, least, most = self.capacity_prices[sites], (low - origin) / unit, (high - origin) / unit
            bounds = optimize.Bounds(np.maximum(least, point - trust), np.minimum(most, point + trust))
            before = point
            point = optimize.minimize(loss, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
            if model.market.has_capacities:
                loss(point)
            # Where no price can clear a site, its charge would grow without end.
            self.capacity_prices[sites] = now = np.minimum(charged[sites], MOST_CHARGE * model.highest.max())
            is_held_back = (np.abs(point - before) > 0.99 * trust).any()
            at_stake = (np.abs(now - held) / penalty) @ np.maximum(now, held)
            if not is_held_back and at_stake <= max(SETTLED * tolerance, FINEST) * scale:
                break
        move_to(point)
        return prices


def profit_before_fees(offers: LogitOffers, sites: Ints, prices: Floats, reach: float, choices: Choices) -> float:
    """Return what these sites earn at these prices, and fill in the customers' choices."""
    return fill_choices(offers, sites, prices, prices - offers.unit_cost, reach, 0, offers.demand, choices)


@cache
def _optimizers() -> ModuleType:
    """Return SciPy's optimisers. They load late, so that a market with no price to choose does not wait for them."""
    with paused():
        return import_module("scipy.optimize")


def best_of(*plans: Valued) -> Valued:
    return max(plans, key=lambda plan: plan.value)


def typical_yield(model: LogitModel) -> float:
    """Return the scale of margins: the mean over demand that can yield anything, and at least the spread."""
    weight = model.offers.demand * (model.most_yield > model.offers.spread)
    return float(weight @ model.most_yield / weight.sum()) if weight.any() else model.offers.spread
