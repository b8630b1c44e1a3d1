"""The Lagrangian bound at given multipliers, in integers, so that no rounding can make it too high.

    L(u) = sum_j u_j + min over allowed sets S of sum_{i in S} r_i(u),        r_i(u) = f_i - sum_j max(0, u_j - c_ij).

Every amount is multiplied by the largest power of two that 64 bits leave room for, and rounded down.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.location.engines.median.lists import Lists, span
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import FREE, OPEN, Point
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import kernel, unsigned


class Certificate(NamedTuple):
    """Amounts are times 2^shift."""

    shift: int
    total: int
    free: Ints
    is_taken: Flags
    """Per free site, whether the minimum opens it."""
    reduced: Ints
    """Per free site, r_i."""
    penalty: Ints
    """Per free site, what L rises by if it must do the opposite."""

    @property
    def bound(self) -> int:
        """L, rounded up, since costs are integers."""
        return -(-self.total >> self.shift) if self.shift >= 0 else self.total << -self.shift

    @property
    def value(self) -> float:
        return math.ldexp(self.total, -self.shift)

    def settled(self, most: int) -> Flags:
        """The free sites that do as the minimum does in every plan that costs at most `most`."""
        return self.penalty > max(min(_scaled(most, self.shift) - self.total, 2**62), -1)


def _scaled(amount: Any, shift: int) -> Any:
    return amount << shift if shift >= 0 else amount >> min(-shift, 63)


@kernel
def _subtract_savings(rows: Lists, point: Point, multiplier: Floats, factor: float, reduced: Ints) -> int:
    """Returns the sum of the multipliers. Each is first cut down to its cap."""
    total = 0
    for customer in range(len(rows.cap)):
        longest, amount, cap = point.longest[customer], multiplier[customer], rows.cap[customer]
        amount = amount if longest < cap else min(amount, cap)
        scaled = int(amount * factor)
        total += scaled
        for entry in span(rows, customer):
            if rows.cost[entry] >= amount or rows.cost[entry] > longest:
                break
            reduced[unsigned(rows.other[entry])] -= scaled - int(rows.cost[entry] * factor)
    return total


def certify(model: Model, point: Point, multiplier: Floats) -> Certificate:
    """The multipliers must not be negative. With a count, the point must leave a choice."""
    rows, fee, count = model.rows, model.fee, model.open_count
    size = float(multiplier.sum()) + float(np.abs(fee).max(initial=0)) + 1
    shift = min(60 - math.frexp(size)[1], 30)
    reduced = _scaled(fee, shift)
    total = _scaled(model.constant, shift) + _subtract_savings(rows, point, multiplier, math.ldexp(1, shift), reduced)
    free, fixed = np.flatnonzero(point.status == FREE), reduced[point.status == OPEN]
    reduced = reduced[free]
    if count is None:
        is_taken, penalty = reduced < 0, np.abs(reduced)
    else:
        wanted = count - len(fixed)
        order = np.argpartition(reduced, (wanted - 1, wanted))
        is_taken = np.zeros(len(free), dtype=bool)
        is_taken[order[:wanted]] = True
        penalty = np.where(is_taken, reduced[order[wanted]] - reduced, reduced - reduced[order[wanted - 1]])
    return Certificate(
        shift, total + sum(fixed.tolist()) + sum(reduced[is_taken].tolist()), free, is_taken, reduced, penalty
    )
