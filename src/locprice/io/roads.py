"""Distances along a road network."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from locprice.io import limits
from locprice.io.links import Links, joined
from locprice.model.arrays import Flags, Floats, Indices

_ENTRIES_PER_BLOCK = 4_000_000


def network(roads: Links, one_way: Flags, nodes: int) -> Any:
    """The graph with every road reversed, since customers travel to sites and the search starts from the sites."""
    from scipy.sparse import csr_array

    arcs = joined([Links(roads.target, roads.origin, roads.amount), roads.where(~one_way)])
    arcs = arcs.where(np.argsort(arcs.amount, kind="stable"))
    # A sparse matrix would add up parallel roads: keep the shortest.
    arcs = arcs.where(np.unique(arcs.origin.astype(np.int64) * nodes + arcs.target, return_index=True)[1])
    return csr_array((arcs.amount, (arcs.origin, arcs.target)), shape=(nodes, nodes))


def within_reach(graph: Any, origins: Indices, targets: Indices, reach: Floats) -> Iterator[Links]:
    """The shortest way from each target's node to each origin's node, where that is within the target's reach."""
    from scipy.sparse.csgraph import dijkstra

    step = max(1, _ENTRIES_PER_BLOCK // max(graph.shape[0], len(targets)))
    count = 0
    for first in range(0, len(origins), step):
        lengths = dijkstra(graph, indices=origins[first : first + step], limit=reach.max())[:, targets]
        origin, target = np.nonzero((lengths <= reach) & (lengths < np.inf))
        count += len(origin)
        limits.check("pairs within reach", count, limits.PAIRS)
        yield Links((origin + first).astype(np.int32), target.astype(np.int32), lengths[origin, target])
