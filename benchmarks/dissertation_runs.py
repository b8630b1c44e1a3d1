"""Runs that share a time budget, and are saved one by one so that an interrupted experiment can resume."""

import json
import sys
from collections.abc import Callable
from typing import NamedTuple

import locprice


class Column(NamedTuple):
    heading: str
    method: str
    options: dict | None = None


class Row(NamedTuple):
    """`instances` gives, by name, a function that builds each problem."""

    labels: dict
    instances: dict[str, Callable]


class Experiment(NamedTuple):
    """`cells` turns a row's outcomes, a list for each column's heading, into the table's cells."""

    name: str
    note: str
    rows: list[Row]
    columns: list[Column]
    most_seconds: float
    cells: Callable[[dict[str, list[dict]]], dict]

    def run_count(self):
        return len(self.columns) * sum(len(row.instances) for row in self.rows)


class Journal:
    """A saved run is used again only for the same instance, method, options, time limit and threads."""

    def __init__(self, settings):
        self._threads, self._path = settings.threads, settings.results / "dissertation-runs.jsonl"
        self._path.parent.mkdir(parents=True, exist_ok=True)
        saved = self._path.read_text() if settings.resume and self._path.exists() else ""
        whole_lines = saved[: saved.rfind("\n") + 1]
        if not saved or whole_lines != saved:
            self._path.write_text(whole_lines)
        self._outcomes = {json.dumps(run["run"]): run for run in map(json.loads, whole_lines.splitlines())}

    def outcome(self, name, build, column, seconds):
        run = [name, column.method, column.options, seconds, self._threads]
        key = json.dumps(run)
        if key not in self._outcomes:
            self._outcomes[key] = {"run": run} | self._solve(build(), column, seconds)
            with self._path.open("a") as file:
                file.write(json.dumps(self._outcomes[key]) + "\n")
        return self._outcomes[key]

    def _solve(self, problem, column, seconds):
        result = locprice.solve(
            problem, column.method, time_limit=seconds, threads=self._threads, options=column.options
        )
        if result.stopped_by == "interrupt":
            sys.exit("Interrupted; add --resume to the same command to go on")
        found_at = next((at for at, value, _ in result.trace if value is not None and value == result.objective), None)
        figures = {
            key: getattr(result, key) for key in ("status", "objective", "bound", "gap", "seconds", "statistics")
        }
        return figures | {"found_at": found_at}
