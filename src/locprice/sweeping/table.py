"""Give a sweep as one table."""

import math
from decimal import Decimal
from typing import Any

from locprice.families import family_named
from locprice.model.family import Wording
from locprice.report.answer import why_infeasible
from locprice.report.terminal import print_table, say
from locprice.report.wording import amount, counted, percent
from locprice.sweeping.rows import Row, Solves, by_objective

_SIDES = {False: ("Highest", "higher"), True: ("Lowest", "lower")}


def label(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())


def columns(sweep: Solves) -> dict[str, list[Any]]:
    rows = sweep.rows

    def of_results(name: str) -> list[Any]:
        return [getattr(row.result, name, None) for row in rows]

    # Neither JSON nor a spreadsheet has infinity. As in an instance, a blank is no limit.
    values = {name: [None if row.values[name] == math.inf else row.values[name] for row in rows] for name in sweep.axes}
    return values | {
        "status": [row.status for row in rows],
        "objective": of_results("objective"),
        "below_best": _below_best(sweep),
        **{name: of_results(name) for name in ("bound", "gap", "stopped_by", "seconds")},
        "chosen": [_chosen(row) for row in rows],
        "error": [row.error for row in rows],
        "file": [row.file and str(row.file) for row in rows],
    }


def _below_best(sweep: Solves) -> list[float | None]:
    """Return what each row loses to the best of those that differ from it in the last axis alone."""
    name, values = list(sweep.axes.items())[-1]
    if name == "instance":
        return [None] * len(sweep.rows)
    losses: dict[int, float] = {}
    for start in range(0, len(sweep.rows), len(values)):
        for wording, rows in by_objective(sweep.rows[start : start + len(values)]).items():
            best = Decimal(str(_best(wording, rows).objective))
            losses |= {id(row): float(abs(best - Decimal(str(row.objective)))) for row in rows}
    return [losses.get(id(row)) for row in sweep.rows]


def _best(wording: Wording, rows: list[Row]) -> Row:
    return (min if wording.is_minimised else max)(rows, key=lambda row: row.objective or 0)


def _chosen(row: Row) -> str | None:
    if row.result is None or row.result.plan is None:
        return None
    return "; ".join(family_named(row.result.problem).decision(row.result.plan))


def print_sweep(sweep: Solves) -> None:
    """Print the table, and what follows from it."""
    cells = columns(sweep)
    shown = {name: [str(row.values[name]) for row in sweep.rows] for name in sweep.axes} | {"status": cells["status"]}
    loss = "behind best" if any(wording.is_minimised for wording in by_objective(sweep.rows)) else "below best"
    for name, heading in (("objective", "objective"), ("below_best", loss), ("bound", "bound")):
        shown[heading] = [amount(value and round(value, 6)) for value in cells[name]]
    shown["gap"] = list(map(percent, cells["gap"]))
    print_table(list(shown), zip(*shown.values(), strict=True), text_columns=len(sweep.axes) + 1)
    print()
    say(*_conclusions(sweep))


def _verdict(wording: Wording, rows: list[Row], what: str) -> list[str]:
    best = _best(wording, rows)
    value, sense, (most, more) = best.objective or 0, -1 if wording.is_minimised else 1, _SIDES[wording.is_minimised]
    lines = [f"{what}{most.lower() if what else most}: {amount(round(value, 6))}, with {label(best.values)}."]
    bounds = [row.result.bound for row in rows if row is not best and row.result]
    if rivals := sum(bound is None or sense * bound > sense * value for bound in bounds):
        lines.append(f"Not proved: {counted(rivals, 'other row')} could still be {more}.")
    return lines


def _conclusions(sweep: Solves) -> list[str]:
    lines = []
    groups = {} if "instance" in sweep.axes else by_objective(sweep.rows)
    for wording, rows in groups.items():
        lines += _verdict(wording, rows, f"{wording.objective}, " * (len(groups) > 1))
    by_cause: dict[tuple[str, str], list[Row]] = {}
    for row in sweep.rows:
        if row.error is not None:
            by_cause.setdefault(("Failed", row.error), []).append(row)
        elif row.result and (reason := why_infeasible(row.result)):
            by_cause.setdefault(("Infeasible", reason), []).append(row)
    for (outcome, cause), (first, *others) in by_cause.items():
        more = f" (and {len(others):,} more)" if others else ""
        lines.append(f"{outcome} with {label(first.values)}{more}: {cause}")
    if unfinished := sum(row.status == "unfinished" for row in sweep.rows):
        lines.append(f"Interrupted with {counted(unfinished, 'solve')} to go. The same command resumes.")
    return lines
