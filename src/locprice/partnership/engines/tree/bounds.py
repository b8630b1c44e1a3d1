"""Compute safe bounds, which hold whatever errors the simplex has gathered.

The simplex only suggests multipliers u. They are applied to the original rows a <= A z <= b, where for any u

    c z <= sum over rows r of max(u(r) a(r), u(r) b(r)) + sum over columns k of max(d(k) lower(k), d(k) upper(k)),

with d = c - u A. With c = 0, a negative right-hand side shows that no point exists. Rows are scaled to entries of about
1, and the bound is raised by ROUNDING * columns * sum |u|.
"""

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.simplex.basis import NOISE, add_row
from locprice.algorithms.simplex.revised import INFEASIBLE, Programme
from locprice.model.arrays import Floats
from locprice.runtime.jit import inner

ROUNDING = 1e-15


@inner
def safe_bound(lp: Programme, reduced: Floats) -> float:
    """Return a bound after `maximise`, and fill in its reduced costs. It is minus infinity if no point exists."""
    violated = lp.counters[INFEASIBLE]
    if violated >= 0:
        sign, border = (
            (-1.0, lp.upper[violated]) if lp.level[violated] > lp.upper[violated] else (1.0, lp.lower[violated])
        )
        for column in range(len(reduced)):
            reduced[column] = 0.0
        add_row(lp.matrix, violated, sign, reduced)
        if _lagrangian(lp, reduced, lp.pivot_row, sign) - sign * border < -NOISE:
            return -np.inf
    copy(lp.objective, reduced)
    return _lagrangian(lp, reduced, lp.reduced, 1.0)


@inner
def _lagrangian(lp: Programme, reduced: Floats, multipliers: Floats, sign: float) -> float:
    """Return the most that `reduced` can give once the rows are priced, with a margin for rounding."""
    width, total, size = len(reduced), 0.0, 0.0
    for place in range(width):
        multiplier, variable = sign * multipliers[place], lp.basis.nonbasic[place]
        if variable >= width and abs(multiplier) > NOISE and (multiplier > 0 or lp.lower[variable] > -np.inf):
            total += multiplier * (lp.upper[variable] if multiplier > 0 else lp.lower[variable])
            size += abs(multiplier)
            add_row(lp.matrix, variable, -multiplier, reduced)
    for column in range(width):
        total += max(reduced[column] * lp.upper[column], reduced[column] * lp.lower[column])
    return total + size * width * ROUNDING
