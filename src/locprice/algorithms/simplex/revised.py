"""Solve small programmes with boxed columns inside kernels, by a revised dual simplex.

Changing bounds never spoils such a basis, so each node of a tree starts from its parent's, a few pivots away.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.simplex.basis import (
    ETAS,
    NOISE,
    SMALLEST_PIVOT,
    STALE_AT,
    Basis,
    Matrix,
    exchange,
    express,
    factorise,
    new_basis,
    new_matrix,
    substitute,
    to_columns,
    to_places,
)
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner, unsigned

FEASIBLE = 1e-9
DUAL_FEASIBLE = 1e-7
PIVOTS, INFEASIBLE = range(2)
PIVOTS_PER_SLICE, COLUMNS_PER_SLICE = 5000, 1_000_000


class Programme(NamedTuple):
    """Variables are the columns, then the rows' activities. `level` ends with the objective, to be maximised."""

    matrix: Matrix
    basis: Basis
    objective: Floats
    lower: Floats
    upper: Floats
    level: Floats
    direction: Floats
    weight: Floats
    """Devex estimates of each variable's squared norm in terms of the nonbasic ones."""
    reduced: Floats
    """By place: the objective in terms of the nonbasic variables."""
    room: Floats
    """By place: the signed distance from the variable's bound to its other one."""
    pivot_row: Floats
    steps: Floats
    candidates: Ints
    ratios: Floats
    counters: Ints
    """INFEASIBLE is the variable that showed the last programme to be infeasible, or -1."""


def new_programme(rows: Floats, objective: Floats, dense: int) -> Programme:
    """Return a programme whose first `dense` rows have many entries, and may be changed with `rewrite_row`."""
    matrix, (height, width) = new_matrix(rows, dense), rows.shape
    return Programme(
        matrix,
        new_basis(matrix),
        objective.copy(),
        lower=np.concatenate([np.zeros(width), np.full(height, -np.inf)]),
        upper=np.zeros(width + height),
        level=np.zeros(width + height + 1),
        direction=np.zeros(width + height),
        weight=np.ones(width + height),
        reduced=np.zeros(width),
        room=np.zeros(width),
        pivot_row=np.zeros(width),
        steps=np.zeros(width),
        candidates=np.zeros(width + 1, dtype=np.int64),
        ratios=np.zeros(width),
        counters=np.zeros(2, dtype=np.int64),
    )


def slice_of_work(lp: Programme) -> int:
    """Return as many pivots as take some tens of milliseconds."""
    return min(PIVOTS_PER_SLICE, 1 + COLUMNS_PER_SLICE // (1 + len(lp.objective)))


@inner
def maximise(lp: Programme, cutoff: float) -> bool:
    """Return whether an optimum above `cutoff` was found. It is then `level`."""
    basis = lp.basis
    lp.counters[INFEASIBLE] = -1
    for variable in range(len(lp.weight)):
        lp.weight[variable] = 1.0
    growth = 0.0
    for iteration in range(10 * len(lp.level)):
        is_stale = basis.counters[ETAS] >= basis.counters[STALE_AT]
        if is_stale:
            factorise(basis, lp.matrix, lp.pivot_row)
            copy(lp.objective, lp.reduced)
            to_places(basis, lp.reduced)
        if is_stale or iteration == 0:
            growth = 0.0
            if not _follow_bounds(lp, is_stale):
                reset(basis)
                continue
        to_columns(basis, lp.steps)
        _move(lp, growth)
        if lp.level[-1] <= cutoff:
            return False
        leaving = _most_violated(lp.level, lp.lower, lp.upper, lp.weight)
        if leaving < 0:
            return True
        is_high = lp.level[leaving] > lp.upper[leaving]
        express(basis, lp.matrix, leaving, lp.pivot_row)
        change = (lp.upper[leaving] if is_high else lp.lower[leaving]) - lp.level[leaving]
        place = _entering(lp.pivot_row, lp.reduced, lp.room, lp.steps, lp.candidates, lp.ratios, change)
        if place < 0:
            lp.counters[INFEASIBLE] = leaving
            return False
        growth = lp.weight[leaving] / change**2
        span = lp.upper[leaving] - lp.lower[leaving]
        lp.room[place] = -span if is_high else span
        exchange(basis, place, leaving, lp.pivot_row)
        substitute(basis.etas[basis.counters[ETAS] - 1], place, lp.reduced)
        lp.counters[PIVOTS] += 1
    reset(basis)
    return False


@inlined
def reset(basis: Basis) -> None:
    start_from(basis, basis.is_nonbasic[:0])


@inlined
def start_from(basis: Basis, is_nonbasic: Flags) -> None:
    """Have the next solve start with these variables nonbasic. With none, that is every column."""
    for variable in range(len(basis.is_nonbasic)):
        basis.is_nonbasic[variable] = variable < len(is_nonbasic) and is_nonbasic[variable]
    basis.counters[STALE_AT] = 0


@inlined
def rewrite_row(lp: Programme, row: int, entries: Floats) -> None:
    """Change a dense row. Its activity must be basic, or the next solve must start afresh."""
    activity = 0.0
    for column in range(len(entries)):
        lp.matrix.dense[row, column] = lp.matrix.dense_by_column[column, row] = entries[column]
        activity += entries[column] * lp.level[column]
    lp.level[len(entries) + row] = activity


@inlined
def _follow_bounds(lp: Programme, is_afresh: bool) -> bool:
    """Set `steps` to put each nonbasic variable on the bound that its reduced cost favours. False if one has none."""
    nonbasic, is_bounded = lp.basis.nonbasic, True
    if is_afresh:
        for variable in range(len(lp.level)):
            lp.level[variable] = 0.0
    for place in range(len(nonbasic)):
        variable = unsigned(nonbasic[place])
        lower, upper = lp.lower[variable], lp.upper[variable]
        is_high = (lp.reduced[place] > 0) | (lower == -np.inf)
        step = (upper if is_high else lower) - lp.level[variable]
        lp.room[place] = lower - upper if is_high else upper - lower
        lp.steps[place] = step if abs(step) > NOISE else 0.0
        is_bounded &= (lower > -np.inf) | (lp.reduced[place] > -DUAL_FEASIBLE)
    return is_bounded


@inlined
def _move(lp: Programme, growth: float) -> None:
    """Take the columns' `steps`. A variable's weight rises to `growth` times the square of how far it moves."""
    steps, moving, sparse, width = lp.steps, lp.candidates, lp.matrix.sparse_by_column, len(lp.steps)
    dense_rows, sparse_rows = lp.direction[width:], lp.direction[width + len(lp.matrix.dense) :]
    count, gain = 0, 0.0
    for column in range(width):
        moving[unsigned(count)] = column
        count += abs(steps[column]) > NOISE
    for at in range(count):
        column = unsigned(moving[at])
        step, entries = steps[column], lp.matrix.dense_by_column[column]
        lp.direction[column] = step
        gain += step * lp.objective[column]
        for row in range(len(entries)):
            dense_rows[row] += step * entries[row]
        for entry in range(unsigned(sparse.start[column]), unsigned(sparse.start[moving[at] + 1])):
            sparse_rows[unsigned(sparse.position[entry])] += step * sparse.entry[entry]
    level, direction, weight = lp.level, lp.direction, lp.weight
    for variable in range(len(direction)):
        level[variable] += direction[variable]
        weight[variable] = max(weight[variable], growth * direction[variable] ** 2)
        direction[variable] = 0.0
    level[-1] += gain
    for column in range(width):
        steps[column] = 0.0


@inner
def _most_violated(level: Floats, lower: Floats, upper: Floats, weight: Floats) -> int:
    chosen, worst = -1, 0.0
    for variable in range(len(lower)):
        violation = max(level[variable] - upper[variable], lower[variable] - level[variable])
        if violation > FEASIBLE and violation * violation > worst * weight[variable]:
            chosen, worst = variable, violation * violation / weight[variable]
    return chosen


@inner
def _entering(
    row: Floats, reduced: Floats, room: Floats, steps: Floats, candidates: Ints, ratios: Floats, change: float
) -> int:
    """Make the long-step ratio test: variables too small for the `change` flip, and the next cheapest enters.

    Sets `steps` for the basis after the pivot, where the leaving variable has the entering one's place.
    """
    count = 0
    for place in range(len(row)):
        candidates[unsigned(count)] = place
        count += (abs(row[place]) > SMALLEST_PIVOT) & (row[place] * change * room[place] > 0)
    for at in range(count):
        place = unsigned(candidates[at])
        ratios[at] = (abs(reduced[place]) + NOISE) / abs(row[place])
    left = abs(change)
    while count > 0:
        least, ratio = 0, ratios[0]
        for at in range(count):
            if ratios[at] < ratio:
                least, ratio = at, ratios[at]
        place = candidates[least]
        left -= abs(row[place] * room[place])
        if left <= FEASIBLE:
            steps[place] = change
            return place
        steps[place], room[place] = room[place], -room[place]
        count -= 1
        candidates[least], ratios[least] = candidates[count], ratios[count]
    return -1
