"""From split flows to single sources: a local search for the generalized assignment problem.

At the transportation problem's prices u, an assignment costs the optimum of that problem, plus its arcs' reduced costs,
plus u_i for each unit of capacity left idle. The search allows overloads at a weight per site, which rises while the
site is overloaded and falls when none is. Its moves shift a customer, which may eject a second one to any other site.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.flow.network import Network
from locprice.algorithms.flow.transport import NONE, Arcs
from locprice.algorithms.random_state import RandomState, uniform
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel

MOST_EJECTED = 16
"""So many of a site's customers, in turn, are tried for one ejection."""
FIRST_WEIGHT, EXTRA_ROUNDS = 0.2, 400
"""A weight begins at this share of the usual reduced cost. With no assignment yet, there are so many more rounds."""
KEPT = 1 - 1e-9
"""What a move saves is counted at this share, so that rounding cannot make moves cycle."""
RISE, FALL = 0.6, 0.6
"""A weight changes by a random share of itself, up to these."""


class Options(NamedTuple):
    """Customer j has the options first[j]:first[j + 1]: its arcs whose reduced cost leaves hope of a better plan."""

    first: Ints
    arc: Indices
    site: Indices
    cost: Floats


class Assignment(NamedTuple):
    """An assignment holds each customer's present and best option, and each site's overload and its weight."""

    option: Indices
    best: Indices
    following: Indices
    preceding: Indices
    """These two link the customers of a site who have other options in a ring."""
    member: Indices
    overload: Ints
    """Negative where there is room."""
    weight: Floats


def new_options(network: Network) -> Options:
    arc, site = np.empty((2, len(network.site)), dtype=np.int32)
    return Options(np.zeros_like(network.first), arc, site, np.empty(len(arc)))


def new_assignment(network: Network) -> Assignment:
    option, best, following, preceding = np.zeros((4, len(network.load)), dtype=np.int32)
    size = len(network.fee)
    return Assignment(
        option, best, following, preceding, np.zeros(size, np.int32), np.zeros(size, np.int64), np.zeros(size)
    )


@inlined
def _charge(state: Assignment, price: Floats, i: int, added: int) -> float:
    """Return what a site's overload or idle capacity would cost with this much more load."""
    overload = state.overload[i] + added
    return max(state.weight[i] * overload, -price[i] * overload)


@inlined
def _join(state: Assignment, j: int, i: int) -> None:
    """Put customer j into the ring of site i."""
    after = state.member[i]
    if after == NONE:
        state.member[i] = state.following[j] = state.preceding[j] = j
    else:
        before = state.preceding[after]
        state.following[j], state.preceding[j] = after, before
        state.following[before] = state.preceding[after] = j


@inlined
def _move(state: Assignment, site: Indices, j: int, load: int, option: int) -> None:
    """Give customer j another option."""
    left, after, before = site[state.option[j]], state.following[j], state.preceding[j]
    state.following[before], state.preceding[after] = after, before
    state.member[left] = NONE if after == j else after
    state.overload[left] -= load
    state.overload[site[option]] += load
    state.option[j] = option
    _join(state, j, site[option])


@inlined
def _improve(load: Ints, price: Floats, options: Options, state: Assignment, j: int) -> bool:
    """Make the best move that begins with customer j, if one gains."""
    own, size = state.option[j], load[j]
    a = options.site[own]
    before_a, after_a = _charge(state, price, a, 0), _charge(state, price, a, -size)
    best, best_option, ejected, ejected_option = 0.0, NONE, NONE, NONE
    for option in range(options.first[j], options.first[j + 1]):
        b = options.site[option]
        before = (options.cost[own] + before_a + _charge(state, price, b, 0)) * KEPT
        change = options.cost[option] - before
        if option == own or change >= best:
            continue
        shift = change + after_a + _charge(state, price, b, size)
        if shift < best:
            best, best_option, ejected = shift, option, NONE
        k = state.member[b]
        if k == NONE or state.overload[b] + size <= 0:
            continue
        for _ in range(MOST_EJECTED):
            partial = change + _charge(state, price, b, size - load[k]) - options.cost[state.option[k]] * KEPT
            if partial < best:
                for other in range(options.first[k], options.first[k + 1]):
                    c, chain = options.site[other], partial + options.cost[other]
                    if c == a:
                        chain += _charge(state, price, a, load[k] - size)
                    else:
                        chain += after_a + _charge(state, price, c, load[k]) - _charge(state, price, c, 0) * KEPT
                    if c != b and chain < best:
                        best, best_option, ejected, ejected_option = chain, option, k, other
            k = state.following[k]
            if k == state.member[b]:
                break
        state.member[b] = k
    if best_option == NONE:
        return False
    _move(state, options.site, j, size, best_option)
    if ejected != NONE:
        _move(state, options.site, ejected, load[ejected], ejected_option)
    return True


@inner
def _round(network: Network, arcs: Arcs, price: Floats, allowance: float, options: Options, state: Assignment) -> None:
    """List the options, and give each customer that of its largest flow."""
    for i in range(len(network.fee)):
        state.member[i], state.overload[i] = NONE, -network.capacity[i]
    size, scale, dummy = 0, 0.0, len(network.fee) - 1
    for j in range(len(network.load)):
        load, largest, least = network.load[j], arcs.first[j], math.inf
        for arc in range(largest, arcs.first[j + 1]):
            largest = arc if arcs.flow[arc] > arcs.flow[largest] else largest
        paid = arcs.cost[largest] + price[arcs.site[largest]]
        for arc in range(arcs.first[j], arcs.first[j + 1]):
            i = arcs.site[arc]
            reduced = max(arcs.cost[arc] + price[i] - paid, 0.0)
            if arc == largest:
                state.option[j] = size
            elif i != dummy:
                least = min(least, reduced)
            if reduced * load <= allowance:
                options.arc[size], options.site[size], options.cost[size] = arc, i, reduced * load
                size += 1
        options.first[j + 1] = size
        state.overload[arcs.site[largest]] += load
        scale += least if least < math.inf else 0.0
        if size - options.first[j] > 1:
            _join(state, j, arcs.site[largest])
    for i in range(len(network.fee)):
        state.weight[i] = FIRST_WEIGHT * (price[i] + scale / len(network.load)) + 1e-9


@kernel
def assign(
    network: Network,
    is_open: Flags,
    arcs: Arcs,
    price: Floats,
    allowance: float,
    rounds: int,
    options: Options,
    state: Assignment,
    random_state: RandomState,
    halt_flag: Flags,
) -> bool:
    """Make the best split flows whole, at an extra cost of at most `allowance`. False if no way is found.

    With no limit to the cost, it goes on past its rounds until it has found one.
    """
    _round(network, arcs, price, allowance, options, state)
    count, is_found = len(network.load), False
    for done in range(rounds + EXTRA_ROUNDS):
        if halt_flag[0] or (done >= rounds and (is_found or allowance < math.inf)):
            break
        j, quiet = int(uniform(random_state) * count), 0
        while quiet < count and not halt_flag[0]:
            has_moved = options.first[j + 1] - options.first[j] > 1 and _improve(network.load, price, options, state, j)
            quiet, j = 0 if has_moved else quiet + 1, j + 1 if j + 1 < count else 0
        extra, fits = 0.0, True
        for i in range(len(is_open)):
            if state.overload[i] > 0:
                state.weight[i] = min(state.weight[i] * (1 + RISE * (0.5 + uniform(random_state))), 1e100)
                fits = False
            elif is_open[i]:
                extra -= price[i] * state.overload[i]
        if not fits:
            continue
        for j in range(count):
            extra += options.cost[state.option[j]]
        if extra < allowance or (extra == allowance and not is_found):
            allowance, is_found = extra, True
            for j in range(count):
                state.best[j] = options.arc[state.option[j]]
            if extra == 0:
                break
        for i in range(len(is_open)):
            state.weight[i] *= 1 - FALL * (0.5 + uniform(random_state))
    if is_found:
        for j in range(count):
            for arc in range(arcs.first[j], arcs.first[j + 1]):
                arcs.flow[arc] = network.load[j] * (arc == state.best[j])
    return is_found
