"""Required and excluded projects, the state's decision, and the calendar's years."""

import random

import pytest

import locprice
from locprice import InputError
from tests.partnership.brute import KINDS, Brute, costly_ecology_instance, random_instance


def with_rules(instance, seed):
    """Rules that change its optimum, if a few draws find any; that optimum; and whether it changed."""
    rng, free = random.Random(seed), Brute(instance).optimum()
    ids = [project["id"] for kind in KINDS for project in instance[kind]]
    for _ in range(5):
        rng.shuffle(ids)
        required, excluded = rng.randint(1, 2), rng.randint(0, 1)
        ruled = instance | {"required": ids[:required], "excluded": ids[required : required + excluded]}
        if (optimum := Brute(ruled).optimum()) not in (None, free):
            break
    return ruled, optimum, optimum not in (None, free)


def check_methods(build, seed):
    """Return whether the rules mattered."""
    instance, optimum, has_changed = with_rules(build(seed), seed)
    problem = locprice.read(instance)
    result = locprice.solve(problem, "exact", threads=1)
    expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum, abs=1e-6))
    assert (result.status, result.objective) == expected, seed
    method, options = [("search", {}), ("move", {}), ("rand", {}), ("search", {"engine": "relaxation"})][seed % 4]
    found = locprice.solve(problem, method, threads=1, iterations=10, options=options)
    if found.plan is not None:
        funded = found.plan["infrastructure"] + found.plan["state_ecology"]
        assert found.objective == pytest.approx(float(Brute(instance).outcome(funded)[1]), abs=1e-6), seed
    return has_changed


@pytest.mark.parametrize("build", [random_instance, costly_ecology_instance])
def test_every_method_honours_required_and_excluded_projects(build):
    assert sum(check_methods(build, seed) for seed in range(40)) >= 8


@pytest.fixture
def region(tmp_path, cli):
    cli("template", "partnership", tmp_path / "region")
    return locprice.read(tmp_path / "region")


def test_results_name_the_states_decision_and_the_calendars_years(region, tmp_path, cli):
    result = locprice.solve(region)
    assert locprice.frames(region, result)["years"]["year"].tolist() == [2030, 2031, 2032]
    funded = result.plan["infrastructure"] + result.plan["state_ecology"]
    assert f"The state funds: {', '.join(funded)}." in cli("solve", tmp_path / "region").out
    assert "; ".join(funded) in locprice.sweep(region, {"state_budget_factor": [1]}).to_frame().iloc[0].tolist()
    everything = {"infrastructure": ["Road", "Power line"], "state_ecology": ["Filters"]}
    assert "in year 2030" in locprice.evaluate(region, everything).reason


def test_rules_and_years_convert_to_tables_and_back(region, tmp_path):
    numbered = locprice.generate("partnership", production=2, infrastructure=2, ecology=2, years=2)
    document = numbered.to_dict()
    for kind in KINDS:
        document[kind] = [{k: v for k, v in project.items() if k not in ("id", "needs")} for project in document[kind]]
    with pytest.raises(InputError, match="'1' names projects of several kinds"):
        locprice.read(document, required=["1"])
    problems = [
        region.replace(required=["Sawmill"], excluded=["Road"]),
        locprice.read(document, required=["ecology:1"]),
    ]
    for number, problem in enumerate(problems):
        locprice.write(problem, tmp_path / f"{number}.xlsx")
        assert locprice.read(tmp_path / f"{number}.xlsx").to_dict() == problem.to_dict()


def test_a_plan_that_breaks_them_is_refused_repaired_or_valued(region):
    ruled, plan = region.replace(required=["Power line"], excluded=["Road"]), {"infrastructure": ["Road"]}
    with pytest.raises(InputError, match="project 'Power line' is missing, and it is required"):
        locprice.evaluate(ruled, plan)
    assert locprice.evaluate(ruled, plan, waive_rules=True).objective == locprice.evaluate(region, plan).objective
    repaired = locprice.evaluate(ruled, {"infrastructure": ["Power line"]})
    assert locprice.solve(ruled, start=plan).trace[0][1] == repaired.objective
    with pytest.raises(InputError, match="both list the project 'Road'"):
        ruled.replace(required=["Road"])
