"""Both capacitated engines under random site rules and closing costs."""

from contextlib import nullcontext

import numpy as np
import pytest

import locprice
from tests.location import brute_force
from tests.location.strategies import GOALS
from tests.market.capacitated.brute_force import optimum, random_case
from tests.site_rules import allowed_sets, closing_paid, random_rules
from tests.soak.capacities import assert_valid, scattered, varied, with_little_room, without_heuristics
from tests.soak.seeds import assert_found, seeds
from tests.soak.test_market_capacity import tree_alone

FORCED = {"threads": 1, "options": {"engine": "capacitated"}}


def _with_rules(rng, case, site_count, customer_count):
    """The case with random rules, and the (positions, closing costs paid) of each set that they allow."""
    ids = [str(site + 1) for site in range(site_count)]
    case = case | random_rules(rng, ids, customer_count) | ({"open": None} if rng.random() < 0.8 else {})
    if case.get("goal", "cost") != "cost" and (case["goal"] != "sites" or "opening_cost" not in case):
        case.pop("closing_cost", None)
    document = {key: value for key, value in case.items() if value is not None} | {"sites": ids}
    return case, [([ids.index(one) for one in part], closing_paid(document, part)) for part in allowed_sets(document)]


def test_a_market_agrees_with_the_brute_force():
    for seed in seeds(40, 899398488574):
        rng, case = np.random.default_rng(seed), random_case(seed, sites=4, customers=4)
        case, sets = _with_rules(rng, case, len(case["transport"]), len(case["budget"]))
        profits = [(optimum(case, tuple(sites)), paid) for sites, paid in sets]
        best = max((profit - paid for profit, paid in profits if profit is not None), default=None)
        market = locprice.Market(**case)
        result = locprice.solve(market, "exact", seed=seed, **FORCED)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), seed
        assert best is not None or "None" not in result.details["reason"], seed
        assert tree_alone(market) == best, seed
        assert_found(locprice.solve(market, "search", iterations=200, seed=seed, **FORCED).objective, best)


@pytest.mark.parametrize("goal", GOALS)
def test_location_agrees_with_the_brute_force(goal):
    for seed in seeds(8):
        print("seed", seed)
        rng = np.random.default_rng(seed)
        instance = varied(rng, scattered(rng, goal, bool(seed % 2), sites=5, customers=5))
        instance, sets = _with_rules(rng, instance, 5, 5)
        values = [(brute_force.objective(instance, sites), paid) for sites, paid in sets]
        values = [value + paid for value, paid in values if value is not None]
        best = (max if goal == "coverage" else min)(values, default=None)
        for setting in (nullcontext(), without_heuristics()):
            with setting:
                result = locprice.solve(locprice.Location(**instance), "exact", iterations=3, **FORCED)
            assert_valid(instance, result, best, is_proved=True)


@pytest.mark.parametrize("single_source", [False, True])
def test_larger_locations_agree_with_highs(single_source):
    for seed in seeds(2):
        print("seed", seed)
        rng = np.random.default_rng(seed)
        instance = varied(rng, scattered(rng, str(rng.choice(GOALS)), single_source, sites=12, customers=16))
        instance = _with_rules(rng, instance, 12, 16)[0]
        problem = locprice.Location(**instance)
        best = locprice.solve(problem, "milp", threads=1).objective
        assert_valid(instance, locprice.solve(problem, "exact", iterations=20, **FORCED), best, is_proved=True)
        with with_little_room():
            assert_valid(instance, locprice.solve(problem, iterations=5, time_limit=0.2, **FORCED), best)
