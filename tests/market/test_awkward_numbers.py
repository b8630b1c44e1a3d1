"""Markets whose huge, fine or endless numbers must change neither the answer nor the work that it takes."""

import pytest

import locprice
from tests.support import ROOT


def fault(name):
    return locprice.read(ROOT / "tests" / "cases" / "faults" / name)


def solved(market, method="auto", **limits):
    return locprice.solve(market, method, threads=1, **limits)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"excluded": [], "unit_cost": [0, 0, 0, 0, 2000]},
        {"excluded": [], "opening_cost": [0, 0, 0, 0, 1e13]},
        {"excluded": [], "fixed_price": [None, None, None, None, 2000]},
        {"excluded": [], "required": ["1", "2", "3", "4"], "open": 4},
    ],
    ids=["excluded", "unit cost", "fee", "fixed price", "count"],
)
def test_revenue_that_no_plan_earns_does_not_loosen_a_logit_proof(changes):
    result = solved(fault("logit-tolerance.json").replace(**changes))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(69.753703, rel=1e-6)
    assert 69.753703 <= result.bound <= result.objective * (1 + 1e-6)


def test_a_bound_within_the_tolerance_is_still_reported(monkeypatch):
    market = fault("logit-tolerance.json")
    monkeypatch.setitem(vars(market), "tolerance", 1.0)
    assert solved(market).bound >= 69.753703


def test_infeasibility_is_proved_without_visiting_every_price():
    result = solved(fault("infeasible-unproved.json"))
    assert result.status == "infeasible"
    assert result.statistics["nodes"] < 2000


def test_the_tree_is_tried_before_highs(monkeypatch):
    monkeypatch.setattr("locprice.market.engines.exact.method.TRIAL_OFFERS_PER_SECOND", 1)
    monkeypatch.setattr("locprice.market.engines.exact.method.solve_model", lambda *_: pytest.fail("HiGHS was called"))
    result = solved(fault("slow-uniform-proof.json"), time_limit=None)
    assert (result.status, result.objective) == ("optimal", 70806281.71)
    assert result.statistics["nodes"] < 10_000


@pytest.mark.parametrize("method", ["auto", "exact", "milp"])
def test_the_gap_holds_for_a_reported_cost(method):
    result = solved(fault("cost-gap.txt"), method, gap=0.05)
    assert result.details["cost_gap"] <= 0.05
    assert result.stopped_by in ("gap", "finished")
