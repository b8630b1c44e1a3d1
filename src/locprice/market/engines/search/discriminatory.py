"""Anneal under discriminatory pricing where, under a price cap, one open site limits what another may ask.

A proposal is a kick of the open sites, and an iteration is a sweep of as many proposals as there are sites.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import Schedule, accepts_at_rate, new_schedule, next_step, temperature_at
from locprice.algorithms.copying import copy
from locprice.algorithms.lists import span
from locprice.algorithms.random_state import RandomState, new_random_state
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, flip, kick
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import Usage, new_usage, set_usage
from locprice.market.engines.offers import Offers, Presolved
from locprice.market.engines.quotes import best_quote, cap_of, quote_all, quoted_plan
from locprice.market.plan import Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import inlined, kernel

SLICE = 3_000_000
"""So many offers are looked at between returns to Python."""
FIRST_RATE, LAST_RATE = 0.2, 0.002
"""These shares of the losing proposals are taken as a cycle begins and as it ends."""
FIRST_CYCLE, LONGEST_CYCLE, GROWTH = 12, 3000, 1.3
GREEDY_SWEEPS = 2
"""The first sweeps take no losing proposal, so that a good plan comes early."""
PROFIT, BEST_VALUE, PROPOSALS, WORK = range(4)


class _State(NamedTuple):
    """The state of one annealer holds its open sites, and what each unit of each customer earns with them."""

    is_open: Flags
    earning: Ints
    cap: int
    incumbent: Flags
    flipped: Ints
    counters: Ints
    schedule: Schedule
    random_state: RandomState


@inlined
def _requote(offers: Offers, state: _State, flipped: Ints) -> None:
    """Bring the earnings and the profit up to date, now that these sites have opened or closed."""
    for site in flipped:
        state.counters[PROFIT] += -offers.fee[site] if state.is_open[site] else offers.fee[site]
        for offer in span(offers.by_site, site):
            customer = offers.by_site.other[offer]
            earned = best_quote(offers, state.is_open, state.cap, customer)[0]
            state.counters[PROFIT] += offers.demand[customer] * (earned - state.earning[customer])
            state.counters[WORK] += offers.by_customer.start[customer + 1] - offers.by_customer.start[customer]
            state.earning[customer] = earned


@kernel
def _anneal(offers: Offers, rules: SiteRules, usage: Usage, state: _State, sweep_limit: int) -> None:
    """Work for one slice."""
    counters, sweep = state.counters, len(state.is_open)
    counters[WORK] = 0
    while counters[WORK] < SLICE and counters[PROPOSALS] // sweep < sweep_limit:
        profit, rate = counters[PROFIT], temperature_at(state.schedule, FIRST_RATE, LAST_RATE)
        flipped = state.flipped[: kick(rules, usage, state.is_open, state.flipped, state.random_state)]
        _requote(offers, state, flipped)
        if not accepts_at_rate(state.schedule, rate, counters[PROFIT] - profit, state.random_state):
            for site in flipped:
                flip(usage, state.is_open, site)
            _requote(offers, state, flipped)
        if counters[PROFIT] > counters[BEST_VALUE]:
            counters[BEST_VALUE] = counters[PROFIT]
            copy(state.is_open, state.incumbent)
        counters[WORK] += len(rules.site)
        counters[PROPOSALS] += 1
        if counters[PROPOSALS] % sweep == 0:
            next_step(state.schedule, GROWTH, LONGEST_CYCLE)


class CappedWalker:
    """A capped walker is one thread's annealer, which begins with an allowed set of sites."""

    def __init__(self, presolved: Presolved, is_open: Flags, rng: np.random.Generator) -> None:
        self._presolved, self._usage, cap = presolved, new_usage(presolved.rules), cap_of(presolved)
        set_usage(self._usage, is_open)
        earning, site, price = np.empty((3, len(presolved.offers.demand)), dtype=np.int64)
        counters, flipped = np.zeros(16, dtype=np.int64), np.zeros(MOST_FLIPS, dtype=np.int64)
        counters[[PROFIT, BEST_VALUE]] = quote_all(presolved.offers, is_open, cap, earning, site, price)
        schedule = new_schedule(FIRST_CYCLE, -GREEDY_SWEEPS)
        self._state = _State(is_open, earning, cap, is_open.copy(), flipped, counters, schedule, new_random_state(rng))

    def advance(self, iteration_limit: int) -> int:
        _anneal(self._presolved.offers, self._presolved.rules, self._usage, self._state, iteration_limit)
        return int(self._state.counters[PROPOSALS]) // len(self._state.is_open)

    def best_value(self) -> int:
        return int(self._state.counters[BEST_VALUE]) * self._presolved.money_unit

    def plan(self) -> Plan:
        return quoted_plan(self._presolved, self._state.incumbent)[1]
