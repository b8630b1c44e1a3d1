"""One question, and the thread that answers it. No request or connection owns that thread."""

import secrets
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from locprice import solving
from locprice.app import held_plans, options
from locprice.app.changes import Change, changed_keys, idle_prices, latest
from locprice.app.data import Data
from locprice.app.failures import Failure, collected_warnings, failure_of
from locprice.app.presentation import Presentation, present
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.runtime.clock import PAUSES
from locprice.runtime.run import Progress

STOP_SECONDS = 2.0
"""How long a stop waits for work that cannot be interrupted, such as a follower's reply, before giving it up."""
PRICING_SECONDS = 1.0
"""How long an answer that is wanted at once goes on improving the prices that it has to set, once it has some."""


class Answer(NamedTuple):
    result: Result
    presentation: Presentation


class Scenario:
    def __init__(self, data: Data, changes: Sequence[Change], parent: "Scenario | None", *, reoptimise: bool) -> None:
        """Whatever is wrong with the question itself is raised here."""
        if data.error is not None:
            raise InputError(data.error.message)
        self.id = secrets.token_hex(4)
        self.name: str | None = None
        self.data, self.changes, self.is_reoptimised = data, latest(changes), reoptimise
        self.parent_id = parent and parent.id
        self._first_options: Mapping[str, str] = parent._first_options if parent else data.source.options
        self.earlier: Answer | None = parent.last_with_plan() if parent else None
        self._plan = self.earlier.result.plan if self.earlier else None
        self.settings = options.for_solving(data.source.options)
        self.notes: list[str] = []
        keys = changed_keys(data.problem, self.changes)
        if reoptimise:
            self.problem = data.problem.replace(**keys) if keys else data.problem
            self.problem.family.check_method(self.problem, self.settings["method"])
        elif self._plan is None:
            raise InputError("there is no plan to try this on yet; solve first")
        else:
            self.problem, self.notes = held_plans.recounted(data.problem, keys, self._plan)
        solving.checked_limits(self.settings["time_limit"], self.settings["gap"], self.settings["seed"], None, None)
        self.start_plan: Document | None = None
        self._phase, self.progress = "preparing", Progress(0, None, None, None, False)
        self.answer: Answer | None = None
        self.error: Failure | None = None
        self.ended = threading.Event()
        self._is_stopping, self._lock = False, threading.Lock()
        self._compilations = PAUSES.compilations

    @property
    def phase(self) -> str:
        """Evaluating a plan may compile kernels too, and reports no progress."""
        return "compiling" if self._phase == "preparing" and PAUSES.compilations > self._compilations else self._phase

    @property
    def title(self) -> str:
        """Its name, or else how it differs from the first scenario that it follows from."""
        first, typed = self._first_options, self.data.source.options
        differences = [change.sentence(self.problem.family) for change in self.changes]
        differences += [
            f"{options.label_of(name)}: {self.data.setting(name) or 'none'}"
            for name in {**first, **typed}
            if first.get(name) != typed.get(name)
        ]
        return self.name or "; ".join(differences) or self.data.source.name

    def last_with_plan(self) -> Answer | None:
        """Where this one has no plan, a scenario that follows it starts from the plan before."""
        return self.answer if self.answer and self.answer.result.plan is not None else self.earlier

    def start(self) -> None:
        threading.Thread(target=self._run, name="locprice-scenario", daemon=True).start()

    def interrupt(self) -> None:
        self._is_stopping = True

    def stop(self) -> None:
        """Return once it has ended, with the best plan so far if there is one."""
        self.interrupt()
        if not self.ended.wait(STOP_SECONDS) and self._phase == "preparing":
            self._end(None, Failure("it was stopped before it had a plan"))

    def _run(self) -> None:
        try:
            with collected_warnings():  # Progress says that kernels compile.
                result = self._solved() if self.is_reoptimised or self._plan is None else self._held(self._plan)
                self._phase = "finishing"
                self.notes += idle_prices(self.changes, result.plan, self.problem.family)
                colours = self.earlier.presentation.overview["colours"] if self.earlier else None
                self._end(Answer(result, present(self.problem, result, colours)), None)
        except BaseException as error:
            self._end(None, failure_of(error))

    def _end(self, answer: Answer | None, error: Failure | None) -> None:
        with self._lock:
            if not self.ended.is_set():
                self.answer, self.error = answer, error
                self.ended.set()

    def _solved(self) -> Result:
        # A published method is chosen to see what it finds by itself.
        if self._plan is not None and not self.problem.family.method(self.settings["method"]).published:
            self.start_plan = held_plans.carried_over(self.problem, self._plan)
        try:
            return solving.solve(self.problem, **self.settings, start=self.start_plan, progress=self._tick)
        except InputError as error:
            if not str(error).startswith("start: "):
                raise
        self.start_plan = None  # The changes have made it infeasible.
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
            limits = {name: value for name, value in self.settings.items() if name != "method"}
            return solving.solve(problem, **limits, progress=briefly)

        evaluation, notes = held_plans.held(self.problem, plan, solve)
        self.notes = self.notes + notes
        return held_plans.as_result(self.problem, evaluation, time.perf_counter() - started)

    def _tick(self, now: Progress) -> None:
        # A solve's clock stands still while kernels are loaded or compiled.
        is_paused = now.seconds == self.progress.seconds
        self._phase = "solving" if not is_paused else "compiling" if now.compiling else "loading"
        self.progress = now
        if self._is_stopping:
            self._phase = "finishing"
            raise KeyboardInterrupt  # A solve then ends as on Ctrl-C.
