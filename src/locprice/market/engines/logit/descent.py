"""Subgradient steps on the Lagrangian, limited to some columns. So its values are estimates, not bounds."""

import math
from typing import NamedTuple

import numpy as np

from locprice.market.engines.logit.lagrangian import (
    Columns,
    Multipliers,
    NodeData,
    Terms,
    collected,
    follow_levels,
    list_terms,
    start_at_levels,
    subtract_claims,
)
from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import inner, kernel

CLOSED, FREE, OPEN = 0, 1, 2
DEFLECTION = 0.5
"""The share of the last direction in the next."""
PATIENCE, SHRINK, GROWTH = 3, 0.7, 1.1
"""The step size shrinks after so many steps without a better value, and grows with each better one."""
LEAST_SCALE = 0.05
"""A level moves as if it were at least this share of its range above the settled sites' yield."""


class Settings(NamedTuple):
    missing: int
    """How many free sites are to open. Negative for any number."""
    target: float
    slack: float
    drop: float
    """These two are those of `list_terms`."""
    step: float
    iterations: int


class Descent(NamedTuple):
    most_level: Floats
    best_level: Floats
    direction: Floats
    residual: Floats
    """Per customer, 1 less the shares that the chosen columns claim: the subgradient, per unit of demand."""
    usage: Floats
    """Per column, how often it is chosen, with the later steps counting for more."""
    site_value: Floats
    site_column: Ints


def new_descent(most_level: Floats, column_count: int, site_count: int) -> Descent:
    best_level, direction, residual = np.zeros((3, len(most_level)))
    per_site = np.zeros(site_count), np.zeros(site_count, dtype=np.int64)
    return Descent(most_level, best_level, direction, residual, np.zeros(column_count), *per_site)


@inner
def _choose(
    data: NodeData,
    multipliers: Multipliers,
    terms: Terms,
    sites: Ints,
    status: Ints,
    missing: int,
    weight: float,
    descent: Descent,
) -> float:
    """Choose the best columns, and return the Lagrangian's value."""
    site_value, total = descent.site_value, follow_levels(data, multipliers)
    for j in range(len(descent.residual)):
        descent.residual[j] = 1.0
    for site in sites:
        site_value[site] = -math.inf
    for column, site in enumerate(sites):
        value = collected(data, multipliers, terms, terms.start[column], terms.start[column + 1])
        if value - data.offers.fee[site] > site_value[site]:
            site_value[site], descent.site_column[site] = value - data.offers.fee[site], column
    while True:
        best = sites[0]
        for site in sites:
            if site_value[site] > -math.inf and status[site] == OPEN:
                best = site
                break
            if site_value[site] > site_value[best]:
                best = site
        if site_value[best] == -math.inf:
            return total
        if status[best] != OPEN:
            if missing == 0 or (missing < 0 and site_value[best] <= 0):
                return total
            missing -= 1
        total += site_value[best]
        site_value[best], column = -math.inf, descent.site_column[best]
        descent.usage[column] += weight
        subtract_claims(data, multipliers, terms, terms.start[column], terms.start[column + 1], descent.residual)


@kernel
def descend(
    data: NodeData,
    multipliers: Multipliers,
    columns: Columns,
    status: Ints,
    settings: Settings,
    terms: Terms,
    descent: Descent,
) -> tuple[float, float]:
    """Polyak's steps towards the target. Returns the least value, that at `best_level`, and the next step size.

    A level moves in proportion to how far it is above the settled sites' yield, since y curves most near that.
    """
    start_at_levels(data, multipliers)
    for column, site in enumerate(columns.site):
        low, high, first = columns.low[column], columns.high[column], terms.start[column]
        end = list_terms(data, multipliers, site, low, high, settings.slack, settings.drop, terms, first)[0]
        terms.start[column + 1] = end
    levels, direction, bases = multipliers.level, descent.direction, data.settled.yields
    best, step, stalled, weights = math.inf, settings.step, 0, 0.0
    for iteration in range(settings.iterations):
        weights += iteration + 1.0
        value = _choose(data, multipliers, terms, columns.site, status, settings.missing, iteration + 1.0, descent)
        if value < best:
            best, stalled, step = value, 0, min(step * GROWTH, 2.0)
            for j, level in enumerate(levels):
                descent.best_level[j] = level
        else:
            stalled += 1
            step *= SHRINK if stalled % PATIENCE == 0 else 1.0
        norm = 0.0
        for j, residual in enumerate(descent.residual):
            direction[j] += (residual - direction[j]) * (1 - DEFLECTION if iteration else 1.0)
            is_stuck = levels[j] <= bases[j] if direction[j] > 0 else levels[j] >= descent.most_level[j]
            scale = 0.0 if is_stuck else levels[j] - bases[j] + LEAST_SCALE * (descent.most_level[j] - bases[j])
            descent.residual[j] = scale * direction[j]
            norm += data.offers.demand[j] * (multipliers.rate[j] + 0.01) * descent.residual[j] * direction[j]
        if value <= settings.target or norm <= 0:
            break
        length = step * (value - settings.target) / norm
        for j, move in enumerate(descent.residual):
            levels[j] = min(max(levels[j] - length * move, bases[j]), descent.most_level[j])
    for column in range(len(columns.site)):
        descent.usage[column] /= weights
    return best, step
