"""Solve the goal `worst`, which is the p-center problem, as a series of covering problems."""

import numpy as np

from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.covering import walker
from locprice.location.engines.covering.goal import Goal, Question, Service
from locprice.location.engines.covering.proof import CoveringProof
from locprice.location.engines.covering.subset import Subset, farthest
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.model.arrays import Flags
from locprice.runtime.run import Run

MOST_PAIRS = 30_000
"""With more trips below the first plan's worst, customers are added only as they are left uncovered."""
LOWER_TARGETS_SHARE = 0.25
"""The part of a slice that goes to raising the bound, once a slice has failed to complete the proof."""


class Worst(Goal):
    """Under this goal the figure is the longest trip."""

    def __init__(self, location: Location, run: Run[Plan]) -> None:
        self._count, self.highest = max(location.site_rules.sizes, default=0), location.units.trips.dearest
        self.fee = np.ones(len(location.sites), dtype=np.int64)
        super().__init__(location, run)
        self.tighten(int(self.shortest_trip.max()) if self._count else UNREACHABLE)

    def question(self, target: int) -> Question:
        return Question(target, self._count)

    def figure(self, is_open: Flags, longest_trip: int) -> int:
        return longest_trip

    def implied(self, subset: Subset, target: int, least_fee: int) -> int:
        return subset.next_cost(target) if least_fee > self._count else 0

    def completed(self, is_open: Flags) -> Flags:
        """Return the cover with its spare sites given to the customers who are farthest from any."""
        if (spare := self._count - int(is_open.sum())) == 0:
            return is_open
        need, is_open = np.full(len(is_open), -1), is_open.copy()
        np.maximum.at(need, self.nearest_site, self.shortest_trip)
        closed = np.flatnonzero(~is_open)
        is_open[closed[np.argsort(-need[closed], kind="stable")[:spare]]] = True
        return is_open

    def begin(self) -> tuple[Service, Subset]:
        """Open the nearest sites of the farthest customers, a quarter more at a time."""
        trips, is_open = self.trips, self.is_required.copy()
        _, site, trip, _ = self.service(is_open)
        hardest = [np.array([self.shortest_trip.argmax()])]
        while (spare := self._count - (count := int(is_open.sum()))) and (trip > self.shortest_trip).any():
            hardest.append(
                farthest(site, trip, np.flatnonzero(trip > self.shortest_trip))[: min(spare, 1 + count // 4)]
            )
            new = np.unique(self.nearest_site[hardest[-1]])
            is_open[new] = True
            other, shorter = self.nearest(new)
            site, trip = np.where(shorter < trip, other, site), np.minimum(shorter, trip)
        service = self.service(self.completed(is_open))
        limit, everyone = min(service.figure, self.highest), np.arange(len(trip))
        is_small = trips.count_within(limit) <= MOST_PAIRS
        customers = everyone if is_small else np.concatenate((*hardest, farthest(site, trip, everyone)))
        return service, Subset.empty(trips, limit).joined_by(customers)


class WorstTripProof(CoveringProof):
    """A worst-trip proof is the covering proof of the goal `worst`, which bisects over the limit."""

    bisects = True

    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        super().__init__(Worst(location, run), method)
        self._standing = UNREACHABLE
        """The lowest target that the relaxation failed to refute."""
        self._is_hard = False

    def prove(self, phase: Run[Plan]) -> None:
        """Raise the bound by the relaxation, and then refute or reach targets until the phase ends."""
        self._bisect_relaxation(phase)
        if self._is_hard:
            lower = phase.phase(LOWER_TARGETS_SHARE * phase.remaining())
            while not lower.should_stop() and self._goal.floor < self._goal.top:
                self.decide(self._goal.floor + (self._goal.top - self._goal.floor) // 4, lower)
        while not phase.should_stop():
            self.decide(top := self._goal.top, phase)
            if self._goal.floor < self._goal.top < top:
                self.decide((self._goal.floor + self._goal.top) // 2, phase)
        self._is_hard = True

    def _bisect_relaxation(self, phase: Run[Plan]) -> None:
        """Find, roughly, the highest target that the linear relaxation refutes."""
        target = self._goal.top if self._standing > self._goal.top else (self._goal.floor + self._standing) // 2
        while not phase.should_stop() and 8 * (self._standing - self._goal.floor) > self._goal.top - self._goal.floor:
            if self.relax(target, phase):
                self._standing = target
            target = min((self._goal.floor + self._standing) // 2, self._goal.top)


def search(location: Location, run: Run[Plan]) -> None:
    """Search until the run stops."""
    walker.search(Worst(location, run))
