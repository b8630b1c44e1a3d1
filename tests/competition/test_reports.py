"""Required sites, markets out of reach, ties and the follower's reply, as people read them."""

import json

import numpy as np
import pytest

import locprice
from locprice import Competition, InputError
from locprice.competition import evaluator
from locprice.competition.plan import Plan

# Against West, the follower earns 6 from Mid or from East, which cost the leader 5 and 1. Nobody reaches Dale.
TIED = Competition(
    [[1, 5, 5, None], [9, 2, 9, None], [9, 9, 2, None]],
    [[4, 5, 1, 8], [0, 6, 0, 8], [0, 0, 6, 8]],
    sites=["West", "Mid", "East"],
    markets=["Ash", "Birch", "Cedar", "Dale"],
    leader_sites=1,
    follower_sites=1,
    leader_required=["West"],
    geography={"system": "xy", "sites": [[0, 0], [4, 0], [8, 0]], "customers": [[0, 1], [4, 1], [8, 1], [9, 9]]},
)
BOTH_VALUES = "the leader earns 9 if ties are optimistic, and 5 if they are pessimistic"


@pytest.fixture
def saved(tmp_path):
    def save(game):
        locprice.write(game, tmp_path / "game.json")
        return tmp_path / "game.json"

    return save


@pytest.mark.parametrize(("ties", "value", "taken"), [("optimistic", 9, "Cedar"), ("pessimistic", 5, "Birch")])
def test_the_summary_gives_both_values_and_explains_the_reply(cli, saved, ties, value, taken):
    summary = " ".join(cli("solve", saved(TIED), "--ties", ties).out.split())
    assert f"The plan is worth {value}," in summary
    assert BOTH_VALUES in summary
    assert f"{taken} 6 {10 - value} " in summary
    assert f"it takes 1 market that would have earned the leader {10 - value}." in summary
    assert "West leader (required)" in summary
    assert "Markets that neither reaches: 1." in summary


def test_ties_that_do_not_matter_are_not_mentioned(cli, saved):
    assert "pessimistic" not in cli("solve", saved(TIED.replace(leader_required=["Mid"]))).out


def test_ties_that_are_not_settled_in_time_get_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(evaluator, "TIES_SECONDS", 0)
    options = {"sites": 300, "markets": 300, "leader_sites": 2, "follower_sites": 40}
    game = locprice.generate("competition", profit="independent", layout="random", **options)
    assert evaluator.conclude(game, Plan(np.arange(2), np.arange(2, 42)), None, None) == {}
    assert "under the other rule is not given" in caplog.text


def test_tables_map_and_page(cli, saved, tmp_path):
    page, places = tmp_path / "page.html", tmp_path / "plan.geojson"
    assert cli("solve", saved(TIED), "--report", page, "-o", places, "-o", tmp_path / "plan.xlsx").status == 0
    assert all(words in page.read_text() for words in (BOTH_VALUES, "West (required)", "Out of reach", "Leader loses"))
    rows = {row["properties"]["id"]: row["properties"] for row in json.loads(places.read_text())["features"]}
    assert [rows[site]["required"] for site in TIED.sites] == [True, False, False]
    assert [rows["Dale"][key] for key in ("holder", "site", "cost", "profit")] == [None, None, None, 0]
    assert [rows["Cedar"][key] for key in ("site", "taken_from", "leader_loss")] == ["East", "West", 1]


@pytest.mark.parametrize(("precision", "price"), [(None, "23.83"), (0, "24"), (3, "23.833")])
def test_prices_have_the_instances_precision(cli, saved, tmp_path, precision, price):
    demand = {"intercept": 140, "slope": 3}
    game = Competition([[1, None]], demand=demand, leader_sites=1, follower_sites=0, precision=precision)
    assert f" {price} " in cli("solve", saved(game), "--report", tmp_path / "page.html").out
    assert f">{price}<" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "site 'West' is missing, and it is in leader_required"),
        ({"leader_required": None, "follower_required": ["Mid"]}, "site 'Mid' is in follower_required"),
    ],
)
def test_a_plan_must_respect_the_required_sites(changes, message):
    with pytest.raises(InputError, match=message):
        locprice.evaluate(TIED.replace(**changes), {"leader": ["Mid"]})
