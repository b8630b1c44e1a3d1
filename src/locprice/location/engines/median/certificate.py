"""The Lagrangian bound at given multipliers, in integers, so that no rounding can make it too high.

    L(u) = sum_j u_j + min over allowed sets S of sum_{i in S} r_i(u),        r_i(u) = f_i - sum_j max(0, u_j - c_ij).

Every amount is multiplied by the largest power of two that 64 bits leave room for, and rounded down. Where the
rules have rows, `choose` bounds the minimum in floats, and its rounding is allowed for.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import ROUNDING, Choice, choose
from locprice.algorithms.site_rules.rules import CLOSED
from locprice.location.engines.median.lists import TripLists, rounded_down, span
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import Point
from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import kernel, unsigned

LARGEST_BITS, FINEST_SHIFT = 60, 30
"""Scaled amounts have at most so many bits, of which at most so many lie after the point."""
NO_PLAN = 2**200
"""This total stands for infinity, where the rules allow no set."""


class Certificate(NamedTuple):
    """A certificate holds L(u) as `total`, and the minimum that gives it. Amounts are times 2^shift."""

    shift: int
    total: int
    error: float
    """The most by which floats may have rounded the minimum."""
    share: Floats
    """Per site, how much of it the minimum opens."""
    gain: Floats
    """Per site, minus r_i."""
    priced_gain: Floats
    """Per site, its gain less the price of the rows that it uses."""

    @property
    def bound(self) -> int:
        """Return L, rounded up, since costs are integers."""
        return -(-self.total >> self.shift) if self.shift >= 0 else self.total << -self.shift

    @property
    def value(self) -> float:
        """Return L as a float."""
        return math.ldexp(self.total, -self.shift)

    def gap_to(self, most: int) -> float:
        """Return a rise in the total beyond which a plan costs more than `most`."""
        return (_scaled(most, self.shift) - self.total + self.error) * (1 + ROUNDING)


def _scaled(amount: Any, shift: int) -> Any:
    """Return an amount times 2^shift, rounded down."""
    return amount << shift if shift >= 0 else amount >> min(-shift, 63)


@kernel
def _subtract_savings(rows: TripLists, point: Point, multiplier: Floats, factor: float, reduced: Ints) -> int:
    """Take the savings from `reduced`, and return the sum of the multipliers, each cut down to its cap."""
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


def certify(model: Model, choice: Choice, point: Point, multiplier: Floats) -> Certificate:
    """Return the certificate of these multipliers, which are not negative. `choice` is left holding its minimum."""
    size = float(multiplier.sum()) + float(np.abs(model.fee).max(initial=0)) + 1
    shift = min(LARGEST_BITS - math.frexp(size)[1], FINEST_SHIFT)
    reduced, total, error = _scaled(model.fee, shift), _scaled(model.constant, shift), 0.0
    total += _subtract_savings(model.rows, point, multiplier, math.ldexp(1, shift), reduced)
    gain = -rounded_down(reduced)
    if (most_gain := choose(model.rules, choice, gain, point.status)) == -math.inf:
        total = NO_PLAN
    elif model.rules.has_rows:
        error = 1 + ROUNDING * len(gain) * float(np.abs(gain[point.status != CLOSED]).sum())
        total -= math.ceil(most_gain + error)
    else:
        total -= sum(gain[choice.share > 0].astype(np.int64).tolist())
    return Certificate(shift, total, error, choice.share.copy(), gain, choice.reduced.copy())
