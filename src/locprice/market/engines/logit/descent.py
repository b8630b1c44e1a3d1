"""Subgradient steps on the Lagrangian, limited to some columns. So its values are estimates, not bounds."""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import Choice, choose
from locprice.algorithms.site_rules.rules import SiteRules, Status
from locprice.algorithms.subgradient.steps import StepRule, deflected, next_step_size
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
from locprice.runtime.jit import kernel, spliced

STEP_RULE = StepRule(progress=0.0, shrink=0.89, smallest=0.0, weight=0.5, growth=1.1)
LEAST_SCALE = 0.05
"""A level moves as if it were at least this share of its range above the settled sites' yield."""
LEAST_RATE = 0.01
"""This is added to each dc / dlevel in a step's norm, as that rate is 0 at the lowest level."""


class Settings(NamedTuple):
    """Settings say what one descent aims at, and how it steps."""

    target: float
    slack: float
    drop: float
    """These two are those of `list_terms`."""
    step: float
    iterations: int


class Descent(NamedTuple):
    """A descent holds the best levels so far, and the scratch for its steps."""

    most_level: Floats
    best_level: Floats
    direction: Floats
    residual: Floats
    """Per customer, 1 less the shares that the chosen columns claim: the subgradient, per unit of demand."""
    usage: Floats
    """Per column, how often it is chosen, with the later steps counting for more."""
    site_value: Floats
    """Per site, its gain after its fee, and the column that gives it."""
    site_column: Ints


def new_descent(most_level: Floats, column_count: int, fee: Floats) -> Descent:
    best_level, direction, residual = np.zeros((3, len(most_level)))
    per_site = -fee, np.zeros(len(fee), dtype=np.int64)
    return Descent(most_level, best_level, direction, residual, np.zeros(column_count), *per_site)


@spliced
def _choose(
    data: NodeData,
    multipliers: Multipliers,
    terms: Terms,
    sites: Ints,
    rules: SiteRules,
    choice: Choice,
    status: Status,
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
    total += choose(rules, choice, site_value, status)
    for column, site in enumerate(sites):
        share, first, end = choice.share[site], terms.start[column], terms.start[column + 1]
        if share > 0 and descent.site_column[site] == column:
            descent.usage[column] += weight * share
            subtract_claims(data, multipliers, terms, first, end, share, descent.residual)
    return total


@kernel
def descend(
    data: NodeData,
    multipliers: Multipliers,
    columns: Columns,
    rules: SiteRules,
    choice: Choice,
    status: Status,
    settings: Settings,
    terms: Terms,
    descent: Descent,
) -> tuple[float, float]:
    """Take Polyak's steps towards the target. Return the least value, that at `best_level`, and the next step size.

    A level moves in proportion to how far it is above the settled sites' yield, since y curves most near that.
    """
    start_at_levels(data, multipliers)
    for column, site in enumerate(columns.site):
        low, high, first = columns.low[column], columns.high[column], terms.start[column]
        end = list_terms(data, multipliers, site, low, high, settings.slack, settings.drop, terms, first)[0]
        terms.start[column + 1] = end
    levels, direction, bases = multipliers.level, descent.direction, data.settled.yields
    best, step, weights = math.inf, settings.step, 0.0
    for iteration in range(settings.iterations):
        weights += iteration + 1.0
        value = _choose(data, multipliers, terms, columns.site, rules, choice, status, iteration + 1.0, descent)
        step = next_step_size(STEP_RULE, step, best - value, 0.0)
        if value < best:
            best = value
            for j, level in enumerate(levels):
                descent.best_level[j] = level
        norm = 0.0
        for j, residual in enumerate(descent.residual):
            direction[j] = deflected(direction[j], residual, STEP_RULE.weight if iteration else 1.0)
            is_stuck = levels[j] <= bases[j] if direction[j] > 0 else levels[j] >= descent.most_level[j]
            scale = 0.0 if is_stuck else levels[j] - bases[j] + LEAST_SCALE * (descent.most_level[j] - bases[j])
            descent.residual[j] = scale * direction[j]
            norm += data.offers.demand[j] * (multipliers.rate[j] + LEAST_RATE) * descent.residual[j] * direction[j]
        if value <= settings.target or norm <= 0:
            break
        length = step * (value - settings.target) / norm
        for j, move in enumerate(descent.residual):
            levels[j] = min(max(levels[j] - length * move, bases[j]), descent.most_level[j])
    for column in range(len(columns.site)):
        descent.usage[column] /= weights
    return best, step
