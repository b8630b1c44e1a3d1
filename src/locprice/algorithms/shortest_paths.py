"""Find shortest paths in large road networks, by the threshold method. It needs no heap, and runs on threads.

Nodes whose length is within a threshold are scanned in turn, and again if they improve. The others wait. Once no node
within it is left, those lengths are final, and the threshold rises by a step that adapts to the network.
"""

import numpy as np

from locprice.model.arrays import Flags, Floats, Indices
from locprice.runtime.jit import kernel, unsigned

_FEW, _MANY = 0.25, 0.75
"""The step doubles if it frees fewer than this share of the waiting nodes, and halves if it frees more than that."""


@kernel
def search(
    first_arc: Indices,
    head: Indices,
    amount: Floats,
    source: int,
    targets: Indices,
    limit: float,
    length: Floats,
    queue: Indices,
    is_queued: Flags,
    waiting: Indices,
) -> None:
    """Put in `length` the shortest way from `source` to each target that is within `limit`, in compressed rows.

    The last four arrays have a place for each node. `length` starts infinite, and `is_queued` false.
    """
    length[source], queue[0] = 0.0, source
    front, back, waiting_count, settled = 0, 1, 0, 0
    threshold = step = 0.0
    while True:
        while front < back:
            node = queue[unsigned(front % len(queue))]
            front += 1
            is_queued[unsigned(node)] = False
            for arc in range(first_arc[unsigned(node)], first_arc[unsigned(node + 1)]):
                other, there = head[unsigned(arc)], length[unsigned(node)] + amount[unsigned(arc)]
                if there < length[unsigned(other)] and there <= limit:
                    if there <= threshold and not is_queued[unsigned(other)]:
                        queue[unsigned(back % len(queue))], is_queued[unsigned(other)] = other, True
                        back += 1
                    elif length[unsigned(other)] == np.inf:
                        waiting[unsigned(waiting_count)] = other
                        waiting_count += 1
                    length[unsigned(other)] = there
        while settled < len(targets) and length[targets[settled]] <= threshold:
            settled += 1
        least = np.inf
        for at in range(waiting_count):
            if length[unsigned(waiting[at])] > threshold:
                least = min(least, length[unsigned(waiting[at])])
        if least == np.inf or settled == len(targets):
            return
        step = max(step, least - threshold)
        front, back, kept = 0, 0, 0
        for at in range(waiting_count):
            node = waiting[at]
            if length[unsigned(node)] > least + step:
                waiting[unsigned(kept)] = node
                kept += 1
            elif length[unsigned(node)] > threshold:
                queue[unsigned(back)], is_queued[unsigned(node)] = node, True
                back += 1
        threshold, waiting_count = least + step, kept
        step *= 2.0 if back < _FEW * (back + kept) else 0.5 if back > _MANY * (back + kept) else 1.0
