"""Define the parts of a report, which stay numbers until the terminal, the page or the app prints them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from locprice.model.family import Document, Tables
from locprice.model.result import Evaluation, Result

Columns = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Solved:
    """A problem with an answer that the evaluator confirmed is what a report is about."""

    problem: Any
    answer: Result | Evaluation
    is_brief: bool = False
    """Whether the report is for the terminal, which leaves out what is long or slow to work out."""

    @property
    def plan(self) -> Document:
        return self.answer.plan or {}

    @property
    def details(self) -> Document:
        return self.answer.details

    @cached_property
    def tables(self) -> Tables:
        """Return the family's result tables. They have a row for every customer, so a brief report may do without."""
        return self.problem.family.results.tables(self.problem, self.plan, self.details)


class Figure(NamedTuple):
    """A figure is one labelled number, or a word such as the kind of pricing."""

    label: str
    value: float | str
    kind: Literal["amount", "exact", "price", "share"] = "amount"
    unit: str = ""
    whole: int | None = None
    """For a count, how many there are in all. The label then reads on from "5 of 16", as "Sites open" does."""


class Table(NamedTuple):
    """A table shows some rows of those `columns` that have a heading. A column's key decides how it is printed."""

    columns: Columns
    headings: Mapping[str, str]
    rows: Sequence[int] | None = None
    """In the order to show them. By default all."""
    summed: Collection[str] = ()
    colours: Mapping[int, str] | None = None
    """By row."""


class Section(NamedTuple):
    """A section is one topic of a report. The terminal prints only its table and its findings."""

    title: str
    text: str = ""
    """How to read the section."""
    table: Table | None = None
    findings: Sequence[str] = ()
    """What it shows of this plan, in sentences."""
    plots: Sequence[str] = ()
    """The names of plots, of which the page shows the first that was drawn."""
    is_folded: bool = False
    """Whether the page hides the table until it is asked for."""


def columns_of(rows: Mapping[str, Document]) -> dict[str, list[Any]]:
    """Return records by id as columns, the ids first."""
    keys = dict.fromkeys(key for row in rows.values() for key in row)
    return {"id": list(rows)} | {key: [row.get(key) for row in rows.values()] for key in keys}
