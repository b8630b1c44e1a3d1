"""Search and prove a market with a spread."""

import math
from collections.abc import Iterator
from functools import cached_property

from locprice.market.engines.logit.chain import ChainProof, is_chain
from locprice.market.engines.logit.offers import logit_model
from locprice.market.engines.logit.search import Search
from locprice.market.engines.logit.tree import logit_tree
from locprice.market.plan import LogitPlan
from locprice.market.problem import Market
from locprice.runtime.proof import Schedule, TreeProver
from locprice.runtime.run import Run

EXACT = Schedule(first_iterations=0, first_seconds=3.0, first_share=0.2, cluster_iterations=100)
AUTO = EXACT._replace(first_slice=0.5, search_share=0.15)
ITERATIONS_PER_SITE, MOST_ITERATIONS = 4, 400
OFFERS_PER_SECOND = 200_000
"""With very many offers, the first search may take longer."""
RESTART = 0.5
"""A plan is much better if it gains this share of the gap that is left."""


def search(market: Market, run: Run[LogitPlan]) -> None:
    LogitProof(market, run, "search").search(run)


class LogitProof:
    """The proof for a market with a spread: that for a chain, if it is one, and then the tree."""

    def __init__(self, market: Market, run: Run[LogitPlan], method: str) -> None:
        self._model, self._run = logit_model(market), run
        self.search = Search(self._model, must_repeat=run.iterations is not None)
        iterations = min(ITERATIONS_PER_SITE * len(market.sites), MOST_ITERATIONS)
        seconds = max(EXACT.first_seconds, len(self._model.offers.worth) / OFFERS_PER_SECOND)
        schedule = AUTO if method == "auto" else EXACT
        self.schedule = schedule._replace(first_iterations=iterations, first_seconds=seconds)
        self._chain_steps: Iterator[None] = iter(())
        self._chain_start = -math.inf
        run.tighten(self._model.plain_bound())

    @cached_property
    def _is_chain(self) -> bool:
        return is_chain(self._model, self.search.table)

    @cached_property
    def _tree(self) -> TreeProver:
        return TreeProver(self._run, logit_tree(self._model, self._run))

    @property
    def tree(self) -> TreeProver | None:
        return None if self._is_chain else self._tree

    def advance(self, seconds: float) -> None:
        phase = self._run.phase(seconds)
        if self._is_chain and phase.best_plan is not None and not self._advance_chain(phase):
            return
        self._tree.advance(phase.remaining())

    def _advance_chain(self, phase: Run[LogitPlan]) -> bool:
        """Return whether the chain's proof is over. A much better plan starts it again, to price rules anew."""
        while True:
            for _ in self._chain_steps:
                if phase.should_stop():
                    return False
            if phase.best_value - self._chain_start < RESTART * (phase.bound - phase.best_value):
                return True
            self._chain_start = phase.best_value
            self._chain_steps = ChainProof(self._model, self.search.table, self._run).steps()
