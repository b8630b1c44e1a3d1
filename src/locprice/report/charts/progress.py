"""Plot the best value and the bound over time."""

import numpy as np
from matplotlib.ticker import NullFormatter

from locprice.model.result import Result
from locprice.report.charts.canvas import Plot, show_amounts
from locprice.report.grids import figure_text
from locprice.report.palette import SITES


def progress(result: Result, objective: str) -> Plot:
    rows = np.array([*result.trace, [result.seconds, result.objective, result.bound]], dtype=np.float64)
    seconds = np.maximum.accumulate(rows[:, 0])
    figure = Plot(3.3)
    axes = figure.subplots()
    for values, name, colour, dashes in (
        (rows[:, 1], "Best plan found:", SITES[0], "-"),
        (rows[:, 2], "Bound: no plan can beat", SITES[4], "--"),
    ):
        if np.isfinite(values[-1]):
            text = f"{name} {figure_text(values[-1])}"
            axes.step(seconds, values, dashes, where="post", color=colour, marker="o", markevery=[-1], label=text)
    if 0 < 100 * seconds[0] < seconds[-1]:
        axes.set(xscale="log", xlabel="Seconds (logarithmic scale)")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set(xlim=(0, None), xlabel="Seconds")
    if result.objective:
        # A wild first plan or bound must not flatten the rest.
        reach = max(3 * abs(result.objective), 2 * abs((result.bound or result.objective) - result.objective))
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, result.objective - 1.1 * reach), min(high, result.objective + 1.1 * reach))
    axes.set_ylabel(objective)
    show_amounts(axes.yaxis)
    if axes.lines:
        figure.legend(loc="outside upper left", ncols=2)
    return figure
