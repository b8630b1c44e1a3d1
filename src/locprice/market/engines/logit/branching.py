"""This module divides a region at the site or the price about which the relaxation is most in doubt."""

import numpy as np

from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.pricing import typical_yield
from locprice.market.engines.logit.relaxation import Solution
from locprice.market.engines.logit.site_bound import Round

SURE_USAGE = 0.3
"""A site that the relaxation always chooses is still worth a branch, if opening it settles it and so makes D larger."""
SCATTER, WIDTH = 15.0, 0.3
"""The weights in a price's doubt of how it scatters in the relaxation, and of its range, which hides undercutting."""
TIE = 1e-3
"""So small a weight only breaks ties, in favour of a site that the relaxation has chosen."""
LEAST_PART = 0.15
"""Each part of a range of prices has at least this share of it."""
NARROW_SPREADS, NARROW_YIELDS = 1 / 2, 1 / 60
"""A site's range is left to the boxes once it is within the first share of the spread, or the second of a yield."""
FEW_SITES, LOOSE, NARROW_UNIFORM = 4, 0.3, 1e-4
"""The one price of uniform pricing is split if more sites than this are free, and its range may cause this share of
the gap. It goes on to this share of the width at which a site's range stops."""


class Brancher:
    """A brancher divides one model's regions."""

    def __init__(self, model: LogitModel) -> None:
        self._model, self._typical = model, typical_yield(model)
        self._finest = max(NARROW_SPREADS * model.offers.spread, NARROW_YIELDS * self._typical)

    def children(self, region: Region, last: Round, cutoff: float) -> list[tuple[Region, float]]:
        """Return a region's parts with their bounds. There are none if all sites are decided and all ranges narrow."""
        model, (status, low, high), solution, used = self._model, region, last.solution, last.used
        if model.is_uniform and self._is_range_loose(region, solution, cutoff):
            _, lows, highs = model.grid.divided(low[:1], high[:1], 2)
            ranges = zip(np.outer(lows, np.ones_like(low)), np.outer(highs, np.ones_like(low)), strict=True)
            return [(Region(status, *ends), solution.bound) for ends in ranges]
        is_wide = (status != CLOSED) & (high - low > self._finest) & model.has_site_prices
        is_allowed = np.array([status == FREE, is_wide])
        if not is_allowed.any():
            return []
        usage = np.minimum(np.bincount(used.site, last.usage, len(status)), 1)
        mean = np.bincount(used.site, last.usage * used.low, len(status)) / np.maximum(usage, 1e-9)
        scatter = np.bincount(used.site, last.usage * np.abs(used.low - mean[used.site]), len(status))
        width = usage * np.where(status == OPEN, high - low, high - mean)
        by_price = (SCATTER * scatter + WIDTH * width) / self._typical
        by_site = usage * (1 - usage + (0 if model.has_site_prices else SURE_USAGE))
        doubt = np.array([by_site, by_price]) + TIE * (solution.is_chosen + TIE)
        if model.has_site_prices:
            collected = np.maximum(solution.gain + model.offers.fee, 0)
            doubt *= collected / max(collected.max(), 1e-300) + TIE
        is_by_price, site = divmod(int(np.where(is_allowed, doubt, -1).argmax()), len(status))
        if not is_by_price:
            return list(zip(region.by_site(site), solution.site_bound[:, site].tolist(), strict=True))
        least = LEAST_PART * (high[site] - low[site])
        cheaper, dearer = region.by_price(model.grid, site, np.clip(mean[site], low[site] + least, high[site] - least))
        return [(dearer, solution.bound), (cheaper, solution.bound)]

    def _is_range_loose(self, region: Region, solution: Solution, cutoff: float) -> bool:
        """Return whether the width of the one price's range, and not the choice of sites, keeps the bound up."""
        offers, low, high = self._model.offers, region.low[0], region.high[0]
        if high - low <= NARROW_UNIFORM * self._finest or (region.status == FREE).sum() <= FEW_SITES:
            return False
        sales = solution.bound + offers.fee[solution.is_chosen].sum()
        margin = max(high - offers.unit_cost[solution.is_chosen].min(initial=high), high - low)
        return bool(sales * (high - low) / margin > LOOSE * (solution.bound - cutoff))
