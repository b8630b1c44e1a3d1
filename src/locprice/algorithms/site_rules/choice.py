"""The best allowed sites at given gains, which is the last step of every Lagrangian bound.

With rows A x <= b and any multipliers y >= 0, no allowed set gains more than

    y b + max of sum_{i in S} (g - y A)_i over the sets S that the statuses and the count allow.

The maximum is a selection of the largest reduced gains g - y A. The best y are the duals of a small linear programme.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.propagation import room_in
from locprice.algorithms.site_rules.row_prices import RowPrices, new_row_prices, price_rows
from locprice.algorithms.site_rules.rules import CLOSED, COUNT_ROWS, FREE, OPEN, SiteRules, Status
from locprice.algorithms.sorting import largest_first
from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel, spliced

DISPLACED, REPLACEMENT = range(2)
ROUNDING = 2.0**-50
"""Each term of a sum adds at most this share of the terms' sizes to its error, with room for the fixing of sites."""


class Choice(NamedTuple):
    """A choice is one thread's scratch for `choose`, and holds its last answer."""

    share: Floats
    """Per site, how much of it is open: the bound's slope in its gain. It is 0 or 1 unless rows bind."""
    reduced: Floats
    """Per site, its gain less the price of the rows that it uses."""
    threshold: Floats
    """The reduced gains of the site that a newcomer would displace and of the site that would replace a leaver."""
    multiplier: Floats
    free: Ints
    prices: RowPrices

    def losses(self) -> tuple[Floats, Floats]:
        """Return `loss_if_closed` and `loss_if_open` for every site, for callers in Python."""
        displaced, replacement = self.threshold
        return np.maximum(self.reduced - replacement, 0), np.maximum(displaced - self.reduced, 0)


def new_choice(rules: SiteRules) -> Choice:
    share, reduced = np.zeros((2, len(rules.status)))
    free = np.zeros(len(share), dtype=np.int64)
    return Choice(share, reduced, np.zeros(2), np.zeros(len(rules.limit)), free, new_row_prices(rules))


@inner
def _select(rules: SiteRules, choice: Choice, status: Status) -> float:
    """Open the sites of the largest reduced gains that the statuses and the count allow, and return their sum."""
    reduced, share, free = choice.reduced, choice.share, choice.free
    total, fixed, count, gainful = 0.0, 0, 0, 0
    for site in range(len(status)):
        share[site] = status[site] == OPEN
        if status[site] == OPEN:
            total, fixed = total + reduced[site], fixed + 1
        free[count] = site
        count += status[site] == FREE
        gainful += status[site] == FREE and reduced[site] > 0
    least, most = rules.least - fixed, rules.most - fixed
    wanted = min(max(gainful, least), most)
    if not max(least, 0) <= wanted <= count:
        return -np.inf
    if wanted != gainful:
        largest_first(reduced, free, count, wanted)
    weakest, reserve = np.inf, -np.inf
    for spot in range(count):
        site = free[spot]
        if reduced[site] > 0 if wanted == gainful else spot < wanted:
            share[site], total, weakest = 1, total + reduced[site], min(weakest, reduced[site])
        else:
            reserve = max(reserve, reduced[site])
    choice.threshold[DISPLACED] = weakest if wanted == most else min(weakest, 0.0)
    choice.threshold[REPLACEMENT] = reserve if wanted == least else max(reserve, 0.0)
    return total


@inner
def _charge_rows(rules: SiteRules, choice: Choice) -> float:
    """Take y A from the reduced gains, and return y b, raised by the most that rounding can have cost."""
    total, size = 0.0, 0.0
    for row in range(COUNT_ROWS, len(rules.limit)):
        multiplier = choice.multiplier[row]
        if multiplier > 0:
            total += multiplier * rules.limit[row]
            size += multiplier * abs(rules.limit[row])
            for entry in range(rules.start[row], rules.start[row + 1]):
                choice.reduced[rules.site[entry]] -= multiplier * rules.weight[entry]
                size += multiplier * abs(rules.weight[entry])
    return total + ROUNDING * (len(rules.limit) + len(choice.reduced)) * size


@spliced
def _choose_under_rows(rules: SiteRules, choice: Choice, gain: Floats, status: Status) -> float:
    for row in range(len(rules.limit)):
        if room_in(rules, row, status) < 0:
            return -np.inf
    if not price_rows(rules, choice.prices, gain, status, choice.multiplier):
        # Farkas: with no gains at all, every allowed set would make the bound at least zero.
        for site in range(len(status)):
            choice.reduced[site] = 0
        if _charge_rows(rules, choice) + _select(rules, choice, status) < 0:
            return -np.inf
        for site in range(len(status)):
            choice.reduced[site] = gain[site]
        return _select(rules, choice, status)
    bound = _charge_rows(rules, choice) + _select(rules, choice, status)
    for site in range(len(status)):
        choice.share[site] = min(max(choice.prices.lp.value[site], 0.0), 1.0)
    return bound


@kernel
def choose(rules: SiteRules, choice: Choice, gain: Floats, status: Status) -> float:
    """Return a bound on the total gain of any allowed set that agrees with `status`; minus infinity if there is none.

    Gains are finite, and have any sign. Without rows the bound is the maximum itself. The caller allows for the
    rounding in a sum of gains, and this for the rounding in the rows' prices.
    """
    for site in range(len(status)):
        choice.reduced[site] = gain[site]
    if len(rules.limit) > COUNT_ROWS:
        return _choose_under_rows(rules, choice, gain, status)
    return _select(rules, choice, status)


@inlined
def loss_if_open(choice: Choice, site: int) -> float:
    """Return how much the last bound falls at least if a free site must open. It may be infinite."""
    return max(choice.threshold[DISPLACED] - choice.reduced[site], 0.0)


@inlined
def loss_if_closed(choice: Choice, site: int) -> float:
    """Return how much the last bound falls at least if a free site must close. It may be infinite."""
    return max(choice.reduced[site] - choice.threshold[REPLACEMENT], 0.0)


@kernel
def fix_sites(choice: Choice, status: Status, gap: float) -> int:
    """Fix the free sites whose other state would lower the last bound by more than `gap`. Return how many stay free."""
    free = 0
    for site in range(len(status)):
        if status[site] == FREE:
            if loss_if_closed(choice, site) > gap:
                status[site] = OPEN
            elif loss_if_open(choice, site) > gap:
                status[site] = CLOSED
            else:
                free += 1
    return free


@inlined
def is_separable(rules: SiteRules) -> bool:
    """Return True only if each free site may open or close whatever the others do."""
    return len(rules.limit) == COUNT_ROWS and rules.least == 0 and rules.most == len(rules.status)
