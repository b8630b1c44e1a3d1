"""Run iterated local search over sites and their prices, for mill and uniform pricing.

Every move is followed by the auction. An iteration perturbs the plan, tries each affected site's best price, and then
raises the prices as far as the flows allow. A plan that overfills its sites less is better, whatever it earns.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import Schedule, accepts_at_rate, new_schedule, next_step, temperature_at
from locprice.algorithms.lists import span
from locprice.algorithms.random_state import RandomState, below, new_random_state, uniform
from locprice.algorithms.site_rules.kicks import CLOSE, MOST_FLIPS, OPEN, exchange
from locprice.algorithms.site_rules.rules import FREE, MOST_ROW, SiteRules
from locprice.algorithms.site_rules.usage import Usage, allows, new_usage, set_usage
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.capacitated.auction import (
    ACCEPTED,
    BEST,
    NONE,
    NOW,
    OLD_PRICE,
    PADDED,
    QUEUE,
    TRIED,
    State,
    clear,
    empty_state,
    left_by,
    review,
    room_at,
    set_price,
    slot_at,
    slots,
    transfer,
)
from locprice.market.engines.offers import CLOSED, Offers, Presolved, on_grid
from locprice.market.flows import Flows
from locprice.market.plan import Plan
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel

SLICE, SORTING_WORK = 200_000, 10
"""A slice ends when it has looked at so many offers. An offer that is sorted counts so many times."""
ITERATION, STAGE, TRY, MARK = range(4)
STARTING, DESCENDING, POLISHED = range(3)
FIRST_RATE = 0.1
"""The share of worse plans that is accepted as a cooling cycle begins."""
DEEPEST_CUT, FEW_OFFERS = 0.3, 100
"""One move cuts a site's margin by at most this share. With more offers, it cuts about the share that stands empty."""
TRIES, HOPE = 4, 5
"""After every so many tries a descent ends, if it is further behind than so many times what they have gained."""
CYCLE_PER_SITE, CYCLE_GROWTH = 10, 1.5
"""The first cycle has so many iterations for each site, and each later one is so many times longer."""
OFFERS_PER_GREEDY = 1000
"""A large market has no time to cool, so a walker first takes one iteration with no loss for every so many offers."""
DRIFT = 0.05
"""While no plan fits, this share of those that overfill more is accepted."""
MOVING_SHARE, UNIFORM_MOVING_SHARE, TWICE_SHARE = 0.5, 0.8, 0.25
"""These shares of the perturbations move sites, and this share of those does it twice. The others change prices."""
RAISING_SHARE, REGION_SHARE = 0.4, 1 / 3
"""These shares of the changes of price go up, and take along all the sites that one customer can reach."""
NEAR_SHARE = 0.7
"""This share of the swaps draws its candidates near the site that leaves."""
LEAST_FORGONE = 0.4
"""A customer won from a full site counts as costing it at least this share of its margin."""
CANDIDATES, POLISHING_ROUNDS = 3, 6
"""A move weighs at most so many open sites and so many closed ones, and a joint rise of prices takes so many rounds."""
DRAWS, MENDING_SHARE = 12, 0.2
"""So many sites are drawn to find candidates that keep the rules. This share of moves takes any, and mends them."""
NO_PLAN = 2**62


class Search(NamedTuple):
    """A search holds a walker's counters and scratch, and the excess and profit of each copy of its state."""

    first_prices: Ints
    locates: bool
    counters: Ints
    excess: Ints
    profit: Ints
    """Both per copy of the state."""
    is_queued: Flags
    is_open: Flags
    flipped: Ints
    forgone: Floats
    """Scratch, per customer."""
    schedule: Schedule
    random_state: RandomState


@inner
def _best_price(offers: Offers, state: State, search: Search, site: int) -> tuple[float, int]:
    """Return the (gain, price) of a site's best price within its capacity, if the others kept theirs.

    A full site can win back some of what it loses, so a random share of its margin counts.
    """
    lists, count, share = offers.by_site, 0, min(1.0, LEAST_FORGONE + uniform(search.random_state))
    cost, now = offers.unit_cost[site], state.price[NOW, site]
    lowest = offers.lowest[site]
    if now != CLOSED and not search.excess[NOW]:
        cut = room_at(state, site) / max(state.capacity[site], 1) + FEW_OFFERS / max(
            lists.start[site + 1] - lists.start[site], 1
        )
        lowest = max(now - int(min(cut, DEEPEST_CUT) * max(now - cost, 0)), lowest)
    for offer in span(lists, site):
        if lists.worth[offer] < lowest:
            break
        j, elsewhere, forgone = lists.other[offer], -1, 0.0
        if lists.worth[offer] - lowest < state.surplus[NOW, j]:
            continue
        for slot in slots(state, j):
            i = state.site[NOW, slot]
            if i != site and left_by(state, slot) > elsewhere:
                elsewhere, forgone = left_by(state, slot), float(state.price[NOW, i] - offers.unit_cost[i])
                if room_at(state, i) <= 0:
                    forgone = forgone * share if room_at(state, i) == 0 else -1.0 - offers.highest[i]
        limit = lists.worth[offer] - max(elsewhere, 0)
        if limit >= lowest:
            state.keys[count], state.items[count] = on_grid(min(limit, offers.highest[site]), offers.step), j
            search.forgone[j] = forgone
            count += 1
    state.work[0] += SORTING_WORK * count
    sort_descending(state.keys, state.items, 0, count)
    best = lost = 0.0
    best_price, sold = offers.highest[site], 0
    for spot in range(count):
        j, price = state.items[spot], state.keys[spot]
        amount = min(offers.demand[j], state.capacity[site] - sold)
        if amount == offers.demand[j] or not state.is_single:
            sold += amount
            lost += amount * search.forgone[j]
        gain = sold * float(price - offers.unit_cost[site]) - lost
        if gain > best:
            best, best_price = gain, price
        if amount < offers.demand[j]:
            break
    return best - offers.fee[site], best_price


@inner
def _best_common_price(offers: Offers, state: State) -> int:
    """Return the best uniform price down to that at which a site is full, with each customer at its nearest."""
    count, load = 0, state.scratch[QUEUE]
    for j in range(len(offers.demand)):
        worth = -1
        for slot in slots(state, j):
            if state.worth[NOW, slot] > worth or (state.worth[NOW, slot] == worth and state.flow[NOW, slot]):
                worth = state.worth[NOW, slot]
                state.keys[count], state.items[count] = on_grid(min(worth, offers.highest[0]), offers.step), slot
        count += worth >= 0
    state.work[0] += SORTING_WORK * count
    sort_descending(state.keys, state.items, 0, count)
    for i in range(len(load)):
        load[i] = 0
    best, best_price, sold, cost = 0, offers.highest[0], 0, 0
    for spot in range(count):
        slot, price = state.items[spot], state.keys[spot]
        i, demand = state.site[NOW, slot], offers.demand[_owner(state, slot)]
        amount = min(demand, state.capacity[i] - load[i])
        load[i], sold, cost = load[i] + amount, sold + amount, cost + amount * offers.unit_cost[i]
        if sold * price - cost > best:
            best, best_price = sold * price - cost, price
        if amount < demand:
            break
    return best_price


@inlined
def _owner(state: State, slot: int) -> int:
    """Return the customer who has a slot."""
    low, high = 0, len(state.start) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if state.start[middle] <= slot else (low, middle)
    return low


@inner
def _review_moved(offers: Offers, state: State) -> None:
    """Let customers choose again, after several open sites have been repriced at once from OLD_PRICE."""
    for i in range(len(state.capacity)):
        if state.price[NOW, i] != state.scratch[OLD_PRICE, i]:
            review(offers, state, i, min(state.price[NOW, i], state.scratch[OLD_PRICE, i]))


@inner
def _shift(offers: Offers, state: State, change: int, customer: int) -> None:
    """Move the prices of the open sites that a customer can reach, or for NONE of all."""
    for i in range(len(state.capacity)):
        price = state.scratch[OLD_PRICE, i] = state.price[NOW, i]
        is_moved = price != CLOSED and customer == NONE
        if customer != NONE:
            for slot in slots(state, customer):
                is_moved |= state.site[NOW, slot] == i
        if is_moved:
            state.price[NOW, i] = min(max(price + change, offers.lowest[i]), offers.highest[i])
    _review_moved(offers, state)


@inner
def _polish(offers: Offers, state: State) -> None:
    """Raise the prices that this iteration has affected as far as their buyers stay, by the Bellman-Ford method."""
    lists, rise, sites = offers.by_site, state.scratch[QUEUE], len(state.capacity)
    for i in range(sites):
        price = state.scratch[OLD_PRICE, i] = state.price[NOW, i]
        has_moved = price != state.price[ACCEPTED, i] or state.load[NOW, i] != state.load[ACCEPTED, i]
        rise[i] = offers.highest[i] - price if price != CLOSED and has_moved else 0
    for _ in range(POLISHING_ROUNDS):
        for i in range(sites):
            for offer in span(lists, i):
                j, surplus = lists.other[offer], lists.worth[offer] - state.price[NOW, i]
                if rise[i] == 0 or surplus < 0:
                    break
                if surplus == state.surplus[NOW, j] and state.flow[NOW, slot_at(state, j, i)]:
                    elsewhere = 0
                    for slot in slots(state, j):
                        elsewhere = max(elsewhere, left_by(state, slot) - rise[state.site[NOW, slot]])
                    rise[i] = on_grid(min(rise[i], surplus - elsewhere), offers.step)
    for i in range(sites):
        state.price[NOW, i] += rise[i]
    _review_moved(offers, state)


@inner
def _random_site(rules: SiteRules, state: State, search: Search, is_open: bool, is_free: bool) -> int:
    """Return a random open site, or a closed one, that if `is_free` may change. NONE if there is no such site."""
    chosen, seen = NONE, 0
    for i in range(len(state.capacity)):
        if (state.price[NOW, i] != CLOSED) == is_open and (rules.status[i] == FREE or not is_free):
            seen += 1
            chosen = i if below(search.random_state, seen) == 0 else chosen
    return chosen


@inlined
def _random_party(start: Ints, other: Indices, owner: int, random_state: RandomState) -> int:
    """Return a random party from the owner's list, mostly from its start, or NONE."""
    size = start[owner + 1] - start[owner]
    return other[start[owner] + int((size + 1) ** (uniform(random_state) ** 2)) - 1] if size else NONE


@inner
def _leaving_site(rules: SiteRules, offers: Offers, state: State, search: Search) -> int:
    """Return the open free site that earns least among a few random ones, or NONE."""
    chosen, least = NONE, np.inf
    for _ in range(1 + below(search.random_state, CANDIDATES)):
        i = _random_site(rules, state, search, True, True)
        profit = state.load[NOW, i] * float(state.price[NOW, i] - offers.unit_cost[i]) - offers.fee[i]
        chosen, least = (i, profit) if profit < least else (chosen, least)
    return chosen


@inner
def _entering_site(
    rules: SiteRules, usage: Usage, offers: Offers, state: State, search: Search, leaver: int
) -> tuple[int, int]:
    """Return the (site, price) of the best of a few closed sites, often drawn near the `leaver`, which has closed."""
    random_state, by_site, by_customer = search.random_state, offers.by_site, offers.by_customer
    is_near = leaver != NONE and uniform(random_state) < NEAR_SHARE
    takes_any = uniform(random_state) < MENDING_SHARE
    chosen, chosen_price, best, left = NONE, CLOSED, -np.inf, 1 + below(random_state, CANDIDATES)
    for _ in range(DRAWS):
        j = _random_party(by_site.start, by_site.other, leaver, random_state) if is_near else NONE
        site = leaver if j == NONE else _random_party(by_customer.start, by_customer.other, j, random_state)
        if site == leaver or search.is_open[site]:
            site = _random_site(rules, state, search, False, True)
        if site >= 0 and site != leaver and (takes_any or allows(usage, leaver, site)):
            gain, price = _best_price(offers, state, search, site)
            if gain > best:
                chosen, chosen_price, best = site, price, gain
            left -= 1
            if left == 0:
                break
    return chosen, chosen_price


@inner
def _relocate(rules: SiteRules, usage: Usage, offers: Offers, state: State, search: Search) -> int:
    """Close a site, open one, or both, and then flip as many more as the rules need. Return the one opened first."""
    is_open, kind, common = search.is_open, below(search.random_state, 3), offers.highest[0]
    for i in range(len(is_open)):
        is_open[i] = state.price[NOW, i] != CLOSED
        common = state.price[NOW, i] if is_open[i] else common
    set_usage(usage, is_open)
    may_grow = usage.room[MOST_ROW] > 0
    leaver = NONE if kind == OPEN and may_grow else _leaving_site(rules, offers, state, search)
    old_price, chosen, price = state.price[NOW, leaver], NONE, CLOSED
    if leaver != NONE:
        set_price(offers, state, leaver, CLOSED)
    if kind != CLOSE or not allows(usage, leaver, NONE):
        chosen, price = _entering_site(rules, usage, offers, state, search, leaver)
    flipped = search.flipped[: exchange(rules, usage, is_open, leaver, chosen, search.flipped, search.random_state)]
    if leaver != NONE and is_open[leaver]:
        set_price(offers, state, leaver, old_price)
    for i in flipped:
        if not is_open[i] and i != leaver:
            set_price(offers, state, i, CLOSED)
    for i in flipped:
        if is_open[i]:
            asked = common if state.is_uniform else price if i == chosen else _best_price(offers, state, search, i)[1]
            set_price(offers, state, i, asked)
    return chosen


@inner
def _perturb(rules: SiteRules, usage: Usage, offers: Offers, state: State, search: Search) -> int:
    """Move sites or change prices at random. Return a site whose price the descent should leave alone at first."""
    random_state = search.random_state
    site = _random_site(rules, state, search, True, False)
    if search.locates and (
        site == NONE or uniform(random_state) < (UNIFORM_MOVING_SHARE if state.is_uniform else MOVING_SHARE)
    ):
        site = _relocate(rules, usage, offers, state, search)
        if uniform(random_state) < TWICE_SHARE:
            _relocate(rules, usage, offers, state, search)
        return NONE if state.is_uniform else site
    if site == NONE:
        return NONE
    size = offers.step * (1 + int(uniform(random_state) ** 3 * (offers.highest[site] // offers.step)))
    change = size if uniform(random_state) < RAISING_SHARE else -size
    if state.is_uniform:
        _shift(offers, state, change, NONE)
    elif uniform(random_state) < REGION_SHARE:
        _shift(offers, state, change, _random_party(offers.by_site.start, offers.by_site.other, site, random_state))
    else:
        price = min(max(state.price[NOW, site] + change, offers.lowest[site]), offers.highest[site])
        set_price(offers, state, site, price)
    return site


@inlined
def _keep(state: State, search: Search, source: int, target: int) -> None:
    """Make one copy of the state, and of its figures, equal to another."""
    transfer(state, source, target)
    search.excess[target], search.profit[target] = search.excess[source], search.profit[source]


@inlined
def _beats(search: Search, copy: int) -> bool:
    """Return whether the present state overfills less than a copy, or as much and earns more."""
    return (-search.excess[NOW], search.profit[NOW]) > (-search.excess[copy], search.profit[copy])


@inner
def _end_iteration(state: State, search: Search) -> None:
    """Accept the iteration's plan, or go back to the last accepted one."""
    next_step(search.schedule, CYCLE_GROWTH, np.inf)
    if search.excess[NOW] == search.excess[ACCEPTED]:
        rate, change = (
            temperature_at(search.schedule, FIRST_RATE, 0.0),
            search.profit[NOW] - search.profit[ACCEPTED],
        )
        is_accepted = accepts_at_rate(search.schedule, rate, float(change), search.random_state)
    else:
        is_accepted = _beats(search, ACCEPTED) or (search.excess[ACCEPTED] > 0 and uniform(search.random_state) < DRIFT)
    _keep(state, search, NOW if is_accepted else ACCEPTED, ACCEPTED if is_accepted else NOW)
    _keep(state, search, NOW, TRIED)
    search.counters[ITERATION] += 1
    search.counters[TRY] = 0


@inlined
def _next_queued(state: State, search: Search) -> int:
    """Return the queued site whose load has changed most in this iteration, or NONE if the descent is over."""
    counters, profit, chosen, most = search.counters, search.profit[NOW], NONE, -1.0
    counters[TRY] += 1
    is_hopeless = False
    if counters[TRY] % TRIES == 1:
        is_behind = search.profit[ACCEPTED] - profit > HOPE * float(profit - counters[MARK])
        is_hopeless = counters[TRY] > 1 and is_behind and search.excess[ACCEPTED] == 0
        counters[MARK] = profit
    for i in range(len(state.capacity)):
        search.is_queued[i] &= not is_hopeless
        if search.is_queued[i]:
            change = abs(state.load[NOW, i] - state.load[ACCEPTED, i]) + uniform(search.random_state)
            chosen, most = (i, change) if change > most else (chosen, most)
    return chosen


@kernel
def _advance(
    rules: SiteRules, usage: Usage, offers: Offers, state: State, search: Search, iteration_limit: int
) -> None:
    """Search for one slice. Each turn makes a move and clears the market, and undoes a try that gained nothing."""
    counters, sites = search.counters, len(state.capacity)
    state.work[0] = 0
    while counters[STAGE] == STARTING or (counters[ITERATION] < iteration_limit and state.work[0] < SLICE):
        site, is_forced = _next_queued(state, search), False
        if counters[STAGE] == STARTING:
            for i in range(sites):
                if search.first_prices[i] != CLOSED:
                    set_price(offers, state, i, search.first_prices[i])
            counters[STAGE], is_forced = DESCENDING, True
        elif site != NONE and state.is_uniform:
            for i in range(sites):
                search.is_queued[i] = False
            _shift(offers, state, _best_common_price(offers, state) - state.price[NOW, site], NONE)
        elif site != NONE:
            search.is_queued[site] = False
            price = _best_price(offers, state, search, site)[1]
            if price == state.price[NOW, site]:
                continue
            set_price(offers, state, site, price)
        elif counters[STAGE] == DESCENDING and not state.is_uniform:
            counters[STAGE] = POLISHED
            _polish(offers, state)
        else:
            _end_iteration(state, search)
            site, counters[STAGE], is_forced = _perturb(rules, usage, offers, state, search), DESCENDING, True
        search.excess[NOW], search.profit[NOW] = clear(offers, state)
        if not (is_forced or _beats(search, TRIED)):
            _keep(state, search, TRIED, NOW)
            continue
        for i in range(sites):
            has_moved = state.price[NOW, i] != state.price[TRIED, i] or state.load[NOW, i] != state.load[TRIED, i]
            is_spared = i == site or (site != NONE and state.is_uniform)
            search.is_queued[i] = state.price[NOW, i] != CLOSED and (
                search.is_queued[i] or (has_moved and not is_spared)
            )
        _keep(state, search, NOW, TRIED)
        if _beats(search, BEST):
            _keep(state, search, NOW, BEST)


class Walker:
    """A walker is one thread's `Heuristic`, which begins from these prices in the offers' units."""

    def __init__(self, presolved: Presolved, prices: Ints, rng: np.random.Generator) -> None:
        self._presolved, offers, market = presolved, presolved.offers, presolved.market
        rules = presolved.rules
        self._usage = new_usage(rules)
        self._state = empty_state(
            offers, market.units.capacity, rules.most, market.single_source, market.pricing == "uniform"
        )
        self._search = Search(
            first_prices=prices,
            locates=rules.only_set is None,
            counters=np.zeros(PADDED, dtype=np.int64),
            excess=np.full(PADDED, NO_PLAN),
            profit=np.zeros(PADDED, dtype=np.int64),
            is_queued=np.zeros(len(prices), dtype=bool),
            is_open=np.zeros(len(prices), dtype=bool),
            flipped=np.zeros(MOST_FLIPS, dtype=np.int64),
            forgone=np.zeros(len(offers.demand)),
            schedule=new_schedule(CYCLE_PER_SITE * len(prices), -(len(offers.by_site.worth) // OFFERS_PER_GREEDY)),
            random_state=new_random_state(rng),
        )

    def advance(self, iteration_limit: int) -> int:
        _advance(self._presolved.rules, self._usage, self._presolved.offers, self._state, self._search, iteration_limit)
        return self.iterations

    @property
    def iterations(self) -> int:
        return int(self._search.counters[ITERATION])

    def resumed(self) -> "Walker":
        """Return the walker, with its iterations counted afresh."""
        self._search.counters[ITERATION] = 0
        return self

    def score(self) -> tuple[int, int]:
        """Return minus the excess of the best plan, and its profit. The higher pair is the better plan."""
        return -int(self._search.excess[BEST]), int(self._search.profit[BEST])

    def best_value(self) -> float:
        return -np.inf if self._search.excess[BEST] else int(self._search.profit[BEST]) * self._presolved.money_unit

    def prices(self) -> Ints:
        """Return the prices of the best plan, even if it overfills a site."""
        return self._state.price[BEST].copy()

    def plan(self) -> Plan:
        state, prices = self._state, self._presolved.market_prices(self.prices())
        slot = np.flatnonzero(state.flow[BEST])
        customer = np.searchsorted(state.start, slot, side="right") - 1
        is_used = slot < (state.start[:-1] + state.size[BEST])[customer]
        site, quantity = state.site[BEST, slot], state.flow[BEST, slot] * is_used
        return Plan(prices >= 0, prices, flows=Flows.in_order(site, customer, quantity, prices[site]))
