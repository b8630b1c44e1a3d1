"""Find distances along a road network."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from locprice.io import cache, limits, progress
from locprice.io.links import Links, joined
from locprice.model.arrays import Flags, Floats, Indices
from locprice.runtime.parallel import available_cores

_ENTRIES_PER_BLOCK = 4_000_000
_WORTH_KEEPING, _WORTH_COMPILING = 100_000, 20_000_000
"""From these numbers of origins times nodes, trips are kept on disk, and are found by the compiled search."""
_MOST_THREADS = 4


def graph_of(arcs: Links, nodes: int) -> Any:
    """Return the arcs as a sparse matrix."""
    from scipy.sparse import csr_array

    arcs = arcs.where(np.lexsort((arcs.amount, arcs.keys(nodes))))
    # A sparse matrix would add up parallel roads: keep the shortest.
    arcs = arcs.where((np.diff(arcs.origin, prepend=-1) != 0) | (np.diff(arcs.target, prepend=-1) != 0))
    return csr_array((arcs.amount, (arcs.origin, arcs.target)), shape=(nodes, nodes))


def largest_part(arcs: Links, nodes: int) -> Flags:
    """Return which nodes are in the largest strongly connected part, where each can be reached from any other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(arcs.amount), dtype=bool), (arcs.origin, arcs.target)), shape=(nodes, nodes))
    part = connected_components(graph, connection="strong")[1]
    return part == np.bincount(part).argmax()


def within_reach(graph: Any, origins: Indices, targets: Indices, reach: Floats) -> Iterator[Links]:
    """Yield the shortest way from each origin's node to each target's node, where that is within the target's reach."""
    blocks = _searched(graph, origins, targets, reach)
    if len(origins) * graph.shape[0] < _WORTH_KEEPING:
        yield from blocks
    else:
        sources = graph.indptr, graph.indices, graph.data, origins, targets, reach
        links = Links(*cache.kept(sources, partial(joined, blocks)))
        for first in range(0, len(links.amount), _ENTRIES_PER_BLOCK):
            yield links.where(slice(first, first + _ENTRIES_PER_BLOCK))


def _searched(graph: Any, origins: Indices, targets: Indices, reach: Floats) -> Iterator[Links]:
    rows = _compiled_rows if len(origins) * graph.shape[0] >= _WORTH_COMPILING else _scipy_rows
    done = count = 0
    for lengths in rows(graph, origins, targets, float(reach.max())):
        origin, target = np.nonzero((lengths <= reach) & (lengths < np.inf))
        count += len(origin)
        limits.check("pairs within reach", count, limits.PAIRS)
        yield Links((origin + done).astype(np.int32), target.astype(np.int32), lengths[origin, target])
        done += len(lengths)
        progress.show(f"Finding trips: {done:,} of {len(origins):,} sites")
    progress.show("")


def _scipy_rows(graph: Any, origins: Indices, targets: Indices, limit: float) -> Iterator[Floats]:
    """Yield the matrix of lengths from origins to targets, some rows at a time."""
    from scipy.sparse.csgraph import dijkstra

    step = max(1, _ENTRIES_PER_BLOCK // max(graph.shape[0], len(targets)))
    for first in range(0, len(origins), step):
        yield dijkstra(graph, indices=origins[first : first + step], limit=limit)[:, targets]


def _compiled_rows(graph: Any, origins: Indices, targets: Indices, limit: float) -> Iterator[Floats]:
    """Yield the same matrix a row at a time, from searches on several threads."""
    from locprice.algorithms.shortest_paths import search

    first_arc, head = graph.indptr.astype(np.int32), graph.indices.astype(np.int32)
    nodes, targets = graph.shape[0], targets.astype(np.int32)

    def row(origin: int) -> Floats:
        length = np.full(nodes, np.inf)
        scratch = np.empty(nodes, np.int32), np.zeros(nodes, dtype=bool), np.empty(nodes, np.int32)
        search(first_arc, head, graph.data, origin, targets, limit, length, *scratch)
        return length[None, targets]

    with ThreadPoolExecutor(min(_MOST_THREADS, available_cores())) as pool:
        yield from pool.map(row, origins.tolist())
