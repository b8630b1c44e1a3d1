"""Define what a kind of problem provides, so that solving, files and the command line need not know which it is."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

from locprice.model.engines import NO_TRANSFORM, Engine, Feature, Honours, Transform, load
from locprice.model.errors import InputError, unknown
from locprice.model.fields import Field, Use, having

if TYPE_CHECKING:
    from locprice.model.result import Evaluation, Result

ModuleT = TypeVar("ModuleT")
Document = dict[str, Any]
"""What a JSON file holds: a problem, a plan, or a result's details."""
Tables = dict[str, dict[str, Any]]
"""By name and then by heading, the cells of a column."""


@dataclass(frozen=True)
class Method:
    """A method is a function `(problem, run, *, option=default, ...)`, named as "module:function" to load late."""

    name: str
    target: str
    summary: str
    honours: Honours = ()
    published: bool = False
    """Whether it is one of the dissertation's."""
    kernels: Sequence[str] = ()
    """The modules and packages whose kernels it calls, so that a first solve can compile them side by side."""
    has_engines: bool = False
    """Whether it hands the problem to one of its family's engines."""
    has_proof: bool = False
    """Whether it runs that engine's proof, which a cluster can split."""

    def load(self) -> Callable[..., None]:
        return load(self.target)


def engine_methods(engines: Sequence[Engine], *, auto: str, search: str, exact: str) -> list[Method]:
    """Return those three methods, with these summaries. They honour whatever one of the engines does."""
    honours = {honoured for engine in engines for honoured in engine.honours}
    return [
        Method(name, f"runtime.methods:{name}", summary, honours, has_engines=True, has_proof=name != "search")
        for name, summary in (("auto", auto), ("search", search), ("exact", exact))
    ]


class Wording(NamedTuple):
    """A wording says how a result's objective is spoken of. Each sentence has {} for the figure."""

    title: str = ""
    objective: str = "Objective"
    headline: str = "The plan is worth {}."
    worth: str = "The plan is worth {}"
    limit: str = "No plan is worth more than {}"
    is_minimised: bool = False


class PlanModule(Protocol):
    def read_plan(self, problem: Any, given: Mapping[str, Any]) -> Any:
        """Return a user's plan as methods offer one, with the followers' reply found afresh."""

    def saved_plan(self, problem: Any, given: Mapping[str, Any]) -> Any:
        """Return a result's plan with the reply that it holds, since finding one can take as long as a solve."""


class EvaluatorModule(Protocol):
    """An evaluator module values plans. It may have two more functions, which a solve calls once for its `details`.

    `conclude(problem, plan, evaluation, bound)` gives more of them. `why_infeasible(problem)` gives the "reason".
    """

    def evaluate(self, problem: Any, plan: Any) -> "tuple[float | None, Evaluation]":
        """Return the plan's value in the run's units, None if it is infeasible, and the evaluation."""


class GeneratorModule(Protocol):
    generate: Callable[..., Any]
    """From the family's `random_options`, as keywords, to a problem."""


class TablesModule(Protocol):
    TEMPLATE: Tables
    """A small invented case."""

    def read(self, data: Any, settings: Document, overrides: Document) -> Document:
        """Return the problem's keys, from a `Dataset`. A column outranks a setting, and an override outranks both."""

    def write(self, document: Document, tables: Tables) -> None:
        """Move the keys that are neither ids nor plain out of the document, and into the tables."""


class FormatsModule(Protocol):
    def read(self, text: str, name: str | None, overrides: Document) -> Document | None:
        """Return the problem's keys from a benchmark file, or None if its format is not named and not one of ours."""


class ExportModule(Protocol):
    def files(self, problem: Any, path: Path) -> Mapping[Path, Iterable[str]]:
        """Return the lines of each file that another solver needs."""


class ResultsModule(Protocol):
    """A results module makes a plan's tables. It may also have `geography(problem)`, where the key is not all."""

    def tables(self, problem: Any, plan: Document, details: Document) -> Tables:
        """Return the family's `result_tables`, and any more columns for "summary". An empty plan stands for none."""

    def records(self, plan: Document, details: Document) -> list[Document]:
        """Return the rows that a notebook shows for a result, without its problem."""


class SummaryModule(Protocol):
    def of_problem(self, problem: Any) -> Iterable[str]:
        """Return what `locprice check` prints."""


class SectionsModule(Protocol):
    """A sections module states a plan's report once, in the terms of `report/content.py`, for every renderer."""

    SECTIONS: Sequence[Callable[[Any], Any]]
    """Functions from a `Solved` to a `Section`, or to None where it does not apply."""

    def figures(self, solved: Any) -> Iterable[Any]:
        """Return the `Figure`s that stand beside the objective."""


class ChartsModule(Protocol):
    def draw(self, problem: Any, result: "Result", tables: Tables) -> Mapping[str, Any]:
        """Return Matplotlib figures, by name."""


class LayersModule(Protocol):
    """A layers module says what the map shows, for a family that has the key "geography"."""

    def places(self, problem: Any) -> Any:
        """Return the `Places` of a problem."""

    def layers(self, problem: Any, result: Any, tables: Tables) -> Any:
        """Return the `Layers` of a plan."""


class CalibrationModule(Protocol):
    calibrate: Callable[..., Any]
    """From a problem and a table of sales to a calibration, whose `problem` has the fitted values."""

    def print_summary(self, calibration: Any) -> None:
        """Print a calibration on the terminal."""


class _Lazy(Generic[ModuleT]):
    """A lazy attribute is the module of that name in a family's folder, or in a package there."""

    def __init__(self, package: str = "") -> None:
        self._package = package

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"{self._package}.{name}" if self._package else name

    def __get__(self, family: Any, owner: type) -> ModuleT:
        module: Any = self if family is None else import_module(f"locprice.{family.name}.{self._name}")
        return module


@dataclass(frozen=True, eq=False)
class Family:
    """A family holds the declarations of a kind of problem, and loads each module in its folder when first asked."""

    name: str
    """Also that of its folder. In title case, that of the class in its `problem` module."""
    about: str
    _: KW_ONLY
    fields: Sequence[Field]
    methods: Sequence[Method]
    engines: Sequence[Engine] = ()
    transform: Transform = NO_TRANSFORM
    tie_break: Callable[[Any, Any], Document] | None = None
    """From a problem and its run, which holds a plan: it offers the best of equal plans, and returns details."""
    features: Sequence[Feature] = ()
    random_options: Sequence[Field]
    always_recorded: Collection[str] = ()
    """The optional keys that a fingerprint holds even at their defaults. Saved results fix this list: add none."""
    input_tables: Mapping[str, Sequence[str]]
    """Each table's columns, beside those that `fields` declare."""
    signs: Collection[str] = ()
    """The tables and settings that show, where no setting says so, that the problem is of this family."""
    format_names: Sequence[str] = ()
    exported: Honours | None = None
    """What its exported models honour. None if it has none."""
    calibrated: bool = False
    """Whether it has a `calibration`."""
    result_tables: Sequence[str]
    """The first is the one that a single CSV file holds."""
    chosen: str
    """The key of a plan that lists its main decision."""
    also_chosen: Sequence[str] = ()
    """The keys that list the rest of that decision."""
    title: str
    objective: str
    headline: str
    """A sentence with {} for the objective."""
    reworded: "Callable[[Result | Evaluation], Wording] | None" = None
    """Where problems differ in their objective. It goes by the result, since a notebook or a sweep has only that."""

    plan = _Lazy[PlanModule]()
    evaluator = _Lazy[EvaluatorModule]()
    generator = _Lazy[GeneratorModule]()
    tables = _Lazy[TablesModule]()
    formats = _Lazy[FormatsModule]()
    export = _Lazy[ExportModule]()
    results = _Lazy[ResultsModule]("report")
    summary = _Lazy[SummaryModule]("report")
    sections = _Lazy[SectionsModule]("report")
    charts = _Lazy[ChartsModule]("report")
    layers = _Lazy[LayersModule]("report")
    calibration = _Lazy[CalibrationModule]()

    @cached_property
    def keys(self) -> dict[str, Field]:
        return having(Use.KEY, self.fields)

    @cached_property
    def columns(self) -> dict[str, tuple[str, ...]]:
        declared = [field for field in self.fields if field.has(Use.COLUMN)]
        return {
            table: (*columns, *(field.name for field in declared if field.table == table))
            for table, columns in self.input_tables.items()
        }

    def decision(self, plan: Document) -> list[str]:
        """Return the ids that make up a plan's main decision."""
        return [name for key in (self.chosen, *self.also_chosen) for name in plan[key]]

    def records(self, field: Field) -> bool:
        """Return whether a fingerprint holds the field even where the problem does not use it."""
        return field.required or field.type is list or field.name in self.always_recorded

    def wording(self, result: "Result | Evaluation") -> Wording:
        return self.reworded(result) if self.reworded else Wording(self.title, self.objective, self.headline)

    def method(self, name: str) -> Method:
        for method in self.methods:
            if method.name == name:
                return method
        raise unknown("method", name, (method.name for method in self.methods))

    def unhonoured(self, problem: Any, honours: Honours) -> Iterator[str]:
        """Yield the names of whatever the problem uses that is not among `honours`."""
        for name, field in self.keys.items():
            if field.required or field.cosmetic or field.type is list:
                continue
            value = getattr(problem, name)
            if not field.is_default(value) and (used := f"{value} {name}" if field.choices else name) not in honours:
                yield used
        yield from (feature.name for feature in self.features if feature not in honours and feature.is_in(problem))

    def can_solve(self, problem: Any, method: Method) -> bool:
        """Return whether the method takes all of the problem into account."""
        if method.has_engines:
            return any(self._able_engines(problem))
        return not any(self.unhonoured(problem, method.honours))

    def check_method(self, problem: Any, name: str) -> None:
        """Refuse a method that would ignore a part of the problem."""
        if self.can_solve(problem, method := self.method(name)):
            return
        feature = next(self.unhonoured(problem, method.honours), None)
        if feature is None:  # Some engine honours each part of the problem, but none honours them all.
            nearest = next(engine for engine in self.engines if engine.accepts.is_in(problem))
            feature = f"{next(self.unhonoured(problem, nearest.honours))} with {nearest.accepts.name}"
        able = (other.name for other in self.methods if self.can_solve(problem, other))
        advice = f"use {other}" if (other := next(able, None)) else "no method can solve this problem as it is"
        raise InputError(f"method {name} cannot honour {feature}; {advice}")

    def engine_for(self, problem: Any, name: str | None = None) -> Engine:
        """Return the engine with this name, or else the first that suits the problem. Refuse one that is not right.

        The problem must have passed `check_method`. If none of the engines that are right suits it, the first serves.
        """
        if name is None:
            suited = (engine for engine in self._able_engines(problem) if engine.suits(problem))
            return next(suited, None) or next(self._able_engines(problem))
        named = {engine.name: engine for engine in self.engines}
        if name not in named:
            raise unknown("engine", name, named)
        if not named[name].accepts.is_in(problem):
            fault = f"is only for {named[name].accepts.name}"
        elif feature := next(self.unhonoured(problem, named[name].honours), None):
            fault = f"cannot honour {feature}"
        else:
            return named[name]
        raise InputError(f"engine {name} {fault}; use {self.engine_for(problem).name}")

    def _able_engines(self, problem: Any) -> Iterator[Engine]:
        for engine in self.engines:
            if engine.accepts.is_in(problem) and not any(self.unhonoured(problem, engine.honours)):
                yield engine

    def concluded(self, problem: Any, plan: Any, evaluation: "Evaluation", bound: float | None) -> "Evaluation":
        """Return the evaluation with the details that only a user needs. A solve adds them for its last plan alone."""
        if evaluation.plan is None:
            return evaluation
        conclude = getattr(self.evaluator, "conclude", None)
        details = evaluation.details | problem.rule_details(evaluation.plan)
        return replace(evaluation, details=details | (conclude(problem, plan, evaluation, bound) if conclude else {}))

    @property
    def problem(self) -> Any:
        return load(f"locprice.{self.name}.problem:{self.name.title()}")
