"""Search for a cover within a budget, by swaps that cover a random uncovered row. Such rows' weights grow."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.random_state import RandomState, below, new_random_state
from locprice.location.engines.covering.matrix import NONE, CoverLists
from locprice.location.engines.covering.set_cover import SetCover
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

MOST_ADDITIONS, MOST_REMOVALS = 48, 200
"""A step looks at no more candidates than these."""
_UNCOVERED, _CHOSEN, _FEE, _STEP = range(4)


class _State(NamedTuple):
    """The state of a search, as the arrays that its kernels change."""

    random: RandomState
    totals: Ints
    covers: Indices
    """For each row, how many chosen columns cover it."""
    owner: Indices
    """Their exclusive or, which names the column if there is just one."""
    weight: Ints
    uncovered: Ints
    row_spot: Ints
    chosen: Ints
    column_spot: Ints
    loss: Ints
    """For a chosen column, the weight that it alone covers."""
    shared: Ints
    """The part of that which the candidate covers too."""
    touched: Ints
    tabu_until: Ints


class RowWeighting:
    """A row weighting is the search on one covering problem. It goes on from call to call."""

    def __init__(self, problem: SetCover, start: Flags, rng: np.random.Generator) -> None:
        self.problem = problem
        rows, columns = problem.matrix.shape
        self._state = _State(
            new_random_state(rng),
            np.array([rows, 0, 0, 0], dtype=np.int64),
            np.zeros(rows, dtype=np.int32),
            np.zeros(rows, dtype=np.int32),
            np.ones(rows, dtype=np.int64),
            np.arange(rows),
            np.arange(rows),
            *np.zeros((6, columns), dtype=np.int64),
        )
        self._unopened = np.flatnonzero(start)

    def seek(self, budget: int, steps: int) -> bool:
        """Take up to so many steps. True once the `chosen` columns are a cover whose fee is within the budget."""
        problem, start, self._unopened = self.problem, self._unopened, self._unopened[:0]
        return budget >= 0 and _seek(problem.rows, problem.columns, problem.fee, self._state, start, budget, steps)

    def chosen(self) -> Flags:
        """Return which columns are chosen now."""
        is_chosen = np.zeros(len(self.problem.fee), dtype=bool)
        is_chosen[self._state.chosen[: self._state.totals[_CHOSEN]]] = True
        return is_chosen


@kernel
def _seek(
    rows: CoverLists, columns: CoverLists, fee: Ints, state: _State, start: Ints, budget: int, steps: int
) -> bool:
    """Open `start`, and take up to so many steps. Return whether the columns are then a cover within the budget."""
    totals = state.totals
    for column in start:
        _add(columns, fee, state, column)
    for step in range(steps + 1):
        while totals[_FEE] > budget:
            _remove(columns, fee, state, _least_useful(fee, state))
        if totals[_UNCOVERED] == 0 or step == steps:
            break
        totals[_STEP] += 1
        row = state.uncovered[below(state.random, totals[_UNCOVERED])]
        added, removed = _best_swap(rows, columns, fee, state, row, budget - totals[_FEE])
        _add(columns, fee, state, added)
        if removed != NONE:
            _remove(columns, fee, state, removed)
        if removed != NONE or totals[_FEE] > budget:
            for uncovered in state.uncovered[: totals[_UNCOVERED]]:
                state.weight[uncovered] += 1
    if totals[_UNCOVERED]:
        return False
    for at in range(totals[_CHOSEN] - 1, -1, -1):
        if state.loss[state.chosen[at]] == 0:
            _remove(columns, fee, state, state.chosen[at])
    return True


@inner
def _best_swap(rows: CoverLists, columns: CoverLists, fee: Ints, state: _State, row: int, room: int) -> tuple[int, int]:
    """Return the row's column, and the chosen one, with the highest gain / fee - loss / fee. Older ones win ties."""
    covers, owner, weight, shared, tabu_until = state.covers, state.owner, state.weight, state.shared, state.tabu_until
    first, size, step = rows.start[row], rows.start[row + 1] - rows.start[row], state.totals[_STEP]
    offset, spare = below(state.random, size), _least_useful(fee, state)
    best, added, removed = -np.inf, np.int64(rows.item[first + offset]), NONE
    for tried in range(min(size, MOST_ADDITIONS)):
        column = np.int64(rows.item[first + (offset + tried) % size])
        if tabu_until[column] > step:
            continue
        gain = touched = 0
        for item in columns.item[columns.start[column] : columns.start[column + 1]]:
            other = unsigned(item)
            if covers[other] == 0:
                gain += weight[other]
            elif covers[other] == 1:
                holder = unsigned(owner[other])
                if shared[holder] == 0:
                    state.touched[touched] = owner[other]
                    touched += 1
                shared[holder] += weight[other]
        leaving = spare if fee[column] > room else NONE
        least = 0.0 if leaving == NONE else state.loss[leaving] / fee[leaving]
        for rival in state.touched[:touched]:
            loss = (state.loss[rival] - shared[rival]) / fee[rival]
            shared[rival] = 0
            if loss < least and tabu_until[rival] <= step:
                least, leaving = loss, rival
        merit = gain / fee[column] - least
        if merit > best or (merit == best and tabu_until[column] < tabu_until[added]):
            best, added, removed = merit, column, leaving
    return int(added), removed


@inlined
def _least_useful(fee: Ints, state: _State) -> int:
    """Return a chosen column of low loss / fee, and not a tabu one if that can be helped."""
    size, tabu_until = state.totals[_CHOSEN], state.tabu_until
    least, found = np.inf, NONE
    for tried in range(min(size, MOST_REMOVALS)):
        column = state.chosen[tried if size <= MOST_REMOVALS else below(state.random, size)]
        loss = state.loss[column] / fee[column] + 1e18 * (tabu_until[column] > state.totals[_STEP])
        if loss < least or (loss == least and tabu_until[column] < tabu_until[found]):
            least, found = loss, column
    return found


@inner
def _add(columns: CoverLists, fee: Ints, state: _State, column: int) -> None:
    """Choose a column, and update the rows and the losses."""
    totals = state.totals
    state.chosen[totals[_CHOSEN]], state.column_spot[column] = column, totals[_CHOSEN]
    totals[_CHOSEN] += 1
    totals[_FEE] += fee[column]
    state.tabu_until[column] = totals[_STEP] + 2
    for row in columns.item[columns.start[column] : columns.start[column + 1]]:
        if state.covers[row] == 0:
            state.loss[column] += state.weight[row]
            totals[_UNCOVERED] -= 1
            last = state.uncovered[totals[_UNCOVERED]]
            state.uncovered[state.row_spot[row]], state.row_spot[last] = last, state.row_spot[row]
        elif state.covers[row] == 1:
            state.loss[state.owner[row]] -= state.weight[row]
        state.covers[row] += 1
        state.owner[row] ^= column


@inner
def _remove(columns: CoverLists, fee: Ints, state: _State, column: int) -> None:
    """Give up a column, and update the rows and the losses."""
    totals = state.totals
    totals[_CHOSEN] -= 1
    totals[_FEE] -= fee[column]
    last = state.chosen[totals[_CHOSEN]]
    state.chosen[state.column_spot[column]], state.column_spot[last] = last, state.column_spot[column]
    state.loss[column], state.tabu_until[column] = 0, totals[_STEP] + 2 + below(state.random, 2)
    for row in columns.item[columns.start[column] : columns.start[column + 1]]:
        state.covers[row] -= 1
        state.owner[row] ^= column
        if state.covers[row] == 0:
            state.uncovered[totals[_UNCOVERED]], state.row_spot[row] = row, totals[_UNCOVERED]
            totals[_UNCOVERED] += 1
        elif state.covers[row] == 1:
            state.loss[state.owner[row]] += state.weight[row]
