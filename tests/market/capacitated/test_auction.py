"""The ascending auction by itself: its flows, the prices at which it stops, and the work that it takes."""

import numpy as np
import pytest

from locprice import Market
from locprice.market.engines.capacitated import auction
from locprice.market.engines.capacitated.auction import BEST, NOW
from locprice.market.engines.offers import CLOSED, presolve


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    """Only kernels can call the compiled auction, so these tests run its source."""
    for name, function in vars(auction).items():
        if hasattr(function, "py_func"):
            monkeypatch.setattr(auction, name, function.py_func)
    monkeypatch.setattr(auction, "span", lambda lists, party: range(lists.start[party], lists.start[party + 1]))
    monkeypatch.setattr(auction, "sort_descending", sort_descending)


def sort_descending(keys, items, first, end):
    order = first + np.argsort(-keys[first:end])
    keys[first:end], items[first:end] = keys[order], items[order]


def opened(market):
    """The offers, and a state with every site open at its lowest price."""
    offers = presolve(market).offers
    state = auction.empty_state(
        offers, market.units.capacity, len(offers.fee), market.single_source, market.pricing == "uniform"
    )
    for site, price in enumerate(offers.lowest.tolist()):
        auction.set_price(offers, state, site, price)
    return offers, state


def flows(state):
    sold = np.zeros((len(state.capacity), len(state.start) - 1), dtype=np.int64)
    for customer, (first, size) in enumerate(zip(state.start, state.size[NOW], strict=False)):
        sold[state.site[NOW, first : first + size], customer] = state.flow[NOW, first : first + size]
    return sold


def cleared(transport, budget, **fields):
    """The prices, flows and excess after an auction."""
    offers, state = opened(Market(transport, budget, **fields))
    excess, _ = auction.clear(offers, state)
    return state.price[NOW].tolist(), flows(state).tolist(), excess


def test_a_price_rises_until_enough_buyers_are_ready_to_leave():
    assert cleared([[0, 0, 0]], [9, 5, 2], capacity=1) == ([5], [[1, 0, 0]], 0)


def test_load_passes_along_ties_before_any_price_rises():
    assert cleared([[0, None], [0, 0], [None, 0]], [5, 7], demand=[4, 2], capacity=[1, 3, 2]) == (
        [0, 0, 0],
        [[1, 0], [3, 0], [0, 2]],
        0,
    )


def test_uniform_prices_rise_together():
    prices, sold, _ = cleared([[0, 0, None], [None, None, 0]], [9, 4, 7], capacity=[1, 5], pricing="uniform")
    assert (prices, sold) == ([4, 4], [[1, 0, 0], [0, 0, 1]])


def test_a_cap_leaves_an_excess():
    assert cleared([[0, 0]], [9, 8], demand=[2, 3], capacity=1, max_price=3) == ([3], [[2, 3]], 4)


def test_a_saved_state_comes_back():
    offers, state = opened(Market([[0, 1, 2], [2, 1, 0]], [9, 6, 8], demand=[2, 3, 4], capacity=[3, 4]))
    auction.clear(offers, state)
    auction.transfer(state, NOW, BEST)
    before = state.price[NOW].tolist(), flows(state).tolist()
    auction.set_price(offers, state, 0, CLOSED)
    assert not flows(state)[0].any()
    auction.transfer(state, BEST, NOW)
    assert (state.price[NOW].tolist(), flows(state).tolist()) == before


@pytest.mark.parametrize(("money", "quantity"), [(1, 1), (10**9, 1), (1, 10**12), (10**6, 10**6)])
@pytest.mark.parametrize("single_source", [False, True])
def test_it_clears_any_market_in_work_that_hardly_grows_with_the_numbers(money, quantity, single_source):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        transport = rng.integers(3, size=(4, 8)) * money + rng.integers(2, size=(4, 8))
        budget, demand = rng.integers(4, 9, 8) * money + 1, rng.integers(1, 4, 8) * rng.choice([1, quantity], 8)
        capacity = rng.integers(1, 4, 4) * quantity + rng.integers(2, size=4)
        market = Market(transport, budget, demand=demand, capacity=capacity, single_source=single_source)
        offers, state = opened(market)
        excess, profit = auction.clear(offers, state)
        prices, sold = state.price[NOW] * presolve(market).money_unit, flows(state)
        surplus = budget - transport - prices[:, None]
        best, bought = np.maximum(surplus.max(axis=0), 0), sold.sum(axis=0)
        assert excess == 0, seed
        assert (sold >= 0).all(), seed
        assert (sold.sum(axis=1) <= capacity).all(), seed
        assert (surplus == best)[sold > 0].all(), seed
        assert np.where(best > 0, bought == demand, bought <= demand).all(), seed
        assert not single_source or (sold == demand)[sold > 0].all(), seed
        assert profit == state.price[NOW] @ sold.sum(axis=1), seed
        assert state.work[0] < 20_000, seed
