import numpy as np
import pytest
from pyproj import Geod

from locprice import InputError
from locprice.io import distances, nearby
from locprice.io.links import joined


@pytest.fixture(params=[0, 10**9], ids=["tree", "every pair"])
def _either_way(request, monkeypatch):
    monkeypatch.setattr(nearby, "_FEW", request.param)


def as_matrix(origins, targets, reach, on_earth):
    links = joined(distances.within_reach(origins, targets, reach, on_earth=on_earth))
    assert (np.diff(links.origin * len(targets) + links.target) > 0).all()
    matrix = np.full((len(origins), len(targets)), np.inf)
    matrix[links.origin, links.target] = links.amount
    return matrix


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("centre", [(0, 0), (45, 179.5), (-60, 20), (89, 0)])
@pytest.mark.parametrize("spread", [1e-6, 0.05, 3, 180])
def test_geodesics_match_pyproj_to_a_millimetre(centre, spread, monkeypatch):
    monkeypatch.setattr(nearby, "_TILES_PER_BLOCK", 20)
    random = np.random.default_rng(0)
    points = centre + random.uniform(-spread, spread, (120, 2))
    points = np.column_stack((points[:, 0].clip(-90, 90), (points[:, 1] + 180) % 360 - 180))
    one, other = np.repeat(points[:40], 120, axis=0), np.tile(points, (40, 1))
    exact = Geod(ellps="WGS84").inv(one[:, 1], one[:, 0], other[:, 1], other[:, 0])[2].reshape(40, 120) / 1000
    reach = exact.max() * random.uniform(0.1, 1.1, 120)
    expected = np.where(exact <= reach, exact, np.inf)
    np.testing.assert_allclose(as_matrix(points[:40], points, reach, True), expected, rtol=0, atol=1e-6)


@pytest.mark.usefixtures("_either_way")
def test_plane_distances_with_ties_and_extreme_reach():
    random = np.random.default_rng(1)
    points = random.integers(0, 12, (200, 2)).astype(float)
    reach = random.choice([0, 1, 5, 10, np.inf], 200)
    exact = np.linalg.norm(points[:30, None] - points, axis=2)
    assert np.array_equal(as_matrix(points[:30], points, reach, False), np.where(exact <= reach, exact, np.inf))


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(("offset", "reaches"), [(0, [0, 3, 4]), (1e14, [0, 3, 4]), (0, [3, 300]), (0, [0])])
def test_many_tiles_miss_no_pair(offset, reaches, monkeypatch):
    monkeypatch.setattr(nearby, "_TILES_PER_BLOCK", 7)
    random = np.random.default_rng(3)
    origins, targets = (offset + random.integers(0, 200, (count, 2)).astype(float) for count in (150, 3001))
    reach = random.choice(reaches, len(targets)).astype(float)
    exact = np.linalg.norm(origins[:, None] - targets, axis=2)
    assert np.array_equal(as_matrix(origins, targets, reach, False), np.where(exact <= reach, exact, np.inf))


@pytest.mark.usefixtures("_either_way")
def test_nothing_within_reach():
    assert np.isinf(as_matrix(np.zeros((1, 2)), np.ones((1, 2)), np.ones(1), False)).all()


@pytest.mark.parametrize("has_ties", [False, True])
@pytest.mark.parametrize(("axes", "count"), [(2, 1), (3, 4), (2, 41)])
def test_few_points_give_exactly_what_the_tree_does(axes, count, has_ties, monkeypatch):
    random = np.random.default_rng(4)
    origins, targets = (random.uniform(0, 9, (size, axes)).round(0 if has_ties else 12) for size in (300, 40))
    radius = random.uniform(0.5, 5, 40)

    def answers():
        found = joined(nearby.pairs(origins, targets, radius, lambda links: links))
        return [
            *found,
            *nearby.nearest(origins, targets, count),
            nearby.to_nearest(origins, targets),
            np.array(nearby.expected_pairs(origins, targets, radius)),
        ]

    direct = answers()
    monkeypatch.setattr(nearby, "_FEW", 0)
    for ours, theirs in zip(direct, answers(), strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


def test_too_many_pairs_are_refused_before_any_is_built():
    points = np.random.default_rng(2).random((20_000, 2))
    with pytest.raises(InputError, match="400,000,000 pairs"):
        next(distances.within_reach(points, points, np.full(20_000, 9.0), on_earth=False))
