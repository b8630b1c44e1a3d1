"""Find the leader's best sites against rivals that stand still, by the tree that otherwise finds the follower's."""

from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.reply_problem import UNLIMITED, ReplyProblem, improve_reply, list_offers
from locprice.competition.evaluation.tree import BEST_PROFIT, Tree, prove_reply
from locprice.model.arrays import Ints
from locprice.runtime.jit import kernel


@kernel
def best_leader_reply(game: Game, problem: ReplyProblem, tree: Tree, follower: Ints) -> tuple[int, bool]:
    """Make the problem's reply the leader's best sites against fixed rivals: their profit, and whether it is proved."""
    problem.is_taken[:] = False
    problem.reach[:] = len(problem.is_taken)
    problem.rival_profit[:] = 0
    for site in follower:
        problem.is_taken[site] = True
        for market in range(len(problem.reach)):
            problem.reach[market] = min(problem.reach[market], game.no_dearer[market, game.place[site, market]])
    list_offers(game, problem.offers, problem.reach)
    improve_reply(problem, UNLIMITED)
    is_best = prove_reply(game, problem, tree, UNLIMITED, UNLIMITED)
    return tree.state[BEST_PROFIT], is_best
