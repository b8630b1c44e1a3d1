"""Search by iterated swaps of the leader's sites, as every competition engine does."""

import numpy as np

from locprice.algorithms.search import Resumable
from locprice.algorithms.site_rules.rounding import allowed_sites
from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.competition.engines.search.walker import SwapWalker
from locprice.competition.evaluation.game import Game, game_of
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.model.arrays import Floats, Ints
from locprice.runtime.run import Run

SITES_SAMPLED = 32
"""A greedy start takes each site from a sample of this size."""
FULL_APPEAL_SHARE, LEAST_APPEAL, APPEAL_RATE = 0.2, 0.04, 0.2
"""A site's appeal is in proportion to its share, within these limits, and moves there at this rate."""
STALLED_ROUNDS = 10


def search(competition: Competition, run: Run[Plan]) -> None:
    """Run an iterated swap search on every thread. Each new incumbent is confirmed by the exact follower."""
    Search(competition)(run)


class Search:
    """A search goes on with the walks of its last call, since one round can outlast a slice of `auto`."""

    def __init__(self, competition: Competition) -> None:
        self._competition, self._game = competition, game_of(competition)
        self._walkers: Resumable[SwapWalker] = Resumable()
        self._rounds_when_improved = 0
        self._is_allowed = competition.leader_rules.may_open.astype(np.float64)
        self._appeal = self._is_allowed.copy()

    def favour(self, shares: Floats) -> None:
        """Lean towards the sites of a fractional leader. Good plans seldom use others."""
        wanted = np.clip(shares / FULL_APPEAL_SHARE, LEAST_APPEAL, 1) * self._is_allowed
        self._appeal += APPEAL_RATE * (wanted - self._appeal)

    def __call__(self, run: Run[Plan]) -> None:
        competition, game = self._competition, self._game
        value, known, rules = run.best_value, run.best_plan, competition.leader_rules

        def new_walker(_: int, rng: np.random.Generator) -> SwapWalker:
            start = known.leader if known else _first_sites(game, rules, rng)
            return SwapWalker(game, rules, start, competition.follower_sites, self._appeal, rng, run.halt_flag)

        self._walkers.search(run, new_walker, lambda walker: walker.resumed(value, known))
        if run.best_value > value:
            self._rounds_when_improved = self._rounds()

    def has_stalled(self) -> bool:
        """Return whether many whole rounds have found nothing better."""
        return self._rounds() >= self._rounds_when_improved + STALLED_ROUNDS

    def _rounds(self) -> int:
        return sum(walker.rounds() for walker in self._walkers.heuristics)


def _first_sites(game: Game, rules: SiteRules, rng: np.random.Generator) -> Ints:
    """Return a random greedy start that leaves the follower few cheaper sites, so that its first proof is quick."""
    chosen, free = game.leader_required, np.flatnonzero(rules.status == FREE)
    nearest = game.place[chosen].min(axis=0, initial=len(game.place))
    weight = game.best_before[:, -1] + 1.0
    while len(chosen) < rules.least:
        sampled = rng.choice(free, SITES_SAMPLED)
        site = sampled[np.einsum("ij,j", np.sqrt(np.minimum(game.place[sampled], nearest)), weight).argmin()]
        chosen, free, nearest = np.append(chosen, site), free[free != site], np.minimum(nearest, game.place[site])
    if not rules.has_rows or rules.allows(is_chosen := np.isin(np.arange(len(rules.status)), chosen)):
        return chosen
    is_allowed = allowed_sites(rules, is_chosen + rng.random(len(is_chosen)), Run())
    assert is_allowed is not None, "a solve first makes sure that some set is allowed"
    return np.flatnonzero(is_allowed)
