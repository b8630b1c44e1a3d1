"""The goal `coverage`: maximal covering."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from locprice.location.engines.covering.matrix import Matrix, matrix_of_pairs
from locprice.location.engines.covering.max_cover import reduced
from locprice.location.engines.covering.max_cover_proof import MaxCoverProof, schedule_of
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.location.trips import NO_SITE
from locprice.model.arrays import Ints
from locprice.runtime.proof import TreeProver
from locprice.runtime.run import Run

BLOCK = 2_000_000
"""The matrix is built about so many pairs at a time."""
MANY_PAIRS = 4_000_000
"""With more within the radius, the first plan is chosen with care: if it covers everyone, no matrix is needed."""


class Proof:
    """The matrix is built only once there is a plan and a bound, and only if they leave a gap."""

    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        assert location.open is not None
        self._location, self._run, self._method, self._count = location, run, method, location.open
        self._trips, self._demand, self.schedule = location.units.trips, location.units.demand, schedule_of(method)
        self._nearest_site = self._trips.nearest(1)[0][:, 0]
        self._wanted = np.flatnonzero((self._nearest_site != NO_SITE) & (self._demand > 0))
        self._pairs = self._trips.count_within(self._trips.dearest)
        run.tighten(int(self._demand[self._wanted].sum()))

    @cached_property
    def _proof(self) -> MaxCoverProof | None:
        """None if the run ends first."""
        run = self._run
        self._offer_first_plan()
        if run.should_stop():
            return None
        problem = reduced(self._blocks(), self._count, self._location.must_open, run.halt_flag)
        return MaxCoverProof(problem, run, self._method) if run.remaining() > 0 else None

    @property
    def tree(self) -> TreeProver | None:
        return self._proof.tree if self._proof else None

    def search(self, phase: Run[Plan]) -> None:
        if self._proof:
            self._proof.search(phase)

    def advance(self, seconds: float) -> None:
        if self._proof:
            self._proof.advance(seconds)

    def _offer_first_plan(self) -> None:
        """Open the sites that are nearest to the most uncovered demand."""
        is_open, uncovered = self._location.must_open.copy(), self._wanted
        new = np.flatnonzero(is_open)
        while True:
            if len(new) and len(uncovered):
                uncovered = uncovered[self._trips.nearest(1, new, uncovered)[0][:, 0] == NO_SITE]
            if not (spare := self._count - int(is_open.sum())):
                break
            if self._pairs > MANY_PAIRS and len(uncovered) and self._run.remaining() > 0:
                spare = min(spare, 1 + int(is_open.sum()) // 16)
            need = np.bincount(self._nearest_site[uncovered], self._demand[uncovered], len(is_open))
            new = np.sort(np.argsort(np.where(is_open, 1, -need), kind="stable")[:spare])
            is_open[new] = True
        self._run.offer(int(self._demand[self._wanted].sum() - self._demand[uncovered].sum()), Plan(is_open))

    def _blocks(self) -> Iterator[tuple[Matrix, Ints]]:
        """Customers with the same nearest site come together, so that most equal rows meet within a block."""
        trips, wanted = self._trips, self._wanted[np.argsort(self._nearest_site[self._wanted], kind="stable")]
        row = np.empty(trips.customer_count, dtype=np.int32)
        for customers in map(np.sort, np.array_split(wanted, min(1 + self._pairs // BLOCK, len(wanted)))):
            pairs, row[customers] = trips.within(trips.dearest, None, customers), np.arange(len(customers))
            yield (
                matrix_of_pairs(pairs.site, row[pairs.customer], trips.site_count, len(customers)),
                self._demand[customers],
            )
            if self._run.remaining() <= 0:
                return


def search(location: Location, run: Run[Plan]) -> None:
    Proof(location, run, "search").search(run)
