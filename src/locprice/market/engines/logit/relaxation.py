"""Evaluate a region's Lagrangian at given multipliers: the best sites and prices, and the bound that they give."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import DISPLACED, REPLACEMENT, choose, new_choice
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit.columns import fill_bounds
from locprice.market.engines.logit.lagrangian import Columns, Multipliers, NodeData, new_terms
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.yields import NEGLIGIBLE, fill_best_yields, fill_choices, new_choices
from locprice.model.arrays import Flags, Floats, Ints

FIRST_PARTS, LATER_PARTS, MOST_ROUNDS = 10, 3, 6
"""A range of prices is cut into intervals, and those that may hold its best price are cut again."""
PRICE_SLACK, TAIL_SLACK = 0.06, 0.02
"""The shares of the gap that intervals, and offers too remote to list, may add to the bound."""
OFFERS_AT_ONCE = 5_000_000
"""The clock is read after the columns of about so many offers."""
CAPACITY_STEPS = 0, 0.1, -0.1, 0.025, -0.025, 0.005, -0.005
"""The changes that are tried in a price of capacity, as shares of the site's range of prices."""
PRICES_KEPT = 20
"""Per range. Prices that lie closer together would crowd the others out of the descent."""


class Solution(NamedTuple):
    """A solution is the best choice in the Lagrangian, with the bounds that follow from it."""

    bound: float
    is_chosen: Flags
    prices: Floats
    gain: Floats
    """Per site, what it collects less its fee."""
    site_bound: Floats
    """Two rows: per free site, the bound if it is closed, and if it is open."""
    intervals: Columns
    interval_bound: Floats
    """The bound if the site is open at a price in that interval."""
    ranked: Columns
    """Columns for a descent, those that are nearest to being chosen first."""


class Relaxation:
    """A relaxation bounds regions for one thread. Call `enter` first."""

    def __init__(self, model: LogitModel, should_stop: Callable[[], bool]) -> None:
        self._unpriced, self._should_stop = model, should_stop
        self.model = model
        offers, count = model.offers, len(model.most_yield)
        reached = np.array([offers.demand[part].sum() for part in np.split(offers.customer, offers.start[1:-1])])
        self.data = NodeData(
            offers, model.is_discriminatory, reached, new_choices(count), new_choices(count), False, 0.0, 0.0
        )
        self.multipliers = Multipliers(*np.zeros((len(Multipliers._fields), count)))
        self._columns_at_once = 1 + OFFERS_AT_ONCE * len(reached) // (1 + len(offers.worth))
        self._terms, self.choice = new_terms(0, count), new_choice(model.rules)

    def enter(self, region: Region, level: Floats, capacity_prices: Floats) -> None:
        """Take up a region. Its open sites whose prices need no choosing are settled: a part of D, with no columns."""
        self.model = model = replace(
            self._unpriced, offers=self._unpriced.priced(self._unpriced.offers, capacity_prices)
        )
        self.data, is_open = self.data._replace(offers=model.offers), region.status == OPEN
        if model.is_discriminatory:
            fill_best_yields(model.offers, np.flatnonzero(is_open), self.data.settled)
            is_settled, most = is_open, model.most_yield
        else:
            is_settled, most = self._settle_priced(region, level)
        self.most_level = np.maximum(most, self.data.settled.yields)
        np.clip(level, self.data.settled.yields, self.most_level, out=self.multipliers.level)
        self.region, self.has_columns = region, (region.status != CLOSED) & ~is_settled

    def _settle_priced(self, region: Region, level: Floats) -> tuple[Flags, Floats]:
        """Fill in the choices at the open sites. Return which are settled, and the highest useful levels."""
        model, data, (status, low, high) = self.model, self.data, region
        offers, is_open, margins = model.offers, status == OPEN, high - model.offers.unit_cost
        top = max(0.0, float(margins[status != CLOSED].max()))
        # No sale earns more than the top margin, so a site with that margin is best at its most attractive.
        is_settled = is_open & ((low == high) | (model.is_uniform & (margins == top)))
        sites, others = np.flatnonzero(is_settled), np.flatnonzero(is_open & ~is_settled)
        prices = np.where(is_settled, low, high)
        fill_choices(offers, sites, prices, margins, NEGLIGIBLE, 0, offers.demand, data.settled)
        if len(others):
            # A site lowers what the others can add only if its margin is below theirs, which is about c + spread.
            limit = np.square(level, dtype=float) / max(top, offers.spread) + offers.spread
            sites = np.concatenate((sites, others))
            fill_choices(offers, sites, prices, margins, NEGLIGIBLE, len(others), limit, data.undercut)
        least = min(0.0, float(data.settled.yields.min()))
        self.data = data._replace(has_undercut=len(others) > 0, top_margin=top, least_yield=least)
        return is_settled, np.minimum(np.sqrt(top * model.most_yield), top)

    def slack(self, gap: float) -> float:
        """Return the allowance for the offers that one column leaves out."""
        return TAIL_SLACK * gap / max(1, min(int(self.has_columns.sum()), self.model.rules.most))

    def solve(self, known: Columns, gap: float) -> Solution:
        """Bound the region. `known` are columns that did well before, and `gap` > 0 sets how closely to bound."""
        (_, low, high), slack = self.region, self.slack(gap)
        live = np.flatnonzero(self.has_columns)
        intervals = ranked = Columns(live, low[live], high[live])
        if self.model.has_site_prices:
            constant, (values, _, _) = self._bounds(known, slack)
            intervals, bounds, ranked, values = self._refined(intervals, known, values, gap)
        else:
            constant, (bounds, _, values) = self._bounds(intervals, slack)
        gain = self._per_site(intervals.site, bounds)
        total, losses = self._choose(gain)
        site_bound, is_chosen = constant + total - losses, self.choice.share > 0.5
        if_open = site_bound[1, intervals.site] - (gain[intervals.site] - bounds)

        prices, order = low.copy(), np.argsort(values, kind="stable")
        prices[ranked.site[order]] = ranked.low[order]
        order = np.argsort(self._to_beat(ranked.site, values)[ranked.site] - values, kind="stable")
        return Solution(constant + total, is_chosen, prices, gain, site_bound, intervals, if_open, ranked.where(order))

    def capacity_prices(self, columns: Columns, held: Floats, gap: float) -> Floats:
        """Return, of a few prices of capacity near those `held`, the one at which each site gains least."""
        model, data = self._unpriced, self.data
        moves = np.outer(CAPACITY_STEPS, np.isfinite(model.capacity) * (model.highest - model.lowest + held))
        tried, gains = np.maximum(held + moves, 0), []
        for prices in tried:
            self.data = data._replace(offers=model.priced(model.offers, prices))
            gains.append(self._per_site(columns.site, self._bounds(columns, self.slack(gap))[1][2]))
        self.data = data
        return np.take_along_axis(tried, np.argmin(gains, axis=0)[None], axis=0)[0]

    def _bounds(self, columns: Columns, slack: float) -> tuple[float, Floats]:
        """Return the sum of demand * c, and the rows of `fill_bounds`. Raise TimeoutError once the run stops."""
        model, found = self.model, []
        for first in range(0, max(1, len(columns.site)), self._columns_at_once):
            if self._should_stop():
                raise TimeoutError
            some = columns.where(slice(first, first + self._columns_at_once))
            found.append(np.zeros((3, len(some.site))))
            arguments = model.grid, some, model.has_site_prices, slack, self._terms, found[-1]
            constant = fill_bounds(self.data, self.multipliers, *arguments)
        return constant, np.hstack(found)

    def _refined(
        self, coarse: Columns, points: Columns, values: Floats, gap: float
    ) -> tuple[Columns, Floats, Columns, Floats]:
        """Return intervals that cover the coarse ones, their bounds, the points with new ones, and their values."""
        slack, parts = self.slack(gap), FIRST_PARTS
        intervals, bounds = coarse.where(slice(0)), np.zeros(0)
        for rounds_left in reversed(range(MOST_ROUNDS)):
            parent, low, high = self.model.grid.divided(coarse.low, coarse.high, parts)
            fine = Columns(coarse.site[parent], low, high)
            found, centres, at_centres = self._bounds(fine, slack)[1]
            points, values = points.joined(Columns(fine.site, centres, centres)), np.concatenate((values, at_centres))
            enough = self._to_beat(points.site, values)[fine.site] + PRICE_SLACK / TAIL_SLACK * slack
            is_loose = (found > enough) & (low < high) & (rounds_left > 0)
            intervals, bounds = intervals.joined(fine.where(~is_loose)), np.concatenate((bounds, found[~is_loose]))
            if not is_loose.any():
                break
            coarse, parts = fine.where(is_loose), LATER_PARTS
        _, low, high = self.region
        place = (points.low - low[points.site]) / np.maximum(high - low, 1e-300)[points.site]
        key, order = (PRICES_KEPT + 1) * points.site + np.floor(PRICES_KEPT * place), np.argsort(-values, kind="stable")
        apart = order[np.unique(key[order], return_index=True)[1]]
        return intervals, bounds, points.where(apart), values[apart]

    def _per_site(self, sites: Ints, values: Floats) -> Floats:
        """Return each site's best value. One with no columns is settled or closed, and has only its fee."""
        best = np.where(self.has_columns, -np.inf, -self.model.offers.fee)
        np.maximum.at(best, sites, values)
        return best

    def _to_beat(self, sites: Ints, values: Floats) -> Floats:
        """Return, per site, what another column of it would have to collect to be chosen."""
        best = self._per_site(sites, values)
        return best + self._choose(best)[1][1]

    def _choose(self, gain: Floats) -> tuple[float, Floats]:
        """Return a bound on the total gain, and two rows: its fall if each site is closed, and if it is open."""
        choice, status = self.choice, self.region.status
        total = choose(self.model.rules, choice, gain, status)
        losses = choice.reduced - choice.threshold[REPLACEMENT], choice.threshold[DISPLACED] - choice.reduced
        return total, np.where(status == FREE, np.maximum(losses, 0), 0)
