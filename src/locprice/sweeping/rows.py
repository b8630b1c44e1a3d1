"""Define a sweep's data, from which its table and chart are made."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from locprice.families import family_named
from locprice.model.family import Wording
from locprice.model.result import Result


@dataclass(frozen=True)
class Row:
    """A row is one solve. It has a `result` or an `error`, or neither if the sweep was interrupted first."""

    values: dict[str, Any]
    result: Result | None = None
    error: str | None = None
    file: Path | None = None
    """Where the result is saved."""
    reused: bool = False
    """Whether an earlier sweep saved it."""

    @property
    def status(self) -> str:
        return self.result.status if self.result else "unfinished" if self.error is None else "failed"

    @property
    def objective(self) -> float | None:
        return self.result.objective if self.result else None


@dataclass(frozen=True)
class Solves:
    """Solves are a row for each combination of the axes' values."""

    axes: dict[str, list[Any]]
    rows: list[Row]


def by_objective(rows: list[Row]) -> dict[Wording, list[Row]]:
    """Return the rows that have a plan, by what their objective is, as a cost cannot be compared with a coverage."""
    groups: dict[Wording, list[Row]] = {}
    for row in rows:
        if row.result is not None and row.objective is not None:
            groups.setdefault(family_named(row.result.problem).wording(row.result), []).append(row)
    return groups
