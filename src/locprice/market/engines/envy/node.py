"""A node of the envy tree says which sites and bands are left, and where the descent stands."""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import Status
from locprice.market.engines.envy.bands import Bands, split
from locprice.market.engines.envy.instance import Instance
from locprice.market.engines.envy.levels import Levels, no_levels
from locprice.market.engines.envy.multipliers import Multipliers, first_multipliers

FIRST_HALVINGS = 4
"""The widest range of prices is halved so often at first, and the others into bands as wide."""
FIRST_SMOOTHING, FIRST_STEP, FIRST_WIDENING = 0.4, 4.0, 6.0
"""The first smoothing is this share of the gap on a unit sold."""
FOCUS_WITH_CAPACITIES = 0.25
"""With capacities most of a gap lies beyond the relaxation, which would stay coarse if its steps went by all of it."""


class EnvyNode(NamedTuple):
    """A node holds the plans that agree with `status`, and price each open site in one of its `bands`."""

    bound: float
    status: Status
    bands: Bands
    levels: Levels
    multipliers: Multipliers
    smoothing: float
    """In money per unit of demand."""
    step_size: float
    """In units of the smoothing."""
    widening: float
    """The active set's limits are 1 + this times the usual."""
    resolution: int
    """Which of the market's instances the node is stated in. Only the finest branches."""
    is_root: bool = True
    focus: float = 1.0
    """The share of the gap that the descent may still close. Smoothing, bands and levels are as fine as that needs."""
    predicted: float = math.inf
    """The Lagrangian at these multipliers, over the last active set alone."""
    history: tuple[float, ...] = ()
    """The lowest bound at each of the last stages since branching."""
    previous: "EnvyNode | None" = None
    """The node before its last stage, in case that has done harm."""

    @property
    def nbytes(self) -> int:
        arrays = (*self.bands, *self.levels, *self.multipliers)
        return sum(array.nbytes for array in arrays) + (self.previous.nbytes if self.previous else 0)


def root_node(instance: Instance, resolution: int, bound: float) -> EnvyNode:
    """Return the node that holds every plan."""
    sites, sales, most = instance.sites, instance.sales, instance.most_earned
    count = len(sites.fee)
    bands = Bands(np.arange(count), sites.lowest, sites.highest, np.full(count, sales.opened / count), np.zeros(count))
    for done in range(FIRST_HALVINGS):
        bands = split(bands, bands.high - bands.low >= sites.highest.max() >> (done + 1), instance.by_site, sites.step)
    possible = max(float(most.sum()), sales.earned, instance.grain)
    gap = max(min(possible - sales.earned, abs(bound)) + sales.lost, instance.grain, instance.spread * sales.sold)
    return EnvyNode(
        bound=bound,
        status=sites.rules.status,
        bands=bands.only(sites.rules.may_open[bands.site]),
        levels=no_levels(len(most), instance.most_levels, instance.lowest_level),
        # From above, the descent meets no sudden rise.
        multipliers=first_multipliers(most * (1 + sales.earned / possible) / 2, count),
        smoothing=min(instance.widest, FIRST_SMOOTHING * gap / sales.sold),
        # The more customers share a site, the more each step of theirs is felt there.
        step_size=FIRST_STEP * math.sqrt(sales.opened / instance.buyers),
        widening=FIRST_WIDENING,
        resolution=resolution,
        focus=1.0 if sites.capacity is None else FOCUS_WITH_CAPACITIES,
    )
