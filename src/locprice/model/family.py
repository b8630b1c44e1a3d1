"""Define what a kind of problem provides, so that solving, files and the command line need not know which it is."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from locprice.model import modules
from locprice.model.engines import NO_TRANSFORM, Engine, Feature, Honours, Transform, load
from locprice.model.errors import InputError, unknown
from locprice.model.fields import Field, Use, having
from locprice.model.modules import Document as Document
from locprice.model.modules import Lazy
from locprice.model.modules import Tables as Tables

if TYPE_CHECKING:
    from locprice.model.result import Evaluation, Result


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

    plan = Lazy[modules.PlanModule]()
    evaluator = Lazy[modules.EvaluatorModule]()
    generator = Lazy[modules.GeneratorModule]()
    tables = Lazy[modules.TablesModule]()
    formats = Lazy[modules.FormatsModule]()
    export = Lazy[modules.ExportModule]()
    results = Lazy[modules.ResultsModule]("report")
    summary = Lazy[modules.SummaryModule]("report")
    sections = Lazy[modules.SectionsModule]("report")
    charts = Lazy[modules.ChartsModule]("report")
    layers = Lazy[modules.LayersModule]("report")
    calibration = Lazy[modules.CalibrationModule]()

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
