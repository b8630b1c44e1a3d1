"""Solve the linear relaxations of both covering problems. Their bounds hold for any row multipliers u >= 0."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from locprice.location.engines.covering.matrix import sums
from locprice.location.engines.covering.max_cover import MaxCover
from locprice.location.engines.covering.primal_dual import Point, Program, rounds
from locprice.location.engines.covering.set_cover import SetCover
from locprice.model.arrays import Floats
from locprice.runtime.run import Run

MOST_ROUNDS, PRECISION = 16, 2e-4
"""The method stops after so many rounds, or once its bound is within this share of the relaxation's value."""


class Relaxed(NamedTuple):
    """A relaxed solution is a fractional choice of columns, with multipliers and the bound that they give."""

    share: Floats
    """How far each column is chosen."""
    multiplier: Floats
    reduced_cost: Floats
    """Choosing a column where this is positive, or leaving it out where it is negative, moves the bound by so much."""
    bound: float
    """Rounding is allowed for, in this and in its sum with one reduced cost."""


def relax(problem: SetCover, budget: int, run: Run[Any]) -> Relaxed:
    """With r_i = c_i - (sum of u_j over the rows of column i), no cover costs less than sum u_j + sum min(0, r_i).

    Go on until that exceeds the budget, or is nearly as high as it can be.
    """
    rows, columns, fee = problem.rows, problem.columns, problem.fee.astype(np.float64)
    if not len(fee):
        return Relaxed(fee, fee, fee, 0.0)

    def relaxed(point: Point) -> Relaxed:
        multiplier, charged = point.multiplier[:-1], sums(columns, point.multiplier)
        reduced = fee - charged
        size = multiplier.sum() + 2 * charged[reduced < 1e-6 * fee].sum() + 2 * fee.max()
        bound = multiplier.sum() + np.minimum(reduced, 0).sum() - rounding(problem.matrix, size)
        return Relaxed(point.share, multiplier, reduced, float(bound))

    ones = np.ones(problem.matrix.shape[0])
    cheapest = np.minimum.reduceat((fee / np.diff(columns.start))[rows.item], rows.start[:-1])
    best = relaxed(start := Point(np.zeros(len(fee)), np.append(cheapest, 0)))
    points = rounds(Program(rows, columns, fee, np.inf * ones, 0.0), ones, start, run)
    for point in islice(points, MOST_ROUNDS if best.bound <= budget else 0):
        latest = relaxed(point)
        best = latest if latest.bound > best.bound else best._replace(share=latest.share)
        # Each column is raised by the most that one of its rows lacks, which gives a fractional cover.
        lack = 1 / np.clip(sums(rows, point.share), 1e-9, 1)
        ceiling = (fee * point.share * np.maximum.reduceat(lack[columns.item], columns.start[:-1])).sum()
        is_near = lack.max() < 1e8 and ceiling - best.bound <= max(PRECISION * ceiling, (budget - ceiling) / 4)
        if is_near or best.bound > budget:
            break
    return best


def relax_coverage(problem: MaxCover, run: Run[Any]) -> Iterator[Relaxed]:
    """With u <= w, no plan covers more than sum (w_j - u_j) plus the `count` highest sums of u_j over a column.

    Yield the best so far after each round, until it is nearly as low as it can be. Bounds leave out the `base`.
    """
    rows, columns, weight, count = problem.rows, problem.columns, problem.weight.astype(np.float64), problem.count
    width, best = len(problem.site), None
    price = np.sort(sums(columns, weight / 2))[-count]
    start = Point(np.full(width, count / width), np.append(weight / 2, price))
    program = Program(rows, columns, np.zeros(width), weight, float(count))
    for point in islice(rounds(program, weight, start, run), MOST_ROUNDS):
        multiplier, earned = point.multiplier[:-1], sums(columns, point.multiplier)
        highest = np.sort(earned)[-count:]
        bound = (weight - multiplier).sum() + highest.sum() + rounding(problem.matrix, weight.sum() + 3 * highest.sum())
        latest = Relaxed(point.share, multiplier, highest[0] - earned, float(bound))
        best = latest if best is None or latest.bound < best.bound else best._replace(share=latest.share)
        yield best
        reached = (weight * np.minimum(1, sums(rows, point.share) * count / max(count, point.share.sum()))).sum()
        if min(best.bound, weight.sum()) - reached <= PRECISION * (problem.base + reached):
            return


def rounding(matrix: Any, size: float) -> float:
    """Return more than the error of a sum over rows and then columns, whose terms total `size` in absolute value."""
    return 2.0**-51 * (sum(matrix.shape) + 4) * float(size)
