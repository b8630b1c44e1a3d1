"""Bound a node by column generation: descend on some columns of the Lagrangian, then bound all sites and prices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import choose
from locprice.algorithms.site_rules.rules import CLOSED, OPEN, Status
from locprice.market.engines.logit.descent import Settings, descend, new_descent
from locprice.market.engines.logit.lagrangian import Columns, new_terms
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.relaxation import FIRST_PARTS, Relaxation, Solution
from locprice.model.arrays import Floats

ITERATIONS = 30
OVERSHOOT = 0.05
"""The descent aims below the cutoff by this share of the gap."""
ROUGH_SLACK, DROP = 20, 10
"""A descent leaves out so many times more than a bound, and lets levels fall by so many times the relative gap."""
COLUMNS_PER_SITE, SPARE_COLUMNS, MOST_TERMS = 2, 10, 3_000_000
"""A descent has so many columns for each chosen site and so many more, and beyond that at most so many terms."""
PRICES_PER_SITE = 8
"""Under mill pricing a descent has so many times more, as far as the terms allow."""
MISFIT, MORE_COLUMNS, FEWER_COLUMNS = 0.15, 1.4, 0.93
"""If the other columns add this share of the gap to a descent's value, the next has more, and otherwise fewer."""
HARMFUL_MISFIT, HARM = 0.5, 1.5
"""A descent is taken back if they add this share, and the gap has grown by this factor."""
LEAST_GAP = 0.2
"""A round is judged as if it left at least this share of the gap."""


class Dual(NamedTuple):
    """A dual holds the levels, the step and the columns from which a descent goes on."""

    level: Floats
    step: float
    columns: Columns
    size: float
    """How many columns it is to have."""
    capacity_prices: Floats


class Round(NamedTuple):
    """A round is the outcome of a descent and of the bound that follows it."""

    solution: Solution
    dual: Dual
    used: Columns
    usage: Floats
    """The descent's columns, and how often it has chosen each: a fractional solution."""
    is_misfit: bool
    """Whether the bound is well above the descent's value, so that another round would lower it."""


def first_dual(model: LogitModel) -> Dual:
    """Return the dual from which the root starts."""
    no_columns = Columns(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))
    return Dual(model.most_yield / 2, 1.0, no_columns, np.inf, np.zeros(len(model.lowest)))


class SiteBound:
    """A site bound works on one thread's nodes, a round at a time."""

    def __init__(self, model: LogitModel, should_stop: Callable[[], bool]) -> None:
        self._model, self._relaxation = model, Relaxation(model, should_stop)
        self._offer_counts = np.diff(model.offers.start)
        self._most_columns = MOST_TERMS / max(1.0, self._offer_counts.mean())
        self._terms = new_terms(0, 0)

    def solve(self, region: Region, dual: Dual, cutoff: float, gap: float) -> Round:
        """Descend, and bound the region. `gap` is how far the node's bound is above the cutoff."""
        relaxation = self._relaxation
        relaxation.enter(region, dual.level, dual.capacity_prices)
        if not len(dual.columns.site):
            dual = self._with_columns(dual, relaxation.solve(dual.columns, gap), dual.size)
        columns, status = self._working_set(dual.columns)
        value, step, usage = self._descend(columns, status, dual.step, cutoff, gap)
        solution = relaxation.solve(columns, min(gap, max(value - cutoff, LEAST_GAP * gap)))

        misfit = (solution.bound - value) / max(solution.bound - cutoff, LEAST_GAP * gap)
        if misfit > HARMFUL_MISFIT and solution.bound - cutoff > HARM * gap:
            # These multipliers suit the columns and not the rest. Go back, with shorter steps.
            dual = dual._replace(step=min(step, dual.step) / 2)
        else:
            dual = dual._replace(level=relaxation.multipliers.level.astype(np.float32), step=step)
        dual = self._with_columns(dual, solution, dual.size * (MORE_COLUMNS if misfit > MISFIT else FEWER_COLUMNS))
        if self._model.market.has_capacities and solution.bound > cutoff:
            dual = dual._replace(capacity_prices=relaxation.capacity_prices(solution.ranked, dual.capacity_prices, gap))
        return Round(solution, dual, columns, usage, misfit > MISFIT)

    def _with_columns(self, dual: Dual, solution: Solution, size: float) -> Dual:
        least = COLUMNS_PER_SITE * int(solution.is_chosen.sum()) + SPARE_COLUMNS
        size = max(size, least * PRICES_PER_SITE) if self._model.has_site_prices else size
        size = max(least, min(size, self._most_columns, len(solution.ranked.site)))
        best = np.arange(min(int(size), len(solution.ranked.site)))  # Not a slice, which would keep all alive.
        return dual._replace(columns=solution.ranked.where(best), size=size)

    def _descend(
        self, columns: Columns, status: Status, step: float, cutoff: float, gap: float
    ) -> tuple[float, float, Floats]:
        """Return the least value on these columns, the next step size, and each column's usage."""
        relaxation, size = self._relaxation, int(self._offer_counts[columns.site].sum())
        if size > len(self._terms.customer) or len(columns.site) >= len(self._terms.start):
            self._terms = new_terms(2 * len(columns.site), max(size, len(self._terms.customer)))
        target = cutoff - OVERSHOOT * gap
        drop = min(1.0, DROP * gap / max(abs(cutoff), gap))
        settings = Settings(target, ROUGH_SLACK * relaxation.slack(gap), drop, step, ITERATIONS)
        model, multipliers = relaxation.model, relaxation.multipliers
        descent = new_descent(relaxation.most_level, len(columns.site), model.offers.fee)
        chooser = model.rules, relaxation.choice, status
        value, step = descend(relaxation.data, multipliers, columns, *chooser, settings, self._terms, descent)
        multipliers.level[:] = descent.best_level
        return value, step, descent.usage

    def _working_set(self, inherited: Columns) -> tuple[Columns, Status]:
        """Return the columns that the region allows, and statuses that close the free sites which have none.

        Columns are added for open sites that lack one, and for all if the rules could not be met otherwise.
        """
        model, relaxation, (status, low, high) = self._model, self._relaxation, self._relaxation.region
        sites, prices, _ = inherited.where(relaxation.has_columns[inherited.site])
        is_lacking = relaxation.has_columns.copy()
        is_lacking[sites] = False
        narrowed = np.where(is_lacking & (status != OPEN), CLOSED, status)
        if choose(model.rules, relaxation.choice, model.offers.fee, narrowed) > -np.inf:
            is_lacking, status = is_lacking & (status == OPEN), narrowed
        lacking = np.flatnonzero(is_lacking)
        if not model.has_site_prices:
            sites = np.concatenate((sites, lacking))
            return Columns(sites, low[sites], high[sites]), status
        parent, _, more = model.grid.divided(low[lacking], high[lacking], FIRST_PARTS)
        sites, prices = np.concatenate((sites, lacking[parent])), np.concatenate((prices, more))
        prices = np.clip(prices, low[sites], high[sites])
        return Columns(sites, prices, prices).where(np.unique(sites + 1j * prices, return_index=True)[1]), status
