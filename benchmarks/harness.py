"""What every suite shares: its settings, and tables that are printed and saved row by row."""

import csv
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import locprice

CASES = Path(__file__).parent.parent / "tests" / "cases"


@dataclass(frozen=True)
class Settings:
    data: Path
    """The folder of public benchmark files."""
    results: Path
    threads: int
    quick: bool
    """Few instances and short limits: a check that the suite runs, not a measurement."""
    match: str = ""
    """Only instances whose name holds this text, or one of several with | between them."""
    budget: float = 3600
    """Seconds that a suite with more runs than time shares among them."""
    resume: bool = False
    """Whether such a suite keeps the runs that it has already saved."""

    def chosen(self, items, name=str):
        """The items that this run covers."""
        kept = [item for item in items if any(text in name(item) for text in self.match.split("|"))]
        return kept[:1] if self.quick else kept

    def seconds(self, limit):
        return min(limit, 1) if self.quick else limit

    def references(self, folder):
        """The rows of a data folder's reference.csv."""
        path = self.data / folder / "reference.csv"
        if not path.is_file():
            sys.exit(f"{path} is missing; docs/benchmarks.md describes the data folder")
        with path.open(newline="") as file:
            return list(csv.DictReader(file))


def cases(name):
    """(name, problem, optimum) for each case in one of the test suite's files."""
    lines = (CASES / f"{name}.jsonl").read_text().splitlines()
    return [(case["name"], locprice.read(case["instance"]), case["optimum"]) for case in map(json.loads, lines)]


class Table:
    """Markdown on standard output, and JSON lines in the results folder."""

    def __init__(self, settings, name):
        self.rows = []
        self._path = settings.results / f"{name}.jsonl"
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.write_text("")
        print(f"\n## {name}\n", flush=True)

    def add(self, **row):
        if not self.rows:
            print("| " + " | ".join(row) + " |\n|" + " --- |" * len(row))
        self.rows.append(row)
        print("| " + " | ".join(map(_cell, row.values())) + " |", flush=True)
        with self._path.open("a") as file:
            file.write(json.dumps(row) + "\n")

    def column(self, name):
        return [row[name] for row in self.rows]


def _cell(value):
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.10g}"
    return "-" if value is None else str(value)


def seconds_to_reach(result, target):
    """When a run first had a plan worth `target`; None if it never did."""
    return next((at for at, value, _ in result.trace if value is not None and value >= target), None)
