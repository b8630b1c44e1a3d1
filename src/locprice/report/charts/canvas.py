"""Define what every plot shares: its style, its labels, and its way into a page or a notebook."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from locprice.report.grids import figure_text
from locprice.report.palette import CROWD, FAINT, INK, MUTED
from locprice.report.wording import amount, counted, share_text

WIDTH = 9.6
MOST_BARS = 30
_STYLE = {
    "font.size": 10,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": FAINT,
    "legend.frameon": False,
    "svg.fonttype": "none",
}


class Plot(Figure):
    """A plot is a figure that a notebook shows without pyplot."""

    def __init__(self, height: float, layout: Any = "constrained") -> None:
        super().__init__(figsize=(WIDTH, height), layout=layout)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def plot_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # In a page the browser draws the text, with fonts that Matplotlib may lack.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


def as_svg(figure: Figure, name: str) -> str:
    """Return an element to put in a page. `name` keeps its ids apart from those of the other plots."""
    file = io.StringIO()
    with plot_style(), matplotlib.rc_context({"svg.hashsalt": name}):
        if engine := figure.get_layout_engine():
            # Left to it, savefig would draw the whole figure once more, only to lay it out.
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(file, format="svg", dpi=160, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = file.getvalue()
    # The page's own sheet has the one rule of Matplotlib's, which would apply to the whole page.
    text = re.sub(r"<style.*?</style>", "", text[text.index("<svg") :], count=1, flags=re.DOTALL)
    return re.sub(r'<g id="[^"]*"', "<g", text)


class _Amounts(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        value = float(f"{x:.12g}")
        in_millions = self.axis is not None and max(map(abs, self.axis.get_view_interval())) >= 1e6
        return f"{value / 1e6:,.9g}M" if in_millions and abs(value) > 1e-3 else amount(round(value, 12) + 0.0)


def show_amounts(axis: Axis) -> None:
    axis.set_major_formatter(_Amounts())
    axis.grid(True)


def demand_bars(sites: Sequence[tuple[str, float, str]], unserved: tuple[str, float] | None, axis: str) -> Plot:
    """Return bars of the demand that each site serves, from its name, demand and colour, and of what none serves."""
    rows = sorted(sites, key=lambda site: -site[1])
    if rest := rows[MOST_BARS:]:
        rows[MOST_BARS:] = [(counted(len(rest), "other site"), sum(demand for _, demand, _ in rest), INK)]
    names, values, colours = zip(*rows, *([(*unserved, CROWD)] if unserved else []), strict=True)
    notes = [f"{figure_text(value)} ({share_text(value / (sum(values) or 1))})" for value in values]
    return bars(names, values, colours, notes, axis)


def bars(names: Sequence[str], values: Sequence[float], colours: Sequence[str], notes: Sequence[str], what: str) -> Any:
    """Return a plot with a labelled bar for each name, from the top down."""
    figure = Plot(1.2 + 0.3 * len(names))
    axes: Axes = figure.subplots()
    drawn = axes.barh(range(len(names)), [float(value) for value in values], color=colours, height=0.7)
    axes.bar_label(drawn, notes, padding=4)
    axes.set_yticks(range(len(names)), names, color=INK, parse_math=False)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    low, high = min(0, *values), max(0, *values)
    room = 0.22 * (high - low) or 1
    axes.set(xlim=(low - room * (low < 0), high + room), ylim=(len(names) - 0.4, -0.6), xlabel=what)
    axes.locator_params(axis="x", steps=[1, 2, 5, 10], integer=all(value == round(value) for value in values))
    show_amounts(axes.xaxis)
    return figure
