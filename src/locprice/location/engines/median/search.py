"""Search by cycles of annealing, each on lists that are drawn around the best plan so far."""

import itertools
import math
import weakref
from collections.abc import Generator, Iterator

import numpy as np

from locprice.algorithms.search import multistart
from locprice.algorithms.site_rules.rounding import allowed_sites, rounded_sites
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import new_usage, set_usage
from locprice.location.data.trips import NO_SITE
from locprice.location.engines.median.crossover import recombined
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.lists import TripLists, by_customer, by_site, complete, limits_around
from locprice.location.engines.median.swaps import BEST_COST, BEST_OPENED, MOVES, NEXT, new_walk, shake, sweep
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.run import Run

ENTRIES, ENTRIES_PER_CUSTOMER = 1_000_000, 30
"""The lists hold the larger of these. Where the sites would need more, a cycle chooses among a sample of them."""
FIRST_SWEEPS, MOST_SWEEPS, GROWTH = 12, 3000, 1.6
"""Each cycle is so many times as long as the last."""
FIRST_RATES, LAST_RATE = (0.03, 0.2), 0.001
"""Cycles take turns: mild ones suit points in a plane, and hot ones rugged instances."""
RATES_UNDER_ROWS = (0.2, 0.5)
"""Under rows, most ways from one good plan to another lead uphill first."""
REDRAWN_CYCLES, LONG_CYCLE = 3, 100
"""The lists are drawn afresh for so many first cycles, and for those of more than so many sweeps."""
UNLISTED_PENALTY = 1.5
"""To the walk, a customer with no listed site open costs so many times its cap."""
SAMPLE_PER_SITE, NEIGHBOURS, MOST_REFINEMENTS = 12, 10, 8
"""For each open site, a sample has so many candidates, and a refinement so many of its neighbours."""
MUCH_DEARER = 1.5
"""Larger first plans are tried until one costs so many times the cheapest."""
KICKS = 3
"""Where the rules have rows, which single swaps may not get past, each sweep begins with so many kicks."""
MANY_SITES = 15
"""With so many open, a cycle that ends worse on the whole is often better in places."""


def search(instance: Instance, run: Run[Flags]) -> None:
    """Search until the run stops. An instance that leaves no choice, or plainly has no plan, is solved outright."""
    if (is_open := instance.rules.only_set) is not None:
        cost = instance.cost_of(is_open) if instance.rules.allows(is_open) else None
        if cost is not None:
            run.offer(-cost, is_open)
        run.tighten(-math.inf if cost is None else -cost)
    elif (start := first_plan(instance, run) if run.best_plan is None else run.best_plan) is not None:
        multistart(run, lambda rng: Annealer(instance, start, rng))


def first_plan(instance: Instance, run: Run[Flags]) -> Flags | None:
    """Return random allowed sites: the cheapest of such sets with 1, 3, 9, ... more than the fewest.

    They may leave a customer unreached. None means that time ran out, or else the run is told that there is no plan.
    """
    if instance.plain_bound == math.inf:
        run.tighten(-math.inf)
        return None
    rules, scores = instance.rules, run.rng.random(len(instance.fee))
    if instance.trips.is_computed:  # Where the customers are, or the first lists would be very long.
        customers = np.unique(run.rng.integers(len(instance.weight), size=max(rules.most, 1)))
        scores[instance.trips.nearest(1, None, customers)[0]] += 1
    best, least, sizes = None, math.inf, rules.sizes
    for size in sorted({min(sizes[0] + 3**power, sizes[-1]) for power in range(len(sizes).bit_length())}):
        if (is_open := allowed_sites(rules, _gains_for(rules, scores, size), run)) is None:
            if run.remaining() > 0:
                run.tighten(-math.inf)
            break
        cost = math.inf if (found := instance.cost_of(is_open)) is None else found
        if cost <= least:
            best, least = is_open, cost
        if cost - instance.constant > MUCH_DEARER * (least - instance.constant) or is_open.sum() < size:
            break
    return best


def _gains_for(rules: SiteRules, scores: Floats, size: int) -> Floats:
    """Return gains that are positive for `size` sites: the required ones, and then those with the highest scores."""
    rank = np.argsort(np.argsort(np.where(rules.must_open, -np.inf, -scores), kind="stable"))
    return size - 0.5 - rank.astype(np.float64)


class Annealer:
    """An annealer is one thread's search, whose iteration is a sweep. With `core`, only those sites may enter."""

    def __init__(self, instance: Instance, start: Flags, rng: np.random.Generator, core: Flags | None = None) -> None:
        self._instance, self._rng, self._core = instance, rng, core
        self._best, self._cost = start, math.inf
        self._consider(start)
        self._sweeps, self._usage = 0, new_usage(instance.rules)
        # By a proxy, or the two would keep each other, and the lists, until the next collection of cycles.
        self._steps = Annealer._cycles(weakref.proxy(self))

    def advance(self, iteration_limit: int) -> int:
        if self._sweeps < iteration_limit:
            next(self._steps)
        return self._sweeps

    def best_value(self) -> float:
        return -self._cost

    def plan(self) -> Flags:
        return self._best.copy()

    def _consider(self, is_open: Flags) -> None:
        """Value a plan on all trips, and keep it if it is the best so far."""
        found = self._instance.cost_of(is_open)
        cost = math.inf if found is None else found
        if cost <= self._cost:
            self._best, self._cost = is_open, cost

    def _cycles(self) -> Iterator[None]:
        """Run ever longer cycles, and yield after every few milliseconds of work."""
        length, lists = float(FIRST_SWEEPS), None
        rules = self._instance.rules
        first_rates = RATES_UNDER_ROWS if rules.has_rows else FIRST_RATES
        allowed = np.flatnonzero(rules.may_open if self._core is None else self._best | self._core).astype(np.int32)
        for cycle in itertools.count():
            yield
            # The first cycle only descends.
            rates = np.geomspace(first_rates[(cycle + 1) % 2], LAST_RATE, int(length) if cycle else 0)
            if lists is None and self._are_too_many(allowed):
                yield from self._sampled_cycle(allowed, np.geomspace(FIRST_RATES[1], LAST_RATE, FIRST_SWEEPS + cycle))
                continue
            if lists is None or cycle < REDRAWN_CYCLES or length > LONG_CYCLE:
                lists = self._lists(self._best, allowed)
                yield
            end = yield from self._anneal(self._best, lists, allowed, rates)
            if self._best.sum() >= MANY_SITES and (mix := recombined(self._instance, self._best, end)) is not None:
                self._consider(mix)
            length = min(length * GROWTH, MOST_SWEEPS) if cycle else length

    def _sampled_cycle(self, allowed: Indices, rates: Floats) -> Iterator[None]:
        """Anneal among a fresh sample of the sites, then descend among the neighbours of those that end up open."""
        instance, opened = self._instance, max(int(self._best.sum()), 4)
        sample = self._rng.choice(allowed, min(SAMPLE_PER_SITE * opened, len(allowed)), replace=False)
        # The best plan's own sites would draw the walk back, so each gives way to the nearest in the sample.
        stand_ins = instance.trips.nearest(1, np.sort(sample), self._nearest_customers(self._best))[0]
        scores = np.bincount(sample, minlength=len(instance.fee)).astype(np.float64)
        scores[stand_ins[stand_ins != NO_SITE]] += 1
        start = rounded_sites(instance.rules, _gains_for(instance.rules, scores, int(self._best.sum())))
        start = self._best if start is None else start
        sites = np.union1d(sample, np.flatnonzero(start)).astype(np.int32)
        plan = yield from self._anneal(start, self._lists(self._best, sites), sites, rates)
        for _ in range(MOST_REFINEMENTS):
            near = instance.trips.nearest(3 * NEIGHBOURS, allowed, self._nearest_customers(plan))[0]
            if not np.array_equal(plan, self._best):
                near = near[:, np.r_[: NEIGHBOURS // 2, self._rng.integers(3 * NEIGHBOURS, size=NEIGHBOURS // 2)]]
            sites = np.union1d(near[near != NO_SITE], np.flatnonzero(plan)).astype(np.int32)
            last, plan = plan, (yield from self._anneal(plan, self._lists(plan, sites), sites, np.empty(0)))
            if np.array_equal(last, plan):
                return

    def _nearest_customers(self, is_open: Flags) -> Ints:
        """Return each open site's nearest customer, whose cheapest sites are taken as that site's neighbours."""
        site, cost = (column[:, 0] for column in self._instance.trips.nearest(1, np.flatnonzero(is_open)))
        order = np.argsort(cost)
        return np.sort(order[np.unique(site[order], return_index=True)[1]])

    def _anneal(
        self, start: Flags, lists: tuple[TripLists, TripLists], sites: Indices, rates: Floats
    ) -> Generator[None, None, Flags]:
        """Cool through these rates of acceptance, then descend, and return the plan at the end."""
        instance, rules, candidates = self._instance, self._instance.rules, sites.copy()
        walk = new_walk(*lists, instance.fee.astype(np.float64), rules.must_open, start, self._rng)
        considered, keeps_size = walk.totals[BEST_COST], len(rules.sizes) == 1
        set_usage(self._usage, start)
        for rate in (*rates.tolist(), *[0.0] * FIRST_SWEEPS):
            self._rng.shuffle(candidates)
            walk.counters[NEXT] = walk.counters[MOVES] = 0
            if rules.has_rows:
                shake(*lists, walk, rules, self._usage, KICKS, rate)
            while not sweep(*lists, walk, self._usage, candidates, keeps_size, rules.has_rows, rate):
                yield
            if walk.totals[BEST_COST] < considered:
                considered, is_open = walk.totals[BEST_COST], rules.must_open
                is_open[walk.best_opened[: walk.counters[BEST_OPENED]]] = True
                # Valuing a plan exactly can take longer than a sweep, so within a cycle only a clear best is.
                if considered + instance.constant < self._cost:
                    self._consider(is_open)
            self._sweeps += 1
            yield
            if rate == 0 and walk.counters[MOVES] == 0:
                break
        self._consider(end := walk.is_open[:-1].copy())
        return end

    @property
    def _entries(self) -> int:
        """Return about how many entries the lists may hold."""
        return max(ENTRIES, min(ENTRIES_PER_CUSTOMER * len(self._instance.weight), 10 * ENTRIES))

    def _are_too_many(self, allowed: Indices) -> bool:
        """Return whether these sites are too many for lists that reach to about the fourth open site."""
        trips, opened = self._instance.trips, max(int(self._best.sum()), 4)
        room = max(self._entries * opened // (4 * max(trips.customer_count, 1)), 2 * SAMPLE_PER_SITE * opened)
        return len(allowed) > room and trips.count_within(trips.dearest, allowed) > self._entries

    def _lists(self, is_open: Flags, sites: Indices) -> tuple[TripLists, TripLists]:
        """Return lists by customer and by site. A customer with no listed site open costs extra, to deter that."""
        instance = self._instance
        limit = limits_around(instance, is_open, 2 * self._entries, sites)
        if limit is instance.widest and len(sites) == len(is_open):
            return complete(instance)
        rows, is_cut = by_customer(instance, limit, sites), limit < instance.widest
        dearer = np.minimum(UNLISTED_PENALTY * rows.cap, instance.fallback * instance.weight.astype(np.float64))
        rows = rows._replace(cap=np.where(is_cut, np.maximum(dearer, rows.cap), rows.cap))
        return rows, by_site(rows, len(is_open))
