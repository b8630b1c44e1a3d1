"""Find the pairs of points that are within a straight-line radius, without trying every pair."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise
from typing import Any

import numpy as np

from locprice.io.links import Links
from locprice.model.arrays import Floats, Indices, Ints

_TILE = 64
"""Targets are tried this many at a time, as neighbours with about the same radius."""
_TILES_PER_BLOCK = 4000
_MOST_THREADS = 4
_SAMPLE = 2000
_FEW = 200_000
"""Trying this many pairs takes a hundredth of the time that loading SciPy's tree does."""


def expected_pairs(origins: Floats, targets: Floats, radius: Floats) -> float:
    """Estimate from a sample how many pairs are within their targets' radii."""
    sample = slice(None, None, max(1, len(targets) // _SAMPLE))
    if _are_few(origins, targets[sample]):
        counts = (_lengths(origins, targets[sample]) <= radius[sample]).sum(axis=0)
    else:
        counts = _tree(origins).query_ball_point(targets[sample], radius[sample], return_length=True)
    return float(counts.mean() * len(targets))


def to_nearest(origins: Floats, targets: Floats) -> Floats:
    """Return how far each origin is from its nearest target."""
    return _lengths(origins, targets).min(axis=1) if _are_few(origins, targets) else _tree(targets).query(origins)[0]


def nearest(origins: Floats, targets: Floats, count: int) -> tuple[Floats, Ints]:
    """Return each origin's `count` nearest targets, after the lengths to them, which are infinite past the last."""
    # Searches call this again and again, so it takes the tree sooner.
    if len(origins) * len(targets) * 10 <= _FEW:
        lengths = _lengths(origins, targets)
        order = np.argsort(lengths, axis=1)[:, : count + 1]
        lengths = np.take_along_axis(lengths, order, 1)
        # Ties are left to the tree, so that they fall the same way at any size.
        if (lengths[:, 1:] > lengths[:, :-1] * (1 + 1e-12)).all():
            missing = (0, 0), (0, max(0, count - len(targets)))
            return (
                np.pad(lengths[:, :count], missing, constant_values=np.inf),
                np.pad(order[:, :count], missing, constant_values=len(targets)),
            )
    return _tree(targets).query(origins, list(range(1, count + 1)))


def pairs(origins: Floats, targets: Floats, radius: Floats, finish: Callable[[Links], Links]) -> Iterator[Links]:
    """Yield the pairs within their targets' radii, by origin and then target, in blocks passed through `finish`."""
    members = _tiles(targets, radius)
    tiled, limit = [axis[members] for axis in targets.T], radius[members]
    origin, tile = _candidates(origins, tiled, limit.max(axis=1))
    # A tile is filled up with repeats of its last member.
    limit[:, 1:][members[:, 1:] == members[:, :-1]] = -1

    def block(span: tuple[int, int]) -> Links:
        here, there = origin[slice(*span)], tile[slice(*span)]
        length = np.sqrt(sum((axis[there] - origins[here, at, None]) ** 2 for at, axis in enumerate(tiled)))
        near = np.flatnonzero(length <= limit[there])
        links = Links(here[near // _TILE], members[there].ravel()[near], length.ravel()[near])
        return finish(links.where(np.argsort(links.keys(len(targets)))))

    cuts = np.unique(np.searchsorted(origin, origin[_TILES_PER_BLOCK::_TILES_PER_BLOCK])).tolist()
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        yield from pool.map(block, pairwise([0, *cuts, len(origin)]))


def _tiles(points: Floats, radius: Floats) -> Indices:
    """Return a row of positions for each tile."""
    # Classes of radius are kept apart, so that one customer who would travel far does not widen a tile.
    classes = np.minimum(2 * np.log2(radius.max() / radius), 40).astype(np.int64)
    across, along = (points[:, axis] for axis in np.argsort(-np.ptp(points, axis=0))[:2])
    rows = []
    for size in np.flatnonzero(np.bincount(classes)):
        group = np.flatnonzero(classes == size)
        group = group[np.argsort(across[group])]
        width = _TILE * math.ceil(math.sqrt(len(group) / _TILE))
        for strip in np.split(group, range(width, len(group), width)):
            rows.append(np.pad(strip[np.argsort(along[strip])], (0, -len(strip) % _TILE), "edge"))
    return np.concatenate(rows).astype(np.int32).reshape(-1, _TILE)


def _candidates(origins: Floats, tiled: list[Floats], radius: Floats) -> tuple[Indices, Ints]:
    """Return each origin, in order, with each tile that may hold a target near it."""
    low, high = (np.column_stack([end(axis, axis=1) for axis in tiled]) for end in (np.min, np.max))
    # The last term covers the rounding of a centre that is far from zero.
    reach = (radius + np.linalg.norm(high - low, axis=1) / 2) * (1 + 1e-9) + 1e-14 * np.abs(high).max(axis=1)
    centres = (low + high) / 2
    if _are_few(origins, centres):
        near, tile = np.nonzero(_lengths(origins, centres) <= reach)
        return near.astype(np.int32), tile
    found = _tree(origins).query_ball_point(centres, reach, return_sorted=False)
    origin = np.fromiter(chain.from_iterable(found), np.int32)
    order = np.argsort(origin, kind="stable")
    return origin[order], np.repeat(np.arange(len(found)), list(map(len, found)))[order]


def _are_few(origins: Floats, targets: Floats) -> bool:
    return len(origins) * len(targets) <= _FEW


def _lengths(origins: Floats, targets: Floats) -> Floats:
    """Return the length from each origin, by row, to each target."""
    return np.sqrt(sum((here[:, None] - there) ** 2 for here, there in zip(origins.T, targets.T, strict=True)))


def _tree(points: Floats) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points)
