"""Find the shortest worst trip by a series of questions: is there a plan with no trip beyond this radius?

The search answers one by moving the given number of sites until no load is left unserved. The proof asks instead for
the fewest sites that serve everyone, since that problem's bound shows how close it is to an answer.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import ListedTrips
from locprice.location.engines.capacitated.model import Model
from locprice.location.engines.capacitated.network import MOST_PAIRS
from locprice.location.engines.capacitated.solver import Solver
from locprice.location.plan import Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.proof import Schedule
from locprice.runtime.run import Run

PROBED_SHARES = 0.5, 0.85, 0
"""The proof tries radii these shares of the way from its plan to the bound."""
GROWTH, SHRINK = 1.5, 4
"""The search's stride and effort grow by the first factor, and after a failure its stride shrinks by the second."""
PROBES = 4
"""A slice of the proof gives each radius of its bisection at most this part of its time."""
BOLDEST, LEAST_STRIDE = 0.5, 0.01
"""The search aims these shares of the way from its plan to the bound, and after that at any improvement."""
FIRST_EFFORT, MOST_EFFORT = 0.5, 30
"""A radius gets this multiple of a first search's iterations, which grows each time that the search starts again."""


def worst_trip(model: Model, plan: Plan) -> int:
    """Return the cost of a plan's dearest trip."""
    assert plan.flows is not None
    return int(model.trips.between(plan.flows.site, plan.flows.customer).max(initial=0))


class WorstSolver:
    """A worst solver is the `Proof` of a model whose plans are all worth 0, for a run of minus the worst trip."""

    schedule = Schedule(300, 1.0, first_slice=0.25, search_share=0.5)
    tree = None

    def __init__(self, model: Model, run: Run[Plan]) -> None:
        self.model, self.run = model, run
        self.hint: Flags | None = None
        self._count = max(model.rules.sizes, default=-1)
        self._levels: Ints | None = None
        """The costs of the trips that may yet be the worst, once there is room to list them."""
        self._provers: dict[int, Solver] = {}
        self._stride, self._effort = BOLDEST, FIRST_EFFORT
        run.tighten(0 if model.fewest_sites <= self._count else -math.inf)

    def search(self, phase: Run[Plan]) -> None:
        """Try one radius after another. Sites that come close at too short a one are a good start for a longer."""
        left = 2**62 if phase.iterations is None else phase.iterations
        while not phase.should_stop():
            radius = self._between(self._stride if self._stride >= LEAST_STRIDE else 0)
            if self.hint is None and phase.best_plan is not None:
                self.hint = phase.best_plan.is_open
            solver = Solver(replace(self.model, longest=radius), self._nested(radius), self.hint)
            before = phase.statistics.get("iterations", 0)
            steps = min(left, int(self._effort * solver.schedule.first_iterations))
            solver.search(solver.run.phase(phase.remaining(), iterations=steps, threads=phase.threads))
            left -= max((phase.statistics.get("iterations", 0) - before) // phase.threads, 1)
            self.hint = solver.closest[1].is_open if solver.closest else None
            if solver.run.best_plan is not None:
                self._stride = min(max(GROWTH * self._stride, LEAST_STRIDE), BOLDEST)
            elif self._stride >= LEAST_STRIDE and radius < self._between(0):
                self._stride /= SHRINK
            else:
                self._stride, self._effort = BOLDEST, min(GROWTH * self._effort, MOST_EFFORT)
            if left <= 0:
                phase.out_of_iterations()
                return

    def advance(self, seconds: float) -> None:
        """Bisect until a radius proves hard. Then try one nearer the bound, and the one that would end the proof."""
        phase = self.run.phase(seconds)
        for share in PROBED_SHARES:
            while not phase.should_stop():
                prover = self._prover(self._between(share))
                if not prover.run.is_within_gap():
                    prover.advance(min(phase.remaining(), seconds / PROBES if share else math.inf))
                if not prover.run.is_within_gap():
                    break

    def _prover(self, radius: int) -> Solver:
        """Return the solver of the fewest sites within a radius. Its tree lasts for as long as its question is open."""
        run, fee = self.run, np.ones_like(self.model.fee)
        is_open = {r: -run.bound <= r < -run.best_value for r in self._provers}
        self._provers = dict([pair for pair in self._provers.items() if is_open[pair[0]]][-PROBES:])
        if radius not in self._provers:
            # The budget stands for the top of the count. Its bottom is met by idle sites, unless rows may bar those.
            rules = self.model.rules
            uncounted = SiteRules.of(rules.must_open, rules.may_open, rules.least * rules.has_rows, None, rules.rows)
            fewest = replace(self.model, longest=radius, fee=fee, rules=uncounted, budget=self._count)
            self._provers[radius] = Solver(fewest, self._nested(radius))
        return self._provers[radius]

    def _between(self, share: float) -> int:
        """Return a radius this share of the way from the plan's down to the bound, or without a plan the longest."""
        if self.run.best_plan is None:
            return self.model.reach
        least, worst, trips = math.ceil(-self.run.bound), int(-self.run.best_value), self.model.trips
        sites = np.flatnonzero(self.model.rules.may_open)
        if self._levels is None and trips.count_within(worst, sites) <= MOST_PAIRS:
            pairs = trips.within(worst, sites)
            self._levels = np.unique(pairs.cost)
            self.model = replace(self.model, trips=ListedTrips(pairs, trips.site_count, trips.customer_count))
        if self._levels is None:
            return worst - 1 - int(share * (worst - 1 - least))
        first, end = np.searchsorted(self._levels, [least, worst]).tolist()
        return int(self._levels[end - 1 - int(share * (end - 1 - first))]) if first < end else worst - 1

    def _nested(self, radius: int) -> Run[Plan]:
        """Return a run that ends with its first plan, or with the proof that there is none."""
        run, model = self.run, self.model

        def on_plan(_: Any, plan: Plan) -> None:
            is_open = model.rules.best_by_count(plan.is_open.astype(np.int64))
            run.offer(-worst_trip(model, plan), Plan(is_open, plan.flows))

        def on_bound(bound: Any) -> None:
            if bound == -math.inf:
                longer = [radius + 1] if self._levels is None else self._levels[self._levels > radius]
                run.tighten(-math.inf if run.best_plan is None else -int(longer[0]))

        nested = run.nested(on_plan, on_bound)
        nested.gap = 1.0  # Any plan is within this.
        return nested
