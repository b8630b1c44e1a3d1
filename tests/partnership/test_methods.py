import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice.partnership.engines import proof
from locprice.runtime import tree
from tests.partnership.brute import Brute, costly_ecology_instance, in_other_money, random_instance
from tests.support import ROOT, cases

LARGER = ROOT / "tests" / "cases" / "partnership"
METHODS = ["auto", "exact", "search", "move", "rand"]
seeds = st.integers(0, 2**32)


def solved(instance, name, **keywords):
    limits = {"iterations": 300} if name in ("search", "rand") else {}
    return locprice.solve(locprice.read(instance), name, **{"threads": 1, "time_limit": 20} | limits | keywords)


def funded(plan):
    return (*plan["infrastructure"], *plan["state_ecology"])


def assert_proved(result, optimum):
    assert result.stopped_by == "finished"
    if optimum is None:
        assert (result.status, result.plan) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, abs=2e-6)


@pytest.fixture
def no_search(monkeypatch):
    """The tree must then find the optimum itself, so a wrong cut or bound cannot hide behind a good start."""
    monkeypatch.setattr(proof.BranchAndCutProof, "search", lambda *_: None)


@pytest.mark.parametrize(("instance", "optimum"), cases("partnership") + cases("partnership-rules"))
def test_known_optima_are_proved(instance, optimum):
    assert_proved(solved(instance, "auto", threads=2), optimum)


@given(seeds)
def test_the_tree_alone_agrees_with_brute_force(no_search, seed):
    instance = random_instance(seed)
    assert_proved(solved(instance, "exact"), Brute(instance).optimum())


@given(seeds, st.sampled_from([0, 0, 0, 61]))
def test_dominance_cuts_keep_ecology_that_a_rule_forces_on_the_investor(no_search, seed, idle_years):
    instance = costly_ecology_instance(seed, idle_years)
    assert_proved(solved(instance, "exact"), Brute(costly_ecology_instance(seed)).optimum())


@pytest.mark.parametrize("name", ["search", "move", "rand"])
@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_heuristics_give_true_replies_and_valid_bounds(name, seed):
    instance = random_instance(seed)
    brute, result = Brute(instance), solved(instance, name)
    optimum = brute.optimum()
    if optimum is None:
        assert result.plan is None
        return
    assert result.status != "infeasible"
    assert result.bound is None if name == "search" else result.bound >= optimum - 1e-6
    if name == "search" or result.status == "optimal":
        assert result.objective == pytest.approx(optimum, abs=1e-6)
    if result.plan:
        assert (result.plan["investor_objective"], result.objective) == pytest.approx(
            brute.outcome(funded(result.plan))
        )


@pytest.mark.parametrize("name", ["regional-30-1", "regional-30-2", "regional-30-3", "uniform-30-1"])
def test_thirty_projects_are_proved(no_search, name):
    with (LARGER / "reference.csv").open() as file:
        optimum = next(float(row["best_known"]) for row in csv.DictReader(file) if row["file"] == f"{name}.json")
    assert_proved(solved(LARGER / f"{name}.json", "exact", threads=2), optimum)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("factor", [1e-3, 1e6, 1e12])
def test_the_unit_of_money_changes_nothing(name, factor):
    instance = locprice.generate("partnership", production=6, infrastructure=3, ecology=4, seed=1).to_dict()
    plain, scaled = solved(instance, name), solved(in_other_money(instance, factor), name)
    assert plain.plan["production"]
    assert scaled.objective == pytest.approx(plain.objective * factor, rel=1e-9)
    assert scaled.status == plain.status
    assert scaled.plan | {"investor_objective": 0} == plain.plan | {"investor_objective": 0}


def one_year(budget, *costs):
    return {
        "locprice": 1,
        "problem": "partnership",
        "state": {"discount": 0, "budget": [budget]},
        "investor": {"discount": 0, "budget": [0]},
        "production": [],
        "infrastructure": [{"cost": [cost], "tax": [2 * cost]} for cost in costs],
    }


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (one_year(0.3, 0.1, 0.2), 0.3),
        (one_year(1e12, 6e11, 4e11 + 1), 6e11),
        (one_year(3, 1e14, 1, 2, 2.5), 3),
    ],
    ids=["decimals fit as written", "one unit over is over", "an unaffordable giant blurs nothing"],
)
def test_budgets_hold_as_written(name, instance, optimum):
    assert solved(instance, name).objective == pytest.approx(optimum, rel=1e-14)


@pytest.mark.parametrize("name", METHODS)
def test_an_investor_in_debt_with_nothing_that_pays_is_infeasible(name):
    result = solved(one_year(1, 1) | {"investor": {"discount": 0, "budget": [-1]}}, name)
    assert (result.status, result.plan) == ("unknown" if name == "search" else "infeasible", None)


@pytest.mark.parametrize(("name", "seconds"), [*((name, 0.05) for name in METHODS), ("exact", 1)])
def test_a_time_out_is_not_called_optimal(name, seconds):
    result = locprice.solve(locprice.read(LARGER / "uniform-90-1.json"), name, time_limit=seconds)
    assert result.status in ("feasible", "unknown")
    assert result.stopped_by == "time_limit"
    # The best plan in docs/benchmarks.md is worth 110,314.0, to one decimal.
    assert result.bound is None or result.bound >= 110_313.95


def test_a_gap_stops_the_proof_early():
    result = solved(LARGER / "uniform-50-1.json", "exact", gap=0.4)
    assert result.stopped_by == "gap"
    assert 0 < result.gap <= 0.4


def test_large_neighbourhoods_find_the_optimum_where_the_investor_is_short_of_money():
    result = solved(LARGER / "regional-50-1.json", "search", iterations=3000, time_limit=None)
    assert result.objective == pytest.approx(4404.583625)


def test_a_seeded_search_repeats():
    limits = {"seed": 5, "threads": 2, "iterations": 3000}
    first, second = (solved(LARGER / "uniform-50-1.json", "search", **limits) for _ in range(2))
    assert first.plan == second.plan
    assert first.stopped_by == "iterations"


@pytest.mark.parametrize("name", METHODS)
def test_a_start_is_never_lost(name):
    best = solved(LARGER / "regional-30-3.json", "search", iterations=100)
    again = solved(LARGER / "regional-30-3.json", name, start=best, time_limit=0.1)
    assert again.objective >= best.objective - 1e-9


def test_move_ends_where_no_flip_gains():
    instance = locprice.generate("partnership", production=5, infrastructure=3, ecology=4, years=4, family="uniform")
    brute, result = Brute(instance.to_dict()), solved(instance.to_dict(), "move")
    chosen = set(funded(result.plan))
    outcomes = [brute.outcome(chosen ^ {name}) for name in brute.ids["infrastructure"] + brute.ids["ecology"]]
    assert max(outcome[1] for outcome in outcomes if outcome) <= result.objective + 1e-6


def test_a_crowded_frontier_still_proves(no_search, monkeypatch):
    monkeypatch.setattr(tree, "MEMORY", 2000)
    assert_proved(solved(LARGER / "regional-30-3.json", "exact"), 1358.560301)


def test_an_instance_too_large_for_the_kernels_gets_a_plan_and_a_bound():
    instance = locprice.generate("partnership", production=6, infrastructure=3, ecology=4, seed=1).to_dict()
    optimum = solved(instance, "exact").objective
    result = solved(instance, "auto", iterations=20, options={"engine": "relaxation"})
    assert result.objective <= optimum + 1e-6 <= result.bound + 2e-6
