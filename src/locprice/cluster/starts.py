"""Run the whole method on each of several workers, with different seeds. The best plan and the best bound are kept."""

import logging
import math
from typing import Any, NamedTuple

from locprice.cluster import tasks
from locprice.cluster.pool import Outcome, WorkerPool, describe
from locprice.cluster.tasks import Answer, Call, Settings
from locprice.cluster.worker import SharedProblem
from locprice.model.errors import InputError, SolverError
from locprice.runtime.run import Run

FIRST_ROUND, LONGEST_ROUND = 1.0, 60.0
"""A search reports back after rounds that double in length, so that a lost worker loses one round."""
ATTEMPTS = 3

_log = logging.getLogger("locprice")


class _Start(NamedTuple):
    rank: int
    settings: Settings
    failures: int = 0


class Starts:
    """Starts are the strategy that runs the whole method `count` times, each with its own seed."""

    def __init__(self, shared: SharedProblem, call: Call, run: Run[Any], pool: WorkerPool, *, count: int) -> None:
        self._shared, self._call, self._run, self._pool = shared, call, run, pool
        # Rounds end by the clock, which a run that is to repeat must not depend on.
        self._has_rounds = call.method == "search" and run.iterations is None
        seconds = FIRST_ROUND if self._has_rounds else math.inf
        self._waiting = [_Start(rank, tasks.settings_from(run, seconds)) for rank in range(1, count + 1)]
        self._alive = count
        self._endings: set[str] = set()

    def dispatch(self) -> None:
        while self._waiting:
            start = self._waiting.pop()
            settings = start.settings._replace(seconds=min(start.settings.seconds, self._run.remaining()))
            self._pool.submit(start, self._shared, tasks.run_method, settings, self._call)

    def receive(self, outcome: Outcome) -> None:
        start: _Start = outcome.tag
        if outcome.error is not None:
            self._retry(start, outcome.error)
            return
        answer: Answer = outcome.answer
        tasks.merge(self._run, answer, start.rank)
        self._run.count("tasks", 1)
        if self._has_rounds and answer.stopped_by == "time_limit":
            # Each start goes on from its own plan, not the best of all, so that they stay apart.
            settings = tasks.settings_from(self._run, min(2 * start.settings.seconds, LONGEST_ROUND))
            self._waiting.append(_Start(start.rank, settings._replace(value=answer.value, plan=answer.plan)))
        else:
            self._endings.add(answer.stopped_by)

    def _retry(self, start: _Start, error: BaseException) -> None:
        if isinstance(error, InputError):
            raise error
        if start.failures + 1 < ATTEMPTS:
            self._waiting.append(start._replace(failures=start.failures + 1))
            return
        self._alive -= 1
        if not self._alive and not self._run.statistics.get("tasks"):
            raise SolverError(f"{self._call.method} failed on every worker: {describe(error)}") from error
        self._run.count("lost_starts", 1)
        _log.warning("warning: a start was given up after %d attempts: %s", ATTEMPTS, describe(error))

    def close(self) -> None:
        if "time_limit" in self._endings:
            self._run.halt("time_limit")
        elif "iterations" in self._endings:
            self._run.out_of_iterations()
