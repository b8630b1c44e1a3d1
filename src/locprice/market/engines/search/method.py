"""The `search` method."""

import numpy as np

from locprice.algorithms.search import multistart
from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.discriminatory import as_location, is_location
from locprice.market.engines.offers import Offers, Presolved, chooses_sites, presolve
from locprice.market.engines.search.discriminatory import CappedWalker
from locprice.market.engines.search.mill import MillWalker
from locprice.market.engines.search.uniform import Preferences, UniformWalker
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Flags
from locprice.runtime.run import Run


def search(market: Market, run: Run[Plan]) -> None:
    search_presolved(presolve(market), run)


def search_presolved(presolved: Presolved, run: Run[Plan]) -> None:
    """Always leaves a plan. Solves outright the models that are polynomial."""
    offers, pricing, start = presolved.offers, presolved.market.pricing, run.best_plan

    def first_sites(rng: np.random.Generator) -> Flags:
        return _random_sites(offers, rng) if start is None else start.is_open.copy()

    if pricing == "mill":
        multistart(run, lambda rng: MillWalker(presolved, first_sites(rng) if start is None else start, rng))
        return
    if is_location(presolved):
        as_location(presolved).search(run)
        return
    value, plan = best_plan_for(presolved, first_sites(run.rng))
    run.offer(value, plan)
    if not chooses_sites(offers):
        run.tighten(value)
    elif pricing == "uniform":
        preferences = Preferences(offers)
        multistart(run, lambda rng: UniformWalker(presolved, preferences, first_sites(rng), rng))
    else:
        multistart(run, lambda rng: CappedWalker(presolved, first_sites(rng), rng))


def _random_sites(offers: Offers, rng: np.random.Generator) -> Flags:
    """The required sites, and as many others as the count calls for."""
    is_open = offers.must_open.copy()
    missing = max(0, offers.open_count - int(is_open.sum()))
    is_open[rng.choice(np.flatnonzero(~is_open), missing, replace=False)] = True
    return is_open
