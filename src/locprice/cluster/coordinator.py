"""Share one solve between many workers, and keep them busy until it ends."""

from collections.abc import Callable
from typing import Any

from locprice.cluster import tasks
from locprice.cluster.pool import CANCEL_SECONDS, WorkerPool
from locprice.cluster.starts import Starts
from locprice.cluster.subtrees import Subtrees, split
from locprice.cluster.tasks import Call, Settings
from locprice.cluster.worker import SharedProblem
from locprice.runtime.run import Run
from locprice.runtime.supervise import TICK, supervise

FALLBACK_SECONDS = 0.2
"""A solve that lost its scheduler before it had any plan runs here for so long."""

Strategy = Starts | Subtrees
"""A strategy shares a solve: `dispatch` gives idle workers tasks, `receive` takes an outcome, and `close` ends it."""


def coordinate(
    problem: Any, method: str, options: dict[str, Any], run: Run[Any], executor: Any, tick: Callable[[], None]
) -> None:
    """Return when the run is settled, at its time limit, or on Ctrl-C, with the workers' tasks cancelled."""
    call = Call(method, options)
    with WorkerPool(executor, run.remaining(), run.threads) as pool:
        strategy = _begin(SharedProblem(problem), call, run, pool, tick)
        if strategy is None:
            return
        try:
            _keep_busy(strategy, run, pool, tick)
        except KeyboardInterrupt:
            run.halt("interrupt")
        for outcome in pool.cancel(0 if run.is_within_gap() else CANCEL_SECONDS):
            strategy.receive(outcome)
        strategy.close()
    if pool.lost_scheduler and run.best_plan is None and not run.is_proved():
        # Every plan is out of reach on the workers. A moment past the limit is better than none.
        _run_here(problem, call, run, tasks.settings_from(run)._replace(seconds=FALLBACK_SECONDS), tick)


def _keep_busy(strategy: Strategy, run: Run[Any], pool: WorkerPool, tick: Callable[[], None]) -> None:
    ticked = run.elapsed()
    while not run.should_stop():
        strategy.dispatch()
        if not pool.busy:
            return
        for outcome in pool.collect(min(TICK, run.remaining())):
            strategy.receive(outcome)
        if run.elapsed() >= ticked + TICK:
            ticked = run.elapsed()
            tick()


def _begin(
    shared: SharedProblem, call: Call, run: Run[Any], pool: WorkerPool, tick: Callable[[], None]
) -> Strategy | None:
    """Make a start here, so that the run has a plan however slow the workers are. None if nothing is left to do."""
    if call.method == "search":
        starts = Starts(shared, call, run, pool, count=pool.size)
        settings = tasks.settings_from(run)._replace(iterations=0 if run.iterations == 0 else 1)
        _run_here(shared.problem, call, run, settings, tick)
        return starts
    if shared.problem.family.method(call.method).has_proof:
        splits: list[Strategy | None] = []
        supervise(run, lambda: splits.append(split(shared, call, run, pool)), tick)
        if run.should_stop():
            return None
        if splits[0] is not None:
            return splits[0]
    return Starts(shared, call, run, pool, count=1)


def _run_here(problem: Any, call: Call, run: Run[Any], settings: Settings, tick: Callable[[], None]) -> None:
    local = tasks.new_run(problem, settings)
    supervise(local, lambda: call(problem, local), tick)
    answer = tasks.final_answer(local)
    tasks.merge(run, answer)
    if answer.stopped_by == "interrupt":
        run.halt("interrupt")
