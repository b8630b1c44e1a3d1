"""Tune the decomposition's prices by coordinate descent on its smoothed bound.

At the temperature T, a group takes each pattern of its pool with odds exp(value / T). The prices are right when all
groups take a site equally often, and those shares add up to the count.
"""

from typing import NamedTuple

import numpy as np

from locprice.location.engines.covering.matrix import NONE, CoverLists, by_column, by_row, matrix_of, sums, total
from locprice.location.engines.covering.pool import Pool
from locprice.model.arrays import Floats, Ints, starts
from locprice.runtime.jit import kernel, unsigned

CALLS, SWEEPS_PER_CALL = 8, 8
"""The odds are worked out afresh for each call, before rounding errors pile up."""
TRUST = 2.0
"""A pool says little about distant prices, so one tuning moves none by more temperatures than this."""
OVER_RELAXATION, RENT_GAIN = 1.5, 0.5
"""A price moves so many times the way to its best value, and the rent by this gain on the count's surplus."""


class _Links(NamedTuple):
    """A link is a group with one of its sites. Links are numbered group by group."""

    of_site: CoverLists
    group: Ints
    price: Floats
    centre: Floats
    even_price: Floats
    """The price at which the group would take the site half the time."""


class Prices:
    """Prices are what each group pays for each of its sites."""

    def __init__(self, columns: list[Ints], prices: list[Floats], width: int, count: int) -> None:
        column, price = np.concatenate(columns), np.concatenate(prices)
        group = np.repeat(np.arange(len(prices)), list(map(len, prices)))
        of_site = CoverLists(starts(column, width), np.argsort(column, kind="stable").astype(np.int32))
        self._links = _Links(of_site, group, price, price.copy(), price.copy())
        self._first, self._count = starts(group, len(prices)), count
        self._rent = float(np.sort(sums(of_site, price))[-count])
        """The multiplier of the count."""

    def of_group(self, at: int) -> Floats:
        """Return the prices that one group pays for its sites."""
        return self._links.price[self._first[at] : self._first[at + 1]]

    def highest_sum(self) -> float:
        """Return the most that a plan's sites can earn from all groups together."""
        return float(np.sort(sums(self._links.of_site, self._links.price))[-self._count :].sum())

    def tune(self, pools: list[Pool], temperature: float) -> None:
        """Move the prices towards those that minimise the smoothed bound on these pools."""
        links, weight = self._links, np.concatenate([pool.weight for pool in pools])
        sizes = np.concatenate([(pool.sites != NONE).sum(axis=1) for pool in pools])
        link = np.concatenate([pool.sites[pool.sites != NONE] + self._first[at] for at, pool in enumerate(pools)])
        matrix = matrix_of(np.append(0, np.cumsum(sizes)), link, len(links.price))
        group = np.repeat(np.arange(len(pools)), [len(pool.weight) for pool in pools])
        held, holders, first = by_row(matrix), by_column(matrix), starts(group, len(pools))[:-1]
        links.centre[:] = links.price
        for _ in range(CALLS):
            value = weight - sums(held, links.price)
            odds = np.exp(np.maximum((value - np.maximum.reduceat(value, first)[group]) / temperature, -200))
            self._rent = _sweep(
                links, holders, odds, np.add.reduceat(odds, first), self._count, self._rent, temperature
            )


@kernel
def _sweep(
    links: _Links, holders: CoverLists, odds: Floats, group_odds: Floats, count: int, rent: float, temperature: float
) -> float:
    """Site by site, set the prices at which no group takes it more often than its share. Return the new rent.

    With a_g the even prices, the new ones are max(0, a_g - t), where t solves sum_g max(0, a_g - t) = rent + t. The
    share is then 1 / (1 + exp(-t / T)).
    """
    of_site, group, price, centre, even_price = links
    width, reach = len(of_site.start) - 1, TRUST * temperature
    for _ in range(SWEEPS_PER_CALL):
        opened = 1e-9
        for site in range(width):
            own = of_site.item[of_site.start[site] : of_site.start[site + 1]]
            for link in own:
                taken = min(1 - 1e-6, max(1e-6, total(holders, link, odds) / group_odds[group[link]]))
                even_price[link] = price[link] + temperature * np.log(taken / (1 - taken))
            level, active, before = -np.inf, 0, -1
            while active != before:
                before, active, excess = active, 1, -rent
                for link in own:
                    if even_price[link] > level:
                        active += 1
                        excess += even_price[link]
                level = max(level, excess / active)
            opened += 1 / (1 + np.exp(-level / temperature))
            for link in own:
                new = price[link] + OVER_RELAXATION * (max(0.0, even_price[link] - level) - price[link])
                new = max(0.0, min(centre[link] + reach, max(centre[link] - reach, new)))
                factor, taken = np.exp((price[link] - new) / temperature), 0.0
                price[link] = new
                for pattern in holders.item[holders.start[link] : holders.start[link + 1]]:
                    taken += odds[unsigned(pattern)]
                    odds[unsigned(pattern)] *= factor
                group_odds[group[link]] = max(1e-100, group_odds[group[link]] + taken * (factor - 1))
        surplus = min(1.0, max(-1.0, np.log(opened / count)))
        rent = max(0.0, rent + RENT_GAIN * temperature * len(price) / width * surplus)
    return rent
