"""Every engine of a market without a spread or capacities, under random site rules."""

import numpy as np
import pytest

import locprice
from tests.market.brute_force import best_profit
from tests.market.strategies import random_market
from tests.site_rules import allowed_sets, closing_paid, random_rules
from tests.soak.seeds import assert_found, seeds

ENGINES = {
    "mill": ["mill-sites", "mill-envy", "mill-mixed", "milp"],
    "uniform": ["uniform", "milp"],
    "discriminatory": ["discriminatory", "milp"],
}


def ruled_market(seed, pricing, sites, customers, top):
    rng = np.random.default_rng(seed)
    instance = random_market(seed, sites=sites, customers=customers, top=top, pricing=pricing)
    ids = instance.setdefault("sites", [str(site + 1) for site in range(len(instance["transport"]))])
    if rng.random() < 0.8:
        instance.pop("open", None)
    return instance | random_rules(rng, ids, len(instance["budget"]))


def optimum_under_rules(instance):
    """None if the rules allow no set."""
    plain = {key: value for key, value in instance.items() if key != "open"}
    profits = (
        best_profit(plain | {"required": opened, "excluded": set(instance["sites"]) - set(opened)})
        - closing_paid(instance, opened)
        for opened in allowed_sets(instance)
    )
    return max(profits, default=None)


def assert_solved(result, optimum):
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective, result.bound) == ("optimal", float(optimum), float(optimum))


@pytest.mark.parametrize("pricing", ENGINES)
def test_each_engine_agrees_with_brute_force(pricing):
    for seed in seeds(25):
        print("seed", seed)
        instance = ruled_market(seed, pricing, sites=4, customers=5, top=5)
        problem, optimum = locprice.read(instance), optimum_under_rules(instance)
        for engine in [None, *ENGINES[pricing]]:
            assert_solved(
                locprice.solve(problem, "exact", iterations=0, threads=1, options=engine and {"engine": engine}),
                optimum,
            )
        assert_solved(locprice.solve(problem, "milp", iterations=0, threads=1), optimum)
        found = locprice.solve(problem, "search", iterations=100, threads=1)
        assert_found(found.objective, None if optimum is None else float(optimum))


@pytest.mark.parametrize("pricing", ENGINES)
def test_each_tree_agrees_with_the_model(pricing):
    for seed in seeds(6):
        print("seed", seed)
        problem = locprice.read(ruled_market(seed, pricing, sites=9, customers=10, top=30))
        optimum = locprice.solve(problem, "milp", threads=1).objective
        for engine in ENGINES[pricing][:-1]:
            assert_solved(
                locprice.solve(problem, "exact", iterations=0, threads=1, options={"engine": engine}), optimum
            )
