import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import locprice
from locprice import InputError, Market
from tests.market.strategies import tiny_markets

FIELDS = {"transport": [[1, 4, None], [5, 2, 3]], "budget": [9, 7, 8], "sites": ["North", "South"]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transport": [[1, 4, 2], [5, 2]]}, r"transport, row 2 \(site 'South'\): has 2 entries for 3 customers"),
        ({"transport": [[1, 4, 2]]}, "transport: has 1 rows for 2 sites"),
        ({"transport": [[1, -4, 2], [5, 2, 3]]}, r"row 1 .*column 2 .*must not be negative, got -4"),
        ({"transport": [[1, "4", 2], [5, 2, 3]]}, r"column 2 .*expected a number, got '4'"),
        ({"transport": np.array([[1, np.nan, 2], [5, 2, 3]])}, r"column 2 .*got NaN"),
        ({"transport": {"site": [0, 0], "customer": [1, 1], "cost": [1, 2]}}, "'North' and customer '2' is repeated"),
        ({"transport": {"site": [2], "customer": [1], "cost": [1]}}, "site, entry 1: 2 is not a position from 0 to 1"),
        ({"budget": [9, None, 8]}, "budget, customer '2': expected a number, got null"),
        ({"budget": [9, True, 8]}, "expected a number, got True"),
        ({"budget": [9, 10**400, 8]}, "would overflow"),
        ({"budget": [1e15] * 3, "demand": 1e9}, "budget and demand: .* would overflow"),
        ({"budget": []}, "budget: the list is empty"),
        ({"sites": ["North", "North"]}, "sites: the id 'North' is repeated"),
        ({"sites": ["North", 1.5]}, "sites, entry 2: an id must be text"),
        ({"pricing": "mil"}, "did you mean 'mill'"),
        ({"open": 1.5}, "open: expected a whole number"),
        ({"required": ["Nort"]}, "required: unknown site 'Nort'; did you mean 'North'"),
        ({"required": "North"}, "required: expected a list"),
        ({"min_price": 3, "max_price": 2}, "max_price: 2 is below min_price, 3"),
        ({"price_step": 0}, "price_step: must be above 0"),
        ({"price_step": 0.01, "precision": 1}, "finer than the precision"),
        ({"precision": 30}, "precision: 30 decimals would overflow"),
        ({"precision": 1e308}, "precision: must be at most 99"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        Market(**FIELDS | change)


@given(tiny_markets())
def test_a_market_survives_its_own_json_and_pickling(instance):
    problem = locprice.read(instance)
    assert locprice.read(problem.to_dict()).to_dict() == problem.to_dict()
    assert pickle.loads(pickle.dumps(problem)).to_dict() == problem.to_dict()


def test_a_market_cannot_be_changed():
    budget = np.array([9.0, 7, 8])
    problem = Market(**FIELDS | {"budget": budget})
    budget[0] = 0
    assert problem.budget[0] == 9
    with pytest.raises(AttributeError, match="replace"):
        problem.open = 1
    with pytest.raises(ValueError, match="read-only"):
        problem.budget[0] = 1
    assert (problem.replace(open=1).open, problem.open) == (1, None)


def test_frames_are_read_by_label():
    transport = pd.DataFrame([[1, 4], [5, 2]], index=["North", "South"], columns=["a", "b"])
    problem = Market(transport, pd.Series({"b": 7, "a": 9}), open=1)
    assert (problem.sites, problem.customers, problem.budget.tolist()) == (("North", "South"), ("a", "b"), [9, 7])


def test_floats_with_too_many_digits_are_rounded_and_the_result_says_so():
    problem = Market([[2**-0.5]], [1])
    details = locprice.solve(problem).details
    assert (details["rounded"], details["precision"]) == (True, 11)
    assert locprice.solve(problem.replace(precision=2)).objective == 0.29


def test_single_precision_floats_mean_their_decimals():
    assert locprice.solve(Market(np.float32([[0.1]]), np.float32([0.3]))).objective == 0.2


@pytest.mark.parametrize(
    ("fields", "plan", "message"),
    [
        ({}, {"prices": {"North": 1}}, "site 'South' is missing, and here every site is open"),
        ({"open": 1}, {"prices": {"North": 1, "South": 1}}, "opens 2 sites, and the problem calls for 1"),
        ({"open": 1}, {"open": ["North"], "prices": {}}, "'North' is open and has no price"),
        ({"open": 1}, {"prices": {"West": 1}}, "unknown site 'West'"),
        ({"open": 1}, {"prices": {"North": -1}}, "must not be negative"),
        ({"open": 1, "price_step": 2}, {"prices": {"North": 3}}, "3 is not min_price plus steps of 2"),
        ({"open": 1, "max_price": 50}, {"prices": {"North": 51}}, "51 is above max_price"),
        ({"pricing": "uniform"}, {"prices": {"North": 1, "South": 2}}, "the same price"),
        ({"pricing": "discriminatory"}, {"prices": {"North": 1}}, "unknown key for discriminatory pricing 'prices'"),
    ],
)
def test_a_plan_that_breaks_the_rules_is_refused(fields, plan, message):
    with pytest.raises(InputError, match=message):
        locprice.evaluate(Market(**FIELDS | fields), plan)


@given(tiny_markets())
def test_a_result_evaluates_to_itself(instance):
    problem = locprice.read(instance)
    result = locprice.solve(problem, threads=1)
    evaluation = locprice.evaluate(problem, result.plan)
    assert (evaluation.objective, evaluation.plan) == (result.objective, result.plan)


def test_a_tie_with_not_buying_goes_to_the_larger_earning():
    problem = Market([[0, 0]], [4, 5], unit_cost=6)
    evaluation = locprice.evaluate(problem, {"prices": {"1": 4}})
    assert (evaluation.objective, evaluation.plan["assignment"]) == (-2, {"2": "1"})
