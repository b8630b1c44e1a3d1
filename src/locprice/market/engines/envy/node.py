"""A node of the envy tree: its sites and bands, and where the descent stands."""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.subgradient.site_bound import FIXED_OPEN, FREE, Status
from locprice.market.engines.envy.bands import Bands, first_bands
from locprice.market.engines.envy.instance import Instance
from locprice.market.engines.envy.levels import Levels, no_levels
from locprice.market.engines.envy.multipliers import Multipliers, first_multipliers
from locprice.market.engines.envy.settings import LARGE
from locprice.model.arrays import Floats


class EnvyNode(NamedTuple):
    bound: int
    status: Status
    bands: Bands
    levels: Levels
    level_weight: Floats
    """Per customer and level, the sum of the multipliers on it."""
    multipliers: Multipliers
    smoothing: float
    """In money per unit of demand."""
    step_size: float
    """In units of the smoothing."""
    widening: float
    """The active set's limits are 1 + this times the usual."""
    resolution: int
    """Which of the `Instances` the node is stated in. Only the finest branches."""
    is_root: bool = True
    predicted: float = math.inf
    """The Lagrangian at these multipliers, over the last active set alone."""
    history: tuple[float, ...] = ()
    """The lowest bound at each of the last stages since branching."""
    previous: "EnvyNode | None" = None
    """The node before its last stage, in case that has done harm."""

    @property
    def nbytes(self) -> int:
        arrays = (*self.bands, *self.levels, self.level_weight, *self.multipliers)
        return sum(array.nbytes for array in arrays) + (self.previous.nbytes if self.previous else 0)


def root_node(instance: Instance, resolution: int, bound: int) -> EnvyNode:
    offers, most = instance.offers, instance.most_earned
    # The first stages have every purchase active, so a large instance starts with 8 bands a site and not 16.
    possible, bands = max(float(most.sum()), 1.0), first_bands(offers, 4 if len(most) < LARGE else 3)
    levels = no_levels(len(most), instance.most_levels)
    # From above, the descent meets no sudden rise.
    once = most * (1 + instance.earned / possible) / 2
    gap = max(min(possible - instance.earned, abs(bound)) + instance.lost, 1.0)
    return EnvyNode(
        bound=bound,
        status=np.where(offers.must_open, FIXED_OPEN, FREE).astype(np.int8),
        bands=bands._replace(mass=bands.mass * instance.opened / len(offers.fee)),
        levels=levels,
        level_weight=np.zeros(levels.surplus.shape),
        multipliers=first_multipliers(once, len(offers.fee)),
        smoothing=min(instance.widest, 0.4 * gap / instance.sold),
        # The more customers share a site, the more each step of theirs is felt there.
        step_size=4 * math.sqrt(instance.opened / instance.buyers),
        widening=6.0,
        resolution=resolution,
    )
