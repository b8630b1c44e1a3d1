"""Anneal on one thread: close a few sites, open the best in their place, and re-price the neighbours."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.site_rules.choice import new_choice
from locprice.algorithms.site_rules.rounding import dive
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, Status
from locprice.market.engines.logit.moves import (
    MOST_TRIALS,
    Attractions,
    add_sites,
    empty_totals,
    fill_entries,
    settle,
    settle_within_capacities,
)
from locprice.market.engines.logit.offers import LogitModel, Valued
from locprice.market.engines.logit.pricing import FINE, ROUGH, Pricer, best_of
from locprice.market.engines.logit.yields import SMALL
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Flags, Floats, Indices, Ints, starts

NEAR, FAR, REPRICED = 10, 4, 6
"""A move weighs so many closed sites nearby, and at least so many at random. It re-prices so many open ones."""
MOVE_OFFERS = 30_000
"""Where sites have few offers, a move takes more sites and prices, until it has met about so many offers."""
FORCED, RELOCATED, BARRED, REDRAWN = 0.3, 0.3, 0.7, 0.1
"""The shares of moves that force a site open, close a far one, keep one closed, and draw a price at random."""
LAST_TO_LEAVE = 0.6
"""After each site that a move closes, this is the chance that it closes no more."""
REBUDGETED, LAST_SPENDER = 0.3, 0.3
"""Under rules such as a budget, this share of moves closes sites anywhere that use them, and ends with that chance."""
HEAT, HOPELESS, SETTLED = 0.01, 0.1, 1e-5
"""As shares of one site's sales: the first temperature, a loss that re-pricing seldom mends, and a gain too small."""
ROUNDS, ALL_ROUNDS = 5, 30
"""The most steps in re-pricing a neighbourhood, and every site."""
BATCH, FIRST_CYCLE = 32, 3
"""The best plan is valued exactly after so many moves. The first cycle of cooling has so many moves for each site."""
OPENED_AT_ONCE = 16
"""One in so many of the sites that are to open do so before the gains are worked out again."""


class Neighbours(NamedTuple):
    """Site i's neighbours are the sites that its `home` customer j values most: `site` from `start[j]` on."""

    home: Ints
    start: Ints
    site: Indices

    def of(self, site: int) -> Indices:
        return self.site[self.start[self.home[site]] : self.start[self.home[site] + 1]]


def neighbours(model: LogitModel) -> Neighbours:
    """Return the neighbours. A site's home is the customer with whom it is least behind the best site."""
    offers = model.offers
    best, home = np.full(len(offers.demand), -np.inf), np.zeros(len(offers.fee), dtype=np.int64)
    np.maximum.at(best, offers.customer, offers.worth)
    behind = best[offers.customer] - offers.worth
    for site in np.flatnonzero(np.diff(offers.start)).tolist():
        first, end = offers.start[site : site + 2]
        home[site] = offers.customer[first + behind[first:end].argmin()]
    is_home = np.bincount(home, minlength=len(best)) > 0
    kept = np.flatnonzero(is_home[offers.customer] & (behind <= max(SMALL * offers.spread, best.max(initial=0))))
    kept = kept[np.lexsort((behind[kept], offers.customer[kept]))]
    sites = (np.searchsorted(offers.start, kept, side="right") - 1).astype(np.int32)
    return Neighbours(home, starts(offers.customer[kept], len(best)), sites)


class Walker:
    """A walker moves by the estimates of `moves.py`, and now and then values the best that it has met exactly."""

    def __init__(
        self, model: LogitModel, table: Attractions, near: Neighbours, first: Valued, rng: np.random.Generator
    ) -> None:
        self._model, self._table, self._near, self._rng = model, table, near, rng
        self.pricer, self._choice, self._random_state = Pricer(model), new_choice(model.rules), new_random_state(rng)
        self._empty, self._others, self._totals = (empty_totals(model) for _ in range(3))
        self._gains, self._trial = np.zeros((2, len(model.lowest)))
        self._charged = table._replace(offers=table.offers._replace(unit_cost=model.offers.unit_cost.copy()))
        affordable = int(MOVE_OFFERS * len(model.lowest) / (1 + (table.attraction > np.exp(-SMALL)).sum()))
        self._far = max(FAR, affordable // 3)
        self._trials = min(max(affordable // len(model.lowest), 2), MOST_TRIALS) if model.has_site_prices else 0
        self._uses_rows = np.zeros(len(model.lowest), dtype=bool)
        for row in model.rules.rows:
            self._uses_rows[row.sites[row.weights > 0]] = True
        self._done, self._cycle = 0, range(FIRST_CYCLE * len(model.lowest))
        self._best = first
        self.adopt(first)

    def adopt(self, plan: Valued) -> None:
        """Go on from a plan that was found elsewhere."""
        self._best, self._is_polished = best_of(self._best, plan), False
        self._current = self._record = self._concluded = self._estimated(plan)

    def best_value(self) -> float:
        return self._best.value

    def plan(self) -> LogitPlan:
        return self._model.plan(self._best.is_open, self._best.prices)

    def advance(self, iteration_limit: int) -> int:
        if self._done < iteration_limit:
            self._iterate()
            self._done += 1
            if self._done % BATCH == 1 or self._done == iteration_limit:
                self._conclude(is_last=self._done == iteration_limit)
        return self._done

    def _iterate(self) -> None:
        """Make one move, and keep it by the Metropolis rule. The first builds a plan from nothing."""
        if self._done not in self._cycle:
            self._current, self._cycle = self._record, range(self._done, self._done + 2 * len(self._cycle))
        current, rules = self._current, self._model.rules
        sales = current.value + float(self._model.offers.fee @ current.is_open) if current.value > -np.inf else 0
        self._one_site = abs(sales) / max(1, int(current.is_open.sum()))
        temperature = HEAT * self._one_site * (self._cycle.stop - self._done) / len(self._cycle)
        least = current.value - temperature * self._rng.exponential()
        if self._done:
            found = self._rebuilt(*self._ruined(current), least)
        else:
            found = self._rebuilt(rules.status.copy(), rules.may_open, current.prices.copy(), least)
        if found is not None and found.value >= least:
            self._current, self._record = found, best_of(self._record, found)

    def _ruined(self, current: Valued) -> tuple[Status, Flags, Floats]:
        """Return the statuses for a move around a random site, the sites that it prices afresh, and the prices."""
        model, rng, is_open, prices = self._model, self._rng, current.is_open, current.prices.copy()
        opened, closed = np.flatnonzero(is_open), np.flatnonzero(~is_open)
        pool = closed if not len(opened) or (len(closed) and rng.random() < FORCED) else opened
        pivot = pool[rng.integers(len(pool))]
        near = self._near.of(pivot)
        leaving = np.append(near[:0] if pool is closed else pivot, near[is_open[near] & (near != pivot)])
        leaving = leaving[: rng.geometric(LAST_TO_LEAVE)]
        if len(opened) and rng.random() < RELOCATED:
            leaving = np.append(opened[rng.integers(len(opened))], leaving[:-1])
        if len(spenders := opened[self._uses_rows[opened]]) and rng.random() < REBUDGETED:
            leaving = np.append(rng.permutation(spenders)[: rng.geometric(LAST_SPENDER)], leaving[:1])
        is_loose = np.zeros_like(is_open)
        for sites in (leaving, near[~is_open[near]][:NEAR], rng.permutation(closed)[: self._far], pivot):
            is_loose[sites] = True
        status = np.where(is_loose, FREE, np.where(is_open, OPEN, CLOSED)).astype(np.int8)
        # Without one of these, the move would mostly undo itself.
        if pool is closed:
            status[pivot] = OPEN
        elif rng.random() < BARRED:
            status[leaving[0]] = CLOSED
        if model.chooses_prices and model.rules.may_open[pivot] and rng.random() < REDRAWN:
            drawn = model.grid.down(rng.uniform(model.lowest[pivot], model.highest[pivot]))
            prices[slice(None) if model.is_uniform else pivot], status[pivot], is_loose[pivot] = drawn, OPEN, False
        return np.where(model.rules.status == FREE, status, model.rules.status), is_loose, prices

    def _rebuilt(self, status: Status, is_loose: Flags, prices: Floats, least: float) -> Valued | None:
        """Open the best loose sites that the rules allow, one after another. None if that cannot reach `least`."""
        model, table, totals, gains, before = self._model, self._table, self._totals, self._gains, self._current
        is_open = (status == OPEN) & ~is_loose
        sales = add_sites(table, np.flatnonzero(is_open), prices, self._empty, totals)
        waiting = np.flatnonzero(is_loose & (status != CLOSED))
        while True:
            fill_entries(table, model.grid, waiting, self._trials, self._random_state, totals, prices, gains)
            if not dive(model.rules, self._choice, gains, chosen := status.copy()):
                return None
            wanted = waiting[chosen[waiting] == OPEN]
            count = len(wanted) if self.pricer.should_stop() else 1 + len(wanted) // OPENED_AT_ONCE
            entering = wanted[np.argsort(-gains[wanted])[:count]]
            sales = add_sites(table, entering, prices, totals, totals)
            status[entering], is_open[entering], waiting = OPEN, True, waiting[~np.isin(waiting, entering)]
            if len(entering) == len(wanted):
                break
        # A closed site's price is only where its next trial starts, so it is kept whatever becomes of the move.
        if model.has_site_prices:
            before.prices[~before.is_open] = prices[~before.is_open]
        found = Valued(sales - float(table.offers.fee @ is_open), is_open, prices)
        # One price for all is dear to settle, and a move seldom changes it much.
        if model.is_uniform and (
            prices[0] != before.prices[0] or model.market.has_capacities or self._rng.random() < 2 * REDRAWN
        ):
            return self._estimated(self.pricer.repriced(is_open, prices, ROUGH))
        if found.value < least - HOPELESS * self._one_site:
            return None
        if model.market.has_capacities or (model.has_site_prices and not self._done):
            return self._settled(found, is_open, ALL_ROUNDS)
        if not model.has_site_prices:
            return found
        is_moved = (is_open != before.is_open) | (is_open & (is_loose | (prices != before.prices)))
        for near in map(self._near.of, np.flatnonzero(is_moved).tolist()):
            is_moved[near[is_open[near]][:REPRICED]] = True
        return self._settled(found, is_moved & is_open, ROUNDS)

    def _settled(self, plan: Valued, is_repriced: Flags, rounds: int) -> Valued:
        """Return the plan with better prices for some of its sites."""
        table, prices, sites = self._table, plan.prices.copy(), np.flatnonzero(is_repriced)
        add_sites(table, np.flatnonzero(plan.is_open & ~is_repriced), prices, self._empty, self._others)
        arguments = self._model.grid, sites, rounds, SETTLED * self._one_site, self._others, self._totals, prices
        if self._model.market.has_capacities:
            sales = settle_within_capacities(self._charged, *arguments, table.offers.unit_cost)
        else:
            sales = settle(table, *arguments, self._trial)
        return Valued(sales - float(table.offers.fee @ plan.is_open), plan.is_open, prices)

    def _estimated(self, plan: Valued) -> Valued:
        """Return a copy of an exactly valued plan, with the value by which moves are compared."""
        value, is_open, prices = plan
        if not self._model.market.has_capacities:
            sales = add_sites(self._table, np.flatnonzero(is_open), prices, self._empty, self._totals)
            value = sales - float(self._model.offers.fee @ is_open)
        return Valued(value, is_open, prices.copy())

    def _conclude(self, *, is_last: bool) -> None:
        """Value the record exactly if it is new. Once it has stood for a batch, give it its best prices too."""
        model, pricer = self._model, self.pricer
        is_new = self._record.value > self._concluded.value + SETTLED * self._one_site
        if model.has_site_prices:
            self._current = self._settled(self._current, self._current.is_open, ROUNDS)
            self._record = best_of(self._record, self._current)
        _, is_open, prices = self._record
        if is_new:
            self._concluded, self._is_polished = self._record, False
            self._best = best_of(self._best, pricer.cleared(is_open, prices))
        if self._is_polished or (is_new and not is_last):
            return
        if model.has_site_prices and model.market.has_capacities:
            self._settled(self._record, is_open, ALL_ROUNDS)
            pricer.capacity_prices[:] = np.maximum(self._charged.offers.unit_cost - model.offers.unit_cost, 0)
        polished, self._is_polished = pricer.repriced(is_open, prices, FINE), True
        self._best = best_of(self._best, polished)
        if model.is_uniform or model.market.has_capacities:
            self._record = self._concluded = self._estimated(self._best)
            self._current = best_of(self._current, self._record)
