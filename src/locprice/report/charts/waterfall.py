"""Plot the steps from today's network to a plan, as a waterfall."""

import numpy as np

from locprice.model.family import Document
from locprice.report.charts.canvas import Plot, show_amounts
from locprice.report.grids import figure_column, site_label
from locprice.report.palette import INK, MUTED, SITES
from locprice.report.today import step_name
from locprice.report.wording import counted

MOST_BARS = 20
"""Later steps share one bar for each kind of action."""
BETTER, WORSE = SITES[2], SITES[4]


def waterfall(today: Document, objective: float, what: str, *, is_minimised: bool) -> Plot:
    """Return a bar for each step, which starts where the one above it ends. Dots mark today and the plan."""
    steps = today["steps"]
    bars = [(f"{step_name(step)} {site_label(step['site'] or '')}", step["change"]) for step in steps[:MOST_BARS]]
    for name in dict.fromkeys(map(step_name, steps[MOST_BARS:])):
        named = [step for step in steps[MOST_BARS:] if step_name(step) == name]
        sites = "" if named[0]["site"] is None else counted(len(named), "more site")
        bars.append((f"{name} {sites}", sum(step["change"] for step in named)))
    names, widths = zip(*bars, strict=True)
    levels, last = today["objective"] + np.cumsum([0, *widths]), len(bars) + 1
    figure = Plot(1.1 + 0.28 * (last + 1))
    axes = figure.subplots()
    axes.vlines(levels, np.arange(last), np.arange(last) + 1, color=MUTED, linewidth=0.6)
    colours = [BETTER if (width < 0) == is_minimised else WORSE for width in widths]
    axes.barh(range(1, last), widths, 0.7, levels[:-1], color=colours)
    axes.plot(levels[[0, -1]], [0, last], "o", color=INK)
    ends, signed = figure_column([today["objective"], objective]), figure_column(widths)
    notes = [ends[0], *("+" * (width > 0) + text for width, text in zip(widths, signed, strict=True)), ends[1]]
    for row, note in enumerate(notes):
        right = levels[max(row - 1, 0) : row + 1].max()
        weight = "normal" if 0 < row < last else "bold"
        axes.annotate(note, (right, row), (7, 0), textcoords="offset points", va="center", weight=weight)
    axes.set_yticks(range(last + 1), ["Today", *names, "The plan"], color=INK, parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    room = 0.04 * (np.ptp(levels) or 1)
    axes.set(xlim=(levels.min() - room, levels.max() + 4 * room), ylim=(last + 0.6, -0.6), xlabel=what)
    show_amounts(axes.xaxis)
    return figure
