"""The goals `coverage`, `worst` and `sites`: against the brute force, and each bound against enumeration."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse import csr_array

import locprice
from locprice.location.engines.covering import decomposition, groups, max_cover, patterns, set_cover
from locprice.location.engines.covering.relaxation import relax, relax_coverage
from locprice.runtime.run import Run
from tests.location import brute_force, ruled
from tests.location.strategies import instances

GOALS = ("coverage", "worst", "sites")
NEVER = np.zeros(1, dtype=bool)


@contextmanager
def as_if_large():
    """Customers are added as they are needed, matrices are built in blocks, and no table of swaps is kept."""
    small = {"sites.MOST_PAIRS": 0, "worst.MOST_PAIRS": 0, "coverage.MANY_PAIRS": 0, "matrix.BLOCK": 9}
    small |= {"ruled.MOST_PAIRS": 0}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (small | {"max_cover.MOST_COMPARED": 0, "max_cover_proof.MOST_CELLS": 0}).items():
            patch.setattr(f"locprice.location.engines.covering.{name}", value)
        yield


def on_a_map(goal, sites=60, customers=300, seed=0, **fields):
    rng = np.random.default_rng(seed)
    cost = {"system": "xy", "sites": rng.random((sites, 2)), "customers": rng.random((customers, 2)), "decimals": 3}
    rules = {"coverage": {"open": 9, "radius": 0.19}, "worst": {"open": 9}, "sites": {"radius": 0.26}}[goal]
    return locprice.Location(cost, goal=goal, **rules | fields)


def random_matrix(rng, rows, columns):
    flags = rng.random((rows, columns)) < 0.25
    flags[np.arange(rows), rng.integers(columns, size=rows)] = True
    return flags, csr_array(flags.astype(np.int8))


def all_choices(width):
    return np.array(list(itertools.product((False, True), repeat=width)))


@given(instances(goals=GOALS, most_sites=7, most_customers=9))
def test_agrees_with_brute_force(instance):
    location, optimum = locprice.Location(**instance), brute_force.optimum(instance)
    results = [locprice.solve(location, threads=1), locprice.solve(location, "exact", threads=1, iterations=0)]
    with as_if_large():
        results.append(locprice.solve(location, "exact", threads=1, iterations=0))
    for result in results:
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.objective == (None if optimum is None else pytest.approx(float(optimum), rel=1e-12))
    assert locprice.solve(location, "search", threads=1, iterations=40).objective == results[0].objective


@pytest.mark.parametrize("goal", GOALS)
def test_site_rules_agree_with_brute_force(goal):
    engines = set()
    for seed in range(60):
        instance = ruled.random_instance(np.random.default_rng(seed), goal)
        location, optimum = locprice.Location(**instance), ruled.optimum(instance)
        expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(float(optimum), rel=1e-12))
        engines.add(location.family.engine_for(location).name)
        results = [locprice.solve(location, threads=1)]
        with as_if_large():
            results.append(locprice.solve(location, threads=1, iterations=0, options={"engine": "ruled-cover"}))
        assert [(result.status, result.objective) for result in results] == [expected] * 2, seed
        assert locprice.solve(location, "search", threads=1, iterations=300).objective == expected[1], seed
    assert len(engines) == 2


def test_set_cover_takes_closing_costs_that_outweigh_the_fees():
    for seed in range(30):
        rng, ids = np.random.default_rng(seed), list("123456")
        instance = {"cost": rng.integers(12, size=(6, 8)).tolist(), "goal": "sites", "sites": ids, "radius": 6}
        instance |= {"opening_cost": rng.integers(9, size=6).tolist(), "existing": ids[: 1 + seed % 6]}
        instance["closing_cost"] = rng.integers(25, size=6).tolist()
        result = locprice.solve(locprice.Location(**instance), iterations=seed % 2 * 20, threads=1)
        optimum = ruled.optimum(instance)
        assert (result.engine, result.objective, result.bound) == ("set-cover", optimum, optimum), seed


@pytest.mark.parametrize("method", ["auto", "search"])
def test_no_open_site_covers_nobody_and_serves_nobody(method):
    assert locprice.solve(on_a_map("coverage", open=0), method).objective == 0
    assert locprice.solve(on_a_map("worst", open=0), method).status == "infeasible"


def test_a_radius_just_below_the_least_worst_trip_is_infeasible():
    least = locprice.solve(on_a_map("worst")).objective
    assert locprice.solve(on_a_map("worst", radius=least), iterations=0).objective == least
    assert locprice.solve(on_a_map("worst", radius=round(least - 0.001, 3))).status == "infeasible"
    assert locprice.solve(on_a_map("sites", radius=round(least - 0.001, 3))).objective > 9
    assert locprice.solve(on_a_map("coverage", radius=least)).objective == 300


def test_fees_too_fine_for_floats_are_settled():
    """The 12 lines of the affine plane of order 3 need 5 of its 9 points, though the relaxation needs only 3."""
    points = list(itertools.product(range(3), repeat=2))
    lines = [line for line in itertools.combinations(points, 3) if not (np.sum(line, axis=0) % 3).any()]
    instance = {"cost": [[0 if point in line else None for line in lines] for point in points], "goal": "sites"}
    instance |= {"radius": 0, "opening_cost": [10**13 + k * k % 7 for k in range(9)]}
    result = locprice.solve(locprice.Location(**instance), iterations=0)
    assert (result.status, result.objective) == ("optimal", brute_force.optimum(instance))


@pytest.mark.parametrize("goal", GOALS)
def test_a_search_repeats_and_keeps_its_start(goal):
    location = on_a_map(goal)
    first, second = (locprice.solve(location, "search", iterations=8, threads=2, seed=5) for _ in range(2))
    assert first.plan == second.plan
    best = locprice.solve(location)
    assert locprice.solve(location, "search", iterations=1, start=best).objective == best.objective


@pytest.mark.parametrize("goal", GOALS)
def test_workers_and_a_gap_agree_with_the_proof(goal):
    location = on_a_map(goal, seed=1)
    best = locprice.solve(location, threads=2)
    with ThreadPoolExecutor(2) as workers:
        shared = locprice.solve(location, "exact", iterations=0, executor=workers)
    assert (shared.status, shared.objective) == (best.status, best.objective) == ("optimal", best.bound)
    loose = locprice.solve(location, iterations=0, gap=0.2, threads=1)
    assert loose.gap <= 0.2
    assert min(loose.objective, loose.bound) <= best.objective <= max(loose.objective, loose.bound)


@pytest.mark.parametrize("goal", GOALS)
def test_a_radius_that_spans_the_map_needs_few_of_its_pairs(goal, monkeypatch):
    location = on_a_map(goal, 1000, 12_000, radius=0.9, **({} if goal == "sites" else {"open": 3}))
    trips, built = type(location.units.trips), []
    within = trips.within
    monkeypatch.setattr(trips, "within", lambda *given: built.append(within(*given)) or built[-1])
    assert locprice.solve(location, threads=1).status == "optimal"
    assert sum(len(pairs.cost) for pairs in built) < 1000 * 12_000 / 10


@pytest.mark.parametrize("seed", range(20))
def test_reductions_and_reduced_costs_keep_the_cheapest_cover(seed):
    rng = np.random.default_rng(seed)
    (flags, matrix), fee, choices = random_matrix(rng, 22, 11), rng.integers(seed % 2, 5, 11), all_choices(11)
    least = (choices @ fee)[(choices @ flags.T).all(axis=1)].min()
    problem = set_cover.reduced(matrix, fee, np.zeros(11, dtype=bool), NEVER)
    covers = [c for c in all_choices(len(problem.fee)).astype(bool) if flags[:, problem.opened(c)].any(axis=1).all()]
    assert min(fee[problem.opened(cover)].sum() for cover in covers) == least
    relaxed = relax(problem, 99, Run())
    for cover in covers:
        against = np.where(cover, relaxed.reduced_cost, -relaxed.reduced_cost)
        assert relaxed.bound + against.max(initial=0) <= problem.fee[cover].sum()


@pytest.mark.parametrize("seed", range(20))
def test_a_group_finds_its_best_pattern_or_else_bounds_it(seed):
    rng = np.random.default_rng(seed)
    (flags, matrix), weight = random_matrix(rng, 150, 10), rng.integers(1, 10 ** (1 + seed % 9), 150)
    group, left_out = groups.packed(matrix, weight)
    price, choices = rng.uniform(0.2, 0.7, 10) * (weight @ flags), all_choices(10)
    best = ((choices @ flags.T) @ weight - choices @ price).max()
    exact, cut_short = (patterns.highest(group, price, 0.0, nodes, NEVER)[0] for nodes in (10**6, 2))
    assert best - left_out - 1e-9 * best <= exact <= best * (1 + 1e-9)
    assert cut_short >= exact * (1 - 1e-9)
    assert left_out <= 0.01 * weight.sum()


def test_the_decomposition_closes_much_of_the_gap_and_no_more(monkeypatch):
    monkeypatch.setattr(decomposition, "LEVELS", ((1.7, 2),))
    location = on_a_map("coverage", 90, 1500, seed=1, open=12, radius=0.17)
    optimum, trips, run = locprice.solve(location).objective, location.units.trips, Run()
    pairs = trips.within(trips.dearest)
    matrix = csr_array((np.ones(len(pairs.site), dtype=np.int8), (pairs.customer, pairs.site)), shape=(1500, 90))
    problem = max_cover.reduced([(matrix, location.units.demand)], 12, location.must_open, NEVER)
    *_, relaxed = relax_coverage(problem, run)
    gap = relaxed.bound - optimum
    assert gap > 3
    assert optimum <= min(decomposition.bounds(problem, relaxed, gap, run)) < optimum + gap / 2
