"""Solve the transportation problem of given open sites, by successive shortest paths over the sites.

Each site has a price u per unit of load, and every flow goes to a site with the least c_ij + u_i for its customer. So
what is left is to balance the sites. A site passes load to another by moving a customer, and the cheapest such move for
each pair of sites is at the top of a pairing heap. A sink node takes what the sites serve, up to their capacities.
Any prices will do as a start, and those of a similar set of sites save most of the paths.

Of equally short paths, one with the fewest moves is taken, as in Edmonds and Karp's maximum flow. Otherwise a tiny flow
could be passed back and forth, and the number of paths would grow with the loads.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.flow.network import Network
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

SOLVED, TOO_DEAR, HALTED, NEEDS_ROOM = range(4)
NONE, UNLISTED = -1, -2
NOISE = 2.0**-51
"""A reduced cost below this share of its terms is a rounding error. It counts as zero, so that equal paths tie."""


class Arcs(NamedTuple):
    """Arcs are the network's arcs to open sites, with flows. Costs are per unit of load, or in all if it has none."""

    first: Ints
    site: Indices
    customer: Indices
    cost: Floats
    flow: Ints
    following: Indices
    """The next arc in the list of those with flow to the same site."""


class Nodes(NamedTuple):
    """The nodes of the shortest paths are the sites, the dummy and then the sink."""

    price: Floats
    excess: Ints
    served: Ints
    """The flow on to the sink."""
    first_arc: Indices
    first_heap: Indices
    distance: Floats
    hops: Indices
    """The arcs on the path to a node, which break ties of distance. A deficit has 0, as it ends the search."""
    previous: Indices
    move: Indices
    queue: Indices


class Heaps(NamedTuple):
    """Heaps hold the moves of a customer from one arc to another.

    A site has a list of heaps. An entry of that list has the heap's site as its `target`, and its top as its `child`.
    """

    cost: Floats
    source: Indices
    target: Indices
    child: Indices
    sibling: Indices
    size: Ints
    heap_to: Indices
    """Scratch, per site."""


def new_arcs(network: Network) -> Arcs:
    size = len(network.site)
    site, customer, following = np.empty((3, size), dtype=np.int32)
    return Arcs(np.zeros_like(network.first), site, customer, np.empty(size), np.empty(size, np.int64), following)


def new_nodes(network: Network) -> Nodes:
    size = len(network.fee) + 1
    excess, served = np.zeros((2, size), dtype=np.int64)
    first_arc, first_heap, hops, previous, move, queue = np.zeros((6, size), dtype=np.int32)
    return Nodes(np.zeros(size), excess, served, first_arc, first_heap, np.zeros(size), hops, previous, move, queue)


def new_heaps(network: Network, size: int) -> Heaps:
    source, target, child, sibling = np.empty((4, size), dtype=np.int32)
    heap_to = np.full(len(network.fee), NONE, dtype=np.int32)
    return Heaps(np.empty(size), source, target, child, sibling, np.zeros(1, dtype=np.int64), heap_to)


@kernel
def start(network: Network, is_open: Flags, width: int, penalty: float, arcs: Arcs, nodes: Nodes) -> float:
    """Send everyone to its cheapest site at the present prices. Return the dual bound, fees included.

    A customer gets its `width` cheapest open sites. Each unit that must be served and is not costs `penalty`.
    """
    dummy, sink, size, bound = len(is_open) - 1, len(is_open), 0, 0.0
    price, excess = nodes.price, nodes.excess
    for i in range(sink + 1):
        excess[i], nodes.first_arc[i], nodes.first_heap[i], nodes.distance[i] = 0, NONE, NONE, math.inf
    price[dummy] = price[sink] = 0.0
    for j in range(len(network.load)):
        load, last, first = network.load[j], network.first[j + 1] - 1, size
        best, least, most = NONE, math.inf, first + (width if load else 1)
        per_unit = float(max(load, 1))
        for arc in range(network.first[j], last):
            if is_open[unsigned(network.site[unsigned(arc)])]:
                arcs.site[size], arcs.cost[size] = network.site[arc], network.cost[arc] / per_unit
                size += 1
                if size == most:
                    break
        if not (network.must_serve[j] and penalty == math.inf) and (load or size == first):
            arcs.site[size] = dummy
            arcs.cost[size] = network.cost[last] / per_unit + (penalty if network.must_serve[j] else 0.0)
            size += 1
        arcs.first[j + 1] = size
        for arc in range(first, size):
            i = arcs.site[arc]
            arcs.customer[arc], arcs.flow[arc], arcs.following[arc] = j, 0, UNLISTED
            priced = arcs.cost[arc] + (price[i] if load else 0.0)
            if priced < least or (
                priced == least and excess[arcs.site[best]] + load > network.capacity[arcs.site[best]]
            ):
                best, least = arc, priced
        if best == NONE:
            return math.inf
        bound += least * per_unit
        if load:
            i = arcs.site[best]
            arcs.flow[best], arcs.following[best], nodes.first_arc[i] = load, nodes.first_arc[i], best
            excess[i] += load
            excess[sink] -= load
    for i in range(sink):
        served = 0
        if is_open[i]:
            served = network.capacity[i] if price[i] > 0 else min(excess[i], network.capacity[i])
            bound += network.fee[i] - price[i] * served
        nodes.served[i] = served
        excess[i] -= served
        excess[sink] += served
    return bound


@inlined
def _meld(heaps: Heaps, one: int, other: int) -> int:
    """Join two heaps, and return the top."""
    if one == NONE or other == NONE:
        return max(one, other)
    if heaps.cost[other] < heaps.cost[one]:
        one, other = other, one
    heaps.sibling[other], heaps.child[one] = heaps.child[one], other
    return one


@inlined
def _popped(heaps: Heaps, top: int) -> int:
    """Remove the top and return the new one. The children are melded in pairs, and those from last to first."""
    child, pairs = heaps.child[top], NONE
    while child != NONE:
        second = heaps.sibling[child]
        rest = NONE if second == NONE else heaps.sibling[second]
        pair = _meld(heaps, child, second)
        heaps.sibling[pair], pairs, child = pairs, pair, rest
    top = NONE
    while pairs != NONE:
        rest = heaps.sibling[pairs]
        top, pairs = _meld(heaps, top, pairs), rest
    return top


@inner
def _add_moves(arcs: Arcs, heaps: Heaps, first_arc: Indices, first_heap: Indices, i: int) -> bool:
    """Put the moves of the customers who have come to site i into its heaps. False if there is no room."""
    heap = first_heap[i]
    while heap != NONE:
        heaps.heap_to[heaps.target[heap]], heap = heap, heaps.sibling[heap]
    size = heaps.size[0]
    while first_arc[i] != NONE:
        source = first_arc[i]
        j = arcs.customer[source]
        if size + 2 * (arcs.first[j + 1] - arcs.first[j]) > len(heaps.cost):
            return False
        first_arc[i], arcs.following[source] = arcs.following[source], UNLISTED
        for target in range(arcs.first[j], arcs.first[j + 1]):
            if target == source:
                continue
            k = arcs.site[target]
            heap = heaps.heap_to[k]
            if heap == NONE:
                heaps.target[size], heaps.child[size], heaps.sibling[size] = k, NONE, first_heap[i]
                heap = heaps.heap_to[k] = first_heap[i] = size
                size += 1
            heaps.cost[size] = arcs.cost[target] - arcs.cost[source]
            heaps.source[size], heaps.target[size], heaps.child[size] = source, target, NONE
            heaps.child[heap] = _meld(heaps, heaps.child[heap], size)
            size += 1
    heaps.size[0], heap = size, first_heap[i]
    while heap != NONE:
        heaps.heap_to[heaps.target[heap]], heap = NONE, heaps.sibling[heap]
    return True


@inlined
def _reach(nodes: Nodes, tail: int, head: int, cost: float, move: int, reached: int) -> int:
    """Relax an arc, and return how many nodes are now reached."""
    reduced = cost + nodes.price[head] - nodes.price[tail]
    is_tight = reduced <= NOISE * (abs(cost) + nodes.price[head] + nodes.price[tail])
    distance = nodes.distance[tail] + (0.0 if is_tight else reduced)
    if distance < nodes.distance[head]:
        if nodes.distance[head] == math.inf:
            nodes.queue[reached] = head
            reached += 1
        nodes.distance[head], nodes.previous[head], nodes.move[head] = distance, tail, move
        nodes.hops[head] = 0 if nodes.excess[head] < 0 else nodes.hops[tail] + 1
    return reached


@inlined
def _augment(capacity: Ints, arcs: Arcs, nodes: Nodes, heaps: Heaps, origin: int, end: int) -> None:
    """Send as much load as the path from `origin` to `end` can carry."""
    sink, amount, head = len(capacity), min(nodes.excess[origin], -nodes.excess[end]), end
    while head != origin:
        tail = nodes.previous[head]
        if head == sink:
            amount = min(amount, capacity[tail] - nodes.served[tail])
        elif tail == sink:
            amount = min(amount, nodes.served[head])
        else:
            source, arrival = heaps.source[nodes.move[head]], nodes.move[tail]
            # A customer who only passes through a site is not limited by the flow that it has there.
            if arrival == NONE or heaps.target[arrival] != source:
                amount = min(amount, arcs.flow[source])
        head = tail
    nodes.excess[origin] -= amount
    nodes.excess[end] += amount
    head = end
    while head != origin:
        tail = nodes.previous[head]
        if head == sink:
            nodes.served[tail] += amount
        elif tail == sink:
            nodes.served[head] -= amount
        else:
            target = heaps.target[nodes.move[head]]
            if not arcs.flow[target] and arcs.following[target] == UNLISTED:
                arcs.following[target], nodes.first_arc[head] = nodes.first_arc[head], target
            arcs.flow[heaps.source[nodes.move[head]]] -= amount
            arcs.flow[target] += amount
        head = tail


@kernel
def balance(capacity: Ints, arcs: Arcs, nodes: Nodes, heaps: Heaps, allowance: float, halt_flag: Flags) -> int:
    """After `start`, move every excess to a deficit. TOO_DEAR if that is impossible, or costs more than `allowance`."""
    sink, queue, distance, hops, excess = len(capacity), nodes.queue, nodes.distance, nodes.hops, nodes.excess
    heaps.size[0] = 0
    for origin in range(sink + 1):
        while excess[origin] > 0:
            if halt_flag[0]:
                return HALTED
            queue[0], distance[origin], settled, reached = origin, 0.0, 0, 1
            hops[origin], nodes.move[origin] = 0, NONE
            while True:
                if settled == reached:
                    return TOO_DEAR
                best = settled
                for spot in range(settled + 1, reached):
                    node, least = queue[spot], distance[queue[best]]
                    if distance[node] < least or (distance[node] == least and hops[node] < hops[queue[best]]):
                        best = spot
                i = queue[best]
                queue[best], queue[settled] = queue[settled], i
                if excess[i] < 0:
                    break
                settled += 1
                if i == sink:
                    for k in range(sink):
                        if nodes.served[k] > 0:
                            reached = _reach(nodes, sink, k, 0.0, NONE, reached)
                    continue
                if nodes.served[i] < capacity[i]:
                    reached = _reach(nodes, i, sink, 0.0, NONE, reached)
                    if excess[sink] < 0 and distance[sink] == distance[i]:
                        continue  # The sink is next, and ends the path.
                if nodes.first_arc[i] != NONE and not _add_moves(arcs, heaps, nodes.first_arc, nodes.first_heap, i):
                    return NEEDS_ROOM
                heap = nodes.first_heap[i]
                while heap != NONE:
                    move = heaps.child[heap]
                    while move != NONE and not arcs.flow[heaps.source[move]]:
                        move = heaps.child[heap] = _popped(heaps, move)
                    if move != NONE:
                        reached = _reach(nodes, i, heaps.target[heap], heaps.cost[move], move, reached)
                    heap = heaps.sibling[heap]
            for spot in range(settled):
                rise = distance[i] - distance[queue[spot]]
                nodes.price[queue[spot]] += rise
                allowance -= rise * excess[queue[spot]]
            if allowance < 0:
                return TOO_DEAR
            for spot in range(reached):
                distance[queue[spot]] = math.inf
            _augment(capacity, arcs, nodes, heaps, origin, i)
    for i in range(sink):
        is_full = nodes.served[i] == capacity[i]
        nodes.price[i] = max(nodes.price[i] - nodes.price[sink], 0.0) if is_full else 0.0
    return SOLVED


@kernel
def totals(network: Network, is_open: Flags, arcs: Arcs) -> tuple[float, int]:
    """Return the cost of the sites and the flows, with penalties, and the load that must be served and is not."""
    cost, shortfall = 0.0, 0
    for i in range(len(is_open)):
        cost += network.fee[i] * is_open[i]
    for j in range(len(network.load)):
        amount = 0
        for arc in range(arcs.first[j], arcs.first[j + 1]):
            amount = arcs.flow[arc] if network.load[j] else 1
            cost += arcs.cost[arc] * amount
        if network.must_serve[j] and arcs.site[arcs.first[j + 1] - 1] == len(is_open) - 1:
            shortfall += amount
    return cost, shortfall
