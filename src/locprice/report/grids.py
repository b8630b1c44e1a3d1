"""Tables and figures as a page shows them, and the templates that they go into."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from locprice.report.wording import amount, counted, literal, share_text

MOST_ROWS = 1000
MOST_CURVES = 24
_IN_FULL = ("price", "year")  # A price that is rounded up loses the customer who set it.
_SHARES = ("use", "share", "share_served")


class Grid(NamedTuple):
    headings: list[str]
    is_text: list[bool]
    rows: list[list[str]]
    colours: list[str]
    total: list[str]
    size: str
    note: str
    sites: list[str]
    """Each row's id, where the rows are sites."""


class Section(NamedTuple):
    """`is_folded` hides the table until it is asked for."""

    title: str
    text: str = ""
    plot: str | None = None
    grid: Grid | None = None
    is_folded: bool = False


class Content(NamedTuple):
    """What a page says about a plan."""

    facts: dict[str, str]
    sections: list[Section]


def figure_text(value: float | None) -> str:
    return figure_column([value])[0]


def figure_column(values: Sequence[float | None]) -> list[str]:
    """Figures with the same decimals: none if they are whole or large, and more than two if they are all small."""
    present = [value for value in values if value is not None]
    largest = max(map(abs, present), default=0)
    is_whole = largest >= 1e5 or all(value == round(value) for value in present)
    form = "z,.0f" if is_whole else "z,.2f" if largest >= 1 else "z.3g"
    return ["-" if value is None else format(value, form) for value in values]


def column_text(key: str, cells: Sequence[Any]) -> list[str]:
    """The cells of a result's column, as its name calls for."""
    if any(isinstance(cell, str) for cell in cells):
        return ["-" if cell is None else _printable(cell) for cell in cells]
    if key in _SHARES:
        return list(map(share_text, cells))
    return list(map(amount, cells)) if key in _IN_FULL else figure_column(cells)


def _printable(text: str) -> str:
    return text if text.isprintable() else literal(text).plain


def label(text: str, letters: int = 28) -> str:
    """A user's id, short enough for a plot."""
    plain = _printable(text)
    return plain if len(plain) <= letters else f"{plain[: letters - letters // 3 - 1]}…{plain[-(letters // 3) :]}"


def site_label(text: str, letters: int = 28) -> str:
    """A bare number beside a price would be taken for another price."""
    return label(f"Site {text}" if text.isdigit() else text, letters)


def grid(
    table: Mapping[str, Sequence[Any]],
    headings: Mapping[str, str],
    rows: Sequence[int],
    *,
    colours: Mapping[int, str] | None = None,
    summed: Sequence[str] = (),
    most_rows: int = MOST_ROWS,
) -> Grid:
    """Some `rows` of those columns in `headings` that the table has. Totals cover the rows that do not fit, too."""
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


@cache
def _templates() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("locprice.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)
