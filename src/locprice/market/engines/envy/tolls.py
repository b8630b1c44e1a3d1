"""Tolls price the sites' capacities into the envy bound. docs/theory/market-capacity.md says why it stays valid.

A toll t_i >= 0 is the multiplier of `load_i <= K_i y_i`. It adds t_i to the site's unit cost, and t_i K_i to the value
of each of its bands. Each step of a descent moves it by Newton's method on the smoothed value of the site alone,

    t_i <- max(0, t_i + (mean load - K_i) / (K_i / smoothing + variance of the load / temperature)),

where the mean and the variance are over the site's bands, given that it is open. So a site that the relaxation hardly
uses keeps up with the others, and is no way around their tolls.
"""

import numpy as np

from locprice.market.engines.envy.model import Model
from locprice.market.engines.envy.multipliers import Singles
from locprice.market.engines.envy.restriction import Restriction
from locprice.market.engines.envy.team import Team
from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import kernel, unsigned

MOST_FALL = 0.5
"""In a stage a toll falls by at most so many smoothings, as cheap bands that are not active gain fast from that."""
TINY = 1e-30
"""This keeps the divisors above zero at a site with no mass or no capacity."""


@kernel
def _add_loads(restriction: Restriction, demand: Floats, customers: Ints, load: Floats) -> None:
    """Add these customers' purchases, which are scaled by their bands' mass, to the bands' loads."""
    for customer in customers:
        for entry in range(unsigned(restriction.entry_start[customer]), unsigned(restriction.entry_end[customer])):
            load[unsigned(restriction.band[entry])] += demand[customer] * restriction.amount[entry]


@kernel
def _charge(restriction: Restriction, demand: Floats, customers: Ints, rise: Floats) -> None:
    """Take the rise in each band's toll from what these customers' purchases earn."""
    for customer in customers:
        for entry in range(unsigned(restriction.entry_start[customer]), unsigned(restriction.entry_end[customer])):
            restriction.earning[entry] -= demand[customer] * rise[unsigned(restriction.band[entry])]


class Tolls:
    """Tolls move `model.toll` during one stage."""

    def __init__(self, model: Model, restriction: Restriction, team: Team, capacity: Ints, smoothing: float) -> None:
        self._model, self._restriction, self._team, self._capacity = model, restriction, team, capacity
        self._least = np.maximum(model.toll - MOST_FALL * smoothing, 0)

    def values(self) -> Floats:
        """Return what each band earns from the toll on its site's capacity."""
        return (self._model.toll * self._capacity)[self._model.bands.site]

    def step(self, mass: Singles, smoothing: float, temperature: float) -> None:
        """Take one step, after `find_reached` has scaled the purchases by this mass."""
        model, restriction, team, capacity = self._model, self._restriction, self._team, self._capacity
        site, demand, parts = model.bands.site, model.groups.demand, team.each(lambda: np.zeros(len(mass)))
        team.run(_add_loads, restriction, demand, team.customers, parts)
        excess = np.sum(parts, axis=0) / (mass + TINY) - capacity[site]
        weight = mass / (np.bincount(site, mass)[site] + TINY)
        mean, square = (np.bincount(site, weight * excess**power, len(capacity)) for power in (1, 2))
        curvature = (capacity + np.abs(mean)) / smoothing + np.maximum(square - mean**2, 0) / temperature
        rise = np.maximum(mean / (curvature + TINY), self._least - model.toll)
        model.toll[:] += rise
        team.run(_charge, restriction, demand, team.customers, rise[site])
