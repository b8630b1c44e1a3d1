"""Reduce a node of the tree by dominance, before the Lagrangian is asked. This is for mill pricing without capacities.

A node that holds a best plan of the whole market still holds one afterwards. Any other node may lose its own best.
"""

import numpy as np

from locprice.algorithms.site_rules.choice import ROUNDING, choose, fix_sites, new_choice
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit.dominance import NOISE, can_enclose, empty_enclosure, most_gains, narrow, recentred
from locprice.market.engines.logit.moves import Attractions, attractions
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.pricing import Pricer
from locprice.market.engines.logit.search import sites_and_prices
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Flags, Floats
from locprice.runtime.run import Run

MOST_OFFERS = 500_000
"""With more, one sweep would hold a solve past its time limit."""
MOST_SWEEPS, LEAST_NARROWING = 6, 0.1
"""A node is swept so often at most, while each sweep takes this share from the widths of its ranges."""
IN_VAIN, MOST_PAUSE = 0.02, 8
"""Each reduction in a row that takes less than this share passes over one more node, up to so many."""


def attractions_to_reduce_by(model: LogitModel) -> Attractions | None:
    """Return the model's attractions, or None if its nodes are not to be reduced."""
    can_fill = (model.capacity < model.offers.demand.sum()).any()
    if can_fill or not model.has_site_prices or len(model.offers.worth) > MOST_OFFERS:
        return None
    return table if can_enclose(model, table := attractions(model)) else None


class Reducer:
    """A reducer narrows the prices of one thread's nodes, bounds them, and decides the sites that it can."""

    def __init__(self, model: LogitModel, table: Attractions, run: Run[LogitPlan]) -> None:
        self._model, self._table, self._run = model, table, run
        self._pricer, self._choice = Pricer(model), new_choice(model.rules)
        self._enclosure = empty_enclosure(len(model.most_yield))
        self._pause = self._to_pass_over = 0
        # Site rules may forbid a site to open or close, but never to change its price. Under endless fees `narrow`
        # lets every free site close, and under a plan with all sites open it compares only their prices.
        self._prices_only = table._replace(offers=table.offers._replace(fee=np.full(len(model.lowest), np.inf)))

    def reduce(self, region: Region, cutoff: float) -> float:
        """Shrink a region in place, and return a bound on it. The run must hold a plan."""
        if self._to_pass_over:
            self._to_pass_over -= 1
            return np.inf
        before = _size(region)
        bound = self._reduced(region, cutoff)
        is_in_vain = bound > cutoff and _size(region) > (1 - IN_VAIN) * before
        self._to_pass_over = self._pause = min(self._pause + 1, MOST_PAUSE) if is_in_vain else 0
        return bound

    def _reduced(self, region: Region, cutoff: float) -> float:
        assert self._run.best_plan is not None
        rules, incumbent, bound = self._model.rules, sites_and_prices(self._model, self._run.best_plan), np.inf
        while not self._run.should_stop():
            if not (self._narrow(region, *incumbent) and propagate(rules, region.status)):
                return -np.inf
            free, latest = np.count_nonzero(region.status == FREE), self._bound(region, incumbent[0])
            bound = min(bound, latest)
            if bound <= cutoff or fix_sites(self._choice, region.status, latest - cutoff) == free:
                break
            if not propagate(rules, region.status):
                return -np.inf
        return bound

    def _narrow(self, region: Region, is_open: Flags, prices: Floats) -> bool:
        """Take out the prices that another price of the same site beats. Return False if an open site has none left."""
        grid, noise = self._model.grid, NOISE * self._run.tolerance
        prices = np.where(is_open, prices, self._middles(region))
        plan = Region(np.full_like(region.status, OPEN), prices, prices)
        self._enclosure = recentred(self._table, region, self._enclosure)
        for _ in range(MOST_SWEEPS):
            sites = np.flatnonzero((region.status != CLOSED) & (region.low < region.high))
            size = _size(region)
            self._enclosure = recentred(self._table, region, self._enclosure)
            if not narrow(self._prices_only, grid, sites, region, plan, noise, self._enclosure):
                return False
            if _size(region) >= (1 - LEAST_NARROWING) * size or self._run.should_stop():
                break
        return True

    def _bound(self, region: Region, was_open: Flags) -> float:
        """Return a reference plan's profit plus the most that the sites gain by leaving it, as the rules allow."""
        model, status = self._model, region.status
        found = self._pricer.valued(np.where(status == FREE, was_open, status == OPEN), self._middles(region))
        plan = Region(np.where(found.is_open, OPEN, CLOSED).astype(np.int8), found.prices, found.prices)
        sites = np.flatnonzero(status != CLOSED)
        self._enclosure = recentred(self._table, region, self._enclosure)
        gains = np.zeros((2, len(status)))
        gains[:, sites] = most_gains(self._table, model.grid, sites, region, plan, self._enclosure)
        if_closed = np.where(status == FREE, gains[0], 0)
        opening = gains[1] - if_closed
        bound = found.value + if_closed.sum() + choose(model.rules, self._choice, opening, status)
        size = abs(found.value) + np.abs(if_closed).sum() + np.abs(opening) @ self._choice.share
        return float(bound + ROUNDING * len(status) * size)

    def _middles(self, region: Region) -> Floats:
        return np.clip(self._model.grid.nearest((region.low + region.high) / 2), region.low, region.high)


def _size(region: Region) -> float:
    """Return the sum of the widths of a region's ranges."""
    return float((region.high - region.low) @ (region.status != CLOSED))
