"""Prove a partnership by branch and cut, in turns with the search."""

import itertools
from functools import cached_property, partial

import numpy as np

from locprice.algorithms.search import Resumable
from locprice.partnership.engines.search.method import Searcher
from locprice.partnership.engines.tree.expander import Expander, root_node
from locprice.partnership.evaluation.investor import Investor
from locprice.partnership.plan import Plan, offer
from locprice.partnership.problem import Partnership
from locprice.runtime.proof import Schedule, TreeProver
from locprice.runtime.run import Run
from locprice.runtime.tree import Expand, Tree

EXACT = Schedule(first_iterations=0, first_seconds=0.5, first_share=0.2, first_slice=2.0, search_share=0.05)
AUTO = EXACT._replace(search_share=1 / 3)
FIRST_STEPS_PER_PROJECT = 300
REACH = 0.04
"""Dives keep close to the best bound, since a node is as quick to take up later as now."""


class BranchAndCutProof:
    """This proof goes by branch and cut, with cuts from the investor's replies."""

    def __init__(self, problem: Partnership, run: Run[Plan], method: str) -> None:
        self._game, self._run = problem.game, run
        self._root = root_node(self._game)
        self._searchers: Resumable[Searcher] = Resumable()
        self._investors: dict[int, Investor] = {}
        steps = FIRST_STEPS_PER_PROJECT * self._game.state.stop + 1
        self.schedule = (AUTO if method == "auto" else EXACT)._replace(first_iterations=steps)
        run.tighten(self._root.bound)

    @cached_property
    def tree(self) -> TreeProver:
        ranks = itertools.count()

        def new_expander() -> Expand:
            settle = partial(offer, self._run, self._investor(next(ranks)))
            return Expander(self._game, REACH, settle, self._run.count)

        return TreeProver(self._run, Tree([self._root], new_expander))

    def _investor(self, rank: int) -> Investor:
        """Return a thread's investor. Its searcher and expander never run at once, so they share its replies."""
        if rank not in self._investors:
            self._investors[rank] = Investor(self._game, self._run)
        return self._investors[rank]

    def search(self, phase: Run[Plan]) -> None:
        """Let each thread's search go on where it stopped, and take up any better plan that the run gets."""

        def new_searcher(rank: int, rng: np.random.Generator) -> Searcher:
            return Searcher(self._game, self._investor(rank), rng, phase.best_plan, follows=self._run)

        if phase.iterations != 0 and not phase.should_stop():
            self._searchers.search(phase, new_searcher, Searcher.resumed)

    def advance(self, seconds: float) -> None:
        self.tree.advance(seconds)
