"""The `auto` method."""

import math

from locprice.competition.exact.method import exact
from locprice.competition.exact.monopoly import monopoly_bound
from locprice.competition.game import game_of
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.competition.search.method import search
from locprice.core.run import Run

PAIRS_PER_SECOND = 2e9
"""A hopeful rate at which one thread refutes leader sets of the general game, times the sites and markets."""


def auto(competition: Competition, run: Run[Plan]) -> None:
    """`exact`, after a longer search where a proof looks out of reach."""
    run.tighten(monopoly_bound(competition))
    sets, seconds = math.comb(len(competition.sites), competition.leader_sites), run.remaining()
    if competition.follower_sites > 0 and math.isfinite(seconds):
        within_reach = PAIRS_PER_SECOND * seconds * run.threads / max(competition.cost.size, 2000)
        # The centroid's tree prunes far more, and its bound keeps falling, so it deserves most of the time.
        share, reach = (0.1, 1e5 * within_reach) if game_of(competition).is_zero_sum else (0.8, within_reach)
        if sets > reach:
            search(competition, run.phase(share * seconds))
    if not run.should_stop():
        exact(competition, run)
