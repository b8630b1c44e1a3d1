"""Sites that neither firm may open, and those that only the follower may."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import locprice
from locprice import Competition, InputError
from locprice.competition.engines.exact import expander
from locprice.io.results.fingerprints import fingerprint
from tests.cluster.support import Inline
from tests.competition.brute_force import BruteForce, instances, random_instance, with_excluded
from tests.competition.test_exact import check_proof

SEEDS = st.integers(0, 2**32)
GAMES = st.builds(with_excluded, instances(most_sites=9), SEEDS)
ROAD = Competition(
    [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]],
    [1, 5, 2, 1],
    leader_sites=1,
    follower_sites=1,
    sites=[*"ABCD"],
)


@given(GAMES, st.sampled_from([1, 10**9]), st.sampled_from(["exact", "auto"]))
def test_proofs_agree_with_the_brute_force(instance, most_sets, method):
    with patch.object(expander, "_most_sets", lambda *_: most_sets):
        check_proof(instance, name=method)


@given(GAMES, st.data())
def test_any_plan_gets_the_best_reply_and_can_start_a_search(instance, data):
    truth, problem = BruteForce(instance), locprice.read(instance)
    plan = {"leader": [str(site + 1) for site in data.draw(st.sampled_from(list(truth.values())))]}
    truth.confirm(locprice.evaluate(problem, plan))
    truth.confirm(locprice.solve(problem, "search", start=data.draw(st.sampled_from([None, plan])), iterations=30))


@given(
    instances(rules=("ties", "unreachable")), SEEDS, st.sampled_from(["alternating", "hybrid", "best-market-approx"])
)
def test_the_published_methods_honour_sites_that_nobody_opens(instance, seed, method):
    instance = with_excluded(instance, seed) | {"leader_excluded": []}
    truth, result = BruteForce(instance), locprice.solve(locprice.read(instance), method, iterations=12)
    truth.confirm(result)
    assert result.bound is None or result.bound >= truth.optimum()


@pytest.mark.parametrize("kind", ["falling", "per-market"])
def test_a_cluster_proves_the_optimum(kind):
    instance = random_instance(3, kind, 11, 14, 3, 2) | {"excluded": ["1", "5"], "leader_excluded": ["2", "8"]}
    truth, result = BruteForce(instance), locprice.solve(locprice.read(instance), iterations=0, executor=Inline())
    assert (result.status, result.objective) == ("optimal", truth.optimum())
    truth.confirm(result)


def test_the_follower_takes_a_site_that_only_the_leader_gives_up():
    assert locprice.solve(ROAD).plan["leader"] == ["B"]
    given_up, closed = (locprice.solve(ROAD.replace(**{key: ["B"]})) for key in ("leader_excluded", "excluded"))
    assert (given_up.objective, given_up.plan["follower"]) == (3, ["B"])
    assert (closed.objective, closed.plan["leader"]) == (8, ["C"])
    with pytest.raises(InputError, match="method hybrid cannot honour leader_excluded; use auto"):
        locprice.solve(ROAD.replace(leader_excluded=["B"]), "hybrid")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"leader_required": ["A"], "excluded": ["A"]}, "leader_required and excluded: both list the site 'A'"),
        ({"follower_required": ["A"], "excluded": ["A"]}, "follower_required and excluded: both list"),
        ({"leader_required": ["A"], "leader_excluded": ["A"]}, "leader_required and leader_excluded: both list"),
        ({"excluded": [*"ABC"]}, r"cannot open 1 \+ 1 sites, as excluded leaves only 1"),
        ({"leader_excluded": [*"ABC"], "follower_required": ["D"]}, "leader_excluded leaves the leader only 0"),
        ({"leader_excluded": ["E"]}, "leader_excluded: unknown site 'E'"),
    ],
)
def test_contradictions_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        ROAD.replace(**changes)


@pytest.mark.parametrize("follower_sites", [0, 1])
@pytest.mark.parametrize(("key", "why"), [("excluded", "excluded"), ("leader_excluded", "in leader_excluded")])
def test_a_plan_may_not_open_one(key, why, follower_sites):
    with pytest.raises(InputError, match=f"plan: leader: site 'B' is {why}"):
        locprice.evaluate(ROAD.replace(**{key: ["B"]}, follower_sites=follower_sites), {"leader": ["B"]})


@pytest.mark.parametrize("name", ["game.json", "game.xlsx", "game/"])
def test_files_and_results_keep_them(tmp_path, caplog, cli, name):
    game = ROAD.replace(excluded=["A"], leader_excluded=["B"])
    locprice.write(game, f"{tmp_path}/{name}")
    again = locprice.read(tmp_path / name)
    assert again.to_dict() == game.to_dict()
    assert "excluded: for both firms 1, for the leader alone 1" in cli("check", tmp_path / name).out
    sites = locprice.frames(again, locprice.solve(game))["sites"]
    assert [sites["id"][sites[key]].tolist() for key in ("excluded", "leader_excluded", "open")] == [
        ["A"],
        ["B"],
        [*"BC"],
    ]
    assert not caplog.text


def test_their_columns_count_unless_they_are_declined(tmp_path):
    (tmp_path / "sites.csv").write_text("id,x,y,excluded,leader_excluded\nA,0,0,yes,\nB,1,0,,yes\nC,2,0,,\n")
    (tmp_path / "markets.csv").write_text("id,x,y,profit\nm,0,0,1\n")
    game = locprice.read(tmp_path, leader_sites=1, follower_sites=1)
    assert (game.excluded, game.leader_excluded) == (("A",), ("B",))
    declined = {"excluded": None, "leader_excluded": None}
    game = locprice.read(tmp_path, columns=declined, leader_sites=1, follower_sites=1)
    assert not {"excluded", "leader_excluded"} & {*game.to_dict(), *fingerprint(game)}
