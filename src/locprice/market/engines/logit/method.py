"""`search`, and the proof behind `exact` and `auto`, for a market with a spread."""

from functools import cached_property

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


def search(market: Market, run: Run[LogitPlan]) -> None:
    LogitProof(market, run, "search").search(run)


class LogitProof:
    """The proof for a market with a spread."""

    def __init__(self, market: Market, run: Run[LogitPlan], method: str) -> None:
        self._model, self._run = logit_model(market), run
        self.search = Search(self._model, must_repeat=run.iterations is not None)
        iterations = min(ITERATIONS_PER_SITE * len(market.sites), MOST_ITERATIONS)
        seconds = max(EXACT.first_seconds, len(self._model.offers.worth) / OFFERS_PER_SECOND)
        schedule = AUTO if method == "auto" else EXACT
        self.schedule = schedule._replace(first_iterations=iterations, first_seconds=seconds)
        run.tighten(self._model.plain_bound())

    @cached_property
    def tree(self) -> TreeProver:
        return TreeProver(self._run, logit_tree(self._model, self._run))

    def advance(self, seconds: float) -> None:
        self.tree.advance(seconds)
