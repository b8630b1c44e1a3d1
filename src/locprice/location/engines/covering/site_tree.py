"""Covering problems as instances of the median engine, whose tree over the sites is exact in integers."""

from dataclasses import replace
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import ListedTrips, Pairs
from locprice.location.engines.covering.matrix import CoverLists
from locprice.location.engines.covering.max_cover import MaxCover
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.posed import Posed, PosedProof
from locprice.location.plan import Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.run import Run


def instance_of(columns: CoverLists, weight: Ints, fallback: int, fee: Ints, rules: SiteRules) -> Instance:
    """Return the instance in which a covered row costs nothing, and any other `fallback` per unit of weight."""
    site = np.repeat(np.arange(len(fee), dtype=np.int32), np.diff(columns.start))
    trips = ListedTrips(Pairs(site, columns.item, np.zeros(len(site), dtype=np.int64)), len(fee), len(weight))
    return Instance(trips, weight, np.full(len(weight), fallback), fee, rules)


def site_tree(problem: MaxCover, run: Run[Plan]) -> PosedProof:
    """Return the median engine's proof of a problem, which must hold a best plan as its bounds go to the run."""
    return PosedProof(_PosedCoverage(problem), run, "auto")


class _PosedCoverage(Posed):
    """A posed coverage is a maximal covering problem as an instance, whose sites are its columns."""

    def __init__(self, problem: MaxCover) -> None:
        self._problem = problem
        rules = SiteRules.of(np.zeros(len(problem.site), dtype=bool), least=problem.count, most=problem.count)
        instance = instance_of(problem.columns, problem.weight, 1, np.zeros_like(problem.site), rules)
        instance = replace(instance, constant=-problem.base - int(problem.weight.sum()))
        super().__init__(instance, lambda chosen: Plan(problem.opened(chosen)))

    def adopt(self, run: Run[Flags], outer: Run[Any]) -> None:
        """Offer the instance's run the outer run's plan, as columns, and pass on its bound."""
        problem, plan = self._problem, outer.best_plan
        if plan is not None and outer.best_value > run.best_value:
            chosen = self.instance.rules.best_by_count(np.where(problem.chosen(plan.is_open), 1, -1))
            run.offer(problem.value(chosen), chosen)
        run.tighten(outer.bound)
