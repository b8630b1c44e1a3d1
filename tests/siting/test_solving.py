"""Site rules as a user of `solve` and `evaluate` meets them: clashes, uses, alternatives, repairs and waivers."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import jsonschema
import numpy as np
import pytest

import locprice
from locprice import InputError
from locprice.io.schemas import result_schema
from locprice.runtime.run import Run
from locprice.siting.alternatives import next_best
from locprice.siting.clashes import clash
from tests.site_rules import allowed_sets, random_rules
from tests.support import ROOT

CASES = list(map(json.loads, (ROOT / "tests/cases/site-rules.jsonl").read_text().splitlines()))
COST = [[1, 4, 6, 9], [4, 1, 4, 7], [6, 4, 1, 3], [9, 7, 3, 2]]
BUDGET = {"name": "budget", "weights": {"A": 5, "B": 3, "C": 4, "D": 1.5}, "max": 7}


def location(**keys):
    return locprice.Location(COST, sites=list("ABCD"), demand=[5, 3, 2, 4], **keys)


def market(**keys):
    return locprice.Market(COST, [9, 8, 7, 9], sites=list("ABCD"), demand=[5, 3, 2, 4], **keys)


def game(**keys):
    return locprice.Competition(COST, [5, 3, 2, 4], sites=list("ABCD"), leader_sites=2, follower_sites=1, **keys)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_known_optima_and_the_next_best_are_proved(case):
    result = locprice.solve(locprice.read(case["instance"]), alternatives=3, threads=1)
    if case["optimum"] is None:
        assert (result.status, result.alternatives) == ("infeasible", [])
        assert result.details["reason"]
        return
    plans = [result, *result.alternatives]
    assert [plan.objective for plan in plans] == pytest.approx([case["optimum"], *case["next"]], rel=2e-4, abs=1e-6)
    assert {plan.status for plan in plans} == {"optimal"}


def test_a_clash_names_rules_that_clash_and_would_not_without_any_one():
    clashes = 0
    for seed in range(150):
        keys = random_rules(np.random.default_rng(seed), "ABCD", 4) | {"required": ["A"], "excluded": ["D"]}
        problem = location(**keys)
        reason = clash(problem, Run())
        assert (reason is None) == bool(allowed_sets(problem.to_dict())), seed
        if reason:
            clashes += 1
            names = {rule.name for rule in problem.rules}
            others = {name for name in names if name not in reason.replace("_opened", "_OPENED").split("meets")[1]}
            others -= {"max_opened"} if "max_opened" in reason else set()
            assert not allowed_sets(problem.without_rules(others).to_dict()), seed
            assert all(allowed_sets(problem.without_rules({*others, name}).to_dict()) for name in names - others), seed
    assert clashes > 20


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (market(min_open=3, max_open=4, limits=[BUDGET]), "these rules at once (min_open and the limit 'budget')"),
        (location(max_open=1, required=["A", "B"], excluded=["C"]), "these rules at once (required and max_open)"),
        (location(min_open=5), "the rule min_open"),
        (game(limits=[BUDGET | {"max": 4}]), "these rules at once (leader_sites and the limit 'budget')"),
    ],
)
def test_no_engine_runs_where_rules_clash(problem, reason):
    with ThreadPoolExecutor(1) as executor:
        for result in (locprice.solve(problem), locprice.solve(problem, executor=executor)):
            assert (result.status, result.engine) == ("infeasible", None)
            assert result.details["reason"] == f"no choice of sites meets {reason}"


def test_rules_that_clash_only_with_reach_or_capacity_are_named():
    rules = {"limits": [BUDGET | {"max": 4}], "max_open": 3}
    reason = locprice.solve(location(radius=3, **rules), "milp").details["reason"]
    assert reason == "no choice of sites that meets the limit 'budget' reaches every customer within the radius of 3"
    reason = locprice.solve(market(capacity=1, max_price=2, min_open=1, limits=[BUDGET]), "milp").details["reason"]
    assert reason.endswith("every choice of sites that meets the rule min_open overfills a site")
    assert locprice.solve(location(radius=1, **rules), "milp").details["reason"].startswith("no site reaches")


@pytest.mark.parametrize("differ_by", [1, 2, 3])
def test_alternatives_are_the_best_plans_that_differ_enough(differ_by):
    problem = location(limits=[BUDGET], opening_cost=[1, 2.5, 4, 8])
    worth = {s: locprice.evaluate(problem, {"open": s}).objective for s in allowed_sets(problem.to_dict()) if s}
    expected = []
    for sites in sorted(worth, key=worth.get):
        if all(len({*sites} ^ {*earlier}) >= differ_by for earlier in expected):
            expected.append(sites)
    result = locprice.solve(problem, alternatives=20, differ_by=differ_by)
    assert [tuple(plan.plan["open"]) for plan in (result, *result.alternatives)] == expected
    for other in result.alternatives:
        assert other.details["fingerprint"] == result.details["fingerprint"]
        assert other.details["limits"] == locprice.evaluate(problem, other).details["limits"]


def test_a_prohibitive_amount_does_not_round_the_alternatives():
    keys = {"demand": [1.5, 2.25], "open": 1}
    problem = locprice.Market([[1, 4], [4, 1], [3, 3]], [9.123, 8.5], opening_cost=[1, 1e15, 2], **keys)
    second, third = locprice.solve(problem, alternatives=3).alternatives
    assert (second.status, second.objective, second.bound) == ("optimal", 15.875, 15.875)
    assert (third.status, third.plan["open"]) == ("feasible", ["2"])
    assert third.bound >= third.objective
    problem = locprice.Location([[1.001, 4], [1e15, 1], [1.003, 4], [1.002, 4]], **keys)
    plans = locprice.solve(problem, alternatives=3).alternatives
    assert [plan.plan["open"] for plan in plans] == [["4"], ["3"], ["2"]]


def test_a_leader_has_alternatives():
    worth = [locprice.evaluate(game(), {"leader": pair}).objective for pair in combinations("ABCD", 2)]
    result = locprice.solve(game(), alternatives=9)
    assert [plan.objective for plan in (result, *result.alternatives)] == sorted(worth, reverse=True)


def test_a_later_plan_that_is_better_moves_up_with_the_bound_of_its_place():
    problem = location(open=1)

    def found(site, bound):
        return replace(locprice.solve(problem.replace(required=[site])), bound=bound, status="feasible")

    later = iter([found("B", 45), found("A", 65)])
    result = next_best(problem, found("C", 40), 2, 1, lambda *_: next(later), Run())
    plans = [(plan.objective, plan.bound, plan.status) for plan in (result, *result.alternatives)]
    assert plans == [(56, 40, "feasible"), (59, 45, "feasible"), (65, 65, "optimal")]
    later = iter([found("C", 56), found("A", 65)])
    result = next_best(problem, found("B", 40), 2, 1, lambda *_: next(later), Run())
    assert [(plan.objective, plan.bound) for plan in (result, *result.alternatives)] == [(56, 40), (59, 40), (65, 65)]


def test_alternatives_are_saved_shown_and_checked(tmp_path):
    problem = market(open=2, limits=[BUDGET])
    result = locprice.solve(problem, alternatives=2)
    for name in ("plan.json", "plan.xlsx", "plan.html"):
        locprice.write(result, tmp_path / name, problem=problem)
    assert locprice.read_result(tmp_path / "plan.json") == result
    jsonschema.validate(result.to_dict(), result_schema())
    assert "The next best plans" in (page := (tmp_path / "plan.html").read_text(encoding="utf-8"))
    assert "Room left" in page
    tables = locprice.frames(problem, result)
    used = sum(BUDGET["weights"][site] for site in result.plan["open"])
    assert tables["limits"].iloc[0].tolist() == ["budget", used, None, 7, 7 - used]
    assert tables["alternatives"]["gives_up"].tolist() == [result.objective - x.objective for x in result.alternatives]
    with pytest.raises(InputError, match=r"alternatives: .* claims 1"):
        locprice.frames(problem, replace(result, alternatives=[replace(result.alternatives[0], objective=1)]))


def test_alternatives_need_a_choice_of_sites_and_a_method_that_takes_limits():
    assert locprice.solve(market(), alternatives=2).alternatives == []
    with pytest.raises(InputError, match="method vns-vns cannot honour alternatives"):
        locprice.solve(market(open=2), "vns-vns", alternatives=1)
    with pytest.raises(InputError, match=r"alternatives: .* a partnership has none"):
        locprice.solve(locprice.generate("partnership", production=2), alternatives=1)
    with pytest.raises(InputError, match="differ_by"):
        locprice.solve(market(open=2), alternatives=1, differ_by=0)


@pytest.mark.parametrize(
    ("problem", "start", "repaired"),
    [
        (location(open=2, excluded=["A"]), {"open": ["A", "B", "C"]}, {"open": ["B", "C"]}),
        (location(limits=[BUDGET], required=["A"]), {"open": ["A", "B", "D"]}, {"open": ["A", "D"]}),
        (game(leader_required=["D"], leader_excluded=["A"]), {"leader": ["A", "B"]}, {"leader": ["B", "D"]}),
        (
            market(open=3, required=["C"], max_price=6, price_step=2, fixed_price={"B": 2}),
            {"prices": {"A": 9, "B": 5}},
            {"prices": {"A": 6, "B": 2, "C": 6}},
        ),
        (market(open=2, pricing="uniform"), {"prices": {"A": 4, "B": 5}}, {"prices": {"A": 5, "B": 5}}),
        (
            market(excluded=["A"], max_open=1, pricing="discriminatory", max_price=5),
            {"open": ["A", "B"], "customer_prices": {"1": 8, "2": 7}, "assignment": {"1": "A", "2": "B"}},
            {"open": ["B"], "customer_prices": {"1": 5, "2": 5}},
        ),
    ],
)
def test_a_start_that_breaks_the_rules_is_repaired(problem, start, repaired, caplog):
    assert problem.repaired(start, Run()).items() >= repaired.items()
    result = locprice.solve(problem, start=start)
    assert result.trace[0][1] == locprice.evaluate(problem, repaired).objective
    assert "the start was repaired" in caplog.text


def test_a_start_that_stays_infeasible_is_set_aside_and_a_malformed_one_refused(caplog):
    assert locprice.solve(location(open=2, radius=3), start={"open": ["A", "B"]}).status == "infeasible"
    assert "the start was set aside: no open site reaches" in caplog.text
    with pytest.raises(InputError, match=r"start: .*'E'"):
        locprice.solve(location(open=1), start={"open": ["E"]})


@pytest.mark.parametrize(
    ("problem", "free", "plan", "broken"),
    [
        (location(), location(min_open=1), {"open": ["A"]}, ["every site open"]),
        (
            location(open=1, excluded=["A"], limits=[BUDGET]),
            location(min_open=1),
            {"open": ["A", "B"]},
            ["excluded", "open", "the limit 'budget'"],
        ),
        (
            market(existing=["A", "B"], closing_cost=3, max_closed=0, max_opened=0, min_price=5, price_step=2),
            market(existing=["A", "B"], closing_cost=3),
            {"prices": {"A": 3, "C": 7}},
            ["min_price", "max_opened", "max_closed"],
        ),
        (
            game(leader_excluded=["A"]),
            game().replace(leader_sites=1),
            {"leader": ["A"]},
            ["leader_excluded", "leader_sites"],
        ),
    ],
)
def test_a_plan_that_breaks_rules_is_valued_if_they_are_waived(problem, free, plan, broken):
    with pytest.raises(InputError, match="--waive-rules"):
        locprice.evaluate(problem, plan)
    evaluation = locprice.evaluate(problem, plan, waive_rules=True)
    assert evaluation.objective == locprice.evaluate(free, plan).objective
    assert list(evaluation.details["broken_rules"]) == broken
    assert len(evaluation.details.get("limits", ())) == len(problem.limits or ())
