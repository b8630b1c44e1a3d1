"""Pose the covering goals under any site rules to the median engine, whose search and tree honour them all.

The other covering engines drop dominated sites and fill plans up, which rules may forbid. Here a trip within reach
costs nothing, and a customer with none costs its demand under `coverage`, and is not allowed under `sites`. The goal
`worst` is a series of steps, each of which asks for the fewest customers with no trip within a limit.
"""

import math
from dataclasses import replace

import numpy as np

from locprice.location.data.trips import NO_SITE, UNREACHABLE
from locprice.location.engines.covering.matrix import by_column, merged, needed_rows, stacked, weighted_blocks
from locprice.location.engines.covering.site_tree import instance_of
from locprice.location.engines.covering.sites import fees_and_unit
from locprice.location.engines.covering.subset import Subset
from locprice.location.engines.covering.worst import Worst
from locprice.location.engines.median.posed import Posed, PosedProof
from locprice.location.engines.median.proof import MedianProof
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.model.arrays import Flags
from locprice.runtime.proof import Proof, Schedule
from locprice.runtime.run import Run

MOST_PAIRS = 500_000
"""With more trips, the steps of `worst` add customers only as they are left uncovered."""
FIRST_SWEEPS, MOST_SWEEPS = 12, 1000
"""A step's search has so many sweeps. They double each time that it fails to improve on the plan at all."""
BOLDEST, LEAST_STRIDE, SHRINK = 0.5, 0.01, 4
"""The search aims this share of the way from its plan to the bound, and so many times less far after each failure."""
PROBED_SHARES = 0.5, 0.85, 0
"""The proof tries limits these shares of the way from its plan to the bound."""
PROBES = 4
"""A slice of the proof gives a limit of its bisection at most this part of its time."""


def proof(location: Location, run: Run[Plan], method: str) -> Proof:
    """Return the engine's proof."""
    return WorstSteps(location, run) if location.goal == "worst" else PosedProof(_posed(location), run, method)


def search(location: Location, run: Run[Plan]) -> None:
    """Search until the run stops."""
    (WorstSteps(location, run) if location.goal == "worst" else _posed(location)).search(run)


def _posed(location: Location) -> Posed:
    """Return a problem of the goal `coverage` or `sites` as an instance, with equal customers merged."""
    units, rules, is_coverage = location.units, location.site_rules, location.goal == "coverage"
    weight, nearest = units.demand if is_coverage else np.ones_like(units.demand), units.trips.nearest(1)[0][:, 0]
    matrices, weights = zip(*(merged(*block) for block in weighted_blocks(units.trips, weight, nearest)), strict=True)
    columns, weight = by_column(stacked(list(matrices))), np.concatenate(weights)
    if is_coverage:
        instance = instance_of(columns, weight, 1, np.zeros_like(units.fee), rules)
        return Posed(replace(instance, constant=-int(weight.sum())), Plan)
    fee, unit = fees_and_unit(location)
    # One more row, which no site covers, stands for the customers who are out of reach.
    ones = np.ones(len(weight) + int(NO_SITE in nearest), dtype=np.int64)
    return Posed(instance_of(columns, ones, UNREACHABLE, fee, rules), Plan, unit)


class Step:
    """A step asks whether some allowed sites reach a subset of the customers within a limit.

    Its run counts those who are left uncovered, and ends at a plan with none, or at any bound that rules that out.
    """

    def __init__(self, goal: Worst, subset: Subset, limit: int, start: Flags | None) -> None:
        def on_bound(bound: float) -> None:
            if bound < 0:
                goal.tighten(subset.next_cost(limit) if math.isfinite(bound) else UNREACHABLE)

        matrix = subset.matrix(limit)
        matrix = matrix[needed_rows(matrix, goal.run.halt_flag)]
        ones = np.ones(matrix.shape[0], dtype=np.int64)
        instance = instance_of(by_column(matrix), ones, 1, np.zeros_like(goal.fee), goal.rules)
        self.run: Run[Flags] = goal.run.nested(lambda *_: None, on_bound)
        self.run.gap = 1 - 1e-9
        if start is not None:
            self.run.offer(-(instance.cost_of(start) or 0), start)
        self.proof = MedianProof(instance, self.run, "auto")


class WorstSteps:
    """Worst steps are the `Proof` of the goal `worst` under site rules. Search and bisection share their steps."""

    schedule = Schedule(first_iterations=200, first_seconds=2.0, first_slice=0.5, search_share=0.3)
    tree = None

    def __init__(self, location: Location, run: Run[Plan]) -> None:
        self._goal = goal = Worst(location, run)
        self._steps: dict[int, Step] = {}
        self._latest: Flags | None = None
        self._sweeps = FIRST_SWEEPS
        trips = goal.trips
        is_small = trips.count_within(trips.dearest) <= MOST_PAIRS
        customers = np.arange(trips.customer_count) if is_small else [goal.shortest_trip.argmax()]
        self._subset = Subset.empty(trips, trips.dearest).joined_by(customers)

    def search(self, phase: Run[Plan]) -> None:
        """Aim halfway from the plan to the bound, and after each failure nearer to the plan."""
        goal, share, left = self._goal, BOLDEST, math.inf if phase.iterations is None else phase.iterations
        while goal.floor <= goal.top and not phase.should_stop():
            limit, sweeps = self._between(share), int(min(left, self._sweeps))
            step = self._step(limit)
            step.proof.search(step.run.phase(phase.remaining(), iterations=sweeps, threads=phase.threads))
            if not self._is_answered(limit, step):
                share = BOLDEST if limit == goal.top else share / SHRINK * (share > LEAST_STRIDE)
                self._sweeps = min(2 * self._sweeps, MOST_SWEEPS) if limit == goal.top else self._sweeps
            if (left := left - sweeps) <= 0:
                phase.out_of_iterations()
                return

    def advance(self, seconds: float) -> None:
        """Bisect until a limit proves hard. Then try one nearer the bound, and the one that would end the proof."""
        goal = self._goal
        phase = goal.run.phase(seconds)
        for share in PROBED_SHARES:
            while goal.floor <= goal.top and not phase.should_stop():
                step = self._step(limit := self._between(share))
                step.proof.advance(min(phase.remaining(), seconds / PROBES if share else math.inf))
                if not self._is_answered(limit, step):
                    break

    def _between(self, share: float) -> int:
        """Return the limit that lies this share of the way down to the bound. Without a plan, return the longest."""
        goal = self._goal
        return goal.top - (0 if goal.run.best_plan is None else int(share * (goal.top - goal.floor)))

    def _step(self, limit: int) -> Step:
        """Return the step at this limit. A few are kept while their questions stay open, and their trees with them."""
        goal, plan = self._goal, self._goal.run.best_plan
        if limit not in self._steps:
            self._subset = self._subset.within(max(goal.top, limit))
            self._steps = dict([pair for pair in self._steps.items() if goal.floor <= pair[0] <= goal.top][-PROBES:])
            start = plan.is_open if plan and self._latest is None else self._latest
            self._steps[limit] = Step(goal, self._subset, limit, start)
        return self._steps[limit]

    def _is_answered(self, limit: int, step: Step) -> bool:
        """Check the step's plan against all customers. If it covers the subset, add some that it leaves uncovered."""
        goal, self._latest = self._goal, step.run.best_plan
        if self._latest is not None:
            goal.offer(service := goal.service(self._latest))
            if step.run.best_value == 0:
                self._subset = self._subset.joined_by_uncovered(service.site, service.trip, limit, goal.run.rng)
                del self._steps[limit]
        return step.run.best_value == 0 or step.run.bound < 0
