"""Run the primal-dual hybrid gradient method, with Halpern's anchoring and restarts, on the saddle point

    min over 0 <= x <= 1,   max over 0 <= u <= cap and mu,   of   c x + u (1 - A x) + mu (sum x - count).

Set covering has no cap and no count. Maximal covering has no fees c, and its weights are the caps.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from locprice.location.engines.covering.matrix import CoverLists, sums, total
from locprice.model.arrays import Floats
from locprice.runtime.jit import kernel
from locprice.runtime.run import Run

FIRST_STEPS, GROWTH = 30, 1.3
"""The method restarts after each round, and each round is longer than the last."""
_ENTRIES_PER_CALL = 20_000_000


class Point(NamedTuple):
    """A point holds both sides of the saddle."""

    share: Floats
    """x: how far each column is chosen."""
    multiplier: Floats
    """u for each row, and then mu."""


class Program(NamedTuple):
    """A program holds A, by rows and by columns, with c, the caps and the count."""

    rows: CoverLists
    columns: CoverLists
    fee: Floats
    cap: Floats
    open_count: float
    """Zero where there is none."""


def rounds(program: Program, scale: Floats, point: Point, run: Run[Any]) -> Iterator[Point]:
    """Yield the point after each round, until the run stops. Steps are as for rows multiplied by `scale`."""
    width, load = len(program.fee), sums(program.columns, scale)
    count_scale = load.mean() / 4 if program.open_count else 0.0
    load += count_scale
    pace = np.append(scale / np.diff(program.rows.start), count_scale / width)
    inertia = 1 / np.where(pace > 0, pace, np.inf)
    typical = np.full(width, program.open_count / width or (1 / np.diff(program.rows.start)).mean())
    balance, steps = _norm(point.multiplier, inertia) / _norm(typical, load), float(FIRST_STEPS)
    stride = 1 + _ENTRIES_PER_CALL // len(program.rows.item)
    while not run.should_stop():
        anchor, moving, point = point, Point(*map(np.copy, point)), Point(*map(np.copy, point))
        step_size = Point(1 / (balance * load), balance * pace)
        for first in range(0, int(steps), stride):
            if not run.should_stop():
                _iterate(
                    program, step_size, anchor, moving, point, np.empty(width), first, min(first + stride, int(steps))
                )
        yield point
        steps *= GROWTH
        moved = _norm(point.multiplier - anchor.multiplier, inertia), _norm(point.share - anchor.share, load)
        if min(moved) > 1e-12:
            balance = float(np.sqrt(balance * moved[0] / moved[1]))


def _norm(vector: Floats, weight: Floats) -> float:
    """Return a vector's weighted Euclidean length."""
    return float(np.sqrt((weight * vector**2).sum()))


@kernel
def _iterate(
    program: Program, step: Point, anchor: Point, moving: Point, latest: Point, reflected: Floats, first: int, end: int
) -> None:
    """Set z to (k + 1) / (k + 2) (2 T(z) - z) + anchor / (k + 2), with T one step. `latest` is the last T(z)."""
    share, multiplier = moving
    height = len(program.cap)
    for turn in range(first, end):
        pull, excess = 1 / (turn + 2), -program.open_count
        for at in range(len(share)):
            reduced = program.fee[at] + multiplier[height] - total(program.columns, at, multiplier)
            latest.share[at] = min(1.0, max(0.0, share[at] - step.share[at] * reduced))
            reflected[at] = 2 * latest.share[at] - share[at]
            excess += reflected[at]
            share[at] = (1 - pull) * reflected[at] + pull * anchor.share[at]
        for at in range(height + 1):
            slope, cap = (1 - total(program.rows, at, reflected), program.cap[at]) if at < height else (excess, np.inf)
            latest.multiplier[at] = min(cap, max(0.0, multiplier[at] + step.multiplier[at] * slope))
            multiplier[at] = (1 - pull) * (2 * latest.multiplier[at] - multiplier[at]) + pull * anchor.multiplier[at]
