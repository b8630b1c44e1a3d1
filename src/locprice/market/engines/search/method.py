"""Run the local search of a market without a spread or capacities."""

from locprice.algorithms.search import multistart
from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.discriminatory import as_location, is_location
from locprice.market.engines.offers import Presolved, presolve
from locprice.market.engines.search.discriminatory import CappedWalker
from locprice.market.engines.search.mill import MillWalker
from locprice.market.engines.search.uniform import UniformWalker
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.runtime.run import Run


def search(market: Market, run: Run[Plan]) -> None:
    """Search until the run stops."""
    search_presolved(presolve(market), run)


def search_presolved(presolved: Presolved, run: Run[Plan]) -> None:
    """Search from the run's plan, or else from a few random sites. A market that is polynomial is solved outright.

    This leaves a plan, unless the rules allow none, or the time ends before a set of sites that meets them is found.
    """
    rules, pricing, start = presolved.rules, presolved.market.pricing, run.best_plan
    if is_location(presolved):
        as_location(presolved).search(run)
        return
    is_open = allowed_sites(rules, -1 - run.rng.random(len(rules.status)), run) if start is None else start.is_open
    if is_open is None:
        if run.remaining() > 0:
            run.tighten(-float("inf"))
        return
    if pricing == "mill":
        multistart(run, lambda rng: MillWalker(presolved, is_open if start is None else start, rng))
        return
    value, plan = best_plan_for(presolved, is_open)
    run.offer(value, plan)
    if rules.only_set is not None:
        run.tighten(value)
    else:
        walker = UniformWalker if pricing == "uniform" else CappedWalker
        multistart(run, lambda rng: walker(presolved, is_open.copy(), rng))
