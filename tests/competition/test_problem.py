import json
import pickle

import numpy as np
import pytest

import locprice
from locprice import Competition, InputError
from tests.support import ROOT

FIELDS = {"cost": [[1, 4], [5, 2], [3, 3]], "profit": [[9, 2], [1, 6], [4, 4]], "leader_sites": 1, "follower_sites": 1}
SAMPLE, SAMPLE_RESULT = (ROOT / "tests" / "samples" / f"competition{end}.json" for end in ("", "-result"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"follower_sites": 3}, r"cannot open 1 \+ 3 sites, as there are only 3"),
        ({"leader_sites": 0}, "leader_sites: must be at least 1"),
        ({"follower_sites": 0.5}, "follower_sites: expected a whole number"),
        ({"cost": [[1, 4], [5, float("nan")], [3, 3]]}, "cost, row 2.*column 2.*NaN"),
        ({"profit": [[9, 2], [1, None], [4, 4]]}, "profit, site '2', market '2': expected a number"),
        ({"leader_required": ["1", "2"]}, "leader_required: lists 2, but leader_sites is 1"),
        ({"follower_required": ["1"], "follower_sites": 0}, "follower_required: lists 1, but follower_sites is 0"),
        ({"leader_required": ["2"], "follower_required": ["2"]}, "both list the site '2'"),
        ({"follower_required": ["9"]}, "follower_required: unknown site"),
        ({"ties": "kind"}, "ties"),
        ({"cost": [[1, 4], [5], [3, 3]]}, "has 1 entries for 2 markets"),
        ({"cost": [1, 2]}, "cost, row 1: expected a list"),
        ({"profit": [1, -2]}, "profit, market '2': must not be negative"),
        ({"profit": []}, "profit: has 0 entries"),
        ({"profit": None}, "neither"),
        ({"demand": {"intercept": 1, "slope": 1}}, "both"),
        ({"profit": None, "demand": {"intercept": 1}}, "demand: the key 'slope' is missing"),
        ({"profit": None, "demand": {"intercept": 1, "slope": [1, 0]}}, "slope, market '2': must be above 0"),
        ({"profit": None, "demand": {"intercept": 1e15, "slope": 1e-300}}, "demand: .*overflow"),
        ({"precision": 17}, "precision: 17 decimals would overflow"),
        ({"sites": ["a", "a", "b"]}, "repeated"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        Competition(**FIELDS | changes)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({}, "missing"),
        ({"leader": ["1", "2"]}, "opens 2 sites"),
        ({"leader": ["9"]}, "unknown site"),
        ({"x": 1}, "key"),
    ],
)
def test_a_bad_plan_is_named(plan, message):
    with pytest.raises(InputError, match=message):
        locprice.evaluate(Competition(**FIELDS), plan)


def test_it_cannot_be_changed_but_can_be_replaced():
    problem = Competition(**FIELDS)
    with pytest.raises(AttributeError, match="replace"):
        problem.leader_sites = 2
    with pytest.raises(ValueError, match="read-only"):
        problem.cost[0, 0] = 2
    assert (problem.replace(leader_sites=2).leader_sites, problem.leader_sites) == (2, 1)


@pytest.mark.parametrize("profit", ["falling", "independent", "per-market", "demand"])
def test_round_trips(profit, tmp_path):
    problem = locprice.generate("competition", sites=6, markets=6, profit=profit)
    locprice.write(problem, tmp_path / "game.json")
    for twin in (locprice.read(tmp_path / "game.json"), problem.replace(), pickle.loads(pickle.dumps(problem))):
        assert twin.to_dict() == problem.to_dict()


def test_decimals_are_exact_and_rounding_is_stated():
    problem = Competition([[0, 0]], [0.1, 0.2], leader_sites=1, follower_sites=0)
    exact, rounded = locprice.solve(problem), locprice.solve(problem.replace(profit=[1 / 3, 0.2], precision=2))
    assert (exact.objective, exact.details["rounded"]) == (0.3, False)
    assert (rounded.objective, rounded.details["rounded"], rounded.details["precision"]) == (0.53, True, 2)


def test_profits_in_thirds_tie_as_fractions_do():
    # The follower earns 2/3 at either free site, and only the first takes a market from the leader.
    cost = [[5, None, None], [1, 1, None], [None, None, 1]]
    profit = [[9, 0, 0], [1 / 3, 1 / 3, 0], [0, 0, 2 / 3]]
    problem = Competition(cost, profit, leader_sites=1, follower_sites=1, leader_required=["1"])
    assert [locprice.solve(problem.replace(ties=ties)).objective for ties in ("optimistic", "pessimistic")] == [9, 0]


def test_costs_that_differ_by_float_noise_tie():
    def earned(own, rivals):
        cost = [[own], [rivals], [None], [None]]
        return locprice.solve(Competition(cost, [5], leader_sites=1, follower_sites=1, leader_required=["1"])).objective

    assert (earned(0.3, 0.3), earned(0.1 + 0.2, 0.3), earned(0.3 + 1e-14, 0.3)) == (5, 5, 0)


def test_an_excluded_site_costs_the_others_no_digits():
    problem = Competition([[1], [1], [1]], [[0.001], [0.004], [1e15]], leader_sites=1, follower_sites=0, excluded=["3"])
    assert locprice.solve(problem).objective == 0.004


def test_curves_with_no_small_common_denominator_are_rounded():
    slope = np.random.default_rng(0).uniform(1, 2, 30)
    problem = Competition(np.ones((1, 30)), demand={"intercept": 9, "slope": slope}, leader_sites=1, follower_sites=0)
    result = locprice.solve(problem)
    assert result.details["rounded"]
    assert result.objective == pytest.approx(((9 - slope) ** 2 / (4 * slope)).sum(), rel=1e-10)


def test_format_1_samples_still_read(cli):
    assert locprice.solve(locprice.read(SAMPLE)).objective == locprice.read_result(SAMPLE_RESULT).objective
    assert "confirmed" in cli("evaluate", SAMPLE, SAMPLE_RESULT).err


def test_the_command_line(cli):
    summary = cli("solve", SAMPLE).out
    assert all(words in summary for words in ("proved optimal", "Quantity", "The follower's best reply earns"))
    assert json.loads(cli("solve", SAMPLE, "--follower-sites", 0, "--json").out)["plan"]["follower"] == []
