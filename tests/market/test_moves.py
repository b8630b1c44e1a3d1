"""The mill search's moves, against the evaluator and against trying every price."""

import numpy as np
import pytest

import locprice
from locprice.market.engines.assignment_prices import price_assignment
from locprice.market.engines.offers import CLOSED, presolve
from locprice.market.engines.search.best_price import UNPRICED, best_price_from
from locprice.market.engines.search.joint_rise import raise_prices
from locprice.market.engines.search.mill import PriceSearch
from locprice.market.engines.search.response import PROFIT, WORK, mill_profit, response_at, set_prices
from locprice.market.evaluator import evaluate
from locprice.runtime.jit import kernel
from tests.market.strategies import random_market

SEEDS = range(40)


@kernel
def _best_price_from(offers, response, site, lowest, cutoff):
    return best_price_from(offers, response, site, lowest, cutoff)


@kernel
def _raise_prices(offers, response, since):
    raise_prices(offers, response, since)


def _presolved(seed):
    instance = random_market(seed, sites=7, customers=120, top=(9, 60, 400)[seed % 3], pricing="mill")
    return presolve(locprice.read({key: value for key, value in instance.items() if key not in ("open", "required")}))


def _random_prices(offers, rng, must_open=False):
    steps = rng.integers((offers.highest - offers.lowest) // offers.step + 1)
    return np.where(must_open | (rng.random(len(steps)) < 0.7), offers.lowest + steps * offers.step, CLOSED)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_profit_follows_every_change_of_prices(seed):
    presolved, rng = _presolved(seed), np.random.default_rng(seed)
    response = response_at(presolved.offers, _random_prices(presolved.offers, rng, presolved.rules.must_open))
    for _ in range(10):
        prices = np.where(
            rng.random(7) < 0.4, _random_prices(presolved.offers, rng, presolved.rules.must_open), response.price
        )
        profit = set_prices(presolved.offers, response, prices)
        assert profit * presolved.money_unit == evaluate(presolved.market, presolved.plan(prices))[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_price_of_a_site_beats_its_best(seed):
    offers, rng = _presolved(seed).offers, np.random.default_rng(seed)
    for site in range(7):
        prices = _random_prices(offers, rng)
        allowed = np.arange(offers.lowest[site], offers.highest[site] + 1, offers.step)
        allowed = allowed[rng.integers(len(allowed)) * (site % 2) :].tolist()
        prices[site] = CLOSED
        response = response_at(offers, prices)
        before = response.totals[PROFIT] - offers.fee[site]
        gains = {p: mill_profit(offers, np.where(np.arange(7) == site, p, prices)) - before for p in allowed}
        most = max(gains.values())
        gain, price = _best_price_from(offers, response, site, allowed[0], most - 1)
        assert gain == gains[price] == most
        bound, price = _best_price_from(offers, response, site, allowed[0], 2**60)
        assert price == UNPRICED
        assert bound >= most


@pytest.mark.parametrize("seed", SEEDS)
def test_a_joint_rise_gives_the_greatest_prices_that_keep_every_customer(seed):
    offers, rng = _presolved(seed).offers, np.random.default_rng(seed)
    prices = _random_prices(offers, rng)
    response, may_rise = response_at(offers, prices), rng.random(7) < (0.6 if seed % 2 else 1)
    greatest = np.where(may_rise & (prices != CLOSED), offers.highest, prices)
    assert price_assignment(offers, greatest, response.chosen, 8, True)
    response.touched[:] = may_rise
    _raise_prices(offers, response, 0)
    assert response.price.tolist() == greatest.tolist()
    assert response.totals[PROFIT] == mill_profit(offers, greatest) >= mill_profit(offers, prices)


def test_an_iteration_costs_less_than_double_in_a_country_four_times_as_large():
    def work_per_iteration(side):
        rng = np.random.default_rng(0)
        sites, customers = rng.uniform(0, 50 * side, (4 * side**2, 1, 2)), rng.uniform(0, 50 * side, (60 * side**2, 2))
        transport = np.linalg.norm(sites - customers, axis=2).round()
        presolved = presolve(locprice.Market(transport, rng.integers(70, 130, len(customers)), open=side**2))
        search = PriceSearch(
            presolved.offers, presolved.rules, np.where(np.arange(len(sites)) < side**2, 50, CLOSED), rng
        )
        work = []
        for limit in (100, 400):
            while search.advance(limit) < limit:
                pass
            work.append(search._response.totals[WORK])
        return (work[1] - work[0]) / 300

    assert work_per_iteration(12) < 2 * work_per_iteration(6)
