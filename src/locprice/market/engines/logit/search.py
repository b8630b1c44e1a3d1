"""Iterated local search: close a few sites, open the best in their place at their best prices, and re-price all."""

import math

import numpy as np

from locprice.algorithms.search import multistart
from locprice.market.engines.logit.offers import LogitModel, Valued
from locprice.market.engines.logit.pricing import SMOOTH, Pricer, best_of, typical_yield
from locprice.market.engines.logit.yields import SMALL, fill_best_gains, fill_gains, fill_potentials
from locprice.market.engines.offers import ANY_COUNT, presolve
from locprice.market.engines.search.method import search_presolved
from locprice.market.plan import LogitPlan, Plan, in_money
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.run import Run

SAMPLED, PROMISING, RANDOM, PRICES_TRIED = 200, 6, 3, 6
"""Of so many sites, the most promising and some at random are valued, each at so many prices."""
ROUGH, FINE = 1e-5, 1e-13
"""The tolerances of re-pricing: for any plan, and for one that may be the best."""
WIDE = 0.06
"""The spread from which prices are sometimes found afresh, as a share of the typical yield."""
MOST_LOSS = 0.02
"""A worse plan is taken if it loses less than about this share of one site's sales."""
START_ITERATIONS, START_SHARE, START_SECONDS = 8, 0.3, 10.0
"""The limits of the search without a spread: iterations per site, and the share of the time."""


class Search:
    """It starts from a plan for the market without its spread, since that search is far quicker."""

    def __init__(self, model: LogitModel, *, must_repeat: bool) -> None:
        self._model, self._must_repeat, self._has_started = model, must_repeat, False
        self._sure_plan: tuple[float, Plan] | None = None

    def __call__(self, run: Run[LogitPlan]) -> None:
        model = self._model
        pricer = Pricer(model, lambda: run.remaining() <= 0)
        if not (model.chooses_sites or (model.chooses_prices and model.must_open.any())):
            only = pricer.valued(model.must_open, model.lowest)
            offer(model, run, only)
            run.tighten(only.value)
            return
        is_nearly_sure = model.offers.spread < SMOOTH * typical_yield(model)
        if is_nearly_sure or not self._has_started:
            start = pricer.discounted(*sites_and_prices(model, self._search_without_spread(run, is_nearly_sure)))
            offer(model, run, start)
            offer(model, run, pricer.repriced(start.is_open, start.prices, FINE))
        self._has_started = True
        assert run.best_plan is not None
        first = sites_and_prices(model, run.best_plan)
        multistart(run, lambda rng: _Walker(model, Pricer(model, lambda: run.remaining() <= 0), first, rng))

    def _search_without_spread(self, run: Run[LogitPlan], is_nearly_sure: bool) -> LogitPlan:
        market = self._model.market
        seconds = math.inf if self._must_repeat else min(START_SHARE * run.remaining(), START_SECONDS)
        iterations = None if is_nearly_sure else START_ITERATIONS * len(market.sites)
        sure = run.nested(lambda *_: None, lambda _: None).phase(seconds, iterations=iterations)
        if self._sure_plan is not None:
            sure.offer(*self._sure_plan)
        search_presolved(presolve(market), sure)
        assert sure.best_plan is not None
        self._sure_plan = sure.best_value, sure.best_plan
        return in_money(market, sure.best_plan)


def offer(model: LogitModel, run: Run[LogitPlan], found: Valued) -> None:
    if found.value > run.best_value:
        run.offer(found.value, model.plan(found.is_open, found.prices))


def sites_and_prices(model: LogitModel, plan: LogitPlan) -> tuple[Flags, Floats]:
    """Any plan in the model's terms, with its prices moved into their ranges."""
    if model.is_discriminatory or not plan.is_open.any():
        return plan.is_open, model.highest
    prices = np.where(plan.is_open, plan.prices, plan.prices[plan.is_open].mean())
    prices = np.full_like(prices, prices[plan.is_open][0]) if model.is_uniform else prices
    return plan.is_open, np.clip(model.grid.nearest(prices), model.lowest, model.highest)


class _Walker:
    def __init__(
        self, model: LogitModel, pricer: Pricer, first: tuple[Flags, Floats], rng: np.random.Generator
    ) -> None:
        self._model, self._pricer, self._rng, self._done = model, pricer, rng, 0
        self._best = self._current = pricer.valued(*first)

    def best_value(self) -> float:
        return self._best.value

    def plan(self) -> LogitPlan:
        return self._model.plan(self._best.is_open, self._best.prices)

    def advance(self, iteration_limit: int) -> int:
        if self._done < iteration_limit:
            self._iterate()
            self._done += 1
        return self._done

    def _iterate(self) -> None:
        pricer, rng, current = self._pricer, self._rng, self._current
        if self._done < 2:
            found = pricer.repriced(current.is_open, current.prices, FINE, WIDE * self._done)
        else:
            found = pricer.valued(*self._perturbed(current))
        sales = abs(current.value + self._model.offers.fee[current.is_open].sum())
        one_site = sales / max(1, current.is_open.sum())
        # Re-pricing takes most of the time, and seldom makes up for a poor choice of sites.
        if self._done >= 2 and (found.value > current.value - 0.15 * one_site or not self._model.has_site_prices):
            found = pricer.repriced(found.is_open, found.prices, ROUGH, WIDE * (rng.random() < 0.1))
            if found.value > self._best.value * (1 + math.copysign(1e-9, self._best.value)):
                found = pricer.repriced(found.is_open, found.prices, FINE)
        if found.value > current.value - MOST_LOSS * one_site * rng.exponential():
            self._current = found
        self._best = best_of(self._best, found)
        if self._done % 200 == 0:
            self._current = self._best

    def _perturbed(self, current: Valued) -> tuple[Flags, Floats]:
        model, rng = self._model, self._rng
        is_open, prices = current.is_open.copy(), current.prices.copy()
        if model.is_uniform and (not model.chooses_sites or rng.random() < 0.15):
            prices[:] = model.grid.down(rng.uniform(model.lowest[0], model.highest[0]))
        movable = np.flatnonzero(is_open if self._model.has_site_prices else is_open & ~model.must_open)
        closed = rng.choice(movable, min(len(movable), rng.geometric(0.6)), replace=False)
        is_open[closed] = False
        for site in closed[model.must_open[closed]]:
            self._open_best(is_open, prices, np.array([site]), closed, -np.inf)
        # One site stays closed, or the search would mostly undo its own move.
        barred = closed[:1] if rng.random() < 0.8 else closed[:0]
        while is_open.sum() != model.open_count and not is_open.all():
            allowed = np.setdiff1d(np.flatnonzero(~is_open), barred)
            allowed = allowed if len(allowed) else barred
            is_forced = model.open_count != ANY_COUNT or rng.random() < 0.2
            if not self._open_best(is_open, prices, allowed, closed, -np.inf if is_forced else 0):
                break
        return is_open, prices

    def _open_best(self, is_open: Flags, prices: Floats, allowed: Ints, closed: Ints, least_gain: float) -> bool:
        """Open the site that adds most, at its best price, if it adds more than `least_gain`."""
        model, choices = self._model, self._pricer.choices
        self._pricer.valued(is_open, prices, SMALL)
        candidates = np.union1d(self._promising(allowed), np.intersect1d(closed, allowed))
        gains, tried = np.zeros(len(candidates)), prices[candidates]
        if model.is_discriminatory:
            fill_best_gains(model.offers, candidates, choices, gains)
        elif not self._model.has_site_prices:
            fill_gains(model.offers, candidates, tried, choices, gains)
        else:
            gains[:] = -np.inf
            width = (model.highest - model.lowest)[candidates] / 2
            tried = model.lowest[candidates] + width
            for kept in (len(candidates), 4, 2):
                best = np.argsort(-gains, kind="stable")[:kept]
                self._try_prices(candidates, best, width, tried, gains)
                width /= PRICES_TRIED / 2
        chosen = int(gains.argmax())
        if gains[chosen] > least_gain:
            is_open[candidates[chosen]], prices[candidates[chosen]] = True, tried[chosen]
        return bool(gains[chosen] > least_gain)

    def _promising(self, allowed: Ints) -> Ints:
        model, choices = self._model, self._pricer.choices
        sites = self._rng.permutation(allowed)[:SAMPLED]
        if len(sites) <= PROMISING + RANDOM:
            return sites
        # A site gains by a customer if it can leave the same surplus, and earn more.
        to_beat = choices.best + (0 if model.is_discriminatory else choices.yields) - model.offers.spread
        potentials = np.zeros(len(sites))
        fill_potentials(model.offers, sites, to_beat, potentials)
        promise = potentials * self._rng.uniform(0.8, 1.0, len(sites)) - model.offers.fee[sites]
        return np.concatenate((sites[np.argsort(-promise)[:PROMISING]], sites[:RANDOM]))

    def _try_prices(self, candidates: Ints, some: Ints, width: Floats, tried: Floats, gains: Floats) -> None:
        """Raise the `gains` of some candidates with prices within `width` of those in `tried`."""
        model, sites = self._model, np.repeat(candidates[some], PRICES_TRIED)
        offsets = 2 * (np.arange(PRICES_TRIED) + self._rng.random()) / PRICES_TRIED - 1
        prices = model.grid.nearest((tried[some, None] + width[some, None] * offsets).ravel())
        prices, found = np.clip(prices, model.lowest[sites], model.highest[sites]), np.zeros(len(sites))
        fill_gains(model.offers, sites, prices, self._pricer.choices, found)
        best = found.reshape(-1, PRICES_TRIED).argmax(axis=1) + PRICES_TRIED * np.arange(len(some))
        is_better = found[best] > gains[some]
        tried[some[is_better]], gains[some[is_better]] = prices[best[is_better]], found[best[is_better]]
