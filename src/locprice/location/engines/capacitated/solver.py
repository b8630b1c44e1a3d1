"""Search and prove a `Model`. The run's values are the model's."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from locprice.algorithms.flow.allocator import Halted, Outcome
from locprice.algorithms.search import multistart
from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.location.engines.capacitated.districts import USUAL_SITES, Districts, outcome_of, unserved_load
from locprice.location.engines.capacitated.flows import good_flows
from locprice.location.engines.capacitated.model import Model
from locprice.location.engines.capacitated.network import MOST_PAIRS, Part, whole_part
from locprice.location.engines.capacitated.tree import new_tree
from locprice.location.engines.capacitated.walker import Walker
from locprice.location.plan import Plan
from locprice.model.arrays import Flags
from locprice.runtime.proof import Schedule, TreeProver
from locprice.runtime.run import Run

MOST_WALKED_SITES, MOST_WALKED_PAIRS = 30, 400_000
"""With more open sites or more pairs, the search goes by districts alone."""
TURN = 50
"""Otherwise one in so many of its iterations is a district."""
SLICE_ARCS = 200_000
"""A slice of the walker visits about so many arcs."""
SMALL_SCHEDULE = Schedule(150, 1.0, first_slice=0.25, search_share=0.2)
LARGE_SCHEDULE = Schedule(20, 3.0, first_slice=1.0, search_share=1.0)
NEAR_OPEN_SITES, SPARE_SITES = 8, 24
"""Where arcs must be left out, a customer keeps the sites about so many open ones, and so many more."""
MOST_ATTEMPTS, MOST_DRAWS, ROUNDS, GROWTH = 64, 8, 3, 1.5
"""Each attempt at a first plan draws customers so often, has so many rounds for single sources, and is bolder."""


class Solver:
    """A solver is the `Proof` of a model. `hint` is a set of sites for the next search to try."""

    def __init__(self, model: Model, run: Run[Plan], hint: Flags | None = None) -> None:
        self.model, self.run, self.hint = model, run, hint
        self.closest: tuple[Outcome, Plan] | None = None
        """The search's best plan, which may have a shortfall."""
        run.tighten(_first_bound(model))

    @cached_property
    def _is_small(self) -> bool:
        """Return whether the pairs are few enough for a walker on the whole."""
        model = self.model
        return model.trips.count_within(model.reach, np.flatnonzero(model.rules.may_open)) <= MOST_WALKED_PAIRS

    @property
    def schedule(self) -> Schedule:
        return SMALL_SCHEDULE if self._is_small else LARGE_SCHEDULE

    @cached_property
    def _part(self) -> Part:
        """Return the tree's network. It depends on the model alone, so that a cluster's workers agree on it."""
        model = self.model
        per_open_site = int(model.rules.may_open.sum()) // max(model.fewest_sites, 1)
        width = min(NEAR_OPEN_SITES * per_open_site + SPARE_SITES, 2 * MOST_PAIRS // len(model.load))
        return whole_part(model, max(width, NEAR_OPEN_SITES))

    @cached_property
    def tree(self) -> TreeProver:
        return TreeProver(self.run, new_tree(self.model, self._part, self.run))

    def advance(self, seconds: float) -> None:
        self.tree.advance(seconds)

    def search(self, phase: Run[Plan]) -> None:
        if phase.is_proved():
            return
        with suppress(Halted):
            start = self._start(phase)
            part = self._part if self._is_small and start.is_open.sum() <= MOST_WALKED_SITES else None
            for search in multistart(phase, lambda rng: _Search(self.model, part, start, phase.halt_flag, rng)):
                self._consider(search.plan())

    def _start(self, run: Run[Plan]) -> Plan:
        """Return the best of the run's plan, the last search's and the hint's. A user's may have to get whole flows."""
        model, plan = self.model, run.best_plan
        is_usable = plan is not None and plan.flows is not None and not (plan.flows.quantity % 1).any()
        if self.hint is not None or not (is_usable or self.closest):
            sites, self.hint = plan.is_open if self.hint is None and plan else self.hint, None
            found = _first_plan(model, sites, run)
            self._consider(found)
            if not outcome_of(model, found).shortfall:
                run.offer(model.value(found), found)
        if plan is not None and is_usable:
            self._consider(plan)
        assert self.closest is not None
        return self.closest[1]

    def _consider(self, plan: Plan) -> None:
        """Keep a plan as the `closest` unless that is better."""
        outcome = outcome_of(self.model, plan)
        if self.closest is None or outcome <= self.closest[0]:
            self.closest = outcome, plan


class _Search:
    """A search is the `Heuristic` that improves districts, in turn with a walker on the `part` if there is one."""

    def __init__(
        self, model: Model, part: Part | None, start: Plan, halt_flag: Flags, rng: np.random.Generator
    ) -> None:
        self._model, self._part, self._steps = model, part, 0
        self._districts = Districts(model, start, halt_flag, rng)
        self._walker: Walker | None = None
        if part is not None:
            best = self._districts.best
            self._walker = Walker(part.network, part.rules(model), part.own(start.is_open), halt_flag, rng, best)
        self._has_districts = start.is_open.sum() > USUAL_SITES

    def advance(self, iteration_limit: int) -> int:
        if self._steps < iteration_limit:
            with suppress(Halted):
                if self._walker is None or (self._has_districts and self._steps % TURN == TURN - 1):
                    self._districts.step()
                    self._steps += 1
                else:
                    self._walk(self._walker, min(iteration_limit - self._steps, TURN - 1 - self._steps % TURN) or 1)
        return self._steps

    def _walk(self, walker: Walker, most: int) -> None:
        """Take at most so many steps of the walker, and give the districts its best plan."""
        assert self._part is not None
        walker.best = before = min(walker.best, self._districts.best)
        for _ in range(min(most, 1 + SLICE_ARCS // len(self._part.network.site))):
            walker.step()
            self._steps += 1
        if walker.best is not before and walker.best_flows is not None:
            self._districts.offer(self._part.plan(self._model, walker.best_sites, walker.best_flows))

    def best_value(self) -> float:
        return -math.inf if self._districts.best.shortfall else self._districts.value

    def plan(self) -> Plan:
        return self._districts.plan


def _first_bound(model: Model) -> float:
    """Return the bound from the least fees of as many sites as the load needs."""
    rules = model.rules._replace(least=model.fewest_sites)
    cost = model.rebate + int(model.fee[rules.best_by_count(-model.fee)].sum())
    return model.ceiling - cost if rules.sizes and cost <= model.most_cost else -math.inf


def _first_plan(model: Model, hint: Flags | None, run: Run[Plan]) -> Plan:
    """Open sites near customers who are drawn by their unserved load, until all are served or no more may open."""
    rules = model.rules
    is_open = rules.must_open | (False if hint is None else hint & rules.may_open)
    left, missing = model.load + 1e-9, max(model.fewest_sites, 1) - int(is_open.sum())
    for attempt in range(MOST_ATTEMPTS):
        for _ in range(MOST_DRAWS):
            if missing <= 0 or not len(closed := np.flatnonzero(rules.may_open & ~is_open)):
                break
            drawn = np.unique(run.rng.choice(len(left), missing, p=left / left.sum()))
            near = np.unique(model.trips.nearest(1, closed, drawn)[0])
            is_open[near[near >= 0]] = True
            missing -= int((near >= 0).sum())
        closed = np.flatnonzero(rules.may_open & ~is_open)
        is_open[closed[np.argsort(-model.capacity[closed], kind="stable")[: max(missing, 0)]]] = True
        if (allowed := allowed_sites(rules, np.where(is_open, model.capacity + 1, -1), run)) is None:
            run.tighten(-math.inf if run.remaining() else math.inf)
            raise Halted
        found = good_flows(model, allowed, run.halt_flag, run.rng, ROUNDS)
        if not found.outcome.shortfall or is_open.sum() >= rules.sizes[-1]:
            break
        unserved, is_left = unserved_load(model, found.plan)
        left = np.maximum(unserved, 1.0) * (is_left & model.must_serve)
        missing = math.ceil(left.sum() / max(model.capacity[closed].mean(), 1) * GROWTH**attempt)
        missing = min(missing, rules.sizes[-1] - int(is_open.sum()))
    return found.plan
