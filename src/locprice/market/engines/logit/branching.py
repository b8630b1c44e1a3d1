"""Choose what to branch on: a site or its price, by how fractional it is and by what such branches have gained."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.pseudo_costs import estimates, new_pseudo_costs, record
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.pricing import typical_yield
from locprice.market.engines.logit.relaxation import Solution
from locprice.market.engines.logit.site_bound import Round
from locprice.model.arrays import Floats

SURE_USAGE = 0.3
"""A site that the relaxation always chooses is still worth a branch, if opening it settles it and so makes D larger."""
SCATTER, WIDTH = 15.0, 0.3
"""The weights in a price's doubt of how it scatters in the relaxation, and of its range, which hides undercutting."""
PRIOR, LEAST_COST = 0.3, 0.2
"""A pseudo-cost starts as the mean of its kind, with the weight of so much doubt, and keeps that share of it."""
LEAST_PART = 0.15
"""Each part of a range of prices has at least this share of it."""
FEW_SITES = 4
"""So few free sites are decided before the one price of uniform pricing is split."""
SITE, PRICE = 0, 1


class Branch(NamedTuple):
    """A branch says how a node came about, for the pseudo-costs."""

    kind: int
    site: int
    side: int
    doubt: float
    parent_bound: float


class Child(NamedTuple):
    """A child is a part of a node's region, with a bound on it."""

    region: Region
    bound: float
    branch: Branch | None


class Brancher:
    """A brancher divides one thread's nodes, and learns pseudo-costs from their children."""

    def __init__(self, model: LogitModel) -> None:
        self._model, self._typical = model, typical_yield(model)
        self._finest = max(model.offers.spread, self._typical / 30) / 2
        self._costs = [new_pseudo_costs(np.zeros(len(model.lowest))) for _ in (SITE, PRICE)]

    def learn(self, branch: Branch, bound: float) -> None:
        """Record how far a branch has lowered the bound."""
        record(self._costs[branch.kind], branch.side, branch.site, branch.parent_bound - bound, branch.doubt)

    def children(self, region: Region, last: Round, cutoff: float) -> list[Child]:
        """Return the parts of a region. There are none if every site is decided and every range is narrow."""
        model, (status, low, high), solution, used = self._model, region, last.solution, last.used
        if model.is_uniform and self._is_range_loose(region, solution, cutoff):
            _, lows, highs = model.grid.divided(low[:1], high[:1], 2)
            ranges = (
                Region(status, *(np.full(len(low), end) for end in ends)) for ends in zip(lows, highs, strict=True)
            )
            return [Child(part, solution.bound, None) for part in ranges]
        usage = np.minimum(np.bincount(used.site, last.usage, len(status)), 1)
        mean = np.bincount(used.site, last.usage * used.low, len(status)) / np.maximum(usage, 1e-9)
        scatter = np.bincount(used.site, last.usage * np.abs(used.low - mean[used.site]), len(status))
        is_wide = (status != CLOSED) & (high - low > self._finest) & model.has_site_prices
        is_allowed = np.array([status == FREE, is_wide])
        if not is_allowed.any():
            return []
        by_price = (
            SCATTER * scatter + WIDTH * usage * np.where(status == OPEN, high - low, high - mean)
        ) / self._typical
        by_site = usage * (1 - usage + (0 if model.has_site_prices else SURE_USAGE))
        doubt = np.array([by_site, by_price]) + 1e-3 * solution.is_chosen + 1e-6
        if model.has_site_prices:
            collected = np.maximum(solution.gain + model.offers.fee, 0)
            doubt *= collected / max(collected.max(), 1e-300) + 1e-3
        scores = np.where(is_allowed, doubt * self._pseudo_costs(), -1)
        kind, site = map(int, np.unravel_index(scores.argmax(), scores.shape))
        parts = region.by_site(site) if kind == SITE else self._by_price(region, mean[site], site)
        bounds = solution.site_bound[:, site].tolist() if kind == SITE else [solution.bound] * 2
        branches = (Branch(kind, site, side, float(doubt[kind, site]), solution.bound) for side in range(2))
        return list(map(Child, parts, bounds, branches))

    def _pseudo_costs(self) -> Floats:
        """Return, per kind and site, the geometric mean of what the two sides have gained for each unit of doubt."""
        gained = np.array([(costs.rates * costs.weights).sum(axis=1, keepdims=True) for costs in self._costs])
        doubts = np.array([costs.weights.sum(axis=1, keepdims=True) for costs in self._costs])
        if not gained.any():
            return np.ones((len(self._costs), len(self._model.lowest)))
        usual = (gained + gained.sum() / doubts.sum()) / (doubts + 1)
        rates = np.array([estimates(costs, guess, PRIOR) for costs, guess in zip(self._costs, usual, strict=True)])
        return np.sqrt((rates + LEAST_COST * usual).prod(axis=1))

    def _is_range_loose(self, region: Region, solution: Solution, cutoff: float) -> bool:
        """Return whether the width of the one price's range, and not the choice of sites, keeps the bound up."""
        offers, low, high = self._model.offers, region.low[0], region.high[0]
        if high - low <= 1e-4 * self._finest or (region.status == FREE).sum() <= FEW_SITES:
            return False
        sales = solution.bound + offers.fee[solution.is_chosen].sum()
        margin = max(high - offers.unit_cost[solution.is_chosen].min(initial=high), high - low)
        return bool(sales * (high - low) / margin > 0.3 * (solution.bound - cutoff))

    def _by_price(self, region: Region, price: float, site: int) -> list[Region]:
        """Return the part where a site is closed or dearer than about this price, and that where it may undercut."""
        low, high = region.low[site], region.high[site]
        least = LEAST_PART * (high - low)
        return region.by_price(self._model.grid, site, np.clip(price, low + least, high - least))[::-1]
