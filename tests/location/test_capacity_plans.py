"""Evaluating plans under capacities, what more capacity is worth, and why there is no plan."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import locprice
from locprice import InputError, Location
from tests.location import brute_force
from tests.location.strategies import instances

COST = [[1, 4, None], [5, 2, 3]]
LIMITED = Location(COST, sites=["a", "b"], customers=["x", "y", "z"], demand=[1, 2, 1], capacity=[3, 1.5])


@pytest.fixture(scope="module", autouse=True)
def _time_for_capacity_values():
    with patch("locprice.location.engines.capacitated.allocation.GAIN_SECONDS", 60):
        yield


def plan(*flows, open=("a", "b")):
    return {"open": open, "flows": [dict(zip(("customer", "site", "quantity"), flow, strict=True)) for flow in flows]}


def chosen(instance, data):
    sites = data.draw(st.sampled_from(brute_force.choices(instance)))
    return sites, locprice.evaluate(Location(**instance), {"open": [str(i + 1) for i in sites]})


@given(instances(capacities=True), st.data())
def test_sites_alone_get_their_best_flows(instance, data):
    sites, evaluation = chosen(instance, data)
    if (best := brute_force.objective(instance, sites)) is None:
        assert evaluation.objective is None
        assert instance["single_source"] or "shortfall" in evaluation.reason or "reaches" in evaluation.reason
        return
    assert evaluation.objective == pytest.approx(float(best), abs=1e-9)
    for name, site in evaluation.details["sites"].items():
        if "capacity_value" in site and (instance["single_source"] or instance["goal"] == "worst"):
            step = 1
        elif "capacity_value" in site:
            step = 0.01  # No load or capacity is finer, so the rate holds that far.
        else:
            assert site["capacity"] is None or site["load"] < site["capacity"]
            continue
        more = [round(limit + step, 2) if i == int(name) - 1 else limit for i, limit in enumerate(instance["capacity"])]
        gain = abs(brute_force.objective(instance | {"capacity": more}, sites) - best) / step
        assert site["capacity_value"] == pytest.approx(gain, abs=1e-9)


def test_a_split_counts_in_proportion():
    evaluation = locprice.evaluate(LIMITED, {})
    assert evaluation.objective == 1 + 1.5 * 4 + 0.5 * 2 + 3
    assert evaluation.plan["flows"] == plan(("x", "a", 1), ("y", "a", 1.5), ("y", "b", 0.5), ("z", "b", 1))["flows"]
    assert evaluation.plan["assignment"] == {"x": "a", "y": "a", "z": "b"}
    a, b = evaluation.details["sites"].values()
    assert (a["load"], a["capacity"], a["use"], "capacity_value" in a) == (2.5, 3, 2.5 / 3, False)
    assert (b["customers"], b["demand"], b["trip_costs"], b["use"], b["capacity_value"]) == (2, 1.5, 4, 1, 2)


def test_a_site_that_is_just_full_gains_nothing():
    """One unit less would cost 2, which is also an optimal dual."""
    sites = locprice.evaluate(LIMITED.replace(capacity=[3, 3]), {}).details["sites"]
    assert sites["b"]["capacity_value"] == 0


def test_one_more_unit_can_let_a_whole_customer_move():
    sites = locprice.evaluate(Location([[1, 1], [4, 9]], demand=[1, 2], capacity=2, single_source=True), {})
    assert sites.details["sites"]["1"]["capacity_value"] == 3


def test_given_flows_are_valued_as_they_are():
    evaluation = locprice.evaluate(LIMITED, plan(("x", "a", 1), ("y", "a", 2), ("z", "b", 1)))
    assert evaluation.objective == 12
    assert evaluation.details["sites"]["a"]["capacity_value"] is None


def test_thirds_may_start_a_solve():
    location = Location([[1], [1], [1]], capacity=1)
    start = plan(*(("1", site, 1 / 3) for site in "123"), open=list("123"))
    assert locprice.evaluate(location, start).objective == 1
    assert locprice.solve(location, start=start).status == "optimal"


def test_a_saved_result_keeps_its_flows(tmp_path):
    given = plan(("x", "a", 1), ("y", "a", 2), ("z", "b", 1))
    result = locprice.solve(LIMITED.replace(capacity=[3, 1]), start=given)
    locprice.write(result, tmp_path / "result.json")
    assert locprice.evaluate(LIMITED, locprice.read_result(tmp_path / "result.json")).plan["flows"] == given["flows"]


@pytest.mark.parametrize(
    ("changes", "flows", "reason"),
    [
        ({}, ["xa1", "yb2", "zb1"], "site 'b' is given a load of 3, which is 1.5 more than its capacity of 1.5"),
        ({}, ["xa1", "ya1", "zb1"], "the flows of customer 'y' add up to 1, and its load is 2"),
        ({}, ["xa2", "ya2", "zb1"], "the flows of customer 'x' add up to 2, and its load is 1"),
        ({}, ["ya2"], "the flows leave out customers 'x', 'z'"),
        ({}, ["xa1", "ya2", "za1"], "customer 'z' is sent to site 'a', which is out of reach"),
        ({"single_source": True}, ["xa1", "ya1", "yb1", "zb1"], "customer 'y' is split between 2 sites"),
        ({"goal": "coverage", "radius": 9, "open": 2, "single_source": True}, ["ya1"], "the flows of customer 'y' add"),
    ],
)
def test_flows_that_break_a_rule_are_named(changes, flows, reason):
    evaluation = locprice.evaluate(LIMITED.replace(**changes), plan(*((j, i, int(q)) for j, i, q in flows)))
    assert evaluation.objective is None
    assert evaluation.reason.startswith(reason)


def test_a_flow_to_a_closed_site_is_named():
    evaluation = locprice.evaluate(LIMITED.replace(open=1), plan(("x", "a", 1), open=["b"]))
    assert evaluation.reason == "customer 'x' is sent to site 'a', which is not open"


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ({"x": "a"}, "flows: expected a list of objects"),
        ([["x", "a", 1]], "flows, entry 1: expected an object"),
        ([{"customer": "x", "site": "a"}], "flows, entry 1: quantity is missing"),
        (plan(("x", "c", 1))["flows"], "unknown site 'c'"),
        (plan(("x", "a", 1), ("y", "a", -1))["flows"], "entry 2, quantity: must not be negative"),
        (plan(("x", "a", 0.5), ("x", "a", 0.5))["flows"], "customer 'x' and site 'a' are listed twice"),
    ],
)
def test_malformed_flows_are_refused(flows, message):
    with pytest.raises(InputError, match=message):
        locprice.evaluate(LIMITED, {"flows": flows})


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacity": [2, 1.5]}, "the total load is 4, but the sites hold 3.5, a shortfall of 0.5"),
        ({"open": 1}, "the total load is 4, but 1 site holds at most 3, a shortfall of 1"),
        (
            {"load": [0, 1, 2], "single_source": True},
            "customer 'z' must be served whole, and its load is 2, but the largest site that reaches it holds 1.5, "
            "a shortfall of 0.5",
        ),
        (
            {"radius": 3},
            "customers 'y', 'z' can reach only site 'b' within the radius of 3: the load is 3, but that holds 1.5, "
            "a shortfall of 1.5",
        ),
        (
            {"load": [2, 2, 0], "single_source": True},
            "the sites cannot serve every customer whole from one site, though they could if loads were split",
        ),
        ({"open": 1, "capacity": [4, 1]}, "no choice of 1 of the sites has the reach and the capacity to serve every"),
    ],
)
def test_an_infeasible_problem_says_why(changes, reason):
    result = locprice.solve(LIMITED.replace(**changes))
    assert result.status == "infeasible"
    assert result.details["reason"].startswith(reason)


def test_there_is_a_tolerance_only_where_a_split_makes_fractions():
    assert LIMITED.relative_tolerance > 0
    for changes in ({"capacity": [3, 2]}, {"single_source": True}, {"goal": "worst", "open": 2}, {"capacity": None}):
        assert LIMITED.replace(**changes).tolerance == LIMITED.replace(**changes).relative_tolerance == 0


def test_loads_that_must_be_rounded_still_fit():
    result = locprice.solve(Location([[1, 1, 1]], load=2 / 3, capacity=2, single_source=True))
    assert (result.objective, result.details["rounded"]) == (3, True)
