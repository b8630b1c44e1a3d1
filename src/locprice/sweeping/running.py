"""Run a sweep: one solve per worker at a time, each saved as it ends."""

import itertools
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

from locprice.cluster.pool import Outcome, WorkerPool, describe
from locprice.cluster.worker import IsCancelled, SharedProblem
from locprice.model.errors import InputError
from locprice.model.result import Result
from locprice.runtime.parallel import available_cores
from locprice.runtime.supervise import GRACE, TICK
from locprice.solving import checked_limits, loaded_method, solve
from locprice.sweeping import axes, instances, store
from locprice.sweeping.outcome import Sweep
from locprice.sweeping.rows import Row


def sweep(
    instance: Any = None,
    over: Mapping[str, Any] | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = 60,
    gap: float = 0,
    seed: int = 0,
    threads: int | None = None,
    iterations: int | None = None,
    options: Mapping[str, Any] | None = None,
    save: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Row, int, int], None] | None = None,
    **keywords: Any,
) -> Sweep:
    """Solve every combination of some settings' values.

    A solve that fails leaves its error in its row. Ctrl-C returns the rows finished so far.

    Parameters
    ----------
    instance : Problem, anything that `read` takes, or a list of those
        What to solve. It may be left out if `keywords` name the tables.
    over : dict
        The values of each setting, such as {"open": range(1, 9), "pricing": ["mill", "uniform"]}.
    method, time_limit, gap, seed, iterations, options
        As in `solve`, for each solve.
    threads : int, optional
        For each solve. By default the solves share the cores.
    save : str or path-like, optional
        A folder in which results are kept, and from which they are reused.
    executor : concurrent.futures.Executor, optional
        Its workers do the solves.
    progress : callable, optional
        Called with each finished row, the count so far, and the total.
    **keywords
        Passed to `read`.

    Returns
    -------
    Sweep

    Raises
    ------
    InputError
        If a setting or a limit is not valid, or every solve is refused.
    """
    sources, swept = instances.named(instance), axes.checked({} if over is None else over)
    if clash := {axes.EACH.get(name, name) for name in swept} & keywords.keys():
        raise InputError(f"{clash.pop()} is both swept and fixed; give it once")
    if len(sources) > 1 or not swept:
        swept = {"instance": list(sources)} | swept
    reader = instances.Reader(sources, keywords)
    reader.ask_about_factors(swept)
    limits = checked_limits(time_limit, gap, seed, threads, iterations)
    settings = {"method": method, "options": options} | limits
    rows = [Row(dict(zip(swept, values, strict=True))) for values in itertools.product(*swept.values())]
    if threads is None:
        # A run under an iteration limit depends on its threads, and should repeat on any machine.
        threads = max(1, available_cores() // len(rows)) if executor is None and iterations is None else 1
    with ExitStack() as stack:
        if executor is None:
            executor = ThreadPoolExecutor(max(1, available_cores() // int(threads)), "locprice-sweep")
            stack.callback(executor.shutdown, wait=False)
        pool = stack.enter_context(WorkerPool(executor, limits["time_limit"], int(threads)))
        saved = None if save is None else store.Store(save)
        _Sweeper(rows, reader, settings, threads, saved, pool, progress).run()
    return Sweep(swept, rows)


@dataclass
class _Sweeper:
    """A sweeper fills in `rows`, from the store where it can and otherwise by solving on the pool."""

    rows: list[Row]
    reader: instances.Reader
    settings: dict[str, Any]
    threads: int
    saved: store.Store | None
    pool: WorkerPool
    progress: Callable[[Row, int, int], None] | None
    _finished: int = 0
    _refusals: list[InputError] = field(default_factory=list)

    def run(self) -> None:
        by_reading: dict[Any, list[int]] = {}
        for index, row in enumerate(self.rows):
            by_reading.setdefault(self.reader.reading_of(row.values), []).append(index)
        try:
            for index in itertools.chain(*by_reading.values()):
                self._record(self.pool.collect(0))
                while not self.pool.has_room():
                    self._record(self.pool.collect(TICK))
                self._start(index)
            while self.pool.busy:
                self._record(self.pool.collect(TICK))
        except KeyboardInterrupt:
            self.progress = None
            self._record(self.pool.cancel(GRACE))
        if len(self._refusals) == len(self.rows):
            raise self._refusals[0]

    def _start(self, index: int) -> None:
        values = self.rows[index].values
        settings = self.settings | {name: values[name] for name in axes.SOLVER if name in values}
        changes = instances.changes_in(values)
        try:
            shared = self.reader.base(values)
            problem = instances.changed(shared.problem, changes)
            options = loaded_method(problem, settings["method"], settings["options"])[1]
            settings["options"] = dict(sorted(options.items()))
        except Exception as error:
            self._fail(index, error)
            return
        path = None if self.saved is None else self.saved.path_for(problem, settings)
        if path is not None and (result := store.load(path)):
            self._finish(index, result=result, file=path, reused=True)
            return
        if self.saved is not None and path is not None:
            self.saved.open()
            settings["start"] = self.saved.earlier_plan(path, problem, settings)
        self.pool.submit((index, path), shared, _solve_one, changes, settings | {"threads": self.threads})

    def _record(self, outcomes: list[Outcome]) -> None:
        ended = []
        for (index, path), result, error in outcomes:
            if error is not None:
                self._fail(index, error)
            elif result is not None and result.stopped_by != "interrupt":
                ended.append((index, result, path if path is not None and store.keep(path, result) else None))
        for index, result, path in ended:
            self._finish(index, result=result, file=path)

    def _fail(self, index: int, error: BaseException) -> None:
        if isinstance(error, InputError):
            self._refusals.append(error)
        self._finish(index, error=describe(error))

    def _finish(self, index: int, **fields: Any) -> None:
        self.rows[index] = replace(self.rows[index], **fields)
        self._finished += 1
        if self.progress:
            self.progress(self.rows[index], self._finished, len(self.rows))


class _CancelledError(Exception):
    """This error ends a solve whose sweep was interrupted."""


def _solve_one(
    shared: SharedProblem, is_cancelled: IsCancelled, changes: dict[str, Any], settings: dict[str, Any]
) -> Result | None:
    def stop_if_cancelled(_: object) -> None:
        if is_cancelled():
            raise _CancelledError

    try:
        return solve(instances.changed(shared.problem, changes), **settings, progress=stop_if_cancelled)
    except _CancelledError:
        return None
