"""Search and prove every goal under capacities.

The relaxed problem, without them, comes first. Its bound holds here too, and while its plan fits, nothing else is done.
"""

from locprice.location.engines.capacitated.allocation import nearest_plan, new_solver, shortened, value_of
from locprice.location.engines.capacitated.model import model_of
from locprice.location.plan import Plan
from locprice.location.problem import Location, without_capacities
from locprice.runtime.methods import new_proof
from locprice.runtime.proof import Schedule, TreeProver, search_first
from locprice.runtime.run import Run

TIGHT = 1.25
"""With less capacity than this multiple of the load, some site is likely to be full."""
RELAXED_SHARE = 0.15
"""A relaxed problem whose plan does not fit gets this share of a slice, or a whole one if it could halve the gap."""
FIRST_COST_ITERATIONS = 45
"""Under the goal `cost` the first search is no longer than this, since the root's bound soon points to better sites."""


class CapacitatedLocationProof:
    """A capacitated location proof shares its time between the solver and the relaxed problem."""

    def __init__(self, location: Location, run: Run[Plan], method: str) -> None:
        self._location, self._run, self._model = location, run, model_of(location)
        self._solver = new_solver(location, self._model, run)
        self._checked: Plan | None = None
        self._shortened: Plan | None = None
        self._has_begun = self._fits = False
        self._is_proof = method != "search"
        self._relaxed_run = run.without_tolerance().nested(self._on_relaxed_plan, run.tighten)
        relaxed = without_capacities(location)
        self._relaxed = new_proof(relaxed, self._relaxed_run, method)

    def _on_relaxed_plan(self, *_: object) -> None:
        """Check the first relaxed plan at once, so that the run has a plan early. Others wait for a phase's end."""
        if self._has_begun and self._checked is None:
            self._check()

    @property
    def schedule(self) -> Schedule:
        schedule = self._solver.schedule
        if self._location.goal != "cost":
            return schedule
        return schedule._replace(first_iterations=min(schedule.first_iterations, FIRST_COST_ITERATIONS))

    @property
    def tree(self) -> TreeProver | None:
        return None if self._fits else self._solver.tree

    def search(self, phase: Run[Plan]) -> None:
        run, seconds = self._run, phase.remaining()
        # A first search has a limit on its iterations. A cluster's worker makes none, and so always has a tree.
        if not self._has_begun and phase.iterations is not None:
            self._has_begun = True
            self._begin()
            phase = run.phase(seconds, iterations=phase.iterations)
        elif self._fits:
            pace = self._relaxed.schedule.search_share / self.schedule.search_share if self._is_proof else 1
            self._search_relaxed(seconds * min(pace, 1), phase.iterations)
        if not self._fits and not run.is_within_gap():
            self._solver.search(phase)
        self._shorten()

    def _begin(self) -> None:
        """Make the relaxed problem's first search, after a quick plan if capacity is tight."""
        run, model = self._run, self._model
        room = model.capacity[model.rules.best_by_count(model.capacity)].sum(dtype=float)
        if run.best_plan is None and room < TIGHT * model.load[model.must_serve].sum():
            self._solver.search(run.phase(iterations=0))  # A plan, before the relaxed problem takes its time to set up.
        if run.is_proved():
            return
        if run.iterations is None:
            search_first(self._relaxed, self._relaxed_run)
            self._check()
        else:  # The clock must not decide, or the run would not repeat.
            self._search_relaxed(run.remaining() / 2, self._relaxed.schedule.first_iterations)

    def _search_relaxed(self, seconds: float, iterations: int | None) -> None:
        """Search the relaxed problem, and check whether its plan fits."""
        self._relaxed.search(self._relaxed_run.phase(seconds, iterations=iterations))
        self._check()

    def advance(self, seconds: float) -> None:
        run, relaxed_run = self._run, self._relaxed_run
        if not self._fits:
            self._solver.advance(seconds)
        if not (run.should_stop() or relaxed_run.should_stop()) and relaxed_run.best_value < run.bound:
            is_promising = run.best_plan is not None and 2 * relaxed_run.best_value <= run.best_value + run.bound
            self._relaxed.advance(seconds if self._fits or is_promising else seconds * RELAXED_SHARE)
        self._check()
        self._shorten()

    def _check(self) -> None:
        """Offer the relaxed plan if it fits, and otherwise have the search try its sites."""
        plan = self._relaxed_run.best_plan
        if plan is not self._checked and plan is not None:
            self._checked, fitting = plan, nearest_plan(self._model, plan.is_open)
            self._fits, self._solver.hint = fitting is not None, plan.is_open
            if fitting is not None and self._run.offer(value_of(self._location, self._model, fitting), fitting):
                self._shortened = fitting

    def _shorten(self) -> None:
        """Replace a new incumbent by one as good with shorter trips."""
        run, plan = self._run, self._run.best_plan
        if plan is not None and plan is not self._shortened and self._location.goal != "cost":
            self._shortened = plan = shortened(self._location, plan, run)
            run.offer(value_of(self._location, self._model, plan), plan, rank=-1)


def search(location: Location, run: Run[Plan]) -> None:
    """Search in ever longer phases until the run stops."""
    proof, seconds = CapacitatedLocationProof(location, run, "search"), 1.0
    proof.search(run.phase(iterations=0))
    if run.iterations is not None:
        proof.search(run.phase())
        run.out_of_iterations()
    while not run.should_stop():
        proof.search(run.phase(seconds))
        seconds *= 2
