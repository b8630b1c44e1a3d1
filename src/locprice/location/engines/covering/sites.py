"""Solve the goal `sites`, which is set covering."""

import numpy as np

from locprice.location.engines.covering import walker
from locprice.location.engines.covering.goal import Goal, Question, Service
from locprice.location.engines.covering.proof import CoveringProof
from locprice.location.engines.covering.subset import Subset, farthest
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.model.arrays import Flags, Ints
from locprice.runtime.run import Run

MOST_PAIRS = 3_000_000
"""With more trips within the radius, customers are added only as they are left uncovered."""
FIRST_PARTS = 30
"""The first subset then has at most one in so many of those trips."""


def fees_and_unit(location: Location) -> tuple[Ints, int]:
    """Return the sites' fees in units of their greatest common divisor, and that divisor. With none, each is 1."""
    fee = np.ones_like(location.units.fee) if location.opening_cost is None else location.units.fee
    unit = max(1, int(np.gcd.reduce(fee)))
    return fee // unit, unit


class Sites(Goal):
    """Under this goal the figure is the sum of the fees, in units of their greatest common divisor."""

    def __init__(self, location: Location, run: Run[Plan]) -> None:
        self.fee, self.unit = fees_and_unit(location)
        self.highest = int(self.fee.sum())
        super().__init__(location, run)
        self.tighten(int(self.fee[self.is_required].sum() if self.is_required.any() else self.fee.min()))

    def question(self, target: int) -> Question:
        return Question(self.trips.dearest, target)

    def figure(self, is_open: Flags, longest_trip: int) -> int:
        return int(self.fee[is_open].sum())

    def implied(self, subset: Subset, target: int, least_fee: int) -> int:
        return least_fee

    def begin(self) -> tuple[Service, Subset]:
        trips, is_open, everyone = self.trips, self.is_required.copy(), np.arange(len(self.nearest_site))
        is_open[self.nearest_site] = True
        service = Service(is_open, self.nearest_site, self.shortest_trip, self.figure(is_open, 0))
        if (pairs := trips.count_within(trips.dearest)) > MOST_PAIRS:
            room = 1 + MOST_PAIRS * len(everyone) // pairs // FIRST_PARTS
            everyone = farthest(self.nearest_site, self.shortest_trip, everyone)[:room]
        return service, Subset.empty(trips, trips.dearest).joined_by(everyone)


class FewestSitesProof(CoveringProof):
    """A fewest-sites proof is the covering proof of the goal `sites`."""

    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        super().__init__(Sites(location, run), method)


def search(location: Location, run: Run[Plan]) -> None:
    """Search until the run stops."""
    walker.search(Sites(location, run))
