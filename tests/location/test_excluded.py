"""Sites that may not open."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice import InputError, Location
from locprice.io.export.files import export
from locprice.io.results.fingerprints import fingerprint
from tests.cluster.support import Inline
from tests.io.test_export import optimum_of, read_back
from tests.location import brute_force
from tests.location.strategies import GOALS, instances, with_excluded
from tests.soak.capacities import assert_valid

ANY = with_excluded(instances() | instances(capacities=True))
VILLAGES = Location([[1, 4, None], [0, 0, 0], [7, 5, 1]], sites=["North", "Centre", "South"], excluded=["Centre"])


@given(ANY, st.sampled_from(("auto", "exact", "milp")))
def test_proofs_agree_with_the_brute_force(instance, method):
    result = locprice.solve(Location(**instance), method, threads=1, iterations=3)
    assert_valid(instance, result, brute_force.optimum(instance), is_proved=True)
    assert result.plan is None or set(result.plan["open"]).isdisjoint(instance["excluded"])


@given(ANY, st.data())
def test_a_plan_is_valued_and_kept_as_a_start(instance, data):
    location, sites = Location(**instance), data.draw(st.sampled_from(brute_force.choices(instance)))
    evaluation = locprice.evaluate(location, {"open": [str(site + 1) for site in sites]})
    if (value := brute_force.objective(instance, sites)) is None:
        assert evaluation.reason
        return
    assert evaluation.objective == pytest.approx(float(value))
    result = locprice.solve(location, "search", start=evaluation, threads=1, iterations=3)
    assert result.trace[0][1] == evaluation.objective
    assert_valid(instance, result, brute_force.optimum(instance))


@settings(max_examples=settings().max_examples // 2)
@given(instance=ANY, suffix=st.sampled_from((".lp", ".mps")))
def test_an_exported_model_has_the_optimum(tmp_path_factory, instance, suffix):
    path, best = tmp_path_factory.getbasetemp() / f"excluded{suffix}", brute_force.optimum(instance)
    export(Location(**instance), path)
    sign = -1 if (instance["goal"], suffix) == ("coverage", ".mps") else 1
    assert optimum_of(read_back(path)) == (None if best is None else pytest.approx(sign * float(best), abs=1e-5))


@pytest.mark.parametrize("capacity", [None, 9])
@pytest.mark.parametrize("goal", GOALS)
def test_on_a_cluster_and_from_coordinates_it_is_as_if_they_were_not_there(goal, capacity):
    points = np.random.default_rng(1).uniform((50, 8), (51, 9), (42, 2))
    cost, kept = {"system": "latlon", "sites": points[:12], "customers": points[12:]}, [1, 2, 4, 5, 6, 8, 9, 11]
    rules = {"goal": goal, "open": None if goal == "sites" else 4, "capacity": capacity}
    rules["radius"] = {"coverage": 25, "sites": 60}.get(goal)
    smaller = locprice.solve(Location(cost | {"sites": points[kept]}, sites=kept, **rules), threads=1)
    location = Location(cost, sites=range(12), excluded=[0, 3, 7, 10], **rules)
    result = locprice.solve(location, "exact", iterations=0, executor=Inline())
    assert (result.status, result.objective) == ("optimal", pytest.approx(smaller.objective))


def test_with_no_count_and_no_fees_all_the_others_open():
    assert locprice.evaluate(VILLAGES, {}).plan["open"] == locprice.solve(VILLAGES).plan["open"] == ["North", "South"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"required": ["North", "Centre"]}, "required and excluded: both list the site 'Centre'"),
        ({"open": 3}, "open: cannot open 3 sites, as excluded leaves only 2"),
        ({"excluded": VILLAGES.sites}, "excluded: lists every site"),
        ({"excluded": ["Center"]}, "excluded: unknown site 'Center'"),
    ],
)
def test_contradictions_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        VILLAGES.replace(**changes)


def test_a_plan_may_not_use_one():
    with pytest.raises(InputError, match="plan: open: site 'Centre' is excluded"):
        locprice.evaluate(VILLAGES.replace(open=1), {"open": ["Centre"]})
    with pytest.raises(InputError, match="plan: flows: site 'Centre' is excluded"):
        locprice.evaluate(VILLAGES.replace(capacity=2), {"flows": [{"customer": "1", "site": "Centre", "quantity": 1}]})


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"radius": 3}, "no site reaches customer '2' within the radius of 3"),
        ({"radius": 5, "open": 1}, "no choice of 1 of the sites reaches every customer within the radius of 5"),
        ({"capacity": [1, 9, 1]}, "the total load is 3, but the sites hold 2, a shortfall of 1"),
    ],
)
def test_the_reason_for_no_plan_names_them(changes, reason):
    result = locprice.solve(VILLAGES.replace(**changes))
    assert (result.status, result.details["reason"]) == ("infeasible", f"without the excluded site 'Centre', {reason}")


@pytest.mark.parametrize("name", ["case.json", "case.xlsx", "case/"])
def test_files_keep_them(tmp_path, caplog, name):
    locprice.write(VILLAGES, f"{tmp_path}/{name}")
    assert locprice.read(tmp_path / name).to_dict() == VILLAGES.to_dict()
    assert not caplog.text


def test_a_column_is_read_and_results_show_it(tmp_path, cli):
    (tmp_path / "sites.csv").write_text("id,x,y,excluded\nA,0,0,\nB,9,0,yes\n")
    (tmp_path / "customers.csv").write_text("id,x,y\nc,0,1\nd,9,1\n")
    out = cli("check", tmp_path, "--goal", "sites", "--radius", 2).out
    assert "1 site excluded" in out
    assert "no site that may open reaches 1 customer" in out
    location = locprice.read(tmp_path, goal="cost")
    assert locprice.frames(location, locprice.solve(location))["sites"]["excluded"].tolist() == [False, True]


def test_a_problem_without_any_does_not_mention_them():
    free = VILLAGES.replace(excluded=None)
    assert "excluded" not in free.to_dict() | fingerprint(free)
    assert "excluded" in fingerprint(VILLAGES)
