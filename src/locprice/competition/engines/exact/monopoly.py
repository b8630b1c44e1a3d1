"""Solve for the leader alone, which is the whole problem when the follower opens nothing, and a bound otherwise."""

import numpy as np

from locprice.competition.evaluation.game import game_of, required_first
from locprice.competition.evaluation.leader_reply import best_leader_reply
from locprice.competition.evaluation.reply_problem import NO_SITE, new_reply_problem
from locprice.competition.evaluation.tree import ROOT_BOUND, new_tree
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.runtime.run import Run


def monopoly_bound(competition: Competition) -> int:
    """Return the lesser of all markets' best profits, and what the leader's best sites would each earn alone."""
    rules, profit = competition.leader_rules, competition.units.profit[competition.candidates]
    alone = profit.sum(axis=1)
    return int(min(profit[rules.may_open].max(axis=0).sum(), alone[rules.best_by_count(alone)].sum()))


def solve_monopoly(competition: Competition, run: Run[Plan]) -> None:
    """Solve the leader's problem without a follower: a p-median problem, for the follower's own tree."""
    game, nobody = game_of(competition), np.empty(0, np.int64)
    problem = new_reply_problem(game, competition.leader_sites, game.leader_required, run.halt_flag)
    tree = new_tree(game, competition.leader_sites)
    if run.best_plan is not None:
        problem.reply[:] = required_first(run.best_plan.leader, game.leader_required)
    value, is_best = best_leader_reply(game, problem, tree, nobody)
    if NO_SITE not in problem.reply:
        run.offer(value, Plan(problem.reply, nobody))
    run.tighten(value if is_best else int(tree.state[ROOT_BOUND]))
