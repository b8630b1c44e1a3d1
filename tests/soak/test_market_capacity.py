"""Markets with capacities: against a brute force, and the engines against each other on larger amounts."""

from unittest.mock import patch

import numpy as np
import pytest

import locprice
from locprice.market import evaluator
from locprice.market.engines.capacitated.tolled import TolledProver
from locprice.market.engines.capacitated.tree import new_tree
from locprice.market.engines.offers import presolve
from locprice.market.engines.transform import plainer, plainer_run
from locprice.market.plan import allocated, at_highest_prices
from locprice.runtime.run import Run
from locprice.runtime.tree import explore
from tests.market.capacitated.brute_force import optimum, random_case
from tests.market.strategies import with_what_ifs
from tests.soak.seeds import seeds


def tree_alone(market, threads=1):
    """The optimum by the tree, with no search to start from."""
    run = Run(time_limit=60, threads=threads)
    reduced, own = plainer(market), plainer_run(market, run)
    explore(own, *new_tree(presolve(reduced), own))
    assert run.is_proved()
    if run.best_plan is None:
        return None
    assert evaluator.evaluate(market, run.best_plan)[0] == run.best_value
    return market.to_money(run.best_value)


@pytest.mark.parametrize("method", ["auto", "milp", "tree"])
def test_the_optimum_is_that_of_a_brute_force(method):
    for seed in seeds(20 if method == "milp" else 50):
        case = with_what_ifs(random_case(seed), seed) if seed % 2 else random_case(seed)
        market, best = locprice.Market(**case), optimum(case)
        if method == "tree":
            assert tree_alone(market) == best, seed
            continue
        result = locprice.solve(market, method, threads=1, seed=seed)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), seed
        if best is None:
            assert result.details["reason"].startswith(("at the highest allowed price", "at each site's highest")), seed
            assert "None" not in result.details["reason"], seed
        else:
            assert locprice.evaluate(market, result).plan == result.plan, seed


def test_the_envy_tree_with_tolls_finds_the_optimum_from_a_poor_plan():
    for seed in seeds(40):
        case = random_case(seed) | {"pricing": "mill"}
        case = with_what_ifs(case, seed) if seed % 2 else case
        market, run = locprice.Market(**case), Run(time_limit=60)
        reduced, own = plainer(market), plainer_run(market, run)
        plan = allocated(reduced, at_highest_prices(reduced, reduced.site_rules.best_by_count(reduced.units.fee)))
        if (value := evaluator.evaluate(reduced, plan)[0]) is not None:
            own.offer(value, plan)
            with patch("locprice.market.engines.capacitated.tolled._Finisher.offer_rounded"):
                TolledProver(presolve(reduced), own).advance(60)
            assert run.is_proved(), seed
            assert market.to_money(run.best_value) == optimum(case), seed


def larger_case(seed):
    rng = np.random.default_rng(seed)
    n, m, scale = int(rng.integers(2, 5)), int(rng.integers(6, 14)), int(rng.choice([20, 1000, 10**9]))
    demand = rng.integers(1, rng.choice([4, 1000]), m)
    return {
        "transport": rng.integers(scale // 2, size=(n, m)),
        "budget": rng.integers(scale // 3, scale, m),
        "demand": demand,
        "capacity": rng.integers(1, 1 + demand.sum() // 2, n),
        "single_source": rng.random() < 0.4,
        "pricing": str(rng.choice(["mill", "uniform", "discriminatory"])),
        "open": int(rng.integers(1, n + 1)) if rng.random() < 0.5 else None,
        "opening_cost": rng.integers(scale, size=n) if rng.random() < 0.4 else None,
        "unit_cost": rng.integers(scale // 3, size=n) if rng.random() < 0.5 else None,
        "max_price": scale * 0.6 if rng.random() < 0.3 else None,
        "price_step": scale // 10 if rng.random() < 0.3 else None,
    }


def test_the_engines_agree_on_larger_markets():
    for seed in seeds(3):
        market = locprice.Market(**with_what_ifs(larger_case(seed), seed) if seed % 2 else larger_case(seed))
        best = tree_alone(market, threads=1 + 2 * (seed % 2))
        for method in ("exact", "milp"):
            result = locprice.solve(market, method, threads=1, seed=seed)
            assert result.objective == best or (method, result.status) == ("milp", "feasible"), (seed, method)
            assert best is None or result.bound >= best >= result.objective, (seed, method)
        found = locprice.solve(market, "search", threads=1, seed=seed, iterations=20).objective
        assert (found is None) == (best is None), seed
        assert best is None or found <= best, seed
