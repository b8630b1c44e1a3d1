"""The `exact` method."""

import math

import numpy as np

from locprice.competition.exact.monopoly import monopoly_bound, solve_monopoly
from locprice.competition.exact.node import Node
from locprice.competition.exact.splitter import Splitter
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.competition.search.method import search
from locprice.core.run import Run
from locprice.core.tree import explore

MOST_OPENING_SECONDS = 5


def exact(competition: Competition, run: Run[Plan]) -> None:
    """A short search for a record to prune with, then branch and bound."""
    run.tighten(monopoly_bound(competition))
    sets = min(math.comb(len(competition.sites), competition.leader_sites), 10**12)
    seconds = min(MOST_OPENING_SECONDS, run.remaining() / 10)
    search(competition, run.phase(seconds, iterations=1 + math.isqrt(sets) // 4))
    if run.should_stop():
        return
    if competition.follower_sites == 0:
        solve_monopoly(competition, run)
        return
    judges = []

    def new_splitter() -> Splitter:
        splitter = Splitter(competition, run)
        judges.append(splitter.judge)
        return splitter

    explore(run, [Node(int(run.bound), np.empty(0, np.int64), np.arange(len(competition.sites)))], new_splitter)
    run.statistics["follower_solves"] = sum(int(judge.solves[0]) for judge in judges)
