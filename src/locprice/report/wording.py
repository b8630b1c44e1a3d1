"""Numbers, ids and tables as a person reads them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

ENDINGS = {
    "finished": "finished",
    "time_limit": "reached the time limit",
    "gap": "reached the gap asked for",
    "iterations": "reached the iteration limit",
    "interrupt": "was interrupted",
}
_LEAST_TEXT_WIDTH = 6


def amount(value: float | None) -> str:
    """A number with thousands separators, in full up to 15 digits."""
    return "-" if value is None else f"{value + 0:,.15g}" if abs(value) < 1e15 else f"{value:,.0f}"


def as_money(value: float) -> float:
    """Return an amount rounded to cents, or to four digits if that is finer, as fuel is priced."""
    return round(value, 2) if abs(value) >= 10 else float(f"{value:.4g}")


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.2%}" if share == 0 or share >= 1e-4 else f"{100 * share:.1g}%"


def share_text(share: float | None) -> str:
    """A percentage that says 100% only of the whole."""
    return "-" if share is None else f"{min(share, 0.999):.1%}" if share < 1 - 1e-12 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def literal(text: str) -> Text:
    """Users' text, safe from being read as markup or as a terminal's control codes."""
    return Text("".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text))


def span(name: str, values: Any) -> str:
    """The range of an array."""
    if not values.size:
        return f"{name}: none"
    least, most = amount(values.min()), amount(values.max())
    return f"{name}: {least}" if least == most else f"{name}: {least} to {most}"


def distances(details: Mapping[str, Any]) -> list[str]:
    return [f"distances: {details['metric']}, {details['unit']}"] if details else []


def caveats(details: Mapping[str, Any]) -> list[str]:
    """Return how a plan's distances were measured, and whether its figures were rounded."""
    lines = [literal(f"Distances: {details['metric']}, in {details['unit']}.").plain] if "metric" in details else []
    if details.get("rounded"):
        demand = f", and demand to {details['demand_precision']}" if "demand_precision" in details else ""
        loads = f" Loads and capacities have {details['load_precision']}." if "load_precision" in details else ""
        money = "Costs were" if "trip_costs" in details else "Money was"
        lines.append(f"{money} rounded to {counted(details['precision'], 'decimal')}{demand}.{loads}")
    return lines


def plain_console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # A file has no edge to fold at.
    return console


class _Figures(Table):
    """Where the terminal is too narrow, gives up spacing and then folds words, before it would fold a number."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        unbounded = options.update_width(10_000)
        if console.measure(self, options=unbounded).maximum > options.max_width:
            self.padding = (0, 1, 0, 0)
            figures = [column for column in self.columns if column.justify == "right"]
            widths = [max(map(len, [*str(c.header).split(), *map(str, c.cells)]), default=0) for c in figures]
            left = options.max_width - sum(widths) - 2 * (len(self.columns) - 1)
            if left >= _LEAST_TEXT_WIDTH * (len(self.columns) - len(figures)):
                for column, width in zip(figures, widths, strict=True):
                    column.width = width
        return super().__rich_console__(console, options)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> Table:
    """A table whose first `text_columns` columns are words and the rest figures."""
    result = _Figures(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        result.add_column(heading, justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        result.add_row(*map(literal, row))
    return result
