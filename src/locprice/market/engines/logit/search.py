"""Search a market with a spread: make a first plan, and run a walker on each thread."""

import math
from functools import cached_property

import numpy as np

from locprice.algorithms.search import Resumable
from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.market.engines.logit.moves import Attractions, attractions
from locprice.market.engines.logit.offers import LogitModel, Valued
from locprice.market.engines.logit.pricing import FINE, Pricer
from locprice.market.engines.logit.walker import Neighbours, Walker, neighbours
from locprice.market.engines.offers import presolve
from locprice.market.engines.search.method import search_presolved
from locprice.market.plan import LogitPlan, Plan, in_money
from locprice.model.arrays import Flags, Floats
from locprice.runtime.run import Run

SURE_SHARE, SURE_SECONDS = 0.3, 10.0
"""The search without a spread has at most this share of the time, and so many seconds."""


class Search:
    """A search may be called again and again, with phases of one run. Its walkers go on where they stopped."""

    def __init__(self, model: LogitModel, *, must_repeat: bool) -> None:
        self._model, self._must_repeat = model, must_repeat
        self._walkers: Resumable[Walker] = Resumable()
        self._sure_plan: tuple[float, Plan] | None = None

    @cached_property
    def table(self) -> Attractions:
        return attractions(self._model)

    @cached_property
    def _near(self) -> Neighbours:
        return neighbours(self._model)

    def __call__(self, run: Run[LogitPlan]) -> None:
        model, pricer = self._model, Pricer(self._model, lambda: run.remaining() <= 0)
        if run.best_plan is not None:
            first = pricer.cleared(*sites_and_prices(model, run.best_plan))
        elif (is_open := allowed_sites(model.rules, -model.offers.fee, run)) is not None:
            first = pricer.valued(is_open, model.highest)
        else:
            run.tighten(-math.inf if run.remaining() > 0 else math.inf)
            return
        offer(model, run, first)
        if not (model.chooses_sites or (model.chooses_prices and first.is_open.any())):
            run.tighten(first.value)
            return
        table, near = self.table, self._near
        is_nearly_sure = table.offers.spread > model.offers.spread and not model.market.has_capacities
        if is_nearly_sure and (sure := self._search_without_spread(run)):
            start = pricer.discounted(*sites_and_prices(model, sure))
            offer(model, run, first := pricer.repriced(start.is_open, start.prices, FINE))

        def resumed(walker: Walker) -> Walker:
            walker.pricer.should_stop = pricer.should_stop
            if first.value > walker.best_value():
                walker.adopt(first)
            return walker

        self._walkers.search(run, lambda _, rng: resumed(Walker(model, table, near, first, rng)), resumed)

    def _search_without_spread(self, run: Run[LogitPlan]) -> LogitPlan | None:
        """Return a plan for customers who choose for sure. Under a tiny spread it beats the walkers' estimates."""
        market = self._model.market
        seconds = math.inf if self._must_repeat else min(SURE_SHARE * run.remaining(), SURE_SECONDS)
        sure = run.nested(lambda *_: None, lambda _: None).phase(seconds)
        if self._sure_plan is not None:
            sure.offer(*self._sure_plan)
        search_presolved(presolve(market), sure)
        if sure.best_plan is None or not self._model.rules.allows(sure.best_plan.is_open):
            return None
        self._sure_plan = sure.best_value, sure.best_plan
        return in_money(market, sure.best_plan)


def offer(model: LogitModel, run: Run[LogitPlan], found: Valued) -> None:
    """Give the run a plan, if it is better than the incumbent."""
    if found.value > run.best_value:
        run.offer(found.value, model.plan(found.is_open, found.prices))


def sites_and_prices(model: LogitModel, plan: LogitPlan) -> tuple[Flags, Floats]:
    """Return any plan in the model's terms, with its prices moved into their ranges."""
    if model.is_discriminatory or not plan.is_open.any():
        return plan.is_open, model.highest
    prices = np.where(plan.is_open, plan.prices, plan.prices[plan.is_open].mean())
    prices = np.full_like(prices, prices[plan.is_open][0]) if model.is_uniform else prices
    return plan.is_open, np.clip(model.grid.nearest(prices - model.offset), model.lowest, model.highest)
