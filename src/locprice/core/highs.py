"""The one place that talks to HiGHS."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locprice.core.arrays import Floats
from locprice.core.clock import paused
from locprice.core.errors import SolverError
from locprice.core.linear import LinearModel, Rows
from locprice.core.run import Run

with paused():
    import highspy

_Status = highspy.HighsModelStatus
_OUTCOMES: dict[Any, Literal["optimal", "infeasible", "unbounded", "stopped"]] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
    _Status.kIterationLimit: "stopped",
}


class Solution(NamedTuple):
    """`values` is None without a feasible point. `bound` is HiGHS's own figure, with no safety margin."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    values: Floats | None
    objective: float
    bound: float


class Solver:
    """A model loaded into HiGHS and kept warm between solves. Use it from one thread at a time.

    `options` are HiGHS's. Its gaps default to zero here, since its own 1e-4 is not a proof.
    """

    def __init__(self, model: LinearModel, *, threads: int = 1, relax: bool = False, **options: Any) -> None:
        self._highs = highspy.Highs()
        self.set_options(**{"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options})
        self._is_mip, self._threads = False, threads
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.changeObjectiveOffset(model.offset)
        for _, block in model.column_blocks:
            self.add_columns(block.objective, block.lower, block.upper, block.integer & (not relax))
        for _, rows in model.row_blocks:
            self.add_rows(rows)

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"set its option {name}")

    def add_columns(self, objective: Floats, lower: Floats, upper: Floats, integer: ArrayLike) -> Any:
        """Add variables, and return their indices."""
        first, count = self._highs.getNumCol(), len(objective)
        nothing = np.empty(0, dtype=np.int32)
        _check(self._highs.addCols(count, objective, lower, upper, 0, nothing, nothing, np.empty(0)), "add columns")
        whole = (first + np.flatnonzero(np.broadcast_to(integer, count))).astype(np.int32)
        if len(whole):
            self._is_mip = True
            _check(self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)), "add columns")
        return np.arange(first, first + count)

    def add_rows(self, rows: Rows) -> None:
        start, column = rows.start[:-1].astype(np.int32), rows.column.astype(np.int32)
        status = self._highs.addRows(len(start), rows.lower, rows.upper, len(column), start, column, rows.coefficient)
        _check(status, "add rows")

    def set_objective(self, columns: ArrayLike, coefficients: ArrayLike) -> None:
        _check(self._highs.changeColsCost(*_indexed(columns, coefficients)), "change the objective")

    def set_column_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _check(self._highs.changeColsBounds(*_indexed(columns, lower, upper)), "change bounds")

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        _check(self._highs.changeRowsBounds(*_indexed(rows, lower, upper)), "change bounds")

    def duals(self) -> tuple[Floats, Floats]:
        """After an optimal LP: the objective's rate of change with each row's bound, and each column's."""
        solution = self._highs.getSolution()
        return np.array(solution.row_dual), np.array(solution.col_dual)

    def solve(
        self,
        run: Run[Any],
        *,
        start: tuple[ArrayLike, ArrayLike] | None = None,
        on_solution: Callable[[Floats], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Solution:
        """Solve until done or until the run stops. `start` gives (columns, values); HiGHS fills in the rest."""
        best = Solution("stopped", None, -math.inf, math.inf)
        # HiGHS's clock goes on while a kernel compiles and the run's does not, so HiGHS may run out first.
        while run.remaining() > 0:
            latest = self._attempt(run, start, on_solution, on_bound)
            if latest.status != "stopped":
                return latest
            better = latest if latest.objective >= best.objective else best
            best = better._replace(bound=max(min(best.bound, latest.bound), better.objective))
            if self._highs.getModelStatus() != _Status.kTimeLimit:
                break
            if self._is_mip and best.values is not None:
                start = np.arange(len(best.values)), best.values
        return best

    def _attempt(
        self,
        run: Run[Any],
        start: tuple[ArrayLike, ArrayLike] | None,
        on_solution: Callable[[Floats], None] | None,
        on_bound: Callable[[float], None] | None,
    ) -> Solution:
        highs = self._highs
        # An LP's limit is measured against the instance's total run time, a MIP's against this solve's.
        self.set_options(time_limit=run.remaining() + (0.0 if self._is_mip else highs.getRunTime()))
        # HiGHS fixes its thread count at a thread's first solve, and fails on any other. The user may be running it on
        # this thread too, so take the count that is there, and leave none behind.
        fixed = highs.getThreadSchedulerNumThreads()
        self.set_options(threads=fixed if fixed > 0 else self._threads)
        if start is not None:
            highs.setSolution(*_indexed(*start))
        failures: list[BaseException] = []

        def guarded(handler: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(event: Any) -> None:
                try:
                    handler(event)
                except BaseException as failure:  # It must not unwind through C++.
                    failures.append(failure)

            return call

        def poll(event: Any) -> None:
            event.data_in.user_interrupt = bool(failures) or run.should_stop()
            if on_bound and math.isfinite(event.data_out.mip_dual_bound):
                on_bound(event.data_out.mip_dual_bound)

        if self._is_mip:
            highs.cbMipInterrupt.subscribe(guarded(poll))
            if on_solution:
                highs.cbMipImprovingSolution.subscribe(
                    guarded(lambda e: on_solution(np.array(e.data_out.mip_solution)))
                )
        try:
            status = highs.run()
        finally:
            highs.clearCallbacks()
            if fixed <= 0:
                highs.resetThreadScheduler(True)
        if failures:
            raise failures[0]
        _check(status, "solve the model")
        return self._solution()

    def _solution(self) -> Solution:
        highs = self._highs
        model_status = highs.getModelStatus()
        if model_status not in _OUTCOMES:
            raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(model_status)!r}")
        status, info = _OUTCOMES[model_status], highs.getInfo()
        has_point = status == "optimal" or (status == "stopped" and info.primal_solution_status == 2)
        objective = info.objective_function_value if has_point else -math.inf
        if status == "infeasible":
            bound = -math.inf
        elif self._is_mip and math.isfinite(info.mip_dual_bound):
            bound = max(info.mip_dual_bound, objective)
        else:
            bound = objective if status == "optimal" else math.inf
        return Solution(status, np.array(highs.getSolution().col_value) if has_point else None, objective, bound)


def _indexed(indices: ArrayLike, *values: ArrayLike) -> tuple[Any, ...]:
    """The (count, indices, values...) that HiGHS takes."""
    where = np.asarray(indices, dtype=np.int32).ravel()
    return len(where), where, *(np.broadcast_to(np.asarray(v, dtype=np.float64), len(where)).copy() for v in values)


def _check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS failed to {action}")
