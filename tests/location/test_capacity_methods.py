"""The methods under capacities, against the brute force."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice import Location
from tests.location import brute_force
from tests.location.strategies import GOALS, instances
from tests.soak.capacities import assert_valid, scattered, with_little_room


@pytest.mark.parametrize("single_source", [False, True])
@pytest.mark.parametrize("goal", GOALS)
@settings(max_examples=settings().max_examples * 2 // 5)
@given(data=st.data())
def test_the_optimum_is_proved(goal, single_source, data):
    instance = data.draw(instances([goal], capacities=True, single_source=single_source))
    iterations = data.draw(st.sampled_from([0, 5]))
    result = locprice.solve(Location(**instance), "exact", threads=1, iterations=iterations)
    assert_valid(instance, result, brute_force.optimum(instance), is_proved=True)


@settings(max_examples=settings().max_examples // 2)
@given(instances(capacities=True))
def test_the_search_gives_a_valid_plan_and_bound(instance):
    result = locprice.solve(Location(**instance), "search", threads=1, iterations=30)
    assert_valid(instance, result, brute_force.optimum(instance))


@pytest.mark.parametrize("single_source", [False, True])
@pytest.mark.parametrize("goal", GOALS)
def test_districts_and_a_core_of_near_sites_stay_valid(goal, single_source):
    instance = scattered(np.random.default_rng(3), goal, single_source, sites=14, customers=30)
    optimum = locprice.solve(Location(**instance), threads=1)
    assert optimum.status == "optimal"
    with with_little_room():
        searched = locprice.solve(Location(**instance), "search", threads=1, iterations=25)
        bounded = locprice.solve(Location(**instance), threads=1, iterations=2, gap=0.02, time_limit=0.5)
    assert searched.objective == pytest.approx(optimum.objective, rel=0.25)
    assert_valid(instance, bounded, optimum.objective)


@pytest.mark.parametrize("goal", GOALS)
def test_capacities_that_do_not_bind_need_no_work_of_their_own(goal, monkeypatch):
    instance = scattered(np.random.default_rng(0), goal, True, sites=15, customers=40) | {"capacity": None}
    free = locprice.solve(Location(**instance), threads=1)
    monkeypatch.setattr("locprice.location.engines.capacitated.solver.Solver.search", None)
    monkeypatch.setattr("locprice.location.engines.capacitated.solver.Solver.advance", None)
    limited = locprice.solve(Location(**instance | {"capacity": sum(instance["load"]) - 1}), threads=1)
    assert (limited.status, limited.objective) == ("optimal", free.objective)
    assert len(limited.plan["flows"]) == len(limited.plan["assignment"])


@pytest.fixture(scope="module")
def clusters():
    location = Location(**scattered(np.random.default_rng(5), "cost", True, sites=30, customers=45))
    return location, locprice.solve(location, threads=1)


def test_threads_and_a_cluster_prove_the_same(clusters):
    location, alone = clusters
    assert alone.status == "optimal"
    assert alone.statistics["nodes"] > 1
    with ThreadPoolExecutor(2) as executor:
        shared = locprice.solve(location, executor=executor, iterations=0)
    assert shared.statistics["tasks"] > 0
    for result in (shared, locprice.solve(location, threads=2, iterations=0)):
        assert (result.status, result.objective) == ("optimal", alone.objective)


def test_a_gap_ends_the_proof(clusters):
    """The root finds a better plan on the way, and must not prune by a cutoff that the frontier does not know."""
    location, optimum = clusters
    result = locprice.solve(location, threads=1, gap=0.3, iterations=0)
    assert result.stopped_by == "gap"
    assert 0.7 * result.objective <= result.bound <= optimum.objective <= result.objective


def test_a_start_is_kept(clusters):
    location, optimum = clusters
    assert locprice.solve(location, "search", start=optimum, iterations=0).objective == optimum.objective


def test_a_seeded_search_repeats(clusters):
    first, second = (locprice.solve(clusters[0], "search", threads=2, iterations=20, seed=4) for _ in range(2))
    assert first.stopped_by == "iterations"
    assert first.plan == second.plan


@pytest.mark.parametrize("single_source", [False, True])
def test_one_unit_is_told_apart_among_large_amounts(single_source):
    base = 10**14
    cost = [[base, base + 1, base + 3, base], [base + 1, base, base, base + 1], [base + 1, base + 2, base + 1, base]]
    instance = {"cost": cost, "demand": [3, 2, 2, 1], "capacity": 4, "open": 2, "single_source": single_source}
    result = locprice.solve(Location(**instance), threads=1, iterations=0)
    assert (result.status, result.objective, result.gap) == ("optimal", brute_force.optimum(instance), 0)


def test_a_goal_that_ignores_costs_still_gets_short_trips():
    location = Location([[1, 2, 8, 3], [9, 7, 1, 4]], goal="sites", radius=10, capacity=2)
    assert locprice.solve(location).plan["assignment"] == {"1": "1", "2": "1", "3": "2", "4": "2"}


def test_coordinates_give_the_same_as_their_matrix():
    points = np.random.default_rng(1).integers(0, 50, (30, 2))
    matrix = [[math.floor(math.dist(p, q)) for q in points] for p in points]
    coordinates = {"system": "xy", "sites": points, "customers": points, "decimals": 0, "rounding": "down"}
    listed, computed = (locprice.solve(Location(cost, open=4, capacity=8), threads=1) for cost in (matrix, coordinates))
    assert (computed.status, computed.objective) == ("optimal", listed.objective)
