import numpy as np
import pytest
from hypothesis import given

import locprice
from locprice.competition.classic.swaps import best_swap
from locprice.competition.engines.search.method import Search
from locprice.competition.evaluation.game import game_of
from locprice.competition.plan import Plan
from locprice.runtime.run import Run
from tests.competition.brute_force import BruteForce, instances
from tests.support import cases


@pytest.mark.parametrize("method", ["search", "alternating", "hybrid", "best-market-approx"])
@given(instances(most_sites=7))
def test_every_plan_carries_the_best_reply(method, instance):
    problem = locprice.read(instance)
    if method != "search" and (problem.leader_required or problem.follower_required):
        with pytest.raises(locprice.InputError, match=rf"method {method} cannot honour \w+_required; use auto"):
            locprice.solve(problem, method)
    else:
        BruteForce(instance).confirm(locprice.solve(problem, method, iterations=12, threads=1))


@pytest.mark.parametrize(
    ("instance", "optimum"), cases("competition") + cases("competition-rules") + cases("competition-20x50")
)
def test_search_reaches_the_reference_optima(instance, optimum):
    result = locprice.solve(locprice.read(instance), "search", iterations=10_000, threads=1)
    assert (result.objective, result.bound, result.stopped_by) == (optimum, None, "iterations")


@pytest.mark.parametrize("method", ["search", "alternating", "hybrid"])
def test_a_seed_reproduces_a_run(method):
    problem = locprice.generate("competition", sites=40, leader_sites=5)
    first, second = (locprice.solve(problem, method, iterations=40, seed=3, threads=2) for _ in range(2))
    assert first.plan == second.plan


@pytest.mark.parametrize("method", ["alternating", "hybrid"])
def test_a_cycle_restarts(method):
    result = locprice.solve(locprice.generate("competition"), method, iterations=100)
    assert result.statistics["restarts"] > 0


@given(instances(kinds=("falling", "per-market", "demand"), most_sites=7, rules=("ties", "unreachable")))
def test_the_best_market_guarantee(instance):
    result = locprice.solve(locprice.read(instance), "best-market-approx")
    assert BruteForce(instance).optimum() <= result.bound <= len(instance["cost"][0]) * result.objective * (1 + 1e-12)


@given(instances(kinds=("independent", "falling"), rules=("unreachable",)))
def test_swaps_climb_to_a_local_maximum(instance):
    truth, game, size = BruteForce(instance), game_of(locprice.read(instance)), instance["leader_sites"]
    plan = Plan(np.arange(size), size + np.arange(instance["follower_sites"]))
    while (better := best_swap(game, plan, Run())) is not None:
        assert truth.outcome(*better)[1] > truth.outcome(*plan)[1]
        plan = better
    for newcomer in set(truth.sites) - {*plan.leader, *plan.follower}:
        for leaving in plan.leader:
            assert truth.outcome({*plan.leader, newcomer} - {leaving}, plan.follower)[1] <= truth.outcome(*plan)[1]


def test_a_start_is_kept():
    problem = locprice.generate("competition")
    best = locprice.solve(problem)
    assert locprice.solve(problem, "search", start=best, iterations=1).objective == best.objective


def test_a_search_goes_on_where_it_stopped_until_it_stalls():
    problem = locprice.generate("competition", sites=10, follower_sites=4).replace(follower_required=["1"])
    search, run = Search(problem), Run()
    search.favour(np.eye(10)[0])
    search(run.phase(iterations=40))
    assert not search.has_stalled()
    for _ in range(100):  # Each call is shorter than a round.
        search(run.phase(iterations=40))
    assert search.has_stalled()
    assert run.best_value == BruteForce(problem.to_dict()).optimum()
