"""The value of a plan, and locally best prices for its sites."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from locprice.market.engines.logit.offers import LogitModel, Valued
from locprice.market.engines.logit.yields import (
    NEGLIGIBLE,
    SMALL,
    LogitOffers,
    fill_best_yields,
    fill_choices,
    fill_slopes,
    new_choices,
)
from locprice.model.arrays import Flags, Floats
from locprice.runtime.clock import paused

SMOOTH = 0.004
"""At a spread of this share of the typical yield, the profit is smooth enough to climb."""
NARROWING = 6.0
FINEST = 1e-9
"""Spreads narrow by that factor at each stage, as far as this share of the typical yield."""
ROUGH, FINE = 1e-5, 1e-13
"""The tolerances of re-pricing: for any plan, and for one that may be the best."""


class Pricer:
    """A pricer values and re-prices plans for one thread. `choices` are those of the plan that it valued last."""

    def __init__(
        self, model: LogitModel, should_stop: Callable[[], bool] = lambda: False, offers: LogitOffers | None = None
    ) -> None:
        self._model, self.should_stop = model, should_stop
        self._offers, self.choices = offers or model.offers, new_choices(len(model.most_yield))
        self._typical = typical_yield(model)

    def valued(self, is_open: Flags, prices: Floats) -> Valued:
        """Return the plan with its profit."""
        offers, sites = self._offers, np.flatnonzero(is_open)
        if self._model.is_discriminatory:
            sales = fill_best_yields(offers, sites, self.choices)
        else:
            sales = fill_choices(
                offers, sites, prices, prices - offers.unit_cost, NEGLIGIBLE, 0, offers.demand, self.choices
            )
        return Valued(sales - float(offers.fee[sites].sum()), is_open, prices)

    def repriced(self, is_open: Flags, prices: Floats, tolerance: float) -> Valued:
        """Return the plan at locally best prices. They are never worse than the given ones, which are allowed.

        Under a tiny spread it climbs at ever narrower ones. `tolerance` is the relative gain at which a climb ends.
        """
        model, start = self._model, self.valued(is_open, prices)
        if not (model.chooses_prices and is_open.any()):
            return start
        spread, stage = model.offers.spread, SMOOTH * self._typical
        narrowest = max(2 * spread, max(FINEST, tolerance) * self._typical, model.grid.step / 8)
        while stage > narrowest:
            prices = self._climbed(model.offers._replace(spread=stage), is_open, prices, max(tolerance, 1e-7))
            stage /= NARROWING
        prices = self._climbed(model.offers, is_open, prices, tolerance)
        grid = model.grid
        allowed = (grid.nearest(prices), grid.down(prices), grid.up(prices)) if grid.stride else (prices,)
        return best_of(start, *(self.valued(is_open, np.clip(p, model.lowest, model.highest)) for p in allowed))

    def discounted(self, is_open: Flags, prices: Floats) -> Valued:
        """For prices on customers' ties. Cutting all margins by one share breaks each in the firm's favour."""
        model = self._model
        margins = np.maximum(prices - model.offers.unit_cost, 0)
        margins = np.full_like(margins, margins[is_open].max(initial=0)) if model.is_uniform else margins
        cuts = [0.0, 1e-9, *(min(0.5, times * model.offers.spread / self._typical) for times in (3, 20, 200))]
        tried = (np.clip(model.grid.down(prices - cut * margins), model.lowest, model.highest) for cut in cuts)
        return best_of(*(self.valued(is_open, lowered) for lowered in tried))

    def _climbed(self, offers: LogitOffers, is_open: Flags, prices: Floats, tolerance: float) -> Floats:
        """L-BFGS-B, with prices scaled so that the profit curves about equally in each."""
        model, sites, prices = self._model, np.flatnonzero(is_open), prices.copy()
        slopes, sold = np.zeros((2, len(sites)))

        def sales() -> float:
            value = fill_choices(
                offers, sites, prices, prices - offers.unit_cost, SMALL, 0, offers.demand, self.choices
            )
            fill_slopes(offers, sites, prices, self.choices, slopes, sold)
            return value

        scale = abs(sales()) or self._typical
        if not sold.any() or self.should_stop():
            return prices
        free = sites[:1] if model.is_uniform else sites
        weight = sold.sum(keepdims=True) if model.is_uniform else sold + 0.02 * sold.mean()
        unit = np.sqrt(offers.spread * scale / weight)
        origin, low, high = prices[free], model.lowest[free], model.highest[free]

        def move_to(point: Floats) -> None:
            prices[slice(None) if model.is_uniform else sites] = np.clip(origin + point * unit, low, high)

        def loss(point: Floats) -> tuple[float, Floats]:
            if self.should_stop():
                return 0.0, np.zeros_like(point)
            move_to(point)
            return -sales() / scale, -(slopes.sum() if model.is_uniform else slopes) * unit / scale

        optimize = _optimizers()
        bounds = optimize.Bounds((low - origin) / unit, (high - origin) / unit)
        options = {"ftol": tolerance, "gtol": 1e-10, "maxfun": 200}
        move_to(
            optimize.minimize(loss, np.zeros(len(free)), jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        )
        return prices


@cache
def _optimizers() -> ModuleType:
    """Loaded late, so that markets without a spread do not wait for it."""
    with paused():
        return import_module("scipy.optimize")


def best_of(*plans: Valued) -> Valued:
    return max(plans, key=lambda plan: plan.value)


def typical_yield(model: LogitModel) -> float:
    """The scale of margins: the mean over demand that can yield anything, and at least the spread."""
    weight = model.offers.demand * (model.most_yield > model.offers.spread)
    return float(weight @ model.most_yield / weight.sum()) if weight.any() else model.offers.spread
