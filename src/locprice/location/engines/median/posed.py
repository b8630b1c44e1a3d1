"""Pose another problem as an `Instance`, so that its plans and bounds pass both ways."""

from collections.abc import Callable
from typing import Any

from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.proof import MedianProof
from locprice.location.engines.median.search import search
from locprice.model.arrays import Flags
from locprice.runtime.proof import TreeProver
from locprice.runtime.run import Run


class Posed:
    """A posed problem is one whose plans have `is_open`, and `plan_of` makes the best one with given sites.

    That plan is worth `unit` times minus the instance's cost.
    """

    def __init__(self, instance: Instance, plan_of: Callable[[Flags], Any], unit: int = 1) -> None:
        self.instance, self._plan_of, self.unit = instance, plan_of, unit

    def nested(self, outer: Run[Any]) -> Run[Flags]:
        """Return a run for the instance that starts where the outer one stands, and reports to it."""

        def on_plan(value: int, is_open: Flags) -> None:
            if value * self.unit > outer.best_value:
                outer.offer(value * self.unit, self._plan_of(is_open))

        run = outer.nested(on_plan, lambda bound: outer.tighten(bound * self.unit))
        self.adopt(run, outer)
        if abs(outer.bound) < float("inf"):
            run.tighten(int(outer.bound // self.unit))
        return run

    def adopt(self, run: Run[Flags], outer: Run[Any]) -> None:
        """Offer the instance's run the outer run's plan, if that is better."""
        plan = outer.best_plan
        if plan is None or outer.best_value <= run.best_value * self.unit:
            return
        if (cost := self.instance.cost_of(plan.is_open)) is not None:
            run.offer(-cost, plan.is_open.copy())

    def search(self, outer: Run[Any]) -> None:
        """Search the instance until the outer run stops."""
        search(self.instance, run := self.nested(outer))
        if run.iterations is not None and run.best_plan is not None:
            # Of equal plans, the outer run has whichever came first, and this one that which repeats.
            outer.offer(run.best_value * self.unit, self._plan_of(run.best_plan), rank=-1)


class PosedProof:
    """A posed proof is the `Proof` of a posed problem, by that of its instance."""

    def __init__(self, posed: Posed, outer: Run[Any], method: str) -> None:
        self.posed, self._outer, self.run = posed, outer, posed.nested(outer)
        self._proof = MedianProof(posed.instance, self.run, method, posed.unit)
        self.schedule = self._proof.schedule

    @property
    def tree(self) -> TreeProver | None:
        """Return the tree. A cluster's worker asks in each round, and so takes up the plan that the round brings."""
        self.posed.adopt(self.run, self._outer)
        return None if self.run.best_plan is None else self._proof.tree

    def search(self, phase: Run[Any]) -> None:
        if not phase.is_proved():
            self.posed.search(phase)

    def advance(self, seconds: float) -> None:
        self.posed.adopt(self.run, self._outer)
        self._proof.advance(seconds)
