"""Run Algorithm 5 of the dissertation (section 5.2): a bound, a starting plan, then local search."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, count, islice, product
from typing import Annotated

import numpy as np
from msgspec import Meta

from locprice.model.arrays import Flags
from locprice.partnership.data.game import Game
from locprice.partnership.evaluation.investor import HighPointSolver, Investor, Stopped
from locprice.partnership.plan import Plan, offer
from locprice.partnership.problem import Partnership
from locprice.runtime.run import Run

Count = Annotated[int, Meta(ge=0)]
Factor = Annotated[float, Meta(gt=0)]


def move(problem: Partnership, run: Run[Plan], *, start_rounds: Count = 30, relaxation: Factor = 3.0) -> None:
    """Go to the best neighbour while that gains. `start_rounds` and `relaxation` are the text's mIter and cfBound."""
    game = problem.game
    _ascend(game, run, start_rounds, relaxation, lambda funded: _flips_and_swaps(game, funded), None)


def rand(
    problem: Partnership, run: Run[Plan], *, start_rounds: Count = 30, relaxation: Factor = 3.0, steps: Count = 5000
) -> None:
    """Draw one neighbour at each of `steps` steps, flipping one project of each kind on average."""
    sizes = [len(problem.infrastructure), len(problem.ecology)]
    chance = 1 / np.repeat(sizes, sizes)

    def neighbours(funded: Flags) -> Iterator[Flags]:
        yield funded ^ (run.rng.random(len(chance)) < chance)

    _ascend(problem.game, run, start_rounds, relaxation, neighbours, steps)


def _ascend(
    game: Game,
    run: Run[Plan],
    start_rounds: int,
    relaxation: float,
    neighbours: Callable[[Flags], Iterator[Flags]],
    steps: int | None,
) -> None:
    """Climb through `neighbours` for so many `steps`, or with no count to a local optimum."""
    with suppress(Stopped):
        solver, investor = HighPointSolver(game, run), Investor(game, run)
        high_point = solver.best(game.value)
        bound = -math.inf if high_point is None else float(game.value @ high_point)
        run.tighten(bound)
        if run.should_stop():
            return
        if run.best_plan is None:
            funded = _start(run, solver, investor, bound, start_rounds, relaxation)
        else:
            funded = run.best_plan.choice[game.state]
        value = offer(run, investor, funded)
        for step in islice(count(), steps):
            if step == run.iterations:
                run.out_of_iterations()
                return
            centre = funded
            for neighbour in neighbours(centre):
                if run.should_stop():
                    return
                if (worth := offer(run, investor, neighbour)) > value + game.tolerance:
                    funded, value = neighbour, worth
            if funded is centre and steps is None:
                return


def _start(
    run: Run[Plan], solver: HighPointSolver, investor: Investor, bound: float, rounds: int, relaxation: float
) -> Flags:
    """Return the start of step 2: the investor chooses for both, while the state gets a falling share of the bound."""
    game = investor.game
    # The text subtracts 1 from the bound, on figures up to 100. A fixed 1 would depend on the unit of money.
    target = bound - np.abs(game.load[: game.duty_rules.start] * game.possible).max() / 100
    for share in range(1, rounds + 1):
        choice = solver.best(game.profit, value=target / share)
        if choice is not None and offer(run, investor, choice[game.state]) >= target / (share * relaxation):
            return choice[game.state]
    return game.least_funding.copy()


def _flips_and_swaps(game: Game, funded: Flags) -> Iterator[Flags]:
    """Yield the neighbours in which each kind stays, gains or loses one project, or swaps one; not both stay."""

    def changes(part: slice) -> list[tuple[int, ...]]:
        on, off = (part.start + np.flatnonzero(funded[part] == flag) for flag in (True, False))
        return list(chain([()], zip(range(part.start, part.stop)), product(on, off)))

    both = product(changes(game.infrastructure), changes(game.state_ecology))
    for first, second in islice(both, 1, None):
        neighbour = funded.copy()
        neighbour[[*first, *second]] ^= True
        yield neighbour
