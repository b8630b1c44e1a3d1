from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

import locprice
from locprice.algorithms.simplex.dense import UNUSED
from locprice.algorithms.site_rules.rules import CLOSED, OPEN
from locprice.competition.engines.exact import branching, expander, method
from locprice.competition.engines.exact.enumeration import Enumeration
from locprice.competition.engines.exact.node import Node
from locprice.competition.engines.exact.relaxation import Relaxation
from locprice.competition.evaluation.game import game_of
from locprice.competition.evaluation.oracle import new_oracle
from locprice.competition.plan import Plan
from locprice.runtime import tree
from locprice.runtime.methods import auto
from locprice.runtime.run import Run
from tests.competition.brute_force import BruteForce, instances, random_instance
from tests.support import cases


@pytest.mark.parametrize("name", ["auto", "exact"])
@pytest.mark.parametrize(
    ("instance", "optimum"), cases("competition") + cases("competition-rules") + cases("competition-20x50")
)
def test_reference_optima(instance, optimum, name):
    result = locprice.solve(locprice.read(instance), name, threads=2)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


def branching_engine(problem):
    """The options under which even a tiny game gets an engine that can branch."""
    return {"engine": "cuts"} if problem.family.engine_for(problem).name == "enumeration" else None


def check_proof(instance, threads=1, name="exact"):
    """With no iterations of search, the tree must find the optimum as well as prove it."""
    truth, problem = BruteForce(instance), locprice.read(instance)
    result = locprice.solve(problem, name, threads=threads, iterations=0, options=branching_engine(problem))
    assert (result.status, result.objective) == ("optimal", truth.optimum())
    assert all(bound is None or bound >= result.objective for _, _, bound in result.trace)
    truth.confirm(result)


@given(instances())
def test_agrees_with_brute_force(instance):
    check_proof(instance)


@given(
    instances(),
    st.sampled_from([1, 4]),
    st.sampled_from([1, 3]),
    st.sampled_from([100, 10**6]),
    st.sampled_from(["exact", "auto"]),
    st.sampled_from([0, 1]),
)
def test_agrees_with_brute_force_when_every_node_is_split(instance, sets, threads, memory, name, pause):
    """The slices of `auto` are so short that its proof stops and resumes many times."""
    with (
        patch.object(method, "AUTO", method.AUTO._replace(first_slice=1e-4)),
        patch.object(expander, "_most_sets", lambda *_: sets),
        patch.object(branching, "PAUSE_SECONDS", pause),
        patch.object(tree, "MEMORY", memory),
    ):
        check_proof(instance, threads, name)


@pytest.mark.parametrize("kind", ["unit", "per-market", "falling"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sets", [50, 10**7])
def test_bounds_and_bit_sets_agree_with_plain_enumeration(kind, seed, sets):
    problem = locprice.read(random_instance(seed, kind, 19, 50 + 30 * seed, 5, 2 + seed))
    game = game_of(problem)
    enumeration = Enumeration(game, new_oracle(game, problem.follower_sites, np.zeros(1, bool)), problem.leader_rules)
    best = Plan(np.arange(5), np.arange(problem.follower_sites))
    optimum = enumeration(Node(0, problem.leader_rules.status), -1, best)
    with patch.object(expander, "_most_sets", lambda *_: sets):
        result = locprice.solve(problem, "exact", threads=1, iterations=0)
    assert (result.status, result.objective) == ("optimal", optimum)


@given(instances(), st.integers(0, 2))
def test_the_linear_bound_holds_for_every_leader_set(instance, opened):
    """A child takes over its parent's cuts, so they are checked there too."""
    problem = locprice.read(instance)
    game, size = game_of(problem), problem.leader_sites
    assume(len(game.leader_required) + opened < size and problem.follower_sites > 0)
    relaxation, values = (
        Relaxation(game, problem.leader_rules, problem.follower_sites, Run().halt_flag),
        BruteForce(instance).values(),
    )
    node = Node(0, problem.leader_rules.status)
    for _ in range(opened + 1):
        relaxation.load(node)
        relaxation.add_cuts(25, -1.0)
        highest = relaxation.linear_bound(node)
        if_closed, if_opened = (highest - loss for loss in relaxation.losses(node))
        for leader, value in values.items():
            if set(node.chosen) <= set(leader):
                share = np.where(np.isin(node.free, leader), if_opened[node.free], if_closed[node.free]).min(
                    initial=highest
                )
                assert relaxation.as_bound(share) >= value * problem.units.denominator
        node = node.with_sites(node.free[0], OPEN)._replace(cuts=relaxation.cuts())


def test_the_bound_sees_that_the_follower_cannot_be_everywhere():
    """Each market has a site of its own. Two sites hold two markets, whatever the other eight could earn."""
    problem = locprice.Competition(1 - np.eye(10), 7 * np.eye(10), leader_sites=2, follower_sites=2)
    relaxation = Relaxation(game_of(problem), problem.leader_rules, 2, Run().halt_flag)
    node = Node(0, problem.leader_rules.status)
    relaxation.load(node)
    relaxation.add_cuts(100, -1.0)
    assert 14 <= relaxation.as_bound(relaxation.linear_bound(node)) < 20


@pytest.mark.parametrize("seed", range(5))
def test_the_simplex_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    problem = locprice.generate("competition", sites=25, leader_sites=5, profit=("falling", "per-market")[seed % 2])
    relaxation = Relaxation(game_of(problem), problem.leader_rules, 3, Run().halt_flag)
    sites = rng.permutation(25)
    node = Node(0, problem.leader_rules.status).with_sites(sites[: seed % 3], OPEN).with_sites(sites[20:], CLOSED)
    relaxation.load(node)
    relaxation.add_cuts(15, -1.0)
    lp = relaxation._lp
    bounds, used = np.column_stack((lp.lower, lp.upper))[: len(lp.objective)], lp.idle != UNUSED
    optimum = -linprog(-lp.objective, lp.matrix[used], lp.limit[used], bounds=bounds).fun
    assert relaxation.linear_bound(node) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("profit", ["falling", "per-market"])
def test_a_stopped_proof_has_a_bound_above_any_plan(profit):
    problem = locprice.generate("competition", sites=90, markets=90, leader_sites=9, follower_sites=4, profit=profit)
    result = locprice.solve(problem, time_limit=0.4, threads=1)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound >= locprice.solve(problem, "search", iterations=5000, threads=1).objective


@pytest.mark.parametrize(("sets_left", "has_stalled"), [(0.999, False), (0.5, False), (0.999, True)])
def test_auto_searches_less_near_the_end_of_the_proof_or_once_the_search_stalls(sets_left, has_stalled, monkeypatch):
    share = method.AUTO.closing_search_share if has_stalled or sets_left < 0.9 else method.AUTO.search_share
    now, slices, searches = [0.0], [], []

    def advance(_, seconds):
        slices.append(seconds)
        now[0] += seconds

    def search(_, phase):
        searches.append(phase.remaining())
        now[0] += searches[-1]

    monkeypatch.setattr(Run, "elapsed", lambda _: now[0])
    monkeypatch.setattr(method.LeaderProof, "search", search)
    monkeypatch.setattr(method.Search, "has_stalled", lambda _: has_stalled)
    monkeypatch.setattr(method.TreeProver, "advance", advance)
    monkeypatch.setattr(method.LeaderProof, "_open_sets", lambda *_: int(1e18 * sets_left ** len(slices)))
    for time_limit in (60, 6000):
        now[0], slices[:], searches[:] = 0.0, [], []
        auto(locprice.generate("competition"), Run(time_limit=time_limit))
        assert (searches[0], slices[:5]) == (method.AUTO.first_seconds, pytest.approx([0.25, 0.5, 1, 2, 4]))
        assert sum(searches) / sum(slices) == pytest.approx(share, rel=0.05)


def test_the_gap_stops_a_proof():
    problem = locprice.generate("competition", sites=60, leader_sites=9, follower_sites=9, profit="per-market")
    result = locprice.solve(problem, "exact", gap=0.3, threads=1)
    assert result.stopped_by == "gap"
    assert 0 < result.gap <= 0.3
