"""Search and prove a market with capacities.

The market without them comes first. At any prices its firm can do all that it can with them, so its bound holds. For as
long as its best plan loses nothing to the capacities, it is all there is to do.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from locprice.algorithms.flow.allocator import Halted
from locprice.algorithms.search import Resumable
from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.capacitated.allocation import Allocation
from locprice.market.engines.capacitated.choices import choices_at, profit, with_flows
from locprice.market.engines.capacitated.quoting import Quoting
from locprice.market.engines.capacitated.sampling import AnyWalker, new_walker
from locprice.market.engines.capacitated.tolled import TolledProver
from locprice.market.engines.capacitated.tree import new_tree
from locprice.market.engines.offers import Presolved, presolve
from locprice.market.engines.search.mill import MillWalker
from locprice.market.engines.shape import FEW_CUSTOMERS, FEW_SITES, envy_pays
from locprice.market.engines.transform import with_units
from locprice.market.plan import Plan, at_highest_prices
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.runtime.methods import new_proof
from locprice.runtime.proof import Proof, Schedule, TreeProver
from locprice.runtime.run import Run

SCHEDULE = Schedule(first_iterations=200, first_seconds=3.0, first_slice=0.5, search_share=0.25)
SLOW_SHARE = 0.75
"""With many sites and customers the plan is the weaker side, and a search lasts this share of the slice before it."""
MINOR_SHARE = 0.1
"""The market without capacities gets this share of a search while its plan does not fit."""


class CapacitatedMarketProof:
    """A capacitated market's proof begins with the market without capacities, and goes on with a tree of its own."""

    def __init__(self, market: Market, run: Run[Plan], method: str) -> None:
        self._market, self._run, self._method = market, run, method
        self._relaxed_run = run.nested(lambda *_: None, run.tighten)
        self._checked: Plan | None = None
        self._has_made_first_search = False
        self._hint: Plan | None = None
        """A plan without capacities that no search has begun from."""
        self._closest: Ints | None = None
        """The prices that overfill least, until there is a plan."""
        self._walkers: Resumable[AnyWalker] = Resumable()
        self._searched_to = -np.inf
        """The incumbent's value after the last search."""

    @cached_property
    def _relaxed(self) -> Proof:
        """Return the proof without capacities, which begins from the run's plan."""
        market, start = with_units(self._market, capacity=None), self._run.best_plan
        if start is not None and market.pricing == "mill":
            walker = MillWalker(presolve(market), start, self._run.rng.spawn(1)[0])
            self._relaxed_run.offer(walker.best_value(), walker.plan())
        elif start is not None:
            self._relaxed_run.offer(*best_plan_for(presolve(market), start.is_open))
        return new_proof(market, self._relaxed_run, self._method)

    @cached_property
    def presolved(self) -> Presolved:
        return presolve(self._market)

    @cached_property
    def _quoting(self) -> Quoting | None:
        return Quoting(self.presolved, self._run) if self._market.pricing == "discriminatory" else None

    @cached_property
    def own_tree(self) -> TreeProver:
        """Return the tree of price ranges, or the location engine's where discriminatory pricing is just that."""
        if self._quoting and self._quoting.is_exact:
            return self._quoting.solver.tree
        return TreeProver(self._run, new_tree(self.presolved, self._run))

    @cached_property
    def _envy_tree(self) -> TreeProver:
        return TolledProver(self.presolved, self._run)

    @property
    def _fits(self) -> bool:
        """Return whether the best plan without capacities earns as much with them."""
        return self._checked is not None and self._relaxed_run.best_value <= self._run.best_value

    @property
    def _needs_envy(self) -> bool:
        """Return whether the tolled envy bound is all of the proof. With few sites open the ranges come first."""
        return self._has_envy and max(self._market.site_rules.sizes) > FEW_SITES

    @property
    def _has_envy(self) -> bool:
        market, has_plan = self._market, self._run.best_plan is not None
        return market.pricing == "mill" and has_plan and envy_pays(market.site_rules, len(market.customers))

    @property
    def _is_slow(self) -> bool:
        """Return whether the search has so few iterations that it must spend them all on the incumbent."""
        return self._needs_envy and len(self._market.customers) > FEW_CUSTOMERS

    @property
    def schedule(self) -> Schedule:
        first_seconds = max(SCHEDULE.first_seconds, self._relaxed.schedule.first_seconds)
        return SCHEDULE._replace(
            first_seconds=first_seconds, search_share=SLOW_SHARE if self._is_slow else SCHEDULE.search_share
        )

    @property
    def tree(self) -> TreeProver | None:
        """Return the tree for a cluster. A worker has made no first search, and so always gets it."""
        if self._has_made_first_search and (self._fits or self._needs_envy):
            return None
        if self._quoting:
            self._quoting.adopt()
        return self.own_tree

    def search(self, phase: Run[Plan]) -> None:
        relaxed_run = self._relaxed_run
        if phase.is_proved():
            return
        if self._checked is None:
            self._has_made_first_search = phase.iterations is not None
            is_whole_search = self._method == "search" and self._run.iterations is not None
            first = None if is_whole_search else self._relaxed.schedule.first_iterations
            seconds = phase.remaining() / (2 if self._run.iterations is None else 1)
            self._relaxed.search(relaxed_run.phase(seconds, iterations=first))
        elif not relaxed_run.should_stop() and (self._fits or not self._is_slow):
            seconds = phase.remaining() * (1 if self._fits else MINOR_SHARE)
            self._relaxed.search(relaxed_run.phase(seconds, iterations=phase.iterations))
        self._check()
        if self._checked is not None and not self._fits and not self._run.is_within_gap():
            self._search_with_capacities(phase)

    def _check(self) -> None:
        """Offer what the best plan without capacities earns with them."""
        plan = self._relaxed_run.best_plan
        if plan is not None and plan is not self._checked:
            self._checked = self._hint = plan
            self._offer(plan)

    def _offer(self, plan: Plan) -> None:
        """Offer a plan with good flows at its prices, even once the time is up, as a solve should end with one."""
        allocation = Allocation(self._market, choices_at(self._market, plan), self._run)
        with suppress(Halted):
            if (quantity := allocation.split()) is not None:
                quantity, excess = (quantity, 0) if allocation.is_allowed(quantity) else allocation.closest()
                if not excess:
                    plan = with_flows(plan, allocation.choices, quantity)
                    self._run.offer(profit(self._market, plan), plan)

    def _search_with_capacities(self, phase: Run[Plan]) -> None:
        """Search from the incumbent, or from the latest plan without capacities."""
        assert self._checked is not None
        hint, self._hint = self._hint, None
        if self._quoting:
            if phase.best_plan is None:
                self._offer(at_highest_prices(self._market, self._checked.is_open))
            self._quoting.search(phase, self._checked.is_open)
            return
        presolved = self.presolved
        starts = [presolved.site_prices(plan) for plan in (phase.best_plan, hint) if plan is not None]
        starts += [] if self._closest is None or phase.best_plan is not None else [self._closest]

        def resumed(walker: AnyWalker) -> AnyWalker | None:
            """Let a walker go on if it had too few iterations to start afresh, and nothing better has been found."""
            is_young = phase.iterations is None and walker.iterations < SCHEDULE.first_iterations
            return walker.resumed() if is_young and self._searched_to == best_value else None

        best_value = phase.best_value
        self._walkers.search(
            phase, lambda _, rng: new_walker(presolved, starts[rng.integers(len(starts))], rng), resumed
        )
        self._closest = self._walkers.heuristics[0].prices()
        if phase.best_plan is not None and phase.best_plan.finer_market is None:
            self._offer(phase.best_plan)  # The search allocates ties greedily.
        self._searched_to = phase.best_value

    def advance(self, seconds: float) -> None:
        run = self._run
        if self._fits and not self._relaxed_run.should_stop():
            self._relaxed.advance(seconds)
            self._check()
            if self._fits or run.should_stop():
                return
        if self._quoting and not self._quoting.is_exact:
            self._quoting.advance(seconds / 2)
        elif self._quoting:
            self._quoting.adopt()
        if not self._needs_envy and not run.should_stop():
            self.own_tree.advance(seconds)
        if self._has_envy and not run.should_stop():
            self._envy_tree.advance(seconds)


def search(market: Market, run: Run[Plan]) -> None:
    """Search in ever longer phases until the run stops."""
    proof, seconds = CapacitatedMarketProof(market, run, "search"), 1.0
    if run.iterations is not None:
        proof.search(run)
        run.out_of_iterations()
        return
    proof.search(run.phase(seconds))
    while not run.should_stop():
        proof.search(run.phase(seconds := 2 * seconds))
