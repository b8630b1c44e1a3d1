"""Find the investor's proved best reply, from HiGHS."""

import logging
import math
from typing import Any, NamedTuple

import numpy as np

from locprice.model.arrays import Flags, Floats
from locprice.model.errors import SolverError
from locprice.model.linear import ruling_out
from locprice.partnership.data.game import LEEWAY, OBJECTIVE_SIZE, TOLERANCE, Game, scale_of
from locprice.runtime.highs import Solver
from locprice.runtime.run import Run

LEAN: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
"""On models this small, HiGHS's heuristics, restarts and strong branching cost more than they save."""


_log = logging.getLogger("locprice")


class Stopped(SolverError):
    """This error says that the run ended before an answer was proved. A method catches it, and keeps its best plan."""

    def __init__(self, message: str = "HiGHS ended before it had proved the investor's reply") -> None:
        super().__init__(message)


class HighPointSolver:
    """A high-point solver finds the best choice under both parties' rules, and checks it by the unscaled figures."""

    def __init__(self, game: Game, run: Run[Any]) -> None:
        self.game, self.run = game, run
        model = game.high_point()
        self._columns = np.arange(game.size)
        self._floors = {
            name: int(model.add_rows(name, 1, (0, self._columns, worth * scale_of(worth)))[0])
            for name, worth in (("value", game.value * game.possible), ("profit", game.profit * game.possible))
        }
        self._solver = Solver(model, **LEAN)
        self._row_count = model.row_count
        self._limit = game.scaled_rules()[1] + LEEWAY
        self._binding = np.ones(len(game.limit), dtype=bool)

    def fix(self, funded: Flags) -> None:
        """Settle the state's part of the choice."""
        self._solver.set_column_bounds(self._columns[self.game.state], funded, funded)

    def enforce(self, rules: Flags) -> None:
        """Keep only these rules."""
        self._binding = rules.copy()
        self._solver.set_row_bounds(np.arange(len(rules)), -np.inf, np.where(rules, self._limit, np.inf))

    def best(
        self, worth: Floats, *, value: float = -math.inf, profit: float = -math.inf, other_than: Flags | None = None
    ) -> Flags | None:
        """Return the choice of most `worth` among those with at least this `value` and `profit`, if there is one."""
        game, solver = self.game, self._solver
        worth = worth * game.possible
        worth = worth * scale_of(worth, OBJECTIVE_SIZE)
        solver.set_objective(self._columns, worth)
        for name, floor in (("value", value), ("profit", profit)):
            scale = scale_of(getattr(game, name) * game.possible)
            solver.set_row_bounds([self._floors[name]], floor * scale - LEEWAY, np.inf)
        first_exclusion = self._row_count
        best, best_worth = None, -math.inf
        try:
            if other_than is not None:
                self._exclude(other_than)
            while (solution := solver.solve(self.run)).status != "infeasible":
                if solution.status != "optimal" or solution.values is None:
                    if solution.status != "stopped":
                        _log.warning(
                            "warning: HiGHS could not settle a reply of the investor's, so the solve ends here"
                        )
                        self.run.halt("finished")
                    raise Stopped
                choice = solution.values > 0.5
                fits = game.value @ choice >= value and game.profit @ choice >= profit
                if fits and not (game.broken(choice) & self._binding).any() and worth @ choice > best_worth:
                    best, best_worth = choice, float(worth @ choice)
                if solution.bound <= best_worth + TOLERANCE * OBJECTIVE_SIZE / 4:
                    break
                self._exclude(choice)  # The solver leaned on its tolerances.
        finally:
            solver.set_row_bounds(np.arange(first_exclusion, self._row_count), -np.inf, np.inf)
        return best

    def _exclude(self, choice: Flags) -> None:
        self._solver.add_rows(ruling_out(self._columns, choice))
        self._row_count += 1


class Reply(NamedTuple):
    """A reply is the investor's proved answer to one plan of the state's."""

    choice: Flags
    """The state's plan with the investor's reply, under the game's rule for ties."""
    under_other_ties: float
    """The plan's value to the state under the other rule."""


class Investor:
    """An investor keeps its model loaded, and remembers its replies. Use it from one thread at a time."""

    def __init__(self, game: Game, run: Run[Any]) -> None:
        self.game = game
        self._solver = HighPointSolver(game, run)
        self._replies: dict[bytes, Reply | None] = {}

    def reply(self, funded: Flags) -> Reply | None:
        """Return the investor's proved reply, or None if it has none or the state cannot afford its plan."""
        key = np.packbits(funded).tobytes()
        if key not in self._replies:
            self._replies[key] = self._solve(funded) if self.game.is_affordable(funded) else None
        return self._replies[key]

    def _solve(self, funded: Flags) -> Reply | None:
        game, solver = self.game, self._solver
        solver.fix(funded)
        choice = solver.best(game.profit)
        if choice is None:
            return None
        tied, floor = [choice], game.profit @ choice - game.tie
        # Most plans have one best reply, which settles both rules. HiGHS finds the second best sooner without a floor.
        second = solver.best(game.profit, other_than=choice)
        if second is not None and game.profit @ second >= floor - game.tie:
            extremes = (solver.best(sign * game.value, profit=floor) for sign in (1, -1))
            tied += [extreme for extreme in extremes if extreme is not None]
        best, worst = max(tied, key=game.value.dot), min(tied, key=game.value.dot)
        taken, other = (best, worst) if game.is_optimistic else (worst, best)
        return Reply(taken, float(game.value @ other))

    def conflict(self, funded: Flags) -> Flags:
        """Return, for a plan with no reply, rules that cannot hold together, none of which can be left out."""
        game, solver = self.game, self._solver
        rules = np.zeros(len(game.limit), dtype=bool)
        rules[game.investor_rules] = True
        solver.fix(funded)
        for rule in np.flatnonzero(rules)[::-1]:
            rules[rule] = False
            solver.enforce(rules)
            rules[rule] = solver.best(np.zeros(game.size)) is not None
        solver.enforce(np.ones_like(rules))
        return rules
