"""The mixed-integer model, as `milp` solves it and as other solvers read it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice import InputError, Location
from locprice.io.export.files import export
from tests.io.test_export import AWKWARD, optimum_of, read_back
from tests.location import brute_force, ruled
from tests.location.strategies import instances

any_instance = st.booleans().flatmap(lambda capacities: instances(capacities=capacities))


@given(instance=any_instance, suffix=st.sampled_from((".lp", ".mps")))
def test_an_exported_model_has_the_optimum(tmp_path_factory, instance, suffix):
    path, best = tmp_path_factory.getbasetemp() / f"location{suffix}", brute_force.optimum(instance)
    export(Location(**instance), path)
    sign = -1 if (instance["goal"], suffix) == ("coverage", ".mps") else 1
    assert optimum_of(read_back(path)) == (None if best is None else pytest.approx(sign * float(best), abs=1e-5))


@given(any_instance)
def test_milp_proves_the_optimum(instance):
    result, best = locprice.solve(Location(**instance), "milp", threads=1), brute_force.optimum(instance)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (None if best is None else pytest.approx(float(best), rel=1e-9))


@settings(max_examples=settings().max_examples // 5)
@given(instances(goals=("cost", "worst")), st.integers(0, 2**32))
def test_milp_tells_apart_costs_that_differ_in_their_twelfth_digit(instance, seed):
    rng = np.random.default_rng(seed)
    costs = [[cost and round(cost * 1e10) + int(rng.integers(3)) for cost in row] for row in instance["cost"]]
    instance = instance | {"cost": costs, "radius": None}
    result, best = locprice.solve(Location(**instance), "milp", threads=1), brute_force.optimum(instance)
    assert (result.status, result.objective) == (("infeasible", None) if best is None else ("optimal", float(best)))


def test_milp_keeps_a_start_when_it_has_no_time():
    location, start = locprice.generate("location"), {"open": ["1", "2", "3"]}
    result = locprice.solve(location, "milp", start=start, time_limit=0)
    assert (result.status, result.bound, result.plan["open"]) == ("feasible", None, start["open"])
    assert locprice.solve(location, "milp", start=start).objective == locprice.solve(location, "milp").objective


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_ids_stay_in_comments(tmp_path, suffix):
    export(Location(1 + np.eye(4), sites=AWKWARD, customers=AWKWARD, open=1), tmp_path / f"model{suffix}")
    assert optimum_of(read_back(tmp_path / f"model{suffix}")) == 5


def test_too_many_trips_are_refused_before_they_are_built(tmp_path):
    location = locprice.generate("location", sites=1000, customers=20_000)
    with pytest.raises(InputError, match=r"too large: 20,000,000 trips within reach.*give a radius"):
        export(location, tmp_path / "model.lp")
    with pytest.raises(InputError, match=r"ends in \.lp or \.mps"):
        export(location, tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("goal", ["cost", "coverage", "worst", "sites"])
def test_the_model_carries_site_rules_and_closing_costs(tmp_path, goal, capacities):
    for seed in range(15):
        instance = ruled.random_instance(np.random.default_rng(seed), goal, capacities=capacities, most_customers=5)
        location, best = Location(**instance), ruled.optimum(instance)
        expected = None if best is None else pytest.approx(float(best), abs=1e-5)
        export(location, tmp_path / "model.lp")
        assert optimum_of(read_back(tmp_path / "model.lp")) == expected
        for method, options in (("milp", None), ("auto", {"engine": "milp"})):
            result = locprice.solve(location, method, threads=1, options=options)
            assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", expected)
