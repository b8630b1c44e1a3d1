"""The goal `cost`, without capacities."""

import math

import numpy as np

from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.posed import Posed, PosedProof
from locprice.location.engines.median.proof import MedianProof
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.location.trips import UNREACHABLE, ListedTrips
from locprice.model.arrays import Flags
from locprice.runtime.proof import search_and_prove
from locprice.runtime.run import Run


def _posed(location: Location) -> Posed:
    units = location.units
    fallback = np.full(len(units.demand), UNREACHABLE)
    return Posed(
        Instance(units.trips, units.demand, fallback, units.fee, location.must_open.copy(), location.open), Plan
    )


def search(location: Location, run: Run[Plan]) -> None:
    posed = _posed(location)
    if posed.instance.plain_bound == math.inf:
        run.tighten(-math.inf)
    else:
        posed.search(run)


class Proof(PosedProof):
    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        super().__init__(_posed(location), run, method)

    def advance(self, seconds: float) -> None:
        if self.tree is None:
            _reach_everyone(self.posed.instance, self.run)
        super().advance(seconds)


def _reach_everyone(instance: Instance, run: Run[Flags]) -> None:
    """Find a feasible plan, or prove that there is none, by leaving as few customers unreached as can be."""
    trips, ones = instance.trips, np.ones_like(instance.weight)
    pairs = trips.within(trips.dearest)
    free = ListedTrips(pairs._replace(cost=np.zeros_like(pairs.cost)), trips.site_count, trips.customer_count)

    def on_plan(unreached: int, is_open: Flags) -> None:
        if unreached == 0 and (cost := instance.cost_of(is_open)) is not None:
            run.offer(-cost, is_open)

    nested = run.nested(on_plan, lambda bound: run.tighten(-math.inf if bound < 0 else math.inf))
    nested.gap = 1 - 1e-9  # Any bound below zero settles it, so the fewest unreached need not be found.
    unreached = Instance(free, ones, ones, np.zeros_like(instance.fee), instance.must_open, instance.count)
    search_and_prove(MedianProof(unreached, nested, "auto"), nested)
