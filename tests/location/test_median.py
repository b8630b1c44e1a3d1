"""The goal `cost`. tests/soak has each part of its proof against the others."""

import numpy as np
import pytest
from hypothesis import given

import locprice
from locprice.location.engines.median import proof, root, search
from tests.location import brute_force, ruled
from tests.location.strategies import instances


@given(instances(goals=("cost",), most_sites=7, most_customers=8))
def test_agrees_with_brute_force(instance):
    location, optimum = locprice.Location(**instance), brute_force.optimum(instance)
    for method, iterations in (("auto", None), ("exact", 0)):
        result = locprice.solve(location, method, threads=1, iterations=iterations)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.objective == (None if optimum is None else pytest.approx(float(optimum), rel=1e-12))
    found = locprice.solve(location, "search", threads=1, iterations=60)
    assert found.objective == result.objective


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_brute_force_under_site_rules(seed):
    rng, options = np.random.default_rng(seed), {"engine": "median"}
    for _ in range(15):
        instance = ruled.random_instance(rng, "cost")
        location, optimum = locprice.Location(**instance), ruled.optimum(instance)
        expected = None if optimum is None else float(optimum)
        for method, iterations in (("auto", None), ("exact", 0)):
            result = locprice.solve(location, method, threads=1, iterations=iterations, options=options)
            assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", expected)
        assert locprice.solve(location, "search", threads=1, iterations=200, options=options).objective == expected


def _points(count, seed=0, **keywords):
    points = np.random.default_rng(seed).integers(1000, size=(count, 2))
    return locprice.Location({"system": "xy", "sites": points, "customers": points, "decimals": 0}, **keywords)


@pytest.mark.parametrize("keywords", [{"open": 4}, {"open": 30}, {"opening_cost": 300}, {"open": 25, "radius": 150}])
def test_coordinates_with_short_lists_prove_what_their_matrix_does(keywords, monkeypatch):
    location = _points(200, **keywords)
    points = location.costs.sites
    matrix = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    expected = locprice.solve(locprice.Location(matrix, **keywords), threads=1)
    monkeypatch.setattr("locprice.location.engines.median.lists.BLOCK", 2000)
    monkeypatch.setattr(search, "ENTRIES", 3000)
    result = locprice.solve(location, threads=2)
    assert (result.status, result.objective) == ("optimal", expected.objective)


def test_a_bound_stays_valid_where_the_lists_cannot_be_long_enough(monkeypatch):
    location = _points(150, open=2)
    least = locprice.solve(location, threads=1).objective
    monkeypatch.setattr("locprice.location.engines.median.lists.BLOCK", 2000)
    monkeypatch.setattr(root, "ENTRIES", 2000)
    result = locprice.solve(location, threads=1, time_limit=0.3)
    assert 0 < result.bound < least <= result.objective


def _triangles(count):
    """In each, any two sites serve all three customers, and half of each site would too."""
    cost = np.full((3 * count, 3 * count), 90.0)
    for first in range(0, 3 * count, 3):
        cost[first : first + 3, first : first + 3] = 90 * np.eye(3)
    return cost


def test_regions_add_up_many_small_gaps(monkeypatch):
    """One tree would need about 2^40 nodes."""
    monkeypatch.setattr(proof, "EXACT", proof.EXACT._replace(first_slice=0.02))
    result = locprice.solve(locprice.Location(_triangles(40), opening_cost=10), "exact", threads=2, time_limit=30)
    assert (result.status, result.objective) == ("optimal", 40 * 20)


def test_a_seeded_search_repeats():
    location = _points(300, open=20)
    one, other = (locprice.solve(location, "search", iterations=30, threads=2, seed=5) for _ in range(2))
    assert one.plan == other.plan
    assert one.objective < 1.02 * locprice.solve(location, threads=1).objective
