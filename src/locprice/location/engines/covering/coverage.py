"""Solve the goal `coverage`, which is maximal covering."""

from functools import cached_property
from itertools import takewhile

import numpy as np

from locprice.location.data.trips import NO_SITE
from locprice.location.engines.covering.matrix import weighted_blocks
from locprice.location.engines.covering.max_cover import reduced
from locprice.location.engines.covering.max_cover_proof import MaxCoverProof, schedule_of
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.runtime.proof import TreeProver
from locprice.runtime.run import Run

MANY_PAIRS = 4_000_000
"""With more pairs in reach, the first plan is chosen with care: if it covers everyone, no matrix is needed."""


class CoverageProof:
    """A coverage proof is the engine's `Proof`. It builds the matrix only if a first plan and bound leave a gap."""

    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        self._rules, self._run, self._method = location.site_rules, run, method
        self._count = self._rules.sizes[-1]  # One more site never hurts.
        self._trips, self._demand, self.schedule = location.units.trips, location.units.demand, schedule_of(method)
        self._nearest_site = self._trips.nearest(1)[0][:, 0]
        self._wanted = np.flatnonzero((self._nearest_site != NO_SITE) & (self._demand > 0))
        self._pairs = self._trips.count_within(self._trips.dearest)
        run.tighten(int(self._demand[self._wanted].sum()))

    @cached_property
    def _proof(self) -> MaxCoverProof | None:
        """Return the proof on the reduced matrix, or None if the run ends first."""
        run = self._run
        self._offer_first_plan()
        if run.should_stop():
            return None
        blocks = weighted_blocks(self._trips, self._demand, self._nearest_site)
        blocks = takewhile(lambda _: run.remaining() > 0, blocks)
        problem = reduced(blocks, self._count, self._rules.must_open, run.halt_flag)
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
        is_open, uncovered = self._rules.must_open, self._wanted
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


def search(location: Location, run: Run[Plan]) -> None:
    """Search until the run stops."""
    CoverageProof(location, run, "search").search(run)
