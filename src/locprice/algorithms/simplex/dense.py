"""A dense dual simplex for a small linear programme that gains rows as it is solved.

Maximise c v subject to A v <= b, with every variable between bounds. A node solves such a programme again after every
few cuts, in microseconds, which is less than a call of HiGHS costs. No bound rests on its accuracy: it only proposes
the rows' multipliers, and any that are not negative give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.model.arrays import Array2D, Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner

FEASIBILITY, OPTIMALITY, LEAST_PIVOT = 1e-8, 1e-10, 1e-7
PIVOTS_PER_ROW, PIVOTS_PER_COLUMN = 20, 2
"""A solve is given up after so many pivots."""
UNUSED = -1
ROWS, COLUMNS = range(2)


class Programme(NamedTuple):
    """A programme keeps each row in a slot. Its slack has the slot's number, counted after the structural variables."""

    matrix: Array2D[np.float64]
    limit: Floats
    idle: Ints
    """Per slot: for how many solves its row has had slack, or UNUSED."""
    multiplier: Floats
    objective: Floats
    lower: Floats
    upper: Floats
    value: Floats
    tableau: Array2D[np.float64]
    """[row, column]: how a basic variable changes with a nonbasic one. Fixed variables have no column."""
    reduced: Floats
    """The same for the objective."""
    basic: Ints
    nonbasic: Ints
    size: Ints


def new_programme(objective: Floats, slots: int) -> Programme:
    width = len(objective)
    return Programme(
        matrix=np.zeros((slots, width)),
        limit=np.zeros(slots),
        idle=np.full(slots, UNUSED, np.int64),
        multiplier=np.zeros(slots),
        objective=objective,
        lower=np.zeros(width + slots),
        upper=np.full(width + slots, np.inf),
        value=np.zeros(width + slots),
        tableau=np.zeros((slots, width)),
        reduced=np.zeros(width),
        basic=np.zeros(slots, np.int64),
        nonbasic=np.zeros(width, np.int64),
        size=np.zeros(2, np.int64),
    )


@inner
def start(lp: Programme) -> None:
    """Put each variable at its better bound, which is dual feasible, and take in the rows of the slots in use."""
    lp.size[:] = 0
    for variable, cost in enumerate(lp.objective):
        lp.value[variable] = lp.upper[variable] if cost > 0 else lp.lower[variable]
        if lp.lower[variable] < lp.upper[variable]:
            lp.nonbasic[lp.size[COLUMNS]], lp.reduced[lp.size[COLUMNS]] = variable, cost
            lp.size[COLUMNS] += 1
    for slot, idle in enumerate(lp.idle):
        if idle != UNUSED:
            add_row(lp, slot)


@inlined
def slack(lp: Programme, slot: int, point: Floats) -> float:
    left = lp.limit[slot]
    for variable, coefficient in enumerate(lp.matrix[slot]):
        left -= coefficient * point[variable]
    return left


@inlined
def _add_multiple(target: Floats, factor: float, source: Floats, count: int) -> None:
    for column in range(count):
        target[column] += factor * source[column]


@inner
def add_row(lp: Programme, slot: int) -> None:
    """Take in the row that has been written to a slot."""
    rows, columns, width = lp.size[ROWS], lp.size[COLUMNS], len(lp.objective)
    coefficients, new = lp.matrix[slot], lp.tableau[rows]
    for column in range(columns):
        new[column] = -coefficients[lp.nonbasic[column]] if lp.nonbasic[column] < width else 0.0
    for row in range(rows):
        if lp.basic[row] < width:
            _add_multiple(new, -coefficients[lp.basic[row]], lp.tableau[row], columns)
    lp.basic[rows], lp.value[width + slot], lp.idle[slot] = width + slot, slack(lp, slot, lp.value), 0
    lp.size[ROWS] += 1


@inner
def reprice(lp: Programme) -> None:
    """Keep the basis after the objective or the bounds have changed. Every variable needs both bounds, slacks too.

    Each nonbasic variable moves to the bound that its new reduced cost prefers, so the basis is dual feasible again.
    """
    rows, columns, width = lp.size[ROWS], lp.size[COLUMNS], len(lp.objective)
    for column in range(columns):
        lp.reduced[column] = lp.objective[lp.nonbasic[column]] if lp.nonbasic[column] < width else 0.0
    for row in range(rows):
        if lp.basic[row] < width:
            _add_multiple(lp.reduced, lp.objective[lp.basic[row]], lp.tableau[row], columns)
    for column in range(columns):
        variable = lp.nonbasic[column]
        move = (lp.upper[variable] if lp.reduced[column] > 0 else lp.lower[variable]) - lp.value[variable]
        if move != 0:
            lp.value[variable] += move
            for row in range(rows):
                lp.value[lp.basic[row]] += move * lp.tableau[row, column]


@inner
def drop_idle_rows(lp: Programme, first_slot: int, patience: int) -> None:
    """Count a solve, and free the slots from `first_slot` on whose rows have had slack for more than so many."""
    width = len(lp.objective)
    for variable in lp.nonbasic[: lp.size[COLUMNS]]:
        if variable >= width:
            lp.idle[variable - width] = 0
    for row in range(lp.size[ROWS] - 1, -1, -1):
        slot = lp.basic[row] - width
        if slot >= first_slot:
            lp.idle[slot] += 1
            if lp.idle[slot] > patience:
                lp.size[ROWS] -= 1
                lp.idle[slot], lp.basic[row] = UNUSED, lp.basic[lp.size[ROWS]]
                copy(lp.tableau[lp.size[ROWS], : lp.size[COLUMNS]], lp.tableau[row])


@inner
def _leaving_row(lp: Programme) -> tuple[int, float]:
    """Return the violated row with the steepest edge, or UNUSED, and how far its variable must move."""
    best, steepest = (UNUSED, 0.0), 0.0
    for row in range(lp.size[ROWS]):
        variable, entries = lp.basic[row], lp.tableau[row]
        move = min(max(lp.value[variable], lp.lower[variable]), lp.upper[variable]) - lp.value[variable]
        if abs(move) > FEASIBILITY:
            # Two sums, since each addition waits for the last.
            even = odd = 1e-6
            for column in range(1, lp.size[COLUMNS], 2):
                even += entries[column - 1] ** 2
                odd += entries[column] ** 2
            if move * move > steepest * (even + odd):
                best, steepest = (row, move), move * move / (even + odd)
    return best


@inner
def _entering_column(lp: Programme, row: int, move: float) -> int:
    """Return the column with the largest pivot among those that nearly keep the reduced costs' signs (Harris)."""
    sign, longest, best, largest = 1.0 if move > 0 else -1.0, np.inf, UNUSED, LEAST_PIVOT
    for is_second_pass in range(2):
        for column in range(lp.size[COLUMNS]):
            variable = lp.nonbasic[column]
            direction = (-1.0 if lp.value[variable] > 0.5 else 1.0) * (lp.lower[variable] < lp.upper[variable])
            pivot, cost = sign * direction * lp.tableau[row, column], max(0.0, -direction * lp.reduced[column])
            if not is_second_pass:
                if pivot > LEAST_PIVOT and cost + OPTIMALITY < longest * pivot:
                    longest = (cost + OPTIMALITY) / pivot
            elif pivot > largest and cost <= longest * pivot:
                best, largest = column, pivot
    return best


@inner
def _pivot(lp: Programme, row: int, column: int, move: float) -> None:
    columns, entries = lp.size[COLUMNS], lp.tableau[row]
    leaving, entering, inverse = lp.basic[row], lp.nonbasic[column], 1 / entries[column]
    step = move * inverse
    lp.value[entering] += step
    lp.value[leaving] = lp.lower[leaving] if move > 0 else lp.upper[leaving]
    lp.basic[row], lp.nonbasic[column] = entering, leaving
    for other in range(columns):
        entries[other] *= -inverse
    entries[column] = inverse
    for other in range(lp.size[ROWS] + 1):
        target = lp.tableau[other] if other < lp.size[ROWS] else lp.reduced
        factor = target[column]
        if other != row and factor != 0:
            target[column] = 0
            _add_multiple(target, factor, entries, columns)
            if other < lp.size[ROWS]:
                lp.value[lp.basic[other]] += factor * step


@inner
def solve(lp: Programme, halt_flag: Flags) -> float:
    """Pivot until every row holds, fill in the multipliers, and return the objective. Variables lie in [0, 1]."""
    for _ in range(PIVOTS_PER_ROW * lp.size[ROWS] + PIVOTS_PER_COLUMN * lp.size[COLUMNS]):
        row, move = _leaving_row(lp)
        column = UNUSED if row == UNUSED or halt_flag[0] else _entering_column(lp, row, move)
        if column == UNUSED:
            break
        _pivot(lp, row, column, move)
    lp.multiplier[:] = 0
    for column in range(lp.size[COLUMNS]):
        if lp.nonbasic[column] >= len(lp.objective) and lp.reduced[column] < 0:
            lp.multiplier[lp.nonbasic[column] - len(lp.objective)] = -lp.reduced[column]
    reached = 0.0
    for variable, cost in enumerate(lp.objective):
        reached += cost * lp.value[variable]
    return reached


@inner
def find_ray(lp: Programme) -> bool:
    """Return whether a solve ended at a row that no pivot can mend. If so, make the multipliers that row's dual ray."""
    row, move = _leaving_row(lp)
    if row == UNUSED or _entering_column(lp, row, move) != UNUSED:
        return False
    sign, width = 1.0 if move > 0 else -1.0, len(lp.objective)
    lp.multiplier[:] = 0
    if lp.basic[row] >= width:
        lp.multiplier[lp.basic[row] - width] = max(sign, 0.0)
    for column in range(lp.size[COLUMNS]):
        if lp.nonbasic[column] >= width:
            lp.multiplier[lp.nonbasic[column] - width] = max(-sign * lp.tableau[row, column], 0.0)
    return True
