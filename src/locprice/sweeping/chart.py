"""Draw a sweep as one chart: lines along a numeric setting, or bars where there is none."""

import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from locprice.report.wording import amount
from locprice.sweeping.axes import field_of
from locprice.sweeping.rows import Row, Solves, by_objective

MOST_IN_LEGEND, MOST_NAMED_BARS = 12, 60


def chart(sweep: Solves) -> Figure:
    """Return the sweep's chart, with a panel for each kind of objective."""
    panels = _panels(sweep)
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    plots = figure.subplots(len(panels), squeeze=False).ravel()
    for plot, (objective, solves) in zip(plots, panels.items(), strict=True):
        _draw(plot, solves, objective)
    if len(panels) > 1:
        figure.set_figheight(0.6 * len(panels) * figure.get_figheight())
    plots[0].set_title(_note(sweep), loc="left", fontsize="small", color="0.35")
    return figure


def _panels(sweep: Solves) -> dict[str, Solves]:
    """Return one panel for all solves, or one for each objective of a family that has several."""
    groups = by_objective(sweep.rows)
    is_one_family = len({row.result.problem for row in sweep.rows if row.result}) == 1
    if is_one_family and len(groups) > 1:
        return {wording.objective: Solves(sweep.axes, rows) for wording, rows in groups.items()}
    return {next(iter(groups)).objective if is_one_family and groups else "Objective": sweep}


def _draw(plot: Any, sweep: Solves, objective: str) -> None:
    numeric = [
        name
        for name, values in sweep.axes.items()
        if name != "seed" and type(values[0]) in (int, float) and math.inf not in values
    ]
    along = max(numeric, key=lambda name: len(sweep.axes[name]), default=None)
    value_axis = _bars(plot, sweep) if along is None else _lines(plot, sweep, along)
    value_axis.set_label_text(objective)
    if all(isinstance(row.objective, int | None) for row in sweep.rows):
        value_axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    value_axis.set_major_formatter(FuncFormatter(lambda value, _: amount(round(value, 9))))
    value_axis.grid(color="0.9")
    plot.set_axisbelow(True)
    plot.spines[["top", "right"]].set_visible(False)


def _note(sweep: Solves) -> str:
    notes = []
    if any(row.status == "feasible" for row in sweep.rows):
        notes.append("Hollow: not proved optimal. A whisker reaches the bound, where there is one.")
    if missing := sum(row.objective is None for row in sweep.rows):
        notes.append(f"{missing} of {len(sweep.rows)} solves gave no plan.")
    return " ".join(notes) or "Every plan is proved optimal."


def _name(row: Row, without: str | None = None) -> str:
    values = {name: value for name, value in row.values.items() if name != without}
    parts = (value if isinstance(value, str) else f"{name.replace('_', ' ')} {value}" for name, value in values.items())
    return ", ".join(parts).replace("$", r"\$")  # Matplotlib reads text between dollars as a formula.


def _height(row: Row) -> float:
    return math.nan if row.objective is None else row.objective


def _bound(row: Row) -> float:
    return math.nan if row.result is None or row.result.bound is None else row.result.bound


def _lines(plot: Any, sweep: Solves, along: str) -> Any:
    series: dict[str, list[Row]] = {}
    for row in sweep.rows:
        series.setdefault(_name(row, along), []).append(row)
    lines = []
    for rows in series.values():
        rows.sort(key=lambda row: row.values[along])
        places, heights = [row.values[along] for row in rows], list(map(_height, rows))
        lines += plot.plot(places, heights)
        colour = lines[-1].get_color()
        faces = [colour if row.status == "optimal" else "white" for row in rows]
        plot.scatter(places, heights, facecolors=faces, edgecolors=colour, zorder=3)
        plot.vlines(places, heights, list(map(_bound, rows)), colors=colour, linewidth=1, alpha=0.6)
    if 1 < len(series) <= MOST_IN_LEGEND:
        plot.legend(lines, list(series), frameon=False)
    if all(isinstance(value, int) for value in sweep.axes[along]):
        plot.xaxis.set_major_locator(MaxNLocator(integer=True))
    plot.set_xlabel((field_of(along).label or along.replace("_", " ").capitalize()).replace("$", r"\$"))
    return plot.yaxis


def _bars(plot: Any, sweep: Solves) -> Any:
    rows = sweep.rows
    places, heights = range(len(rows)), list(map(_height, rows))
    plot.figure.set_figheight(1.5 + 0.3 * min(len(rows), MOST_NAMED_BARS))
    faces = ["C0" if row.status == "optimal" else "white" for row in rows]
    plot.barh(places, heights, height=0.6, color=faces, edgecolor="C0")
    plot.hlines(places, heights, list(map(_bound, rows)), colors="C0", linewidth=1)
    if len(rows) <= MOST_NAMED_BARS:
        plot.set_yticks(places, list(map(_name, rows)))
    plot.invert_yaxis()
    return plot.xaxis
