from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice.market.classic.benders.subproblem import Subproblem
from locprice.market.engines.offers import presolve
from locprice.runtime.run import Run
from tests.market.brute_force import best_profit
from tests.market.classic.markets import EXACT_SCHEMES, LOCATION, assert_brackets, assert_proves, markets_without
from tests.support import cases

FIVE_BY_TEN = next(case.values for case in cases("mill") if case.id == "mill-5x10")


@given(markets_without(*LOCATION, "unit_cost", "price_step"), st.sampled_from(["random", "gls"]), st.integers(0, 3))
@settings(max_examples=settings.default.max_examples // 2)
def test_schemes_agree_with_brute_force(instance, seeding, seeds):
    problem, optimum = locprice.read(instance), best_profit(instance)
    options = {"seeding": seeding, "seeds": seeds}
    for method in EXACT_SCHEMES:
        box = {"box": 1} if method == "benders-box" else {}
        assert_proves(locprice.solve(problem, method, options=options | box), optimum)
    assert_brackets(locprice.solve(problem, "benders-bound", options=options), optimum)


@pytest.mark.parametrize("method", EXACT_SCHEMES)
def test_five_sites_and_ten_customers_are_proved_by_both_kinds_of_cut(method):
    result = locprice.solve(locprice.read(FIVE_BY_TEN[0]), method)
    assert_proves(result, FIVE_BY_TEN[1])
    assert result.statistics["optimality_cuts"] > 0 < result.statistics["feasibility_cuts"]
    assert ("relaxed_masters" in result.statistics) == (method != "benders")


def test_the_simplified_scheme_solves_one_integer_master():
    result = locprice.solve(locprice.read(FIVE_BY_TEN[0]), "benders-bound")
    assert result.statistics["masters"] == 1
    assert FIVE_BY_TEN[1] <= result.bound <= result.statistics["relaxation_bound"]


def test_limits_stop_early_with_a_valid_bound():
    problem = locprice.read(FIVE_BY_TEN[0])
    for limit, reason in (({"gap": 0.2}, "gap"), ({"iterations": 3}, "iterations")):
        result = locprice.solve(problem, "benders-two-phase", **limit)
        assert result.stopped_by == reason
        assert_brackets(result, FIVE_BY_TEN[1])


@pytest.mark.parametrize("seed", range(4))
def test_money_finer_than_the_solver_is_still_proved(seed):
    problem = locprice.generate("market", sites=3, customers=7, decimals=9, seed=seed)
    optimum = locprice.solve(problem, "enumerate-assignments").objective
    assert_proves(locprice.solve(problem, "benders-two-phase"), optimum)


def test_tiny_and_huge_budgets_are_both_priced():
    problem = locprice.Market([[0, None, 0], [None, 0, None]], [1e7, 1, 3])
    assert_proves(locprice.solve(problem, "benders"), 10_000_001)


def test_fixed_sites_may_have_fees_and_closed_neighbours():
    problem = locprice.Market([[1, 4], [0, 0], [3, 1]], [6, 5], open=2, required=["1", "3"], opening_cost=[1, 1, 2])
    assert_proves(locprice.solve(problem, "benders-two-phase"), best_profit(problem.to_dict()))


def test_each_cut_is_tight_at_its_own_assignment_and_valid_at_all():
    worth = np.array([[5, 2, 4], [3, 6, 3]])
    offers = presolve(locprice.Market(7 - worth, [7, 7, 7])).offers
    subproblem, revenues = Subproblem(offers, np.ones(2, dtype=bool)), {}
    for sites in product((None, 0, 1), repeat=3):
        x = tuple(float(sites[j] == i) for i, j in zip(offers.by_customer.other, subproblem.customer, strict=True))
        revenues[x] = max(
            (
                sum(prices[i] for i in sites if i is not None)
                for prices in product(range(6), range(7))
                if all(
                    (0 if i is None else worth[i, j] - prices[i]) == max(0, *(worth[:, j] - prices))
                    for j, i in enumerate(sites)
                )
            ),
            default=None,
        )
    for x, revenue in revenues.items():
        cut = subproblem.cut(np.array(x), Run())
        assert cut.is_optimality == (revenue is not None)
        at_x = cut.at(np.array(x)) * subproblem.unit
        assert at_x == pytest.approx(revenue, abs=1e-6) if cut.is_optimality else at_x < -1e-3
        for other, earned in revenues.items():
            assert earned is None or cut.at(np.array(other)) * subproblem.unit >= earned * cut.is_optimality - 1e-6
