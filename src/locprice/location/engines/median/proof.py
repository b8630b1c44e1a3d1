"""Search, then prove, on an `Instance`: the tree, in turn with the regions where those suit."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from locprice.location.data.trips import UNREACHABLE, ListedTrips
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.root import Root
from locprice.location.engines.median.search import first_plan, search
from locprice.location.engines.median.site_price import decompose, suits_regions
from locprice.model.arrays import Flags
from locprice.runtime.proof import Schedule, TreeProver, search_and_prove
from locprice.runtime.run import Run

EXACT = Schedule(first_iterations=25, first_seconds=3.0, first_share=0.5, first_slice=0.3)
AUTO = EXACT._replace(search_share=0.1)
FEW_SITES, FEW_SWEEPS = 100, 6
"""With so few sites the first search is short, as the root soon finds a better plan."""
LONG_LISTS, MANY_SWEEPS, MOST_SWEEPS = 250_000, 150, 300
"""With so many pairs for each open site, the relaxation is slow to set up, and the first search longer."""
REGION_SHARE = 5
"""The regions get so many times the tree's time."""


class MedianProof:
    """A median proof is the `Proof` of an instance. Its tree may be asked for once the run holds a plan.

    A unit of the run's values is `unit` of the solve's.
    """

    def __init__(self, instance: Instance, run: Run[Flags], method: str, unit: int = 1) -> None:
        self._instance, self._run, self._unit, self._root = instance, run, unit, Root(instance, run)
        self._passes: Iterator[None] = iter(())
        self._region_seconds = 0.0
        self.schedule = AUTO if method == "auto" else EXACT
        sites, pairs = len(instance.fee), len(instance.fee) * len(instance.weight)
        pairs_per_open_site = pairs / max(instance.rules.most, 1)
        if sites <= FEW_SITES:
            self.schedule = self.schedule._replace(first_iterations=FEW_SWEEPS)
        elif instance.trips.is_computed and pairs_per_open_site > LONG_LISTS:
            sweeps = MOST_SWEEPS if pairs_per_open_site > 10 * LONG_LISTS else MANY_SWEEPS
            self.schedule = self.schedule._replace(first_iterations=sweeps, first_seconds=8.0, first_share=0.95)
        run.tighten(-instance.plain_bound)

    @cached_property
    def tree(self) -> TreeProver:
        return TreeProver(self._run, self._root.tree(), self._unit)

    def search(self, phase: Run[Flags]) -> None:
        search(self._instance, phase)

    def advance(self, seconds: float) -> None:
        run = self._run
        if run.best_plan is None:
            _find_any_plan(self._instance, run)
        while run.best_plan is not None and not run.should_stop():
            self.tree.advance(seconds)
            if not run.should_stop() and self._root.solved and self._suits_regions:
                self._advance_regions(REGION_SHARE * seconds)
            if self.schedule.search_share:
                return
            seconds *= 2

    @cached_property
    def _suits_regions(self) -> bool:
        assert self._root.solved
        return suits_regions(*self._root.solved)

    def _advance_regions(self, seconds: float) -> None:
        """Go on with the passes. Once they have ended, they begin again only with much more time for each region."""
        run = self._run
        end = run.elapsed() + seconds
        while run.elapsed() < end and not run.should_stop():
            if next(self._passes, "ended") == "ended":
                if seconds < 8 * self._region_seconds:
                    return
                assert self._root.solved
                self._region_seconds = seconds
                self._passes = decompose(self._instance, *self._root.solved, run, max(seconds, 3.0))


def _find_any_plan(instance: Instance, run: Run[Flags]) -> None:
    """Find a plan, or prove that there is none, by leaving as few customers unreached as the rules allow."""
    trips, ones = instance.trips, np.ones_like(instance.weight)

    def offer(is_open: Flags) -> None:
        if (cost := instance.cost_of(is_open)) is not None:
            run.offer(-cost, is_open)

    if (start := first_plan(instance, run)) is not None:
        offer(start)
    if start is None or run.best_plan is not None:
        return
    pairs = trips.within(trips.dearest)
    free = ListedTrips(pairs._replace(cost=np.zeros_like(pairs.cost)), trips.site_count, trips.customer_count)
    must_be_served = (instance.fallback == UNREACHABLE).astype(np.int64)
    unreached = Instance(free, must_be_served, ones, np.zeros_like(instance.fee), instance.rules)
    nested = run.nested(
        lambda _, is_open: offer(is_open), lambda bound: run.tighten(-math.inf if bound < 0 else math.inf)
    )
    nested.gap = 1 - 1e-9  # Any bound below zero settles it, so the fewest unreached need not be found.
    nested.offer(-(unreached.cost_of(start) or 0), start)
    search_and_prove(MedianProof(unreached, nested, "auto"), nested)
