"""Answer one question on a thread of its own, which no request or connection owns."""

import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

from locprice import solving
from locprice.app import held_plans, options
from locprice.app.changes import changed_keys, idle_prices
from locprice.app.data import Data
from locprice.app.failures import Failure, NotFoundError, RefusalError, collected_warnings, failure_of
from locprice.app.presentation import Presentation, present
from locprice.app.records import Origin, Outcome, Record, Work
from locprice.app.store import Store
from locprice.io import json_files
from locprice.io.results.matching import as_result, explained, matched
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.runtime.clock import PAUSES
from locprice.runtime.effort import Effort
from locprice.runtime.run import Progress
from locprice.runtime.supervise import StopNow

STOP_SECONDS = 2.0
"""How long a stop waits for work that cannot be interrupted, such as a follower's reply, before giving it up."""
PRICING_SECONDS = 1.0
"""How long an answer that is wanted at once goes on improving the prices that it has to set, once it has some."""


class Answer(NamedTuple):
    """An answer is a result, with what the page shows of it."""

    result: Result
    presentation: Presentation


class Scenario:
    """A scenario is a record with its problem, and its answer once it has one. It saves that answer itself."""

    def __init__(self, store: Store, record: Record, work: Work, data: Data) -> None:
        """Pose the question, and raise whatever is wrong with it."""
        if data.error is not None:
            raise RefusalError(data.error)
        self._store, self.record, self.work, self.data = store, record, work, data
        self.settings = options.for_solving(data.source.options)
        self._notes: list[str] = []
        self.waived: list[str] = []
        """How a held plan breaks the site rules."""
        keys = changed_keys(data.problem, record.changes)
        if record.is_reoptimised or work.origin is None:
            self.problem = data.problem.replace(**keys) if keys else data.problem
            try:
                self.problem.family.check_method(self.problem, self.settings["method"])
            except InputError as error:
                raise RefusalError(failure_of(error, "method")) from None
        else:
            problem, plan = data.problem, work.origin.plan
            if plan == held_plans.today_of(problem) and (broken := problem.broken_rules(plan)):
                problem, self.waived = problem.waiving(plan), list(broken.values())
                keys = changed_keys(problem, record.changes)
            problem, self._notes = held_plans.recounted(problem, keys, plan)
            self.problem, waived = held_plans.waiving(problem, plan)
            self.waived += waived
            self._notes += [f"This plan is valued although {how}." for how in self.waived]
        self._phase, self.progress = "preparing", Progress(0, None, None, None, False)
        self.answer: Answer | None = None
        self.ended = threading.Event()
        self._is_stopping, self._lock = False, threading.Lock()
        self._compilations = PAUSES.compilations

    @property
    def phase(self) -> str:
        """Return what it is doing. Evaluating a plan may compile kernels too, and reports no progress."""
        return "compiling" if self._phase == "preparing" and PAUSES.compilations > self._compilations else self._phase

    def as_origin(self) -> Origin | None:
        """Return the plan that a what-if of this scenario starts from: the last that was optimised."""
        if not self.record.is_reoptimised or self.answer is None or (plan := self.answer.result.plan) is None:
            return self.work.origin
        colours = self.answer.presentation.overview["colours"]
        return Origin(self.record.id, list(self.record.differences()), plan, colours)

    def restore(self) -> None:
        """Take up the saved result, once the evaluator has confirmed that it belongs to the problem."""
        if self.work.result is not None:
            saved = json_files.result_from(self.work.result)
            self.answer = self._answer(matched(self.problem, saved))
        self.ended.set()

    def start(self) -> None:
        threading.Thread(target=self._run, name="locprice-scenario", daemon=True).start()

    def interrupt(self) -> None:
        self._is_stopping = True

    def stop(self) -> None:
        """Return once it has ended, with the best plan so far if there is one."""
        self.interrupt()
        if not self.ended.wait(STOP_SECONDS) and self._phase == "preparing":
            self._end(None, Failure("it was stopped before it had a plan"))

    def _answer(self, result: Result) -> Answer:
        if "marginal_values" not in result.details:
            result = explained(self.problem, result, Effort.for_report(is_wanted=self.problem.has_today))
        return Answer(result, present(self.problem, result, self.work.origin.colours if self.work.origin else None))

    def _run(self) -> None:
        try:
            with collected_warnings():  # Progress says that kernels compile.
                origin, self.work.notes = self.work.origin, self._notes
                result = self._solved() if self.record.is_reoptimised or origin is None else self._held(origin.plan)
                self._phase = "finishing"
                self.work.notes += idle_prices(self.record.changes, result.plan, self.problem.family)
                self._end(self._answer(result), None)
        except BaseException as error:
            self._end(None, failure_of(error))

    def _end(self, answer: Answer | None, error: Failure | None) -> None:
        with self._lock:
            if self.ended.is_set():
                return
            record, self.answer = self.record, answer
            record.error = error.message if error else None
            if answer is not None:
                result, label = answer.result, self.problem.family.wording(answer.result).objective
                record.outcome = Outcome(result.status, result.objective, label, self.problem.is_minimised)
                self.work.result = result.to_dict()
            try:
                with suppress(NotFoundError):  # It was deleted meanwhile.
                    self._store.update(record.id, self.work, outcome=record.outcome, error=record.error)
            except InputError as failure:
                record.error = f"this scenario is not saved, so download what you need of it: {failure}"
            finally:
                self.ended.set()

    def _solved(self) -> Result:
        # A published method is chosen to see what it finds by itself.
        if self.work.origin is not None and not self.problem.family.method(self.settings["method"]).published:
            self.work.start_plan = held_plans.carried_over(self.problem, self.work.origin.plan)
        try:
            return solving.solve(self.problem, **self.settings, start=self.work.start_plan, progress=self._tick)
        except InputError as error:
            if error.place != "start":
                raise
        self.work.start_plan = None  # The changes have made it infeasible.
        return solving.solve(self.problem, **self.settings, progress=self._tick)

    def _held(self, plan: Document) -> Result:
        started, unpriced_until = time.perf_counter(), 0.0

        def briefly(now: Progress) -> None:
            nonlocal unpriced_until
            if now.objective is None:
                unpriced_until = now.seconds
            elif now.seconds > unpriced_until + PRICING_SECONDS:
                self.interrupt()
            self._tick(now)

        def solve(problem: Any) -> Result:
            # The chosen method may not honour the fields that hold the sites.
            limits = {name: value for name, value in self.settings.items() if name not in ("method", "alternatives")}
            return solving.solve(problem, **limits, progress=briefly)

        evaluation, notes = held_plans.held(self.problem, plan, solve)
        self.work.notes += notes
        return as_result(self.problem, evaluation, time.perf_counter() - started)

    def _tick(self, now: Progress) -> None:
        # A solve's clock stands still while kernels are loaded or compiled.
        is_paused = now.seconds == self.progress.seconds
        self._phase = "solving" if not is_paused else "compiling" if now.compiling else "loading"
        self.progress = now
        if self._is_stopping:
            self._phase = "finishing"
            raise StopNow
