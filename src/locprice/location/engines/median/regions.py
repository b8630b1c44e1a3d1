"""A bound from regions that are solved exactly, each on its own: Lagrangian decomposition.

The customers are parted into regions R, and each fee is split among them, f_i = sum_R f_iR. With no count, every plan
then costs at least the sum of the regions' optima. With each fractional spot inside one region, that sum is the optimum
or nearly. So the work of closing many small gaps adds up, where in one tree it would multiply. A region whose optimum
disagrees with its neighbours' grows, as in Savchynskyy et al. (2013).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import new_choice
from locprice.algorithms.site_rules.rules import FREE
from locprice.location.engines.median.certificate import certify
from locprice.location.engines.median.model import Model, serve
from locprice.location.engines.median.partition import Part, Partition
from locprice.location.engines.median.relaxation import Point
from locprice.location.engines.median.tree import SiteNode, SiteTree
from locprice.model.arrays import Flags, Ints
from locprice.runtime.parallel import on_threads
from locprice.runtime.run import Run
from locprice.runtime.tree import explore


class _Solved(NamedTuple):
    """A solved region has a bound on its cost, and its best plan."""

    bound: int
    is_open: Flags
    """Of the part's sites."""
    is_finished: bool


class Regions:
    """Regions bound a model whose sites are a free choice, from a `point` near its relaxation's optimum."""

    def __init__(self, model: Model, point: Point, start: Flags, tolerance: float) -> None:
        self._model, self._tolerance, self._partition = model, tolerance, Partition(model, point)
        self._solved: dict[bytes, _Solved] = {}
        self.is_open = np.where(self._partition.is_fractional, start, point.share > 0.5)
        self.bound = -(2**62)

    def refine(self, run: Run[Any], seconds: float) -> Iterator[None]:
        """Solve the regions and grow those that disagree, until none does or one outlasts `seconds`.

        Keeps `bound` valid and `is_open` the best plan, and yields after each pass.
        """
        partition = self._partition
        while not run.should_stop():
            rest, *regions = partition.parts()
            solved = list(zip(regions, self._solve_all(regions, run, seconds), strict=True))
            self.bound = max(self.bound, _relaxed(rest) + sum(found.bound for _, found in solved))
            self._stitch(solved)
            yield
            is_closed = (self._model.cost_of(self.is_open) or 0) - self.bound < 2 * self._tolerance
            if is_closed or not all(found.is_finished for _, found in solved):
                return
            before, least = partition.sizes, self._tolerance / max(len(regions), 1)
            partition.widen(
                [(part, self._changes(part, found)) for part, found in solved if self._gain(part, found) > least]
            )
            partition.enclose(*self._unexplained(rest), self.is_open)
            if np.array_equal(before, partition.sizes):
                return

    def _solve_all(self, regions: list[Part], run: Run[Any], seconds: float) -> list[_Solved]:
        """Solve the regions on every thread, but for those that have not changed."""
        keys = [part.customers.tobytes() + part.model.fee.tobytes() for part in regions]
        waiting = [(key, part) for key, part in zip(keys, regions, strict=True) if key not in self._solved]
        waiting.sort(key=lambda item: len(item[1].customers))

        def work(_: int) -> None:
            while True:
                try:
                    key, part = waiting.pop()
                except IndexError:
                    return
                phase, slack = run.phase(seconds, threads=1), self._tolerance / len(regions)
                self._solved[key] = _solve(part, self.is_open[part.sites], phase, slack)

        on_threads(run, work)
        self._solved = {key: self._solved[key] for key in keys}
        return list(self._solved.values())

    def _gain(self, part: Part, found: _Solved) -> int:
        """Return by how much the region alone does better than with the whole's plan."""
        return part.cost_of(self.is_open[part.sites]) - part.cost_of(found.is_open)

    def _stitch(self, solved: list[tuple[Part, _Solved]]) -> None:
        """Take over each region's optimum where that improves the whole."""
        cost = self._model.cost_of(self.is_open)
        for part, found in solved:
            if self._gain(part, found) > 0:
                is_open = self.is_open.copy()
                is_open[self._changes(part, found)] ^= True
                if (new := self._model.cost_of(is_open)) is not None and (cost is None or new < cost):
                    self.is_open, cost = is_open, new

    def _changes(self, part: Part, found: _Solved) -> Ints:
        """Return the sites on which a region's optimum differs from the whole's plan, if it uses or pays for them."""
        rows, ours = part.model.rows, self.is_open[part.sites]
        matters = np.abs(part.model.fee) > 1e-6 * np.abs(self._model.fee[part.sites])
        for plan in (found.is_open, ours):
            entries = np.flatnonzero(plan[rows.other])
            customer = np.searchsorted(rows.start, entries, side="right")
            matters[rows.other[entries[np.diff(customer, prepend=-1) > 0]]] = True
        return part.sites[(found.is_open != ours) & matters]

    def _unexplained(self, rest: Part) -> tuple[Flags, Flags]:
        """Return the sites and the customers at which the plan costs the rest more than its bound.

        The excess is a sum of terms, none negative: for each customer, what it costs less u_j, plus its savings at the
        open sites; and for each site, its reduced cost if it is in the wrong state. The least terms are let be.
        """
        rows, is_open, multiplier = rest.model.rows, self.is_open[rest.sites], rest.point.multiplier
        customer = np.repeat(np.arange(len(multiplier)), np.diff(rows.start))
        saving, served = np.maximum(multiplier[customer] - rows.cost, 0), np.empty(len(multiplier))
        serve(rows, is_open, served)
        reduced = (rest.model.fee - np.bincount(rows.other, saving, len(is_open))) * (rest.point.status == FREE)
        excess = served - multiplier + np.bincount(customer, saving * is_open[rows.other], len(served))
        terms = np.r_[excess, np.maximum(np.where(is_open, reduced, -reduced), 0)]
        order, is_large = np.argsort(terms), np.zeros(len(terms), dtype=bool)
        is_large[order[np.cumsum(terms[order]) > self._tolerance]] = True
        by_customer, by_site = np.split(is_large, [len(served)])
        is_serving = is_open[rows.other] & (rows.cost <= np.maximum(served, multiplier)[customer])
        by_site[rows.other[by_customer[customer] & is_serving]] = True
        sites, customers = np.zeros(len(self.is_open), dtype=bool), np.zeros(len(self._model.scale), dtype=bool)
        sites[rest.sites[by_site]] = customers[rest.customers[by_customer]] = True
        return sites, customers


def _relaxed(part: Part) -> int:
    """Return a part's Lagrangian bound at the root's multipliers."""
    return certify(part.model, new_choice(part.model.rules), part.point, part.point.multiplier).bound


def _solve(part: Part, start: Flags, phase: Run[Any], slack: float) -> _Solved:
    """Solve a region by its own tree, to within about `slack`."""
    run = phase.nested(lambda *_: None, lambda _: None)
    run.offer(-part.cost_of(start), start)
    run.tighten(-_relaxed(part))
    run.gap = min(slack / max(abs(run.best_value), abs(run.bound), 1), 1e-3)
    explore(run, [SiteNode(int(run.bound), part.point)], lambda: SiteTree(part.model, run, part.model.cost_of))
    return _Solved(-int(run.bound), np.asarray(run.best_plan), run.is_within_gap())
