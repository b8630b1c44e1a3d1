"""Search under `coverage`: make a greedy plan, then anneal by drawing each open column afresh in turn.

Moving the column at place k to i leaves it the weight gain_i + kept_ki to itself. Here gain_i is the uncovered weight
that i covers, and kept_ki the weight that i covers and that place k alone covers now. Both are kept up to date, so a
column is drawn with odds exp(that weight / temperature) at the cost of one look at each.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import STEP, Schedule, new_schedule, next_step, temperature_at
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, new_random_state, uniform
from locprice.location.engines.covering.matrix import NONE, CoverLists
from locprice.location.engines.covering.max_cover import MaxCover
from locprice.location.plan import Plan
from locprice.model.arrays import Array2D, Flags, Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

MOST_CELLS = 30_000_000
"""The most that the tables `kept` of all threads may hold."""
HOTTEST, COLDEST = 0.04, 0.004
"""The temperatures are these shares of the median weight that an open column has to itself."""
FIRST_CYCLE, GROWTH, LONGEST_CYCLE = 30, 1.5, 30_000
"""A cycle has so many iterations, each of which draws every place once, and is so many times as long as the last."""
DESCENT = 4
"""The iterations at no temperature that come before the first cycle, and end each."""
FARTHEST = 9
"""Columns that are worse by more temperatures than this are not drawn."""
WORK_PER_CALL = 3_000_000
"""The kernel returns to Python after so many entries."""
_VALUE, _BEST, _PLACE, _DONE = range(4)


class _State(NamedTuple):
    """The state of one annealer, as the arrays that its kernel changes."""

    totals: Ints
    chosen: Ints
    """The column at each place, or NONE."""
    best: Ints
    is_open: Flags
    covers: Indices
    """For each row, how many open columns cover it."""
    owner: Indices
    """The exclusive or of their places."""
    gain: Ints
    kept: Array2D[np.int64]
    schedule: Schedule
    random: RandomState


class Annealer:
    """An annealer is one thread's search. Its first iteration opens `start` and the greediest, and is not counted."""

    def __init__(self, problem: MaxCover, start: Flags, rng: np.random.Generator) -> None:
        self._problem, self._start = problem, np.flatnonzero(start)
        (height, width), count = problem.matrix.shape, problem.count
        self._state = _State(
            np.array([0, -1, 0, -1], dtype=np.int64),
            np.full(count, NONE),
            np.full(count, NONE),
            np.zeros(width, dtype=bool),
            np.zeros(height, dtype=np.int32),
            np.zeros(height, dtype=np.int32),
            problem.column_weight.copy(),
            np.zeros((count, width), dtype=np.int64),
            new_schedule(FIRST_CYCLE, -DESCENT - 1),
            new_random_state(rng),
        )
        self._scale, self._before = 0.0, 0

    def resumed(self) -> "Annealer":
        """Count iterations from here."""
        self._before = max(0, int(self._state.totals[_DONE]))
        return self

    def advance(self, iteration_limit: int) -> int:
        problem, state = self._problem, self._state
        while True:
            if state.schedule[STEP] == 0 and state.totals[_PLACE] == 0:
                self._scale = max(1.0, float(np.median(state.kept[np.arange(problem.count), state.chosen])))
            limit = self._before + iteration_limit
            _anneal(problem.rows, problem.columns, problem.weight, state, self._start, self._scale, limit)
            if state.totals[_DONE] >= 0:
                return int(state.totals[_DONE]) - self._before

    def best_value(self) -> float:
        return self._problem.base + int(self._state.totals[_BEST])

    def plan(self) -> Plan:
        return Plan(self._problem.opened(self._state.best))


@kernel
def _anneal(
    rows: CoverLists, columns: CoverLists, weight: Ints, state: _State, start: Ints, scale: float, limit: int
) -> None:
    """Return after some work, at `limit` iterations, or where a cycle begins."""
    totals, schedule, work = state.totals, state.schedule, 0
    while totals[_DONE] < limit and work < WORK_PER_CALL:
        place, temperature = totals[_PLACE], scale * temperature_at(schedule, HOTTEST, COLDEST)
        column = start[place] if totals[_DONE] < 0 and place < len(start) else _drawn(state, place, temperature)
        work += len(state.gain)
        if column != state.chosen[place]:
            work += _move(rows, columns, weight, state, place, column)
        if totals[_VALUE] > totals[_BEST] and (totals[_DONE] >= 0 or place + 1 == len(state.chosen)):
            totals[_BEST] = totals[_VALUE]
            copy(state.chosen, state.best)
        totals[_PLACE] = (place + 1) % len(state.chosen)
        if totals[_PLACE] == 0:
            totals[_DONE] += 1
            if next_step(schedule, GROWTH, LONGEST_CYCLE):
                schedule[STEP] = -DESCENT
            if schedule[STEP] == 0:
                return


@inlined
def _drawn(state: _State, place: int, temperature: float) -> int:
    """Return the column with the highest weight after Gumbel noise, which gives each column its odds."""
    gain, kept, held = state.gain, state.kept[place], state.chosen[place]
    least = 0 if held == NONE else kept[held] - int(FARTHEST * temperature)
    best, found = -np.inf, held
    for column in range(len(gain)):
        if gain[column] + kept[column] >= least and (column == held or not state.is_open[column]):
            score = float(gain[column] + kept[column] - least)
            if temperature > 0:
                score -= temperature * np.log(-np.log(uniform(state.random) + 1e-300))
            if score > best:
                best, found = score, column
    return found


@inlined
def _move(rows: CoverLists, columns: CoverLists, weight: Ints, state: _State, place: int, column: int) -> int:
    """Put this column at the place, and return the entries visited. Only the rows of just one of the two change."""
    held, covers, owner, gain = state.chosen[place], state.covers, state.owner, state.gain
    old, old_end = (0, 0) if held == NONE else (columns.start[held], columns.start[held + 1])
    new, new_end = columns.start[column], columns.start[column + 1]
    work = old_end - old + new_end - new
    while old < old_end or new < new_end:
        leaving = columns.item[old] if old < old_end else len(weight)
        entering = columns.item[new] if new < new_end else len(weight)
        old += leaving <= entering
        new += entering <= leaving
        if leaving == entering:
            continue
        row, sign = (leaving, -1) if leaving < entering else (entering, 1)
        others, amount = covers[row] - (sign < 0), sign * weight[row]
        holder = owner[row] ^ place if sign < 0 else np.int64(owner[row])
        covers[row] += sign
        owner[row] ^= place
        if others > 1:
            continue
        sites = rows.item[rows.start[row] : rows.start[row + 1]]
        work += len(sites)
        if others == 0:
            state.totals[_VALUE] += amount
            kept = state.kept[place]
            for site in sites:
                gain[unsigned(site)] -= amount
                kept[unsigned(site)] += amount
        else:
            kept = state.kept[holder]
            for site in sites:
                kept[unsigned(site)] -= amount
    if held != NONE:
        state.is_open[held] = False
    state.chosen[place], state.is_open[column] = column, True
    return work
