"""The basis of a small linear programme, factorised so that it can be set up afresh in microseconds.

Variables are the n columns z, then the rows' activities. Those that are nonbasic, t, fill n places and determine z.
Most rows say that one project needs another. They form a triangle, solved by substitution. Each remaining row, and each
later pivot, is one factor of the product form of the inverse: an eta vector.
"""

from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Array2D, Flags, Floats, Ints, starts
from locprice.runtime.jit import inlined, inner, unsigned

SMALLEST_PIVOT = 1e-7
NOISE = 1e-12
UPDATES = 24
"""The most pivots between two factorisations."""
TERMS, ETAS, STALE_AT = range(3)
_OPEN = -1


class Sparse(NamedTuple):
    start: Ints
    position: Ints
    entry: Floats


class Matrix(NamedTuple):
    """The dense rows come first."""

    dense: Array2D[np.float64]
    dense_by_column: Array2D[np.float64]
    sparse: Sparse
    sparse_by_column: Sparse


class Basis(NamedTuple):
    is_nonbasic: Flags
    nonbasic: Ints
    """The variable in each place."""
    scale: Floats
    terms: Array2D[np.int64]
    factors: Floats
    """Substitution: z = scale * t, and then for each term (j, k) in order, z(j) += factor * z(k)."""
    etas: Array2D[np.float64]
    """Each gives the variable that left a place, in terms of the nonbasic variables after it."""
    eta_place: Ints
    counters: Ints
    open_columns: Ints
    """For each nonbasic sparse row, how many of its columns are still undetermined. Negative for the rest."""
    queue: Ints
    is_queued: Flags


def new_matrix(rows: Floats, dense: int) -> Matrix:
    def compressed(table: Floats) -> Sparse:
        line, index = np.nonzero(table)
        return Sparse(starts(line, len(table)), index.astype(np.int64), table[line, index])

    # Copies, since another layout would be compiled afresh.
    return Matrix(rows[:dense].copy(), rows[:dense].T.copy(), compressed(rows[dense:]), compressed(rows[dense:].T))


def new_basis(matrix: Matrix) -> Basis:
    """Every column is nonbasic."""
    (dense, width), sparse, terms = matrix.dense.shape, len(matrix.sparse.start) - 1, len(matrix.sparse.entry)
    return Basis(
        np.arange(width + dense + sparse) < width,
        np.arange(width, dtype=np.int64),
        np.ones(width),
        np.zeros((terms, 2), dtype=np.int64),
        np.zeros(terms),
        np.zeros((width + UPDATES, width)),
        np.zeros(width + UPDATES, dtype=np.int64),
        np.zeros(3, dtype=np.int64),
        np.zeros(sparse, dtype=np.int64),
        np.zeros(max(sparse, width) + 1, dtype=np.int64),
        np.zeros(width, dtype=bool),
    )


@inlined
def add_row(matrix: Matrix, variable: int, factor: float, total: Floats) -> None:
    """Add a multiple of a variable, in terms of the columns."""
    row, sparse = variable - len(total), matrix.sparse
    if row < 0:
        total[variable] += factor
    elif row < len(matrix.dense):
        entries = matrix.dense[row]
        for column in range(len(total)):
            total[column] += factor * entries[column]
    else:
        row -= len(matrix.dense)
        for at in range(unsigned(sparse.start[row]), unsigned(sparse.start[row + 1])):
            total[unsigned(sparse.position[at])] += factor * sparse.entry[at]


@inner
def factorise(basis: Basis, matrix: Matrix, row: Floats) -> None:
    """From `is_nonbasic` alone. A row that depends on the others becomes basic; columns fill any places left."""
    width, is_nonbasic = len(row), basis.is_nonbasic
    first_sparse = width + len(matrix.dense)
    _triangularise(basis, matrix.sparse, matrix.sparse_by_column, first_sparse)
    basis.counters[ETAS] = 0
    for variable in range(width, len(is_nonbasic)):
        if is_nonbasic[variable] and (variable < first_sparse or basis.open_columns[variable - first_sparse] == 0):
            express(basis, matrix, variable, row)
            chosen, largest = -1, SMALLEST_PIVOT
            for place in range(width):
                size = abs(row[place]) * (basis.nonbasic[place] == place) * (not is_nonbasic[place])
                if size > largest:
                    chosen, largest = place, size
            is_nonbasic[variable] = False
            if chosen >= 0:
                exchange(basis, chosen, variable, row)
    for place in range(width):
        is_nonbasic[basis.nonbasic[place]] = True
    basis.counters[STALE_AT] = basis.counters[ETAS] + UPDATES


@inner
def _triangularise(basis: Basis, rows: Sparse, columns: Sparse, first_sparse: int) -> None:
    """Let a nonbasic row with one open column determine it. Where there is no such row, take a column as given."""
    nonbasic, open_columns, queue = basis.nonbasic, basis.open_columns, basis.queue
    for column in range(len(nonbasic)):
        nonbasic[column], basis.scale[column] = column if basis.is_nonbasic[column] else _OPEN, 1.0
    head = tail = terms = given = 0
    for row in range(len(open_columns)):
        count = -1
        if basis.is_nonbasic[first_sparse + row]:
            count = 0
            for at in range(rows.start[row], rows.start[row + 1]):
                count += nonbasic[rows.position[at]] == _OPEN
        open_columns[row], queue[tail] = count, row
        tail += count == 1
    while given < len(nonbasic):
        column = given
        if head < tail:
            row, head = queue[head], head + 1
            if open_columns[row] == 0:
                continue
            for at in range(rows.start[row], rows.start[row + 1]):
                if nonbasic[rows.position[at]] == _OPEN:
                    column = rows.position[at]
                    basis.scale[column] = 1 / rows.entry[at]
            for at in range(rows.start[row], rows.start[row + 1]):
                if rows.position[at] != column:
                    basis.terms[terms, 0], basis.terms[terms, 1] = column, rows.position[at]
                    basis.factors[terms] = -rows.entry[at] * basis.scale[column]
                    terms += 1
            nonbasic[column], open_columns[row] = first_sparse + row, -1
        elif nonbasic[column] == _OPEN:
            nonbasic[column] = column
        else:
            given += 1
            continue
        for at in range(columns.start[column], columns.start[column + 1]):
            row = columns.position[at]
            open_columns[row] -= 1
            queue[tail] = row
            tail += open_columns[row] == 1
    basis.counters[TERMS] = terms


@inlined
def express(basis: Basis, matrix: Matrix, variable: int, row: Floats) -> None:
    """Set `row` to a variable in terms of the nonbasic ones."""
    for column in range(len(row)):
        row[column] = 0.0
    add_row(matrix, variable, 1.0, row)
    to_places(basis, row)


@inner
def to_places(basis: Basis, row: Floats) -> None:
    """Turn a linear function of the columns into one of the nonbasic variables."""
    for term in range(basis.counters[TERMS] - 1, -1, -1):
        at = unsigned(term)
        row[unsigned(basis.terms[at, 1])] += basis.factors[at] * row[unsigned(basis.terms[at, 0])]
    for place in range(len(row)):
        row[place] *= basis.scale[place]
    for eta in range(basis.counters[ETAS]):
        substitute(basis.etas[eta], basis.eta_place[eta], row)


@inlined
def substitute(eta: Floats, place: int, row: Floats) -> None:
    factor, row[place] = row[place], 0.0
    if abs(factor) > NOISE:
        for at in range(len(row)):
            row[at] += factor * eta[at]


@inlined
def to_columns(basis: Basis, steps: Floats) -> None:
    """Turn steps of the nonbasic variables into steps of the columns."""
    moving, count = basis.queue, 0
    for place in range(len(steps)):
        moving[unsigned(count)], basis.is_queued[place] = place, steps[place] != 0
        count += steps[place] != 0
    for eta in range(basis.counters[ETAS] - 1, -1, -1):
        entries, place, step = basis.etas[eta], basis.eta_place[eta], 0.0
        for at in range(count):
            step += entries[unsigned(moving[at])] * steps[unsigned(moving[at])]
        steps[place] = step
        if step != 0 and not basis.is_queued[place]:
            moving[count], basis.is_queued[place] = place, True
            count += 1
    for place in range(len(steps)):
        steps[place] *= basis.scale[place]
    for term in range(basis.counters[TERMS]):
        steps[unsigned(basis.terms[term, 0])] += basis.factors[term] * steps[unsigned(basis.terms[term, 1])]


@inlined
def exchange(basis: Basis, place: int, variable: int, row: Floats) -> None:
    """Put a variable in a place. `row` expresses it."""
    count, inverse = basis.counters[ETAS], 1 / row[place]
    eta = basis.etas[count]
    for at in range(len(row)):
        eta[at] = -inverse * row[at] if abs(row[at]) > NOISE else 0.0
    eta[place], basis.eta_place[count], basis.counters[ETAS] = inverse, place, count + 1
    basis.is_nonbasic[basis.nonbasic[place]] = False
    basis.is_nonbasic[variable], basis.nonbasic[place] = True, variable
