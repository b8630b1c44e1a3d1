"""Simulated annealing over the open sites of a `Ranking`. One iteration is a sweep of one proposal per site."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import Schedule, accepts_at_rate, new_schedule, next_step, temperature_at
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below
from locprice.market.engines.offers import ANY_COUNT, Offers
from locprice.market.engines.search.ranking import Choices, Ranking, add_site, drop_site, no_choices, try_site
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import inner, kernel

SLICE = 3_000_000
FIRST_RATE, LAST_RATE = 0.2, 0.002
"""The share of losing moves taken, as a cycle begins and as it ends."""
FIRST_CYCLE, LONGEST_CYCLE, GROWTH = 12, 3000, 1.3
GREEDY_SWEEPS = 2
"""The first sweeps take no losing move, so that a good plan comes early."""
PROFIT, BEST_VALUE, OPENED, PROPOSALS = range(4)


class Selection(NamedTuple):
    """`free` lists the sites that are not required, the OPENED open ones first."""

    is_open: Flags
    free: Ints
    fee: Ints
    counters: Ints
    incumbent: Flags
    schedule: Schedule
    rate: Floats
    """One cell: the schedule's rate in this sweep."""
    fewest: int
    most: int
    """With `fewest`, the limits on OPENED."""


def new_selection(offers: Offers, is_open: Flags, *, cycle: int = FIRST_CYCLE) -> Selection:
    """Its PROFIT and BEST_VALUE are still to be set."""
    free = np.flatnonzero(~offers.must_open)
    free = free[np.argsort(~is_open[free], kind="stable")]
    counters = np.zeros(16, dtype=np.int64)
    counters[OPENED] = opened = int(is_open[free].sum())
    limits = (0, len(free)) if offers.open_count == ANY_COUNT else (opened, opened)
    schedule = new_schedule(cycle, -GREEDY_SWEEPS)
    return Selection(is_open.copy(), free, offers.fee, counters, is_open.copy(), schedule, np.zeros(16)[:1], *limits)


@inner
def flip(selection: Selection, spot: int) -> None:
    """Open or close the site at `spot` of `free`, fee included. It ends up next to the border of the open ones."""
    counters, site = selection.counters, selection.free[spot]
    opening = not selection.is_open[site]
    border = counters[OPENED] if opening else counters[OPENED] - 1
    selection.free[spot], selection.free[border] = selection.free[border], site
    selection.is_open[site] = opening
    counters[OPENED] += 1 if opening else -1
    counters[PROFIT] += -selection.fee[site] if opening else selection.fee[site]


@inner
def end_proposal(selection: Selection) -> None:
    counters = selection.counters
    if counters[PROFIT] > counters[BEST_VALUE]:
        counters[BEST_VALUE] = counters[PROFIT]
        copy(selection.is_open, selection.incumbent)
    counters[PROPOSALS] += 1
    if counters[PROPOSALS] % len(selection.free) == 0:
        next_step(selection.schedule, GROWTH, LONGEST_CYCLE)
        selection.rate[0] = temperature_at(selection.schedule, FIRST_RATE, LAST_RATE)


@kernel
def _load(ranking: Ranking, choices: Choices, selection: Selection) -> None:
    for site in range(len(selection.is_open)):
        if selection.is_open[site]:
            selection.counters[PROFIT] += add_site(ranking, choices, site) - selection.fee[site]
    selection.counters[BEST_VALUE] = selection.counters[PROFIT]


@kernel
def _anneal(
    ranking: Ranking, choices: Choices, selection: Selection, refund: Ints, random_state: RandomState, proposals: int
) -> None:
    """Propose to close a random open site, or to open a closed one in place of whichever is then missed least."""
    counters, free, fee, work = selection.counters, selection.free, selection.fee, 0
    while work < SLICE and counters[PROPOSALS] < proposals:
        opened = counters[OPENED]
        first = 0 if opened > selection.fewest else min(opened, len(free) - 1)
        spot = first + below(random_state, len(free) - first)
        site = free[spot]
        size = ranking.by_site.start[site + 1] - ranking.by_site.start[site]
        entering, leaving, change = -1, -1, 0
        if spot >= opened:
            entering, saved = spot, 0 if opened < selection.most else -(2**62)
            change = try_site(ranking, choices, site, refund) - fee[site]
            for other in range(opened):
                rival = free[other]
                if fee[rival] + refund[rival] - choices.loss[rival] > saved:
                    leaving, saved = other, fee[rival] + refund[rival] - choices.loss[rival]
                refund[rival] = 0
            change += saved
        elif opened > selection.fewest:
            leaving, change = spot, fee[site] - choices.loss[site]
        work += 20 + size + opened
        if accepts_at_rate(selection.schedule, selection.rate[0], change, random_state):
            work += 5 * size
            if entering >= 0:
                flip(selection, entering)
                counters[PROFIT] += add_site(ranking, choices, site)
            if leaving >= 0:
                site = free[leaving]
                flip(selection, leaving)
                counters[PROFIT] -= drop_site(ranking, choices, selection.is_open, site)
        end_proposal(selection)


class SiteAnnealer:
    """Needs a site that is free to open."""

    def __init__(self, ranking: Ranking, selection: Selection, random_state: RandomState) -> None:
        self.selection = selection
        self._ranking, self._random_state = ranking, random_state
        self._choices = no_choices(len(selection.fee), len(ranking.by_customer.start) - 1)
        self._refund = np.zeros_like(self._choices.loss)
        _load(ranking, self._choices, selection)

    def advance(self, sweep_limit: int) -> int:
        sweep = len(self.selection.free)
        _anneal(
            self._ranking,
            self._choices,
            self.selection,
            self._refund,
            self._random_state,
            min(sweep_limit * sweep, 2**62),
        )
        return int(self.selection.counters[PROPOSALS]) // sweep
