import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice.partnership.evaluator import evaluate
from locprice.partnership.plan import Plan
from tests.partnership.brute import Brute, random_instance
from tests.support import ROOT

SAMPLE = ROOT / "tests" / "samples" / "partnership.json"
RESULT = SAMPLE.with_name("partnership-result.json")


def game(*production, budget=(0,), **more):
    party = {"discount": 0, "budget": list(budget)}
    header = {"locprice": 1, "problem": "partnership", "state": party | {"budget": [5] * len(budget)}}
    return locprice.read(header | {"investor": party, "production": list(production)} | more)


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32), st.randoms())
def test_replies_agree_with_brute_force(seed, rng):
    instance = random_instance(seed)
    brute, problem = Brute(instance), locprice.read(instance)
    for funded in rng.choices(list(brute.plans()), k=3):
        plan = {
            "infrastructure": [n for n in funded if n[0] == "i"],
            "state_ecology": [n for n in funded if n[0] == "e"],
        }
        found, expected = locprice.evaluate(problem, plan), brute.outcome(funded)
        if expected is None:
            assert found.objective is None
            assert found.reason
        else:
            assert (found.plan["investor_objective"], found.objective) == pytest.approx(expected)


def test_an_indifferent_investor_does_what_suits_the_state():
    problem = game(
        {"id": "good", "cash_flow": [0], "tax": [3]},
        {"id": "bad", "cash_flow": [0], "damage": [1]},
        {"id": "jobs", "cash_flow": [1], "wages": [5]},
    )
    assert locprice.evaluate(problem, {}).plan["production"] == ["good", "jobs"]


def test_a_given_reply_is_not_trusted():
    problem = game({"id": "loss", "cash_flow": [-1], "tax": [100]}, {"id": "gain", "cash_flow": [2], "tax": [1]})
    found = locprice.evaluate(problem, {"infrastructure": [], "production": ["loss", "gain"], "investor_objective": 1})
    assert (found.objective, found.plan["production"]) == (1, ["gain"])


@pytest.mark.parametrize(
    ("problem", "funded", "reason"),
    [
        (game(infrastructure=[{"cost": [6]}]), ["1"], "in year 1 the state spends 6, over its budget of 5"),
        (game({"cash_flow": [1, 0]}, budget=[0, -1]), [], "cannot keep to its budget in year 2 (rule 1)"),
        (game(infrastructure=[{"cost": [1], "damage": [1]}]), ["1"], "cannot win public consent (rule 2)"),
        (
            game(budget=[9], infrastructure=[{"cost": [1], "damage": [1]}], ecology=[{"cost": [1], "benefit": [1]}]),
            ["1"],
            "cannot at once win public consent (rule 2) and avoid a loss (rule 3)",
        ),
    ],
)
def test_an_infeasible_plan_is_told_which_rule_fails(problem, funded, reason):
    assert locprice.evaluate(problem, {"infrastructure": funded}).reason.endswith(reason)


@pytest.mark.parametrize(
    ("choice", "reason"),
    [
        ([0, 1, 1, 0], "lacks 'road'"),
        ([1, 0, 1, 0], "lacks 'filter'"),
        ([1, 1, 1, 1], "both"),
        ([0, 0, 0, 1], "year 2"),
    ],
)
def test_the_judge_rejects_a_method_that_breaks_a_rule(choice, reason):
    value, found = evaluate(locprice.read(SAMPLE), Plan(np.array(choice, dtype=bool)))
    assert value is None
    assert reason in found.reason


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"infrastructure": ["raod"]}, "did you mean 'road'"),
        ({"open": []}, "unknown key"),
        ({"production": []}, "missing"),
    ],
)
def test_bad_plans_are_refused(plan, message):
    with pytest.raises(locprice.InputError, match=message):
        locprice.evaluate(locprice.read(SAMPLE), plan)


def test_the_saved_result_still_holds(cli):
    assert cli("evaluate", SAMPLE, RESULT).status == 0
    saved, fresh = json.loads(RESULT.read_text()), json.loads(cli("solve", SAMPLE, "--json").out)
    assert fresh["objective"] == pytest.approx(saved["objective"])
    assert (list(fresh["plan"]), list(fresh["details"])) == (list(saved["plan"]), list(saved["details"]))


def test_the_summary_shows_payers_values_budgets_and_consent(cli):
    lines = [" ".join(line.split()) for line in cli("solve", SAMPLE).out.splitlines()]
    assert "filter ecology investor 1.86 -1.63 1.63" in lines
    assert "Total 8.03 9.15 4.12" in lines
    assert "Values are discounted at 5% a year for the state, and at 15% for the investor and the public." in lines
    assert "Paid by the state: 1. Paid by the investor: 2. Value to the investor: 9.15. Public benefit: 4.12." in lines
    assert "1 6 9 6 6" in lines
