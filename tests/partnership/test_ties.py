import json

import pytest

import locprice
from tests.partnership.brute import TIES

INDIFFERENT = {
    "locprice": 1,
    "problem": "partnership",
    "state": {"discount": 0, "budget": [1]},
    "investor": {"discount": 0, "budget": [0]},
    "production": [
        {"id": "mill", "cash_flow": [0], "tax": [9], "needs": ["road"]},
        {"id": "farm", "cash_flow": [1], "tax": [4], "needs": ["canal"]},
    ],
    "infrastructure": [{"id": "road", "cost": [1]}, {"id": "canal", "cost": [1]}],
}
"""The mill is worth most to the state, but earns the investor nothing."""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "game.json").write_text(json.dumps(INDIFFERENT))
    return tmp_path / "game.json"


@pytest.mark.parametrize("method", ["auto", "exact", "search", "move", "rand"])
@pytest.mark.parametrize(("ties", "funded", "value"), [("optimistic", "road", 8), ("pessimistic", "canal", 3)])
def test_every_method_follows_the_rule(method, ties, funded, value):
    result = locprice.solve(locprice.read(INDIFFERENT, ties=ties), method, iterations=50, threads=1)
    assert (result.plan["infrastructure"], result.objective) == ([funded], value)


@pytest.mark.parametrize("ties", TIES)
def test_both_values_are_given_only_where_they_differ(ties):
    problem = locprice.read(INDIFFERENT, ties=ties)
    road = locprice.evaluate(problem, {"infrastructure": ["road"]})
    assert road.details["tie_values"] == {"optimistic": 8, "pessimistic": -1}
    assert road.objective == road.details["tie_values"][ties]
    assert "tie_values" not in locprice.evaluate(problem, {"infrastructure": ["canal"]}).details


def test_the_summary_and_the_page_of_a_saved_result_give_both_values(cli, file):
    saved, page = file.with_name("result.json"), file.with_name("page.html")
    summary = cli("solve", file, "--output", saved).out
    assert cli("report", file, saved, "--output", page).status == 0
    for text in (" ".join(summary.split()), page.read_text()):
        assert "worth 8 if it takes the best for the state (optimistic ties), and -1 if" in text


def test_the_rule_is_saved_only_if_it_is_not_the_default(tmp_path):
    problem = locprice.read(INDIFFERENT, ties="pessimistic")
    assert "ties" not in problem.replace(ties=None).to_dict()
    for name in ("game.json", "game.xlsx"):
        locprice.write(problem, tmp_path / name)
        assert locprice.read(tmp_path / name).to_dict() == problem.to_dict()


def test_the_rule_is_an_option_and_an_axis(cli, file, tmp_path):
    assert "worth 3, proved optimal" in cli("solve", file, "--ties", "pessimistic").out
    assert "the worst for the state" in cli("check", file, "--ties", "pessimistic").out
    swept = cli("sweep", file, "--over", "ties=pessimistic,optimistic", "--save", tmp_path / "saved")
    assert "Highest: 8, with ties=optimistic" in swept.out


def test_an_unknown_rule_and_a_pessimistic_export_are_refused(cli, file):
    with pytest.raises(locprice.InputError, match=r"ties.*did you mean 'pessimistic'"):
        locprice.read(INDIFFERENT, ties="pesimistic")
    refused = cli("export", file, file.with_suffix(".mps"), "--ties", "pessimistic")
    assert refused.status
    assert "pessimistic ties" in refused.err


@pytest.mark.parametrize(
    ("discount", "cash_flows", "value"),
    [(0.15, [[0, 0]], 0), (0, [[-1, 3], [-1, 3]], 8)],
    ids=["a project that breaks even", "two projects of equal profit"],
)
def test_a_pessimistic_proof_does_not_try_every_plan(discount, cash_flows, value):
    """The state has 2**40 plans, and each would be worth more with optimistic ties."""
    problem = locprice.Partnership(
        state={"discount": 0, "budget": [40, 0]},
        investor={"discount": discount, "budget": [1, 0]},
        production=[{"cash_flow": flow, "tax": [0, 9 - at]} for at, flow in enumerate(cash_flows)],
        infrastructure=[{"cost": [1, 0], "tax": [0, 1]}] * 40,
        ties="pessimistic",
    )
    result = locprice.solve(problem, "exact", threads=1, time_limit=20)
    assert (result.status, result.objective) == ("optimal", value)
