"""Say what each module in a family's folder provides. A family loads each of them when it is first asked."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

if TYPE_CHECKING:
    from locprice.model.result import Evaluation, Result

ModuleT = TypeVar("ModuleT")
Document = dict[str, Any]
"""What a JSON file holds: a problem, a plan, or a result's details."""
Tables = dict[str, dict[str, Any]]
"""By name and then by heading, the cells of a column."""


class PlanModule(Protocol):
    """A plan module turns the plans of users and results into those of methods."""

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
    """A generator module invents random instances."""

    generate: Callable[..., Any]
    """From the family's `random_options`, as keywords, to a problem."""


class TablesModule(Protocol):
    """A tables module reads and writes the keys that their declarations do not settle."""

    TEMPLATE: Tables
    """A small invented case."""

    def read(self, data: Any, settings: Document, overrides: Document) -> Document:
        """Return the problem's keys, from a `Dataset`. A column outranks a setting, and an override outranks both."""

    def write(self, document: Document, tables: Tables) -> None:
        """Move the keys that are neither ids nor plain out of the document, and into the tables."""


class FormatsModule(Protocol):
    """A formats module reads the benchmark files of the literature."""

    def read(self, text: str, name: str | None, overrides: Document) -> Document | None:
        """Return the problem's keys from a benchmark file, or None if its format is not named and not one of ours."""


class ExportModule(Protocol):
    """An export module states a problem as a model for other solvers."""

    def files(self, problem: Any, path: Path) -> Mapping[Path, Iterable[str]]:
        """Return the lines of each file that another solver needs."""


class ResultsModule(Protocol):
    """A results module makes a plan's tables. It may also have `geography(problem)`, where the key is not all."""

    def tables(self, problem: Any, plan: Document, details: Document) -> Tables:
        """Return the family's `result_tables`, and any more columns for "summary". An empty plan stands for none."""

    def records(self, plan: Document, details: Document) -> list[Document]:
        """Return the rows that a notebook shows for a result, without its problem."""


class SummaryModule(Protocol):
    """A summary module describes a problem in the terminal."""

    def of_problem(self, problem: Any) -> Iterable[str]:
        """Return what `locprice check` prints."""


class SectionsModule(Protocol):
    """A sections module states a plan's report once, in the terms of `report/content.py`, for every renderer."""

    SECTIONS: Sequence[Callable[[Any], Any]]
    """Functions from a `Solved` to a `Section`, or to None where it does not apply."""

    def figures(self, solved: Any) -> Iterable[Any]:
        """Return the `Figure`s that stand beside the objective."""


class ChartsModule(Protocol):
    """A charts module draws a result."""

    def draw(self, problem: Any, result: "Result", tables: Tables) -> Mapping[str, Any]:
        """Return Matplotlib figures, by name."""


class LayersModule(Protocol):
    """A layers module says what the map shows, for a family that has the key "geography"."""

    def places(self, problem: Any) -> Any:
        """Return the `Places` of a problem."""

    def layers(self, problem: Any, result: Any, tables: Tables) -> Any:
        """Return the `Layers` of a plan."""


class CalibrationModule(Protocol):
    """A calibration module fits a problem to observed sales."""

    calibrate: Callable[..., Any]
    """From a problem and a table of sales to a calibration, whose `problem` has the fitted values."""

    def print_summary(self, calibration: Any) -> None:
        """Print a calibration on the terminal."""


class Lazy(Generic[ModuleT]):
    """A lazy attribute is the module of that name in a family's folder, or in a package there."""

    def __init__(self, package: str = "") -> None:
        self._package = package

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"{self._package}.{name}" if self._package else name

    def __get__(self, family: Any, owner: type) -> ModuleT:
        module: Any = self if family is None else import_module(f"locprice.{family.name}.{self._name}")
        return module
