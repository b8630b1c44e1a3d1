"""Search and prove location under the rules of public services.

A search finds plans. Under limits on loads, few sets of sites are settled one by one, in the order of what they are
worth without them. Every other proof is that of the mixed-integer model.
"""

import heapq
import math
from functools import cached_property

import numpy as np

from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.engines.capacitated.allocation import nearest_flows
from locprice.location.engines.milp.solving import milp
from locprice.location.engines.services.flows import best_flows
from locprice.location.engines.services.scores import Scorer, are_few
from locprice.location.engines.services.search import descents
from locprice.location.evaluator import evaluate
from locprice.location.plan import Plan
from locprice.location.problem import Location, changed, without_capacities
from locprice.model.arrays import Flags
from locprice.runtime.methods import auto
from locprice.runtime.proof import Schedule
from locprice.runtime.run import Run

RELAXED_SHARE = 0.5
"""The problem without limits on loads, which gives a bound and a start, gets this share of the first search's time."""
FIRST_OPEN_SHARE = 0.1
"""Where the rules leave the count free, a random start opens about this share of the sites."""
FLOW_SECONDS = 1.0
"""The most that the search spends on assigning whole customers to one set of sites."""
MOST_SHARES = 1_000_000
"""With more trips than this, HiGHS would not get through the root, so a run with a time limit goes on searching."""


class ServicesProof:
    """A services proof is the `Proof` of a problem with rules of public services. It has one slice."""

    tree = None

    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        self._location, self._run, rules = location, run, location.site_rules
        self._are_listed = location.has_capacities and are_few(rules, len(location.customers))
        self._seen: set[bytes] = set()
        effort = len(location.sites) if location.goal == "cost" else 1 + len(location.sites) // 10
        self.schedule = Schedule(first_iterations=effort, first_seconds=20.0, first_share=0.3)

    @cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self._location, self._location.site_rules)

    def search(self, phase: Run[Plan]) -> None:
        if not self._are_listed and phase.iterations != 0:
            self.descend(phase)

    def descend(self, phase: Run[Plan]) -> None:
        """Search on one thread. An iteration is a descent."""
        location, run = self._location, self._run
        relaxed = (
            phase.phase(RELAXED_SHARE * phase.remaining()).without_tolerance().nested(lambda *_: None, run.tighten)
        )
        if location.goal == "cost" and run.bound == math.inf:
            auto(without_capacities(location), relaxed)
        plan = run.best_plan or relaxed.best_plan
        start = plan.is_open if plan else self._random_sites()

        def take(is_open: Flags) -> Flags:
            scores = self._scorer(is_open[None])
            is_hopeless = scores.value[0] <= run.best_value or scores.lack[0] or (location.nearest and scores.misfit[0])
            if not (is_hopeless or is_open.tobytes() in self._seen):
                self._seen.add(is_open.tobytes())
                if self._split(is_open) > run.best_value:
                    self._assign(is_open, phase.phase(FLOW_SECONDS))
            return run.best_plan.is_open if run.best_plan else is_open

        if start is not None:
            for done in descents(self._scorer, take(start), run.rng, take):
                if done >= (math.inf if phase.iterations is None else phase.iterations) or phase.should_stop():
                    break
        if phase.iterations is not None:
            phase.out_of_iterations()

    def _random_sites(self) -> Flags | None:
        """Return an allowed set that is drawn at random, if one is found."""
        gain = self._run.rng.random(len(self._location.sites)) - (1 - FIRST_OPEN_SHARE)
        return allowed_sites(self._location.site_rules, gain, self._run)

    def advance(self, seconds: float) -> None:
        location, run = self._location, self._run
        shares = location.has_capacities * location.units.trips.count_within(location.units.trips.dearest)
        if self._are_listed:
            self._settle_in_order()
        elif shares > MOST_SHARES and run.remaining() < math.inf:
            self.descend(run)
        else:
            milp(location, run)

    def _settle_in_order(self) -> None:
        """Take the set with the best bound until none can beat the plan. It gets split flows, and later whole ones."""
        run, unsettled = self._run, -math.inf
        if (listed := self._scorer.of_all(run)) is None:
            return
        sets, scores = listed
        hopeful = np.flatnonzero(scores.lack + self._location.nearest * scores.misfit == 0).tolist()
        waiting: list[tuple[float, int, bool]] = sorted((-int(scores.value[at]), at, False) for at in hopeful)
        while waiting:
            cost, at, is_split = heapq.heappop(waiting)
            run.tighten(max(-cost, unsettled, run.best_value))
            if run.should_stop():
                return
            if is_split:
                unsettled = max(unsettled, min(self._assign(sets[at], run), -cost))
            elif (bound := self._split(sets[at])) > run.best_value:
                heapq.heappush(waiting, (-bound, at, True))
        run.tighten(max(unsettled, run.best_value))

    def _split(self, is_open: Flags) -> float:
        """Offer these sites with their best flows, if those are quickly found. Otherwise return a bound on them."""
        location, units = self._location, self._location.units
        plan = Plan(is_open, nearest_flows(units.trips, units.load, is_open) if location.has_capacities else None)
        if (value := evaluate(location, plan)[0]) is None and location.has_capacities:
            split = changed(location, single_source=False, nearest=False)
            plan = best_flows(split, is_open) or plan
            if (value := evaluate(split, plan)[0]) is not None and location.serves_whole:
                return math.ceil(value)
        if value is not None:
            self._run.offer(value, plan)
        return -math.inf

    def _assign(self, is_open: Flags, phase: Run[Plan]) -> float:
        """Assign whole customers to these sites on HiGHS, for as long as they may beat the plan. Return its bound."""

        def on_bound(bound: float) -> None:
            if bound <= self._run.best_value:
                nested.end_phase()

        nested = phase.nested(self._run.offer, on_bound)
        milp(changed(self._location, site_rules=SiteRules.of(is_open, is_open)), nested)
        return nested.bound


def search(location: Location, run: Run[Plan]) -> None:
    """Search until the run stops."""
    ServicesProof(location, run, "search").descend(run)
