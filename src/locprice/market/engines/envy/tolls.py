"""Tolls price the sites' capacities into the envy bound. docs/theory/market-capacity.md says why it stays valid.

A band's toll t >= 0 is the multiplier of `load(b) <= K y(b)`, where K is its site's capacity. It adds t to the unit
cost of the band's purchases, and t K to its value. A toll bears on no other band, so each is moved to lower its own
band's value. The pass over all purchases tries several at once, and each step of a descent takes a Newton step,

    t <- max(0, t + smoothing (load - K) / (the demand of the purchases that are made in part)).
"""

import numpy as np

from locprice.market.engines.envy.model import Model
from locprice.market.engines.envy.restriction import Restriction
from locprice.market.engines.envy.team import Team
from locprice.model.arrays import Array2D, Floats, Ints
from locprice.runtime.jit import kernel, unsigned

TRIALS = np.array([0, -16, -8, -4, -2, -1, -0.4, 0.4, 1, 2, 3.2, 5, 8, 13, 21, 34])
"""The changes of toll that the pass over all purchases tries, in smoothings. The first is none."""
LOWEST_TRIAL = int(TRIALS.argmin())
MOST_FALL = 2.0
"""In a stage a toll falls by at most so many smoothings, as purchases that are not active gain from that."""
LOAD, IN_PART = range(2)


def best_tolls(tried: Array2D[np.float64], sales: Array2D[np.float64], capacity: Ints) -> tuple[Floats, Floats]:
    """Return each band's best toll among those `tried`, and what to add to its purchases' value at the first of them.

    `sales` is that value at each toll, and `capacity` is per band.
    """
    added = sales - sales[:, :1] + tried * capacity[:, None]
    best = np.arange(len(added)), added.argmin(axis=1)
    return tried[best], added[best]


@kernel
def _add_loads(restriction: Restriction, demand: Floats, customers: Ints, sums: Array2D[np.float64]) -> None:
    """Add these customers' smoothed purchases to the bands' sums."""
    for customer in customers:
        for entry in range(unsigned(restriction.entry_start[customer]), unsigned(restriction.entry_end[customer])):
            band, amount = unsigned(restriction.band[entry]), restriction.amount[entry]
            sums[band, LOAD] += demand[customer] * amount
            sums[band, IN_PART] += demand[customer] * ((amount > 0) & (amount < 1))


@kernel
def _charge(restriction: Restriction, demand: Floats, customers: Ints, rise: Floats) -> None:
    """Take the rise in each band's toll from what these customers' purchases earn."""
    for customer in customers:
        for entry in range(unsigned(restriction.entry_start[customer]), unsigned(restriction.entry_end[customer])):
            restriction.earning[entry] -= demand[customer] * rise[unsigned(restriction.band[entry])]


class Tolls:
    """Tolls move `model.bands.toll` during one stage."""

    def __init__(self, model: Model, restriction: Restriction, team: Team, capacity: Ints, smoothing: float) -> None:
        self._toll, self._capacity, self._team = model.bands.toll, capacity[model.bands.site], team
        self._purchases = restriction, model.groups.demand, team.customers
        self._least = np.maximum(self._toll - MOST_FALL * smoothing, 0)

    def values(self) -> Floats:
        """Return what each band earns from the toll on its site's capacity."""
        return self._toll * self._capacity

    def step(self, smoothing: float) -> None:
        """Take one step, while each purchase's amount is what it would be if its band were on sale."""
        parts = self._team.each(lambda: np.zeros((len(self._toll), 2)))
        self._team.run(_add_loads, *self._purchases, parts)
        load, in_part = np.sum(parts, axis=0).T
        excess = load - self._capacity
        # With the excess in the divisor no step is longer than the smoothing, beyond which the curvature changes.
        rise = np.maximum(smoothing * excess / (in_part + np.abs(excess) + 1), self._least - self._toll)
        self._toll += rise
        self._team.run(_charge, *self._purchases, rise)
