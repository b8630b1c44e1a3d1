"""Define the proofs, and the `milp` method, for a market without a spread or capacities."""

import math
from functools import cached_property, partial

from locprice.location.engines.median.posed import PosedProof
from locprice.market.engines.discriminatory import as_location
from locprice.market.engines.envy.sure import envy_tree
from locprice.market.engines.exact.components import Component, components
from locprice.market.engines.exact.engines import MillTree, site_and_price_tree, suited_tree
from locprice.market.engines.exact.proof import ComponentProver, MarketProver
from locprice.market.engines.milp.solving import solve_model
from locprice.market.engines.offers import plain_bound, presolve
from locprice.market.engines.search.method import search_presolved
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.result import relative_gap
from locprice.runtime.proof import Schedule, TreeProver, search_first
from locprice.runtime.run import Run

EXACT = Schedule(first_iterations=0, first_seconds=3.0, cluster_iterations=100)
AUTO = EXACT._replace(first_slice=0.5, search_share=0.25, closing_search_share=0.08)
CLOSING_GAP = 0.05
"""Within this gap, a round of search and proof that finds no better plan shortens the next search."""
OFFERS_PER_SECOND = 1_000_000
"""With very many offers, the first search may take longer."""
TRIAL_OFFERS_PER_SECOND, TRIAL_SHARE = 500, 0.25
"""Before HiGHS, whose time grows with the offers, the tree is tried for a second for every so many of them. Beyond its
first second, the trial gets at most this share of the time left."""
FIRST_ITERATIONS = {"mill": (8, 400), "uniform": (1, 24), "discriminatory": (10, 300)}
"""The iterations of the first search for each site, and at most."""


def milp(market: Market, run: Run[Plan]) -> None:
    """Give HiGHS a model for each independent group of sites, with the plan of a short search as its start."""
    proof = TreeProof(market, run, "milp")
    search_first(proof, run)
    if not proof.finds_plan():
        return
    if proof.groups:
        ComponentProver(proof.presolved, run, proof.groups, suited_tree).solve_models()
    else:
        solve_model(proof.presolved, run)
    if not run.should_stop():
        # The money has more digits than floats can settle. Give the integer tree as long again to close the rest.
        proof.prover.advance(max(1.0, run.elapsed()))


def median_proof(market: Market, run: Run[Plan], method: str) -> PosedProof:
    """Return the proof of least-cost location, for a market that can be posed as that."""
    return PosedProof(as_location(presolve(market)), run, method)


class TreeProof:
    """A tree proof goes by one tree, or by one for each independent group of sites. A MILP may follow a trial of it."""

    def __init__(
        self,
        market: Market,
        run: Run[Plan],
        method: str,
        *,
        mill_tree: MillTree = suited_tree,
        has_milp: bool = False,
    ) -> None:
        self.presolved, self._run = presolve(market), run
        self._mill_tree, self._awaits_milp = mill_tree, has_milp
        self._last_value = -math.inf
        offers, sites = self.presolved.offers, len(market.sites)
        per_site, most = FIRST_ITERATIONS[market.pricing]
        self.schedule = (AUTO if method == "auto" else EXACT)._replace(
            first_iterations=min(per_site * sites, most),
            first_seconds=max(EXACT.first_seconds, len(offers.by_site.worth) / OFFERS_PER_SECOND),
        )
        self.presolved.tighten(run, plain_bound(offers, self.presolved.rules))

    @cached_property
    def groups(self) -> list[Component]:
        """Return the independent groups of sites, or none if the market does not fall apart."""
        presolved = self.presolved
        return components(presolved.offers, presolved.rules) if presolved.market.pricing == "mill" else []

    @cached_property
    def prover(self) -> MarketProver | ComponentProver:
        presolved, run = self.presolved, self._run
        if self.groups:
            return ComponentProver(presolved, run, self.groups, self._mill_tree)
        return MarketProver(presolved, run, self._mill_tree)

    @property
    def tree(self) -> TreeProver | None:
        is_ready = not self._awaits_milp and self._run.best_plan is not None
        return self.prover if is_ready and isinstance(self.prover, TreeProver) else None

    def finds_plan(self) -> bool:
        """Return whether there is a plan. If the first search had no time to meet the rules, this takes more."""
        if self._run.best_plan is None and not self._run.should_stop():
            self.search(self._run.phase(iterations=0))
        return self._run.best_plan is not None

    def search(self, phase: Run[Plan]) -> None:
        search_presolved(self.presolved, phase)

    def advance(self, seconds: float) -> bool:
        run, schedule = self._run, self.schedule
        if not self.finds_plan():
            return False
        if self._awaits_milp:
            self._awaits_milp = False
            trial = len(self.presolved.offers.by_site.worth) / TRIAL_OFFERS_PER_SECOND
            self.prover.advance(min(trial, max(1.0, TRIAL_SHARE * run.remaining())))
            if run.should_stop():
                return False
            if schedule.search_share:  # HiGHS cannot pause for a search, so that comes first.
                self.search(run.phase(min(seconds, schedule.first_share * run.remaining())))
            solve_model(self.presolved, run)
        if not run.should_stop():
            self.prover.advance(seconds)
        is_settled, self._last_value = run.best_value == self._last_value, run.best_value
        return is_settled and relative_gap(run.best_value, run.bound) <= CLOSING_GAP


mill_sites_proof = partial(TreeProof, mill_tree=site_and_price_tree)
mill_envy_proof = partial(TreeProof, mill_tree=envy_tree)
