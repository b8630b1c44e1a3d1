"""Run the two polynomial algorithms with a guarantee: Theorem 6 and Lemma 5."""

import numpy as np

from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.offers import CLOSED, Presolved, best_earnings, presolve
from locprice.market.engines.one_price import best_single_price
from locprice.market.engines.search.response import mill_profit
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.runtime.run import Run


def uniform_approx(market: Market, run: Run[Plan]) -> None:
    """Ask one price everywhere (Theorem 6). The bound is the discriminatory revenue, at most H_m times this one's."""
    presolved = presolve(market)
    offers, is_open = presolved.offers, presolved.rules.must_open
    offers = offers._replace(highest=np.full_like(offers.highest, offers.highest.max()))
    profit, price = best_single_price(offers, is_open)
    presolved.offer(run, profit, np.where(is_open, price, CLOSED))
    separately = int(best_earnings(offers).sum()) - int(offers.fee[is_open].sum())
    presolved.tighten(run, profit if market.pricing == "uniform" else separately)


def single_site_approx(market: Market, run: Run[Plan]) -> None:
    """Open the site that earns most alone (Lemma 5). No site earns more in company, which gives the bound."""
    presolved = presolve(market)
    offers, rules = presolved.offers, presolved.rules
    profits, prices = _alone(presolved)
    if rules.only_set is not None:
        profits[~rules.only_set] = -1
    best = int(profits.argmax())
    # Sites that only make up the count cannot lower the revenue: a customer leaves only to pay more.
    is_open = rules.best_by_count(np.where(np.arange(len(prices)) == best, max(profits[best], 0), 0))
    if market.pricing == "mill":
        asked = np.where(np.arange(len(prices)) == best, prices, offers.highest)
        asked[~is_open] = CLOSED
        presolved.offer(run, mill_profit(offers, asked), asked)
    else:
        run.offer(*best_plan_for(presolved, is_open))
    presolved.tighten(run, rules.sizes[-1] * max(0, int(profits[best])))


def _alone(presolved: Presolved) -> tuple[Ints, Ints]:
    """Return each site's profit were it the only one, and its best single price."""
    offers, lists = presolved.offers, presolved.offers.by_site
    profits, prices = -offers.fee, offers.highest.copy()
    for site in np.flatnonzero(np.diff(lists.start)):
        span = slice(lists.start[site], lists.start[site + 1])
        limits = np.minimum(lists.worth[span], offers.highest[site]) // offers.step * offers.step
        margins, demand = limits - offers.unit_cost[site], offers.demand[lists.other[span]]
        revenues = margins * np.cumsum(demand)
        profits[site] += margins @ demand if presolved.market.pricing == "discriminatory" else revenues.max()
        prices[site] = limits[revenues.argmax()]
    return profits, prices
