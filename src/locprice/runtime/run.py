"""A run holds the clock, the best plan and the bound. A method offers plans and bounds, and asks whether to stop."""

import copy
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from locprice.model.result import StopReason, relative_gap
from locprice.runtime.clock import Clock

PlanT = TypeVar("PlanT")


class Progress(NamedTuple):
    """Progress says how a solve stands.

    Attributes
    ----------
    seconds : float
        The time spent so far.
    objective, bound, gap : float or None
        As in a `Result`. None until there is one.
    compiling : bool
        True once the solve has had to compile a kernel.
    """

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    compiling: bool


@dataclass
class _State:
    """A state holds the incumbent, the bound and all else that a run shares with its phases."""

    value: float = -math.inf
    plan: Any = None
    rank: int = 0
    bound: float = math.inf
    trace: list[tuple[float, float, float]] = field(default_factory=list)
    statistics: dict[str, Any] = field(default_factory=dict)
    halted_by: StopReason | None = None
    sealed: bool = False
    lock: threading.Lock = field(default_factory=threading.Lock)
    on_plan: Callable[[Any, Any], object] | None = None
    on_bound: Callable[[Any], object] | None = None


class Run(Generic[PlanT]):
    """A run holds a solve's limits, best plan and bound, in the problem's own units. It is thread-safe."""

    def __init__(
        self,
        *,
        time_limit: float = math.inf,
        gap: float = 0.0,
        iterations: int | None = None,
        seed: int = 0,
        threads: int = 1,
        tolerance: float = 0,
        relative_tolerance: float = 0,
        cost_origin: float | None = None,
    ) -> None:
        self._gap, self._cost_origin = gap, cost_origin
        self.iterations = iterations
        """The most iterations that a heuristic may take on each thread. It says so with `out_of_iterations`."""
        self.threads = threads
        self.workers = 1
        """How many workers of a cluster share the proof, each with so many threads."""
        self._tolerance, self._relative_tolerance = tolerance, relative_tolerance
        self.rng = np.random.default_rng(seed)
        self.halt_flag = np.zeros(1, dtype=np.bool_)
        """Set at the time limit and on Ctrl-C, for kernels that cannot return in slices."""
        self._clock = Clock()
        self._deadline = time_limit
        self._state = self._outermost = _State()
        self._is_phase = False
        self._shift: float = 0

    @property
    def gap(self) -> float:
        """Return the relative gap between value and bound at which the run may stop.

        Where a value v stands for the cost C - v, a gap g must hold for that cost too. With the bound b, a gap of
        g (C - b) / b on the value ensures it. That never falls as the bound does, so what was pruned stays pruned.
        """
        bound = self._outermost.bound
        if self._cost_origin is None or bound <= 0:
            return self._gap
        return self._gap * min(max(self._cost_origin / bound - 1, 0.0), 1.0)

    @gap.setter
    def gap(self, gap: float) -> None:
        self._gap, self._cost_origin = gap, None

    @property
    def tolerance(self) -> float:
        """Return how close two values must be to count as equal: zero where money is integers."""
        if not self._relative_tolerance or self.best_plan is None:
            return self._tolerance
        return max(self._tolerance, self._relative_tolerance * abs(self._state.value))

    @property
    def best_value(self) -> float:
        """Return the best plan's value, or minus infinity until there is one."""
        return self._state.value + self._shift

    @property
    def best_plan(self) -> PlanT | None:
        """Return the best plan so far, which at first is the user's warm start, or None."""
        return self._state.plan

    @property
    def bound(self) -> float:
        return self._state.bound + self._shift

    @property
    def trace(self) -> list[tuple[float, float, float]]:
        return self._state.trace

    @property
    def statistics(self) -> dict[str, Any]:
        """Return counts that a method wants in the result, such as nodes."""
        return self._outermost.statistics

    def count(self, what: str, amount: int) -> None:
        """Add to one of the `statistics`."""
        with self._outermost.lock:
            self.statistics[what] = self.statistics.get(what, 0) + int(amount)

    def offer(self, value: float, plan: PlanT, *, rank: int = 0) -> bool:
        """Keep a plan if it is the best so far. Among equals the lowest `rank` wins, whichever came first."""
        state = self._state
        value = (value.item() if isinstance(value, np.generic) else value) - self._shift
        with state.lock:
            if state.sealed or (value, -rank) <= (state.value, -state.rank):
                return False
            improved = value > state.value
            state.value, state.plan, state.rank = value, plan, rank
            if improved:
                state.trace.append((self.elapsed(), value, state.bound))
                if state.on_plan:
                    state.on_plan(value, plan)
            return improved

    def tighten(self, bound: float) -> None:
        """Record that no plan is worth more than `bound`. Minus infinity proves that there is no plan."""
        state = self._state
        bound = bound.item() if isinstance(bound, np.generic) else bound
        with state.lock:
            # In floats, taking the shift away must not round a proof into a gap.
            is_proof = bound <= self.best_value + self.tolerance
            bound = min(bound - self._shift, state.value + self.tolerance if is_proof else math.inf)
            if not state.sealed and bound < state.bound:
                state.bound = bound
                state.trace.append((self.elapsed(), state.value, bound))
                if state.on_bound:
                    state.on_bound(bound)

    def elapsed(self) -> float:
        return self._clock.elapsed()

    def remaining(self) -> float:
        """Return the seconds left, which are infinite without a time limit."""
        return 0.0 if self._outermost.halted_by else max(0.0, self._deadline - self.elapsed())

    def is_proved(self) -> bool:
        return self._state.bound <= self._state.value + self.tolerance

    def is_within_gap(self) -> bool:
        if self.is_proved():
            return True
        value, bound = self._state.value, self._state.bound
        return math.isfinite(value) and math.isfinite(bound) and relative_gap(value, bound) <= self.gap

    def should_stop(self) -> bool:
        return self.remaining() <= 0 or self.is_within_gap()

    def phase(self, seconds: float = math.inf, *, iterations: int | None = None, threads: int = 0) -> "Run[PlanT]":
        """Return the same run under tighter limits, to hand to one step of a method."""
        phase = copy.copy(self)
        phase._is_phase = True
        phase._deadline = min(self._deadline, self.elapsed() + seconds)
        phase.threads = threads or self.threads
        phase.iterations = min((n for n in (iterations, self.iterations) if n is not None), default=None)
        return phase

    def end_phase(self) -> None:
        """Leave this phase no more time. The run goes on."""
        self._deadline = 0

    def nested(self, on_plan: Callable[[Any, Any], object], on_bound: Callable[[Any], object]) -> "Run[Any]":
        """Return a run for a subproblem, with its own plans and bound, that shares limits and reports each gain."""
        nested = copy.copy(self)
        nested._state, nested._shift = _State(on_plan=on_plan, on_bound=on_bound), 0
        nested._gap *= self.gap_scale
        return nested

    def shifted(self, shift: float) -> "Run[PlanT]":
        """Return the same run for a method to which every plan is worth `shift` more. Gaps stay the user's."""
        if not shift:
            return self
        shifted = copy.copy(self)
        shifted._shift += shift
        return shifted

    @property
    def gap_scale(self) -> float:
        """Return what to multiply `gap` by, so that it is no looser on shifted values than on the user's."""
        is_larger = self._shift and abs(self.best_value) > abs(self._state.value)
        return abs(self._state.value / self.best_value) if is_larger else 1.0

    def without_tolerance(self) -> "Run[PlanT]":
        """Return the same run, for a method whose values are integers."""
        exact = copy.copy(self)
        exact._tolerance = exact._relative_tolerance = 0
        return exact

    def out_of_iterations(self) -> None:
        """Record that a heuristic ends because of `iterations`. A phase's limit does not end the run."""
        if not self._is_phase and self.remaining() > 0:
            self.halt("iterations")

    def halt(self, reason: StopReason) -> None:
        """Stop every thread of the run. The first reason stands, except that Ctrl-C is always reported."""
        if self._outermost.halted_by is None or reason == "interrupt":
            self._outermost.halted_by = reason
        self.halt_flag[0] = True

    def seal(self) -> StopReason:
        """Freeze the plan and the bound, so that a straggling thread changes nothing, and say why the run ended."""
        with self._state.lock:
            self._state.sealed = True
        halted_by = self._state.halted_by
        if halted_by == "interrupt":
            return halted_by
        if self.is_proved():
            return "finished"
        if self.is_within_gap():
            return "gap"
        return halted_by or ("time_limit" if self.remaining() <= 0 else "finished")
