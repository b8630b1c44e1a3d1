"""Write a report's figures and tables as text."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from locprice.report.content import Figure, Table
from locprice.report.wording import amount, counted, literal, share_text

MOST_ROWS = 1000
MOST_CURVES = 12
"""A page draws the prices of so many sites. Each panel takes Matplotlib about a tenth of a second."""
_WHOLE_FROM = 1e5
"""A column with a figure this large has no decimals."""


class Grid(NamedTuple):
    """A grid is a `Table` whose cells are text."""

    headings: list[str]
    is_text: list[bool]
    rows: list[list[str]]
    colours: list[str]
    total: list[str]
    size: str
    note: str
    sites: list[str]
    """Each row's id, where the rows are sites."""


def figure_text(value: float | None) -> str:
    """Return one amount, rounded for reading."""
    return figure_column([value])[0]


def figure_column(values: Sequence[float | None]) -> list[str]:
    """Return amounts with the same decimals: none if they are whole or large, and more than two if all are small."""
    present = [value for value in values if value is not None]
    largest = max(map(abs, present), default=0)
    is_whole = largest >= _WHOLE_FROM or all(value == round(value) for value in present)
    form = "z,.0f" if is_whole else "z,.2f" if largest >= 1 else "z.3g"
    return ["-" if value is None else format(value, form) for value in values]


def price_column(prices: Sequence[float | None]) -> list[str]:
    """Return prices with cents unless all are whole. Further digits stay: a price rounded up loses a customer."""
    if all(price is None or price == round(price) for price in prices):
        return list(map(amount, prices))
    return [amount(price) if price is None or price != round(price, 2) else f"{price:z,.2f}" for price in prices]


def price_text(price: float) -> str:
    """Return one price as money is written."""
    return price_column([price])[0]


_FORMS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("use", "share", "share_served"), share_text),
    **dict.fromkeys(("exact", "used", "min", "max", "room"), amount),
    "year": str,
    "relative_change": lambda change: "-" if change is None else f"{change:+z.1%}",
}
"""By a column's key or a figure's kind, how a number is printed if it is neither an amount nor a price."""


def column_text(key: str, cells: Sequence[Any]) -> list[str]:
    """Return the cells of a column, as its key calls for."""
    if any(isinstance(cell, str) for cell in cells):
        return ["-" if cell is None else literal(cell) for cell in cells]
    if key in _FORMS:
        return list(map(_FORMS[key], cells))
    return price_column(cells) if key in ("price", "current_price") else figure_column(cells)


def figure_shown(figure: Figure) -> str:
    """Return a figure's value with its unit, or as "5 of 16"."""
    (text,) = column_text(figure.kind, [figure.value])
    return f"{text} {literal(figure.unit)}".strip() if figure.whole is None else f"{text} of {figure.whole:,}"


def label(text: str, letters: int = 28) -> str:
    """Return a user's id, short enough for a plot."""
    plain = literal(text)
    return plain if len(plain) <= letters else f"{plain[: letters - letters // 3 - 1]}…{plain[-(letters // 3) :]}"


def site_label(text: str, letters: int = 28) -> str:
    """Return a site's label. A bare number beside a price would be taken for another price."""
    return label(f"Site {text}" if text.isdigit() else text, letters)


def grid(numbers: Table, most_rows: int = MOST_ROWS) -> Grid:
    """Return a table's first rows as text. Totals cover the rows that do not fit, too."""
    table, headings, rows, summed, colours = numbers
    rows = range(len(next(iter(table.values())))) if rows is None else rows
    keys, shown = [key for key in headings if key in table], rows[:most_rows]
    columns, is_text = [], []
    for key in keys:
        cells = [table[key][row] for row in shown]
        is_text.append(any(isinstance(cell, str) for cell in cells))
        if key in summed and not is_text[-1]:
            columns.append(figure_column([*cells, sum(table[key][row] for row in rows)]))
        else:
            columns.append([*column_text(key, cells), ""])
    *lines, total = map(list, zip(*columns, strict=True))
    return Grid(
        [headings[key] for key in keys],
        is_text,
        lines,
        [colours[row] for row in shown] if colours else [],
        ["Total", *total[1:]] if summed and len(rows) > 1 else [],
        counted(len(shown), "row"),
        f"The first {len(shown):,} of {len(rows):,} rows." if len(shown) < len(rows) else "",
        [table["id"][row] for row in shown] if headings.get("id") == "Site" else [],
    )
