"""Print sentences and tables on the terminal, where users' text stays text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

from locprice.report.wording import literal

_FILE_WIDTH = 200
"""A file has no edge to fold at, so it counts as this wide."""
_LEAST_TEXT_WIDTH = 6


def say(*lines: str, style: str = "") -> None:
    """Print each line that is not empty, without folding it."""
    for line in filter(None, lines):
        _console().print(literal(line), style=style, soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` columns are words, and the rest figures."""
    table = _Figures(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(literal(cell)) for cell in row))
    _console().print(table)


def _console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _FILE_WIDTH
    return console


class _Figures(Table):
    """This table gives up spacing and then folds words in a narrow terminal, before it would fold a number."""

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
