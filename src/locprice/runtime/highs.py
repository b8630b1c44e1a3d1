"""Solve linear and mixed-integer models with HiGHS. No other module talks to it."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locprice.model.arrays import Floats
from locprice.model.errors import SolverError
from locprice.model.linear import LinearModel, Rows
from locprice.runtime.clock import paused
from locprice.runtime.run import Run

with paused():
    import highspy

Outcome = Literal["optimal", "infeasible", "unbounded", "stopped", "inconclusive"]
"""`stopped` is by a limit or by the run. `inconclusive` is any other end with no verdict, as in numerical trouble."""

_Status = highspy.HighsModelStatus
_OUTCOMES: dict[Any, Outcome] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
    _Status.kIterationLimit: "stopped",
}
_FAILURES = (_Status.kLoadError, _Status.kModelError)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_LONG_LP = 50_000
"""An LP with more nonzeros asks at each iteration whether to stop. A smaller one ends before that would pay."""

OnSolution = Callable[[Floats], None] | None
OnBound = Callable[[float], None] | None


class Solution(NamedTuple):
    """A solution is HiGHS's answer. `values` is None without a feasible point, and `bound` has no safety margin."""

    status: Outcome
    values: Floats | None
    objective: float
    bound: float


class Solver:
    """A solver is a model loaded into HiGHS and kept warm between solves. Use it from one thread at a time.

    `options` are HiGHS's. Its gaps default to zero here, since its own 1e-4 is not a proof.
    """

    def __init__(self, model: LinearModel, *, threads: int = 1, relax: bool = False, **options: Any) -> None:
        self._highs = highspy.Highs()
        self.set_options(**{"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options})
        self._presolve = options.get("presolve", "choose")
        self._integers, self._threads = np.empty(0, dtype=np.int32), threads
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.changeObjectiveOffset(model.offset)
        for _, block in model.column_blocks:
            self.add_columns(block.objective, block.lower, block.upper, block.integer & (not relax))
        for _, rows in model.row_blocks:
            self.add_rows(rows)

    @property
    def _is_mip(self) -> bool:
        return len(self._integers) > 0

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
            self._integers = np.append(self._integers, whole)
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
        """Return, after an optimal LP, the objective's rate of change with each row's bound, and each column's."""
        solution = self._highs.getSolution()
        return np.array(solution.row_dual), np.array(solution.col_dual)

    def dual_bound(self) -> float:
        """Return, after an optimal LP with bounded columns, a bound that holds however inexact the duals y are.

        c x = y A x + (c - y A) x, and each term is at most its value at the better end of its row's or column's range.
        """
        self._highs.ensureColwise()
        lp, multipliers = self._highs.getLp(), self.duals()[0]
        limits = np.where(multipliers > 0, lp.row_upper_, lp.row_lower_)
        multipliers, limits = (np.where(np.isfinite(limits), part, 0) for part in (multipliers, limits))
        matrix, cost = lp.a_matrix_, np.array(lp.col_cost_)
        column = np.repeat(np.arange(len(cost)), np.diff(matrix.start_))
        products = multipliers[np.array(matrix.index_, dtype=np.int64)] * matrix.value_
        reduced = cost - np.bincount(column, products, len(cost))
        reach = np.maximum(np.abs(lp.col_lower_), np.abs(lp.col_upper_))
        size = (
            np.abs(multipliers) @ np.abs(limits)
            + (np.abs(cost) + np.bincount(column, abs(products), len(cost))) @ reach
        )
        bound = lp.offset_ + multipliers @ limits + reduced @ np.where(reduced > 0, lp.col_upper_, lp.col_lower_)
        return float(bound + 2.0**-52 * (len(cost) + len(limits) + 2) * (size + abs(lp.offset_)))

    def solve(
        self,
        run: Run[Any],
        *,
        start: tuple[ArrayLike, ArrayLike] | None = None,
        on_solution: OnSolution = None,
        on_bound: OnBound = None,
    ) -> Solution:
        """Solve until done or until the run stops. `start` gives (columns, values); the rest are filled in."""
        best = Solution("stopped", None, -math.inf, math.inf)
        point = None if start is None else self._completed(run, *start)
        may_retry = True
        try:
            # HiGHS's clock goes on while a kernel compiles and the run's does not, so HiGHS may run out first.
            while run.remaining() > 0:
                latest = self._attempt(run, point, on_solution, on_bound)
                if latest.status not in ("stopped", "inconclusive"):
                    return latest
                better = latest if latest.objective >= best.objective else best
                bound = max(min(best.bound, latest.bound), better.objective)
                best = better._replace(status=latest.status, bound=bound)
                if latest.status == "inconclusive" and may_retry:
                    # Presolve and an old basis are the usual causes.
                    may_retry = False
                    self._highs.clearSolver()
                    self.set_options(presolve="off")
                elif self._highs.getModelStatus() != _Status.kTimeLimit:
                    break
                point = point if best.values is None else best.values
        finally:
            if not may_retry:
                self.set_options(presolve=self._presolve)
        return best

    def _completed(self, run: Run[Any], columns: ArrayLike, values: ArrayLike) -> Floats | None:
        """Return a feasible point with these values, if one is found quickly.

        HiGHS can do this itself, but then reports the restricted model's dual bound as if it were the whole model's.
        """
        count, where, fixed = _indexed(columns, values)
        lower, upper = self._highs.getCols(count, where)[3:5]
        most_nodes = self._highs.getOptionValue("mip_max_nodes")[1]
        self.set_column_bounds(where, np.clip(fixed, lower, upper), np.clip(fixed, lower, upper))
        self.set_options(mip_max_nodes=self._highs.getOptionValue("mip_max_start_nodes")[1])
        try:
            return self._attempt(run, None, None, None).values if run.remaining() > 0 else None
        finally:
            self.set_column_bounds(where, lower, upper)
            self.set_options(mip_max_nodes=most_nodes)

    def _attempt(self, run: Run[Any], point: Floats | None, on_solution: OnSolution, on_bound: OnBound) -> Solution:
        highs = self._highs
        # An LP's limit is measured against the instance's total run time, a MIP's against this solve's.
        self.set_options(time_limit=run.remaining() + (0.0 if self._is_mip else highs.getRunTime()))
        # HiGHS fixes its thread count at a thread's first solve, and fails on any other. The user may be running it on
        # this thread too, so take the count that is there, and leave none behind.
        fixed = highs.getThreadSchedulerNumThreads()
        self.set_options(threads=fixed if fixed > 0 else self._threads)
        if self._is_mip and on_bound:
            highs.clearSolver()  # The last solution would be a start that HiGHS might have to complete.
        if self._is_mip and point is not None:
            point = point.copy()
            point[self._integers] = point[self._integers].round()
            highs.setSolution(*_indexed(np.arange(len(point)), point))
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
        elif highs.getNumNz() > _LONG_LP:
            for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
                callback.subscribe(lambda event: setattr(event.data_in, "user_interrupt", bool(run.halt_flag[0])))
        try:
            status = highs.run()
        finally:
            highs.clearCallbacks()
            if fixed <= 0:
                highs.resetThreadScheduler(True)
        if failures:
            raise failures[0]
        if highs.getModelStatus() in _FAILURES or highs.getModelStatus() == _Status.kNotset:
            _check(status, "solve the model")
        return self._solution()

    def _solution(self) -> Solution:
        highs = self._highs
        status, info = _OUTCOMES.get(highs.getModelStatus(), "inconclusive"), highs.getInfo()
        has_point = status == "optimal" or (info.valid and info.primal_solution_status == _FEASIBLE)
        objective = info.objective_function_value if has_point else -math.inf
        # Until the MIP solver has filled them in, the node count is -1 and the dual bound reads 0.
        has_dual_bound = self._is_mip and info.valid and info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
        if status == "infeasible":
            bound = -math.inf
        elif has_dual_bound and status in ("optimal", "stopped"):
            bound = max(info.mip_dual_bound, objective)
        else:
            bound = objective if status == "optimal" else math.inf
        return Solution(status, np.array(highs.getSolution().col_value) if has_point else None, objective, bound)


def _indexed(indices: ArrayLike, *values: ArrayLike) -> tuple[Any, ...]:
    """Return the (count, indices, values...) that HiGHS takes."""
    where = np.asarray(indices, dtype=np.int32).ravel()
    return len(where), where, *(np.broadcast_to(np.asarray(v, dtype=np.float64), len(where)).copy() for v in values)


def _check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS failed to {action}")
