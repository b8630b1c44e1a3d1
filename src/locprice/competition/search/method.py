"""The `search` method."""

import numpy as np

from locprice.competition.game import game_of
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.competition.search.walker import SwapWalker
from locprice.core.parallel import walk
from locprice.core.run import Run


def search(competition: Competition, run: Run[Plan]) -> None:
    """Iterated swap search on every thread. Each record is confirmed by the exact follower."""
    game, known = game_of(competition), run.best_plan

    def new_walker(rng: np.random.Generator) -> SwapWalker:
        start = known.leader if known else rng.choice(len(competition.sites), competition.leader_sites, replace=False)
        return SwapWalker(game, start, competition.follower_sites, rng, run.halt_flag)

    walk(run, new_walker)
