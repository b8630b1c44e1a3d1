import pytest

import locprice
from locprice.market.family import METHODS
from tests.market.classic.markets import ENUMERATIONS, EXACT_SCHEMES, LOCATION_HEURISTICS, PRICE_HEURISTICS

SCHEMES = [*EXACT_SCHEMES, "benders-bound"]
FIXED_SITES = [*SCHEMES, *PRICE_HEURISTICS, "uniform-approx"]
REFUSED = [
    ({"pricing": "uniform"}, "uniform", ENUMERATIONS + SCHEMES + PRICE_HEURISTICS + LOCATION_HEURISTICS),
    ({"pricing": "discriminatory"}, "discriminatory", ["uniform-approx"]),
    ({"open": 1}, "open", FIXED_SITES),
    ({"opening_cost": 1}, "opening_cost", FIXED_SITES + LOCATION_HEURISTICS),
    ({"opening_cost": 1, "open": 1}, "opening_cost", ["single-site-approx"]),
    ({"opening_cost": 1, "required": ["1"]}, "opening_cost", ["single-site-approx"]),
    ({"unit_cost": 1}, "unit_cost", [*SCHEMES, "uniform-approx", "single-site-approx"]),
    ({"price_step": 2}, "price_step", SCHEMES),
    ({"excluded": ["1"]}, "excluded", ENUMERATIONS + FIXED_SITES + LOCATION_HEURISTICS),
    ({"fixed_price": {"1": 3}}, "fixed_price", ENUMERATIONS + FIXED_SITES + LOCATION_HEURISTICS),
]
MARKET = locprice.Market([[1, 4, 2], [5, 2, 3]], [9, 7, 8])


@pytest.mark.parametrize(("method", "fields", "word"), [(m, f, word) for f, word, methods in REFUSED for m in methods])
def test_a_feature_is_refused_by_name(method, fields, word):
    with pytest.raises(locprice.InputError, match=f"method {method} cannot honour {word}"):
        locprice.solve(MARKET.replace(**fields), method)


@pytest.mark.parametrize("method", [method.name for method in METHODS if method.published])
def test_edge_cases(method):
    def objective(problem, **keywords):
        return locprice.solve(problem, method, iterations=20, **keywords).objective

    assert objective(locprice.Market([[6]], [5])) == 0
    assert objective(locprice.Market([[0.1]], [0.3])) == 0.2
    assert objective(MARKET.replace(open=0)) == 0
    assert objective(MARKET, start={"prices": {"1": 5.5, "2": 4.5}}) >= 15.5
