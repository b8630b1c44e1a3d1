"""Apply Theorem 13 of the dissertation."""

import numpy as np

from locprice.competition.evaluation.game import game_of
from locprice.competition.evaluation.oracle import REFUTED, new_oracle, proved_value
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.runtime.run import Run


def best_market_approx(competition: Competition, run: Run[Plan]) -> None:
    """Open the site of the largest single profit. No plan earns more than that profit in every market.

    Where profit falls with cost, the follower cannot undercut that site, so the plan earns at least that profit once.
    """
    game = game_of(competition)
    market = int(game.best_before[:, -1].argmax())
    run.tighten(len(competition.markets) * int(game.best_before[market, -1]))
    first = game.site_at[market, game.profit_at[market].argmax()]
    # The theorem leaves the other sites open to choice: take those that would earn most alone.
    others = np.argsort(-competition.units.profit.sum(axis=1)[competition.candidates], kind="stable")
    leader = np.append(others[others != first][: competition.leader_sites - 1], first)
    oracle = new_oracle(game, competition.follower_sites, run.halt_flag)
    if (value := proved_value(game, oracle, leader, REFUTED)) != REFUTED:
        run.offer(value, Plan(leader, oracle.problem.reply))
