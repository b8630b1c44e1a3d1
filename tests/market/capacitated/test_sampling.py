"""The search of a large market on samples of its customers."""

import numpy as np
import pytest

import locprice
from locprice.market.engines.capacitated.sampling import POLISHING, SamplingWalker, near_prices, new_walker, sampled
from locprice.market.engines.capacitated.walker import Walker
from locprice.market.engines.offers import CLOSED, presolve
from locprice.market.engines.search.response import mill_profit

SITES, CUSTOMERS = 8, 2000


def large(**fields):
    market = locprice.generate("market", sites=SITES, customers=CUSTOMERS, open=3, seed=2)
    return market.replace(demand=1 + np.arange(CUSTOMERS) ** 2 % 17, capacity=1500, **fields)


def start_of(offers):
    return np.where(np.arange(SITES) < 3, offers.highest - offers.highest // (4 * offers.step) * offers.step, CLOSED)


def test_near_prices_earn_what_they_do_in_the_market():
    ranges = {"max_price": [90, 90, 90, 20, 90, 90, 90, 90], "price_step": 2}
    offers, rng = presolve(large(**ranges)).offers, np.random.default_rng(0)
    near = near_prices(offers, start_of(offers))
    assert len(near.by_site.worth) < len(offers.by_site.worth)
    for _ in range(20):
        prices = rng.integers(near.lowest // near.step, near.highest // near.step + 1) * near.step
        assert (prices >= near.lowest).all()
        assert mill_profit(near, prices) == mill_profit(offers, prices)


def test_a_sample_stands_for_the_market():
    offers = presolve(large()).offers
    few = sampled(offers, 400, np.random.default_rng(0))
    assert np.count_nonzero(few.demand) == pytest.approx(400, abs=2)
    assert mill_profit(few, offers.highest // 2) == pytest.approx(mill_profit(offers, offers.highest // 2), rel=0.03)


@pytest.mark.parametrize("fields", [{}, {"single_source": True}, {"pricing": "uniform"}])
def test_rounds_improve_the_plan_and_value_it_among_all_customers(fields):
    market = large(**fields)
    presolved = presolve(market)
    walker = new_walker(presolved, start_of(presolved.offers), np.random.default_rng(0))
    assert isinstance(walker, SamplingWalker)
    while walker.advance(1) < 1:
        pass
    first = walker.best_value()
    while walker.advance(POLISHING + 5) < POLISHING + 5:
        pass
    assert walker.iterations == POLISHING + 5
    assert market.family.evaluator.evaluate(market, walker.plan())[0] == walker.best_value() > first


def test_a_small_market_is_not_sampled():
    small = presolve(locprice.generate("market", sites=SITES, customers=100, open=3).replace(capacity=30))
    assert isinstance(new_walker(small, start_of(small.offers), np.random.default_rng(0)), Walker)
