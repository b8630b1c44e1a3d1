"""Dijkstra's method for large road networks. It stops at the last target, and unlike SciPy's, it runs on threads."""

import numpy as np

from locprice.model.arrays import Flags, Floats, Indices
from locprice.runtime.jit import kernel, unsigned


@kernel
def search(
    first_arc: Indices,
    head: Indices,
    amount: Floats,
    source: int,
    limit: float,
    is_target: Flags,
    length: Floats,
    heap_length: Floats,
    heap_node: Indices,
) -> None:
    """Fill `length` with the shortest way from `source` to each target that is within `limit`, or else infinity.

    The graph is in compressed rows. The binary heap starts at position 1, and needs two places more than the arcs.
    """
    waiting = 0
    for node in range(len(length)):
        length[node] = np.inf
        waiting += is_target[node]
    length[source], heap_length[1], heap_node[1] = 0.0, 0.0, source
    size = 1
    while size > 0 and waiting > 0:
        here, node = heap_length[1], heap_node[1]
        last_length, last_node = heap_length[unsigned(size)], heap_node[unsigned(size)]
        size -= 1
        hole = 1
        while 2 * hole <= size:
            child = 2 * hole + (heap_length[unsigned(2 * hole + 1)] < heap_length[unsigned(2 * hole)])
            if heap_length[unsigned(child)] >= last_length:
                break
            heap_length[unsigned(hole)] = heap_length[unsigned(child)]
            heap_node[unsigned(hole)] = heap_node[unsigned(child)]
            hole = child
        heap_length[unsigned(hole)], heap_node[unsigned(hole)] = last_length, last_node
        if here > length[unsigned(node)]:
            continue  # A shorter way to this node was found after this one was queued.
        waiting -= is_target[unsigned(node)]
        for arc in range(first_arc[unsigned(node)], first_arc[unsigned(node + 1)]):
            there, other = here + amount[unsigned(arc)], head[unsigned(arc)]
            if there < length[unsigned(other)] and there <= limit:
                length[unsigned(other)] = there
                size += 1
                hole = size
                while hole > 1 and heap_length[unsigned(hole >> 1)] > there:
                    parent = hole >> 1
                    heap_length[unsigned(hole)] = heap_length[unsigned(parent)]
                    heap_node[unsigned(hole)] = heap_node[unsigned(parent)]
                    hole = parent
                heap_length[unsigned(hole)], heap_node[unsigned(hole)] = there, other
