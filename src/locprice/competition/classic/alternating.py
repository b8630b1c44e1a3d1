"""Run Algorithms 3 and 4 of the dissertation. Both soon cycle, so a leader set seen before restarts them at random."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from locprice.competition.classic.swaps import best_swap
from locprice.competition.evaluation.game import game_of
from locprice.competition.evaluation.leader_reply import best_leader_reply
from locprice.competition.evaluation.oracle import REFUTED, new_oracle, proved_value
from locprice.competition.evaluation.reply_problem import new_reply_problem
from locprice.competition.evaluation.tree import new_tree
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.model.arrays import Ints
from locprice.runtime.run import Run

MOST_REMEMBERED = 1_000_000


def alternating(competition: Competition, run: Run[Plan]) -> None:
    """Let the leader answer the follower's last reply as a follower would, except that it wins ties."""
    game = game_of(competition)
    problem = new_reply_problem(game, competition.leader_sites, game.leader_required, run.halt_flag)
    tree = new_tree(game, competition.leader_sites)

    def answer(plan: Plan) -> Ints:
        problem.reply[:] = plan.leader
        best_leader_reply(game, problem, tree, plan.follower)
        return problem.reply

    _take_turns(competition, run, answer, lambda plan: plan.leader)


def hybrid(competition: Competition, run: Run[Plan]) -> None:
    """Let the leader climb by swaps against the follower's last reply."""

    def climb(plan: Plan) -> Ints:
        while (better := best_swap(game_of(competition), plan, run)) is not None:
            plan = better
        return plan.leader

    _take_turns(competition, run, climb, climb)


def _take_turns(
    competition: Competition, run: Run[Plan], move: Callable[[Plan], Ints], first_move: Callable[[Plan], Ints]
) -> None:
    """Alternate a move of the leader with the follower's exact reply. `first_move` gets random sites."""
    game, size = game_of(competition), competition.leader_sites
    oracle = new_oracle(game, competition.follower_sites, run.halt_flag)
    sets = math.comb(len(game.place), size)
    seen: set[bytes] = set()
    plan, restarts = run.best_plan, 0
    for _ in itertools.count() if run.iterations is None else range(run.iterations):
        if plan is None:
            drawn = run.rng.choice(len(game.place), size + competition.follower_sites, replace=False)
            leader = np.sort(first_move(Plan(drawn[:size], drawn[size:])))
        else:
            leader = np.sort(move(plan))
        if run.should_stop() or len(seen) == sets:
            return
        if leader.tobytes() in seen:
            plan, restarts = None, restarts + 1
            run.statistics["restarts"] = restarts
            continue
        if len(seen) >= MOST_REMEMBERED:
            seen.clear()
        seen.add(leader.tobytes())
        if (value := proved_value(game, oracle, leader, REFUTED)) == REFUTED:
            return
        plan = Plan(leader, oracle.problem.reply.copy())
        run.offer(value, plan)
    run.out_of_iterations()
