"""Give a result as named tables. Spreadsheets, data frames, GeoJSON, plots and the page are all made from these."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from locprice.io.results.changes import step_columns
from locprice.io.results.matching import presented
from locprice.model.extras import require
from locprice.model.family import Document, Tables
from locprice.model.geography import AXES
from locprice.model.result import Evaluation, Result

_SUMMARY = ("problem", "status", "stopped_by", "objective", "bound", "gap", "method", "seed", "seconds")


class Subject(NamedTuple):
    """A subject says what was solved: the names of the data and the scenario, and how the data were changed."""

    data: str = ""
    scenario: str = ""
    changes: Sequence[str] = ()

    def columns(self) -> dict[str, list[str]]:
        """Return the parts that are given, as columns of the summary table."""
        texts = {"data": self.data, "scenario": self.scenario, "changes": "; ".join(self.changes)}
        return {key: [text] for key, text in texts.items() if text}


def frames(problem: Any, result: Result | Evaluation) -> dict[str, Any]:
    """Give a result's tables as pandas data frames.

    Parameters
    ----------
    problem : Problem
        The instance that was solved.
    result : Result or Evaluation
        Its result, or what `evaluate` found of a plan.

    Returns
    -------
    dict of str to pandas.DataFrame
        The same tables as the sheets of the result's workbook.

    Raises
    ------
    InputError
        If pandas is missing, or the result belongs to another instance.
    """
    pandas = require("pandas")
    return {name: pandas.DataFrame(columns) for name, columns in tables_of(*presented(problem, result)).items()}


def tables_of(problem: Any, result: Result, subject: Subject | None = None) -> Tables:
    """Return the tables of a `matched` result. With no plan, the problem's own have headings and no rows."""
    plan = result.plan or {}
    own = problem.family.results.tables(problem, plan, result.details)
    summary = {key: [getattr(result, key)] for key in _SUMMARY} | own.pop("summary", {})
    summary |= single_row(result.details, "metric", "unit", "reason")
    summary |= single_row(result.details, "closing_costs")
    if today := result.details.get("today"):
        before = today["objective"]
        summary |= {"today": [before], "change": [None if before is None else difference(result.objective, before)]}
        own = {"steps": step_columns(problem, plan, today)} | own
    summary["release"] = [result.release]
    if result.plan is None:
        own = {name: {heading: [] for heading in columns} for name, columns in own.items()}
    trace = {key: [entry[at] for entry in result.trace] for at, key in enumerate(("seconds", "objective", "bound"))}
    if uses := result.details.get("limits"):
        own["limits"] = limit_columns(uses)
    if result.alternatives:
        own["alternatives"] = alternative_columns(result, problem.family.chosen)
    return {"summary": (subject.columns() if subject else {}) | summary, **own, "trace": trace}


def limit_columns(uses: Sequence[Document]) -> dict[str, list[Any]]:
    """Return how much of each limit a plan uses, and how far that is from its nearer end."""
    sides = (((use["value"], use.get("min")), (use.get("max"), use["value"])) for use in uses)
    rooms = ([difference(*pair) for pair in both if None not in pair] for both in sides)
    keys = {"limit": "name", "used": "value", "min": "min", "max": "max"}
    columns = {heading: [use.get(key) for use in uses] for heading, key in keys.items()}
    return columns | {"room": [min(both, default=None) for both in rooms]}


def alternative_columns(result: Result, chosen: str) -> dict[str, list[Any]]:
    """Return each alternative's figures, and how its sites differ from the best plan's."""
    others = result.alternatives
    best, *sites = (dict.fromkeys((one.plan or {})[chosen]) for one in (result, *others))
    return {
        "rank": list(range(1, len(others) + 1)),
        **{key: [getattr(other, key) for other in others] for key in ("status", "objective", "bound")},
        "gives_up": [abs(difference(result.objective, other.objective)) for other in others],
        "opens": [", ".join(site for site in theirs if site not in best) for theirs in sites],
        "closes": [", ".join(site for site in best if site not in theirs) for theirs in sites],
    }


def difference(one: Any, other: Any) -> float:
    """Return one amount less another as they are written, so that 20 - 19.9 is 0.1."""
    exact = Decimal(str(one)) - Decimal(str(other))
    return int(exact) if exact == int(exact) else float(exact)


def positions(ids: Any, names: list[Any]) -> Any:
    """Return where each name stands among `ids`, and -1 for None."""
    index = {name: at for at, name in enumerate(ids)}
    return np.array([index.get(name, -1) for name in names], dtype=np.int64)


def single_row(values: dict[str, Any], *keys: str) -> dict[str, list[Any]]:
    """Return columns for the summary, of those keys that are there."""
    return {key: [values[key]] for key in keys if key in values}


def figures(ids: Any, by_id: dict[Any, Any], *keys: str) -> dict[str, list[Any]]:
    """Return a column for each key, with 0 for an id that has no figures."""
    return {key: [by_id[name][key] if name in by_id else 0 for name in ids] for key in keys}


def geography_of(problem: Any) -> Any:
    """Return where a map puts the problem's places. None for a family that has none."""
    own = getattr(problem.family.results, "geography", None)
    return own(problem) if own else getattr(problem, "geography", None)


def points(problem: Any, places: str) -> dict[str, list[Any]]:
    geography = geography_of(problem)
    rows = getattr(geography, places)
    return {} if rows is None else dict(zip(AXES[geography.system], rows.T.tolist(), strict=True))


def tidy(value: float) -> float:
    """Return a number without the noise that arithmetic leaves in a float's last digits."""
    return float(f"{value:.15g}") if isinstance(value, float) else value


def for_workbook(tables: Tables) -> Tables:
    """Return tables with the 15 digits that a spreadsheet keeps, so that every figure is stored as a number."""
    return {name: {key: list(map(tidy, cells)) for key, cells in columns.items()} for name, columns in tables.items()}
