"""Draw a partnership's plots."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.partnership.problem import Partnership
from locprice.report.charts.canvas import MOST_BARS, Plot, bars, show_amounts
from locprice.report.charts.maps import legend_entry
from locprice.report.grids import figure_text, label
from locprice.report.maps.layers import Key
from locprice.report.palette import INK, MUTED, PAYERS

_MOST_YEARS_NAMED = 6


def draw(game: Partnership, result: Result, tables: Tables) -> dict[str, Plot]:
    """Return the plots of the yearly spending and, if any project is carried out, of the programme."""
    figures = {"programme": _programme(tables["projects"])} if any(tables["projects"]["chosen"]) else {}
    return figures | {"spending": _spending(tables["years"])}


def _programme(projects: dict[str, list[Any]]) -> Plot:
    value = projects["state_value"]
    chosen = sorted(np.flatnonzero(projects["chosen"]).tolist(), key=lambda at: -abs(value[at]))
    shown = sorted(chosen[:MOST_BARS], key=lambda at: -value[at])
    figure = bars(
        [f"{label(projects['id'][at])} ({projects['kind'][at]})" for at in shown],
        [value[at] for at in shown],
        [PAYERS[projects["paid_by"][at]] for at in shown],
        [f"{figure_text(value[at])} ({projects['paid_by'][at]})" for at in shown],
        "Discounted value to the state" + (f", for the {MOST_BARS} largest" if len(chosen) > MOST_BARS else ""),
    )
    legend = [legend_entry(Key(f"Paid by the {party}", "square", PAYERS[party])) for party in ("state", "investor")]
    figure.legend(handles=legend, loc="outside upper right", ncols=2)
    return figure


def _spending(years: dict[str, list[Any]]) -> Plot:
    figure = Plot(3.6)
    edges = np.arange(len(years["year"]) + 1) + years["year"][0] - 0.5
    for axes, party in zip(figure.subplots(1, 2), ("state", "investor"), strict=True):
        spent = "Spending" if party == "state" else "Spending less income"
        axes.use_sticky_edges = False
        axes.bar(years["year"], np.array(years[f"{party}_spending"], float), 0.7, color=PAYERS[party], label=spent)
        axes.stairs(years[f"{party}_budget"], edges, baseline=None, color=INK, linewidth=1.5, label="Budget")
        axes.axhline(0, color=MUTED, linewidth=0.8)
        axes.set(title=f"The {party}", xlabel="Year", xlim=(edges[0], edges[-1]))
        axes.xaxis.set_major_locator(MaxNLocator(_MOST_YEARS_NAMED, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0, borderaxespad=0.4, fontsize=9)
        show_amounts(axes.yaxis)
    return figure
