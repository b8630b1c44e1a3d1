"""Provide the engine for a partnership that is too large for the kernels. It leaves every linear programme to HiGHS."""

from contextlib import suppress
from itertools import count

from locprice.partnership.engines.tree.expander import root_node
from locprice.partnership.evaluation.investor import Investor, Stopped
from locprice.partnership.plan import Plan, offer
from locprice.partnership.problem import Partnership
from locprice.runtime.highs import Solver
from locprice.runtime.proof import UnslicedProof
from locprice.runtime.run import Run

FLIPS = 2
"""The mean number of the incumbent's projects that a step flips."""


def search(problem: Partnership, run: Run[Plan]) -> None:
    """Flip a few of the incumbent's projects at random, and value the programme by the investor's reply."""
    game = problem.game
    with suppress(Stopped):
        investor, size = Investor(game, run), game.state.stop
        for step in count():
            funded = game.least_funding.copy() if run.best_plan is None else run.best_plan.choice[game.state]
            offer(run, investor, funded ^ (run.rng.random(size) < min(step, FLIPS) / (size + FLIPS)))
            if step == run.iterations:
                run.out_of_iterations()
                return
            if run.should_stop():
                return


def proof(problem: Partnership, run: Run[Plan], method: str) -> UnslicedProof:
    """Return a proof that takes the bound of the high-point relaxation, and spends the rest of its time searching."""
    game = problem.game
    run.tighten(root_node(game).bound)

    def bound_and_search() -> None:
        solver = Solver(game.high_point(), relax=True)
        solution = solver.solve(run)
        run.tighten((solver.dual_bound() if solution.status == "optimal" else solution.bound) / game.value_scale)
        search(problem, run)

    return UnslicedProof(bound_and_search)
