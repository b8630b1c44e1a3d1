"""Run iterated local search for mill pricing: perturb the plan, descend, and accept as in annealing."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import (
    CYCLE_LENGTH,
    Schedule,
    acceptable_loss,
    new_schedule,
    next_step,
    temperature_at,
)
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below, new_random_state, uniform
from locprice.algorithms.site_rules.kicks import MOST_FLIPS
from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.algorithms.site_rules.usage import NO_SITE, Usage, allows, move, new_usage, set_usage
from locprice.market.engines.offers import CLOSED, Offers, Presolved
from locprice.market.engines.search.joint_rise import raise_prices
from locprice.market.engines.search.perturbation import change_prices, move_sites
from locprice.market.engines.search.relocation import Candidates, best_opening, new_candidates, opening_gain
from locprice.market.engines.search.response import (
    PROFIT,
    TICK,
    TOUCHES_RIVALS,
    WORK,
    Response,
    empty_response,
    set_price,
    set_prices,
)
from locprice.market.plan import Plan
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.jit import inlined, kernel, spliced

SLICE = 1_000_000
"""Offers looked at between returns to Python. The first slices are shorter, so that early plans show early."""
STEP_WORK = 50
"""A step costs as much as looking at so many offers, beside those that it does look at."""
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.02, 0.001
"""Temperatures, as shares of the profit per open site."""
COOLING_PER_SITE = 20
"""Iterations in a cycle of cooling, per open site."""
SMALL_GAIN_SHARE = 0.01
"""Short of a new incumbent, a gain below this share of the profit per open site is kept but not followed up. Rival
sites would otherwise trade single customers for hundreds of moves."""
MOVING_SHARE = 0.5
"""Where both sites and prices may change, this share of the perturbations moves sites."""

ITERATION, BEST_VALUE, ACCEPTED, QUEUED, RAISED_AT, SMALL_GAIN, BEST_BEFORE_CYCLE = range(7)


class SearchState(NamedTuple):
    """A search state is what the search remembers beside the current plan."""

    counters: Ints
    incumbent: Ints
    accepted: Ints
    """The prices to return to if the descent ends badly."""
    queue: Indices
    is_queued: Flags
    candidates: Candidates
    schedule: Schedule
    is_open: Flags
    flipped: Ints
    """This and `is_open` are scratch for kicks."""
    moving_share: float
    """The share of the perturbations that move sites. It is zero only if no site can move."""
    may_resize: bool
    """Whether the number of open sites may change."""


@spliced
def _queue_touched(response: Response, state: SearchState, random_state: RandomState, since: int, spared: int) -> None:
    """Queue, at random places, the open sites whose customers changed after the tick `since`."""
    for site in range(len(response.price)):
        if (
            response.touched[site] > since
            and response.price[site] != CLOSED
            and not state.is_queued[site]
            and site != spared
        ):
            size = state.counters[QUEUED]
            spot = below(random_state, size + 1)
            state.queue[size] = state.queue[spot]
            state.queue[spot], state.is_queued[site] = site, True
            state.counters[QUEUED] += 1
    response.totals[WORK] += len(response.price)


@spliced
def _improve_site(
    offers: Offers, response: Response, usage: Usage, state: SearchState, random_state: RandomState, site: int
) -> int:
    """Take a site away and put back the best that is found: itself at any price, another, or none. Return which."""
    profit, price = response.totals[PROFIT], response.price[site]
    set_price(offers, response, site, CLOSED)
    lost, best = profit - response.totals[PROFIT], site
    if state.moving_share > 0 and usage.status[site] == FREE:
        may_close = lost <= 0 and allows(usage, site, NO_SITE)
        cutoff = 0 if may_close else lost
        better, asking = best_opening(offers, response, usage, state.candidates, random_state, site, cutoff)
        if better != NO_SITE or may_close:
            best, price = better, asking
            move(usage, site, best)
    else:
        gain, asking = opening_gain(offers, response, site, lost)
        price = asking if gain > lost else price
    if best != NO_SITE:
        set_price(offers, response, best, price)
    return best


@spliced
def _perturb(
    offers: Offers, response: Response, rules: SiteRules, usage: Usage, state: SearchState, random_state: RandomState
) -> None:
    """Move sites or change prices at random. The usage is set afresh, as the search may have gone back to a plan."""
    opened = 0
    for site in range(len(state.is_open)):
        state.is_open[site] = response.price[site] != CLOSED
        opened += state.is_open[site]
    set_usage(usage, state.is_open)
    if opened == 0 or uniform(random_state) < state.moving_share:
        move_sites(offers, response, rules, usage, state.is_open, state.flipped, random_state)
    else:
        change_prices(offers, response, random_state, state.moving_share > 0)


@spliced
def _accept_or_return(offers: Offers, response: Response, state: SearchState, random_state: RandomState) -> None:
    """Accept the plan that a descent has reached, by the Metropolis rule, or go back to the last accepted one."""
    opened = 1
    for site in range(len(response.price)):
        opened += response.price[site] != CLOSED
    per_site = abs(state.counters[BEST_VALUE]) / opened
    state.counters[SMALL_GAIN] = int(SMALL_GAIN_SHARE * per_site)
    state.schedule[CYCLE_LENGTH] = COOLING_PER_SITE * opened
    temperature = temperature_at(state.schedule, FIRST_TEMPERATURE, LAST_TEMPERATURE) * per_site
    if next_step(state.schedule, 1.0, np.inf):
        # Descents that visit rivals are slower, and leave other local optima. A fruitless cycle changes the kind.
        if state.counters[BEST_VALUE] == state.counters[BEST_BEFORE_CYCLE]:
            response.totals[TOUCHES_RIVALS] ^= 1
        state.counters[BEST_BEFORE_CYCLE] = state.counters[BEST_VALUE]
    if state.counters[ACCEPTED] - response.totals[PROFIT] <= acceptable_loss(temperature, random_state):
        state.counters[ACCEPTED] = response.totals[PROFIT]
        copy(response.price, state.accepted)
    else:
        set_prices(offers, response, state.accepted)


@inlined
def _has_gained(response: Response, state: SearchState, before: int) -> bool:
    """Return whether the last move gained enough for the descent to go on around it."""
    profit = response.totals[PROFIT]
    return profit - before > (0 if profit > state.counters[BEST_VALUE] else state.counters[SMALL_GAIN])


@kernel
def _advance(
    offers: Offers,
    response: Response,
    rules: SiteRules,
    usage: Usage,
    state: SearchState,
    random_state: RandomState,
    iteration_limit: int,
) -> None:
    """Work for one slice. Every step leaves a whole plan, so a slice may end in the middle of a descent."""
    counters, end = state.counters, response.totals[WORK] + min(SLICE, SLICE // 16 + response.totals[WORK] // 4)
    while response.totals[WORK] < end and counters[ITERATION] < iteration_limit:
        profit, since, spared = response.totals[PROFIT], response.totals[TICK], NO_SITE
        response.totals[WORK] += STEP_WORK
        has_moved = False
        if counters[QUEUED] > 0:
            counters[QUEUED] -= 1
            site = state.queue[counters[QUEUED]]
            state.is_queued[site] = False
            if response.price[site] != CLOSED:
                # A site that has moved may move again, since its new neighbours were not all tried.
                has_moved = _improve_site(offers, response, usage, state, random_state, site) != site
                spared = NO_SITE if has_moved else site
        else:
            if state.may_resize:
                site, price = best_opening(offers, response, usage, state.candidates, random_state, NO_SITE, 0)
                if site != NO_SITE:
                    set_price(offers, response, site, price)
                    move(usage, NO_SITE, site)
            if response.totals[PROFIT] == profit:
                raise_prices(offers, response, counters[RAISED_AT])
                counters[RAISED_AT] = response.totals[TICK]
            if not _has_gained(response, state, profit):
                _accept_or_return(offers, response, state, random_state)
                counters[ITERATION] += 1
                since = counters[RAISED_AT] = response.totals[TICK]
                has_moved = True
                _perturb(offers, response, rules, usage, state, random_state)
        if has_moved or _has_gained(response, state, profit):
            _queue_touched(response, state, random_state, since, spared)
        if response.totals[PROFIT] > counters[BEST_VALUE]:
            counters[BEST_VALUE] = response.totals[PROFIT]
            copy(response.price, state.incumbent)


class PriceSearch:
    """A price search works in the offers' units, from prices at an allowed set of sites."""

    def __init__(self, offers: Offers, rules: SiteRules, prices: Ints, rng: np.random.Generator) -> None:
        self._offers, self._random_state, self._response = offers, new_random_state(rng), empty_response(offers)
        profit = set_prices(offers, self._response, prices)
        self._rules, self._usage, is_open = rules, new_usage(rules), prices != CLOSED
        set_usage(self._usage, is_open)
        moving_share = MOVING_SHARE if (offers.lowest < offers.highest).any() else 1.0
        counters = np.zeros(16, dtype=np.int64)
        counters[[BEST_VALUE, ACCEPTED, QUEUED]] = profit, profit, is_open.sum()
        self._state = SearchState(
            counters=counters,
            incumbent=prices.copy(),
            accepted=prices.copy(),
            queue=np.append(rng.permutation(np.flatnonzero(is_open)), np.flatnonzero(~is_open)).astype(np.int32),
            is_queued=is_open,
            candidates=new_candidates(offers),
            schedule=new_schedule(COOLING_PER_SITE),
            is_open=is_open.copy(),
            flipped=np.zeros(MOST_FLIPS, dtype=np.int64),
            moving_share=moving_share if rules.only_set is None else 0.0,
            may_resize=len(rules.sizes) > 1,
        )

    def advance(self, iteration_limit: int) -> int:
        """Work for one slice, and return the iterations finished in all."""
        _advance(
            self._offers, self._response, self._rules, self._usage, self._state, self._random_state, iteration_limit
        )
        return int(self._state.counters[ITERATION])

    def best(self) -> tuple[int, Ints]:
        """Return the highest profit so far, and its prices."""
        return int(self._state.counters[BEST_VALUE]), self._state.incumbent.copy()


class MillWalker(PriceSearch):
    """A mill walker is a price search whose plans and values are the market's."""

    def __init__(self, presolved: Presolved, start: Plan | Flags, rng: np.random.Generator) -> None:
        """Begin from a plan, or from these open sites at middling prices."""
        self._presolved, offers = presolved, presolved.offers
        middle = offers.lowest + (offers.highest - offers.lowest) // (2 * offers.step) * offers.step
        prices = presolved.site_prices(start) if isinstance(start, Plan) else np.where(start, middle, CLOSED)
        super().__init__(offers, presolved.rules, prices, rng)

    def best_value(self) -> int:
        return int(self._state.counters[BEST_VALUE]) * self._presolved.money_unit

    def plan(self) -> Plan:
        return self._presolved.plan(self._state.incumbent)
