import pytest
from hypothesis import given

import locprice
from tests.market.brute_force import best_profit
from tests.market.classic.markets import ENUMERATIONS, assert_proves
from tests.market.strategies import capped_below_cost, tiny_markets


@given(tiny_markets("mill") | capped_below_cost())
def test_both_agree_with_brute_force_under_every_rule(instance):
    optimum = best_profit(instance)
    for method in ENUMERATIONS:
        assert_proves(locprice.solve(locprice.read(instance), method), optimum)


@pytest.mark.parametrize("seed", range(10))
def test_both_agree_where_prices_are_too_many_for_brute_force(seed):
    problem = locprice.generate("market", sites=3, customers=7, decimals=6, seed=seed)
    assert_proves(locprice.solve(problem, ENUMERATIONS[1]), locprice.solve(problem, ENUMERATIONS[0]).objective)


@pytest.mark.parametrize("method", ENUMERATIONS)
@pytest.mark.parametrize("fields", [{}, {"open": 10}, {"opening_cost": 5}])
def test_a_size_that_cannot_end_is_refused(method, fields):
    with pytest.raises(locprice.InputError, match=f"{method}.*too large.*max_vectors"):
        locprice.solve(locprice.generate("market", sites=40, customers=100, **fields), method)


@pytest.mark.parametrize("method", ENUMERATIONS)
def test_an_unfinished_enumeration_proves_nothing(method):
    problem = locprice.generate("market", sites=7, customers=25, layout="random")
    result = locprice.solve(problem, method, time_limit=0.2, options={"max_vectors": 1e18})
    assert (result.stopped_by, result.bound) == ("time_limit", None)
