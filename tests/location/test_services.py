"""Backup coverage, a share to cover, radii of their own, least loads, nearest sites, and the ties between plans."""

import highspy
import numpy as np
import pytest

import locprice
from locprice.io.export.files import export
from locprice.location.engines.services import scores
from locprice.location.report.results import tables
from tests.location import services
from tests.support import cases

MIXES = [(goal, has_loads) for goal in ("cost", "coverage", "worst", "sites") for has_loads in (False, True)]


def check_against_brute_force(instance, method="auto"):
    """Return whether the instance has a plan."""
    location, best = locprice.Location(**instance), services.optimum(instance)
    result = locprice.solve(location, method, threads=1)
    if best is None:
        assert result.status == "infeasible"
        assert result.details["reason"]
        return False
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(best[0]), rel=1e-9))
    for plan in (result, {"open": result.plan["open"]}):
        assert locprice.evaluate(location, plan).objective == pytest.approx(result.objective, rel=1e-9)
    if location.goal != "cost":
        total = result.details["trips"].get("total", 0)
        assert result.details["ties_proved"]
        # A share of the demand can be met with less than a whole unit of load, which the brute force does not try.
        is_finer = "min_coverage" in instance and location.has_capacities and not location.single_source
        assert total <= best[1] + 1e-9 if is_finer else total == pytest.approx(float(best[1]), rel=1e-9)
    return True


@pytest.mark.parametrize(("instance", "optimum"), cases("services"))
def test_known_optima_are_proved(instance, optimum):
    result = locprice.solve(locprice.read(instance), threads=1)
    assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)


@pytest.mark.parametrize(("goal", "has_loads"), MIXES)
def test_agrees_with_brute_force_on_the_objective_and_the_ties(goal, has_loads):
    feasible = 0
    for seed in range(25):
        print("seed", seed)
        instance = services.random_instance(np.random.default_rng(seed), goal, has_loads=has_loads)
        feasible += check_against_brute_force(instance, "milp" if seed % 5 == 0 else "auto")
    assert feasible >= 5


@pytest.mark.parametrize(("goal", "has_loads"), [mix for mix in MIXES if mix[0] != "worst" and mix != ("cost", False)])
def test_the_search_and_the_model_agree_with_brute_force_where_sets_are_too_many_to_list(goal, has_loads, monkeypatch):
    monkeypatch.setattr(scores, "MOST_SETS", 0)
    searched = 0
    for seed in range(100, 125):
        print("seed", seed)
        instance = services.random_instance(np.random.default_rng(seed), goal, has_loads=has_loads)
        if (location := locprice.Location(**instance)).service_rules and check_against_brute_force(instance):
            found = locprice.solve(location, "search", iterations=60, threads=1)
            assert found.objective == pytest.approx(float(services.optimum(instance)[0]))
            searched += found.engine == "services"
    assert searched >= 3


@pytest.mark.parametrize("system", ["xy", "latlon"])
@pytest.mark.parametrize("goal", ["cost", "coverage", "worst", "sites"])
def test_radii_on_coordinates_give_what_they_do_on_a_matrix(goal, system):
    rng = np.random.default_rng(3)
    cost = {"system": system, "sites": rng.random((12, 2)), "customers": rng.random((60, 2)), "decimals": 6}
    matrix = locprice.Location(cost).units.trips.between(np.arange(12)[:, None], np.arange(60)) / 1e6
    fields = {"goal": goal, "open": None if goal == "sites" else 5, "excluded": ["2"]}
    reach = np.quantile(matrix, 0.2 if goal == "coverage" else 0.6)
    fields |= {"radius": reach * rng.uniform(0.8, 1.5, 60), "site_radius": reach * rng.uniform(0.5, 1.5, 12)}
    computed, listed = (locprice.solve(locprice.Location(trips, **fields), threads=1) for trips in (cost, matrix))
    assert (computed.status, computed.objective, computed.plan) == ("optimal", listed.objective, listed.plan)
    assert computed.details["trips"]["mean"] == pytest.approx(listed.details["trips"]["mean"])


def test_those_who_are_not_covered_have_trips_and_count():
    cost = [[1, 4, 20, None], [9, 9, 9, 9]]
    location = locprice.Location(cost, goal="coverage", open=1, radius=2, demand=[5, 2, 1, 7])
    result = locprice.solve(location)
    assert result.details["uncovered_trips"] == {"2": 4, "3": 20}
    assert (result.details["trips"]["longest"], result.details["trips"]["mean"]) == (20, 33 / 8)
    customers = tables(location, result.plan, result.details)["customers"]
    assert (list(customers["served"]), list(customers["trip"])) == ([True, False, False, False], [1, 4, 20, None])


def test_amounts_in_thirds_meet_their_limits():
    thirds = {"cost": [[1, 1, 1, 9, 9, 9]] * 2, "demand": [2 / 3] * 6}
    assert locprice.solve(locprice.Location(**thirds, open=2, min_load=2, single_source=True)).status == "optimal"
    assert locprice.solve(locprice.Location(**thirds, open=2, min_load=2)).status == "optimal"
    assert locprice.solve(locprice.Location(**thirds, goal="sites", radius=1, min_coverage=0.5)).objective == 1


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"goal": "sites", "radius": 3, "cover_times": 2}, "fewer than 2 sites reach customers '1', '3' within the"),
        ({"goal": "sites", "radius": 1, "min_coverage": 0.9}, "together cover 66.6667% of the demand"),
        ({"open": 2, "min_load": 2}, "adds up to at least 4, and the total load is 3"),
        ({"open": 2, "min_load": [2, 1], "nearest": True}, "as min_load and nearest require"),
    ],
)
def test_an_infeasible_problem_says_why(fields, reason):
    assert reason in locprice.solve(locprice.Location([[1, 3, 5], [5, 2, 1]], **fields)).details["reason"]


def test_a_field_of_another_goal_is_refused():
    with pytest.raises(locprice.InputError, match="cover_times: is for the goal coverage or sites, not cost"):
        locprice.Location([[1]], cover_times=2)


MIXED = [
    {"goal": "coverage", "open": 3, "radius": [60, None, 40] * 4, "site_radius": [50, 70] * 3, "cover_times": 2},
    {"goal": "sites", "radius": 40, "min_coverage": 0.7, "capacity": 30},
    {"open": 3, "min_load": 15},
    {"open": 2, "min_load": 5, "capacity": 50, "nearest": True},
]


@pytest.mark.parametrize("fields", MIXED)
def test_the_fields_survive_files_and_reach_pages_and_models(fields, tmp_path):
    location = locprice.generate("location", sites=6, customers=12, seed=1).replace(**{"open": None} | fields)
    result = locprice.solve(location)
    for name in ("instance.json", "tables"):
        locprice.write(location, tmp_path / name)
        assert locprice.read(tmp_path / name).to_dict() == location.to_dict()
    for name in ("page.html", "result.xlsx", "result.json"):
        locprice.write(result, tmp_path / name, problem=location)
    assert "The goal is" in (tmp_path / "page.html").read_text()
    export(location, tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.objective)


def test_columns_give_radii_in_their_own_units(tmp_path):
    (tmp_path / "sites.csv").write_text("id,lat,lon,radius\nA,50,8,30\nB,50,9,\n")
    (tmp_path / "customers.csv").write_text("id,lat,lon,radius (m)\nx,50.1,8,12000\ny,50.1,9,\n")
    (tmp_path / "settings.csv").write_text("setting,value\ngoal,coverage\nopen,1\nradius,5\n")
    location = locprice.read(tmp_path)
    assert (location.radius.tolist(), location.site_radius.tolist()) == ([12, 5], [30, np.inf])
