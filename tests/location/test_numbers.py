"""Amounts that are compared are rounded alike, and those that cannot matter cost the others no digits."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import locprice
from locprice import Location
from locprice.io.export.files import export
from locprice.io.results.matching import matched
from tests.io.test_export import optimum_of, read_back

FAULTS = Path(__file__).parents[1] / "cases" / "faults"


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("split-stall", pytest.approx(416.2533, abs=5e-5)),
        ("split-stall-integers", pytest.approx(115_014_999_955_019.5, rel=1e-15)),
        ("radius-equals-cost", 1),
        ("radius-equals-cost-coverage", 100),
        ("fees-rounded-away", 0.4),  # The first site reaches both customers, one of them at just the radius.
    ],
)
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_past_faults_have_their_right_values(name, optimum, method):
    location = locprice.read(FAULTS / f"{name}.json")
    result = locprice.solve(location, method, threads=1)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert locprice.evaluate(location, {"open": result.plan["open"]}).objective == optimum


def _covered(cost, radius, **fields):
    return locprice.evaluate(Location(cost, goal="coverage", open=1, radius=radius, **fields), {"open": ["1"]})


@pytest.mark.parametrize("precision", [None, 2])
def test_a_radius_reaches_a_trip_of_its_own_length_and_no_longer_one(precision):
    for x, y in np.random.default_rng(0).integers(1, 99, (20, 2)).tolist():
        length = math.hypot(x, y)
        points = {"system": "xy", "sites": [[0, 0]], "customers": [[x, y], [x + 1, y + 1]]}
        for cost in ([[length, length + 1]], points):
            assert _covered(cost, length, precision=precision).objective == 1
    assert _covered([[0.1 + 0.2, 0.3 + 1e-14]], 0.3).objective == 1


def test_the_worst_trip_serves_as_a_radius():
    for cost in np.random.default_rng(0).random((20, 1, 3)):
        worst = locprice.evaluate(Location(cost, goal="worst", open=1), {"open": ["1"]}).objective
        assert _covered(cost, worst).objective == 3


def test_a_customer_out_of_reach_blurs_no_other_and_still_counts_in_the_totals():
    found = _covered([[1, 9]], 2, demand=[0.125, 1e14], capacity=1)
    assert (found.objective, found.details["rounded"]) == (0.125, False)
    assert found.details["demand"] == found.details["load"] == 1e14 + 0.125


def test_a_prohibitive_trip_leaves_the_others_their_digits():
    location = Location([[1.0004, 1 / 3], [1.0001, 1 / 3], [1e10, 1e10]], goal="worst", open=1)
    assert locprice.solve(location, threads=1).objective == 1.0001


def test_fees_keep_their_digits_beside_trips_and_demand_that_the_goal_does_not_use():
    location = locprice.read(FAULTS / "fees-rounded-away.json").replace(cost=[[1, 2e9], [2e9, 1], [1e9, 1e9]])
    assert locprice.solve(location, threads=1).objective == 0.6


@pytest.mark.parametrize(("trip", "fee"), [(1e9, 0), (9, 1e14)])
def test_a_prohibitive_site_does_not_hide_the_cheapest(trip, fee):
    cost = [[4 / 3 + 0.03], [4 / 3], [trip]]
    result = locprice.solve(Location(cost, demand=1e4 / 3, opening_cost=[0, 0, fee], open=1), threads=1)
    assert (result.plan["open"], result.objective) == (["2"], pytest.approx(4e4 / 9, rel=1e-3))


def test_trip_costs_are_reported_where_their_units_pass_64_bits():
    found = _covered([[math.pi, math.e]], 4, demand=[1e12 / 3, 1e12 / 7])
    assert found.details["trip_costs"] == pytest.approx(1e12 * (math.pi / 3 + math.e / 7), rel=1e-10)


@pytest.mark.parametrize("never", [1e12, 999_999_999_999_999])
@pytest.mark.parametrize("method", ["auto", "search", "milp"])
def test_a_prohibitive_trip_takes_no_digits(method, never):
    location = Location([[1.004], [1.001], [never]], demand=10001, open=1)
    result = locprice.solve(location, method, iterations=20, threads=1)
    assert (result.objective, result.plan["open"], result.details["rounded"]) == (10011.001, ["2"], False)


def test_a_plan_that_makes_a_prohibitive_trip_pays_for_it(tmp_path):
    location = Location([[1.004, 1e12], [1e12, 1.001], [2e12, 2e12]], demand=[10001, 10002], open=2)
    assert locprice.evaluate(location, {"open": ["1", "3"]}).objective == pytest.approx(10002e12, rel=1e-11)
    assert locprice.solve(location, start={"open": ["1", "3"]}).objective == pytest.approx(20053.006, rel=1e-15)
    for method in ("search", "auto"):
        result = locprice.solve(location.replace(open=1), method, iterations=20, threads=1)
        assert (result.objective, result.plan["open"]) == (pytest.approx(10001e12, rel=1e-11), ["2"])
    export(location.replace(open=1), tmp_path / "model.lp")
    assert optimum_of(read_back(tmp_path / "model.lp")) == pytest.approx(10001e12, rel=1e-9)


def test_a_prohibitive_trip_takes_no_digits_though_a_sliver_of_a_load_could_afford_it():
    never = 999_999_999_999
    cost = [
        [80, 100, 100, 28.284, never, 56.569],
        [never, 56.569, 63.246, 20, never, never],
        [60, 28.284, 0, 72.111, 56.569, 44.721],
        [72.111, 56.569, 63.246, 20, 28.284, never],
    ]
    location = Location(
        cost,
        demand=[2.78, 5.14, 1.02, 6.88, 0, 6.15],
        opening_cost=np.array([25, 76, 26, 56]) / 3,
        load=[3e9 + 4, 3e9 + 3, 10, 5, 3e9, 6e9 + 4],
        capacity=[6e9 + 3, 15e9 + 16, 15e9 + 12, 15e9 + 17],
    )
    result = locprice.solve(location, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(752.1472433333, rel=1e-12))


@pytest.mark.parametrize(("short", "opened", "cost"), [(1, ["1"], 1.004 + 100), (9, ["1", "2"], 1.004 + 500)])
def test_a_sliver_takes_a_prohibitive_trip_only_where_that_pays(short, opened, cost):
    """One unit of load on the huge trip costs 100, and the site that avoids it costs 500."""
    location = Location(
        [[1.004], [1.004], [1e12]],
        load=1e10,
        capacity=[1e10 - short, 10, 10],
        opening_cost=[0, 500, 0],
        required=["3"],
    )
    result = locprice.solve(location, threads=1)
    assert (result.status, result.plan["open"]) == ("optimal", [*opened, "3"])
    for found in (result, locprice.evaluate(location, {"open": result.plan["open"]}), matched(location, result)):
        assert found.objective == pytest.approx(cost, rel=1e-9)


def test_a_huge_customer_at_its_own_site_takes_no_digits():
    cost = [[0, 900, 1e12], [700, 1.004, 1e12], [800, 1.001, 1e12]]
    result = locprice.solve(Location(cost, demand=[1e14, 1, 0], open=2))
    assert (result.status, result.objective, result.plan["open"]) == ("optimal", 1.001, ["1", "3"])
    assert (result.details["demand_served"], result.details["trips"]["longest"]) == (1e14 + 1, 1e12)


@pytest.mark.parametrize(
    ("cost", "objective", "precision", "demand_precision"),
    [
        ([[1.004, 1e12, 3.3337], [1e12, 1.001, 2.12345], [5, 6, 7]], 8.83333, 0, 5),
        ([[1 / 3, 2 / 7, 3.3337], [1 / 7, 1.001, 2.12345], [5, 6, 7]], 7.1322547711904765, 8, 8),
    ],
)
def test_a_result_that_an_earlier_release_rounded_otherwise_still_opens(cost, objective, precision, demand_precision):
    """The figures are those of 0.2.0."""
    location = Location(cost, demand=[1 / 3, 2.5, 3], open=2)
    details = {"precision": precision, "demand_precision": demand_precision, "rounded": True}
    saved = replace(
        locprice.solve(location, threads=1), objective=objective, bound=objective, details=details, release=None
    )
    assert matched(location, saved).objective == objective
