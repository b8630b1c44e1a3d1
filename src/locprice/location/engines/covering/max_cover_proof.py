"""Search and proof for a maximal covering problem on arrays."""

import math
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from locprice.algorithms.search import Resumable
from locprice.location.engines.covering import decomposition
from locprice.location.engines.covering.annealing import MOST_CELLS, Annealer
from locprice.location.engines.covering.max_cover import MOST_COMPARED, MaxCover, restricted
from locprice.location.engines.covering.relaxation import Relaxed, relax_coverage
from locprice.location.engines.covering.site_tree import site_tree
from locprice.location.engines.median.posed import PosedProof
from locprice.location.plan import Plan
from locprice.runtime.proof import Schedule, TreeProver
from locprice.runtime.run import Run

EXACT = Schedule(first_iterations=100, first_seconds=2.0, first_slice=0.5, search_share=0.1)
AUTO = EXACT._replace(search_share=0.25)
SMALL_TREE, LARGEST_TREE = 150_000, 8_000_000
"""By its entries, a small tree shares the time with the decomposition, a larger one waits, and the rest do not fit."""
TREE_SHARE = 0.5
"""A small tree gets this share of a slice."""
SMALLER, MUCH_SMALLER = 0.9, 0.5
"""The core is drawn anew once it would shrink to the first share of its columns, or with a tree begun the second."""


def schedule_of(method: str) -> Schedule:
    """Return how this method divides its time between search and proof."""
    return AUTO if method == "auto" else EXACT


class MaxCoverProof:
    """A max-cover proof fixes sites by the linear bound. On the core left, a decomposition bounds and a tree proves."""

    def __init__(self, problem: MaxCover, run: Run[Plan], method: str) -> None:
        self._problem, self._run, self._core, self.schedule = problem, run, problem, schedule_of(method)
        self._annealers: Resumable[Annealer] = Resumable()
        self._core_tree: PosedProof | None = None
        self._steps = self._bounding()
        self._relaxed: Relaxed | None = None
        """Set once the linear relaxation is solved."""
        _bound_plainly(problem, run)

    @cached_property
    def _whole_tree(self) -> PosedProof:
        """Return the median engine's proof on all columns."""
        return site_tree(self._problem, self._run)

    @property
    def tree(self) -> TreeProver | None:
        """Return the tree over all sites, or None for a large problem, which gains more by the decomposition."""
        return self._whole_tree.tree if self._problem.matrix.nnz <= 2 * SMALL_TREE else None

    def search(self, phase: Run[Plan]) -> None:
        problem = self._problem
        if phase.is_proved():
            return
        if problem.count * len(problem.site) * phase.threads > MOST_CELLS:
            self._whole_tree.search(phase)
            return
        start = problem.chosen(phase.best_plan.is_open) if phase.best_plan else np.zeros(len(problem.site), dtype=bool)
        self._annealers.search(
            phase,
            lambda _, rng: Annealer(problem, start, rng),
            lambda last: last.resumed() if self._run.iterations is None else None,
        )

    def advance(self, seconds: float) -> None:
        run, phase = self._run, self._run.phase(seconds)
        while self._relaxed is None and not phase.should_stop():
            next(self._steps)
        if self._relaxed is None or run.should_stop():
            return
        self._shrink_core(self._relaxed)
        if self._core.matrix.nnz <= SMALL_TREE:
            self._branch(TREE_SHARE * phase.remaining())
        while not phase.should_stop() and next(self._steps, False):
            pass
        if self._core.matrix.nnz <= LARGEST_TREE:
            self._branch(phase.remaining())
        elif run.iterations is None:
            self.search(phase)

    def _bounding(self) -> Iterator[bool]:
        """Solve the linear relaxation and then the decomposition, and yield after each round."""
        run = self._run
        relaxed = self._relaxed = yield from self._relaxing(self._problem)
        yield True
        if (core := self._core) is not self._problem:
            relaxed = yield from self._relaxing(core)
        if relaxed is not None and not run.should_stop():
            for bound in decomposition.bounds(core, relaxed, run.bound - run.best_value, run):
                if bound < run.bound:
                    run.tighten(math.floor(bound))
                yield True

    def _relaxing(self, problem: MaxCover) -> Generator[bool, None, Relaxed | None]:
        """Yield after each round of the linear relaxation, and return its best point."""
        relaxed = None
        for relaxed in relax_coverage(problem, self._run):
            self._run.tighten(problem.base + math.floor(relaxed.bound))
            yield True
        return relaxed

    def _shrink_core(self, relaxed: Relaxed) -> None:
        """Keep every plan that is as good as the incumbent. A tree is begun again only for a core of half the size."""
        problem, run = self._problem, self._run
        is_fixed = np.abs(relaxed.reduced_cost) > relaxed.bound - (run.best_value - problem.base)
        is_forced = is_fixed & (relaxed.reduced_cost < 0)
        is_kept = is_forced | ~is_fixed
        share = SMALLER if self._core_tree is None else MUCH_SMALLER
        is_due = np.count_nonzero(~is_fixed) < share * len(self._core.site)
        if is_due and np.diff(problem.columns.start)[is_kept].sum() <= MOST_COMPARED:
            self._core, self._core_tree = restricted(problem, is_kept, is_forced, run.halt_flag), None
            _bound_plainly(self._core, run)

    def _branch(self, seconds: float) -> None:
        """Work on the core's tree for so long."""
        if seconds > 0 and not self._run.should_stop():
            self._core_tree = self._core_tree or site_tree(self._core, self._run)
            self._core_tree.advance(seconds)


def _bound_plainly(problem: MaxCover, run: Run[Plan]) -> None:
    """Bound by all the weight, or that of the heaviest columns. This settles a problem that leaves no choice."""
    heaviest = np.argsort(-problem.column_weight, kind="stable")[: problem.count]
    if problem.count in (0, 1, len(problem.site)):
        chosen = np.isin(np.arange(len(problem.site)), heaviest)
        run.offer(problem.value(chosen), Plan(problem.opened(chosen)))
    run.tighten(problem.base + min(int(problem.weight.sum()), sum(problem.column_weight[heaviest].tolist())))
