"""Write named tables to CSV files or a workbook. Text stays text, and a failure leaves the old files as they were."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from locprice.io.text import atomic
from locprice.model.errors import InputError

Columns = Mapping[str, Sequence[Any]]
"""Heading to cells: text, numbers, booleans, or None for a blank."""

NEEDS_GUARD = r"'*(?:[=+\-@\t\r]|# )"
"""Text that starts so would be run as a formula, or skipped as a comment. In CSV it gets an apostrophe in front."""

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LETTERS = 1_048_576, 16_384, 32_767
_needs_guard = re.compile(NEEDS_GUARD).match


def write_csv(path: Path, columns: Columns) -> None:
    with atomic(path) as scratch:
        _fill_csv(scratch, columns)


def write_folder(folder: Path, tables: Mapping[str, Columns]) -> None:
    """Write a CSV file per table. None replaces an old file until all are written."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    with ExitStack() as stack:
        for name, columns in tables.items():
            _fill_csv(stack.enter_context(atomic(folder / f"{name}.csv")), columns)


def _fill_csv(path: Path, columns: Columns) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII does without.
    texts = (cell for cells in (columns, *columns.values()) if _holds(cells, str) for cell in cells)
    is_ascii = all(cell.isascii() for cell in texts if isinstance(cell, str))
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_csv_cell, columns))
        spelt = (map(_csv_cell, cells) if _holds(cells, str, bool) else cells for cells in columns.values())
        writer.writerows(zip(*spelt, strict=True))


def _holds(cells: Iterable[Any], *kinds: type) -> bool:
    """Return whether any cell is of these kinds. This is much quicker than asking each cell."""
    return any(issubclass(kind, kinds) for kind in set(map(type, cells)))


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return "'" + cell if _needs_guard(cell) else cell
    return ("yes" if cell else "no") if isinstance(cell, bool) else cell


def write_workbook(path: Path, tables: Mapping[str, Columns]) -> None:
    """Write a sheet per table."""
    import xlsxwriter

    for name, columns in tables.items():
        if len(columns) > _SHEET_COLUMNS or any(len(cells) >= _SHEET_ROWS for cells in columns.values()):
            raise InputError(f"{path}: the table {name} is larger than a sheet can be; write a folder of CSV files")
        if any(isinstance(cell, str) and len(cell) > _CELL_LETTERS for cells in columns.values() for cell in cells):
            raise InputError(f"{path}: the table {name} has text longer than a cell can be; write CSV files")
    with atomic(path) as scratch:
        try:
            with xlsxwriter.Workbook(scratch) as book:
                for name, columns in tables.items():
                    _fill_sheet(book, name, columns)
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _fill_sheet(book: Any, name: str, columns: Columns) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    bold, as_text = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "@"})
    for column, (heading, cells) in enumerate(columns.items()):
        width = min(60, max(len(str(cell)) for cell in (heading, *cells[:200])) + 3)
        # In a column formatted as text, an id typed later as 007 stays 007.
        is_text = len(cells) > 0 and all(isinstance(cell, str) for cell in cells)
        sheet.set_column(column, column, width, as_text if is_text else None)
        _put_text(sheet, 0, column, heading, bold)
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, str):
                _put_text(sheet, row, column, cell)
            elif isinstance(cell, bool):
                sheet.write_string(row, column, _csv_cell(cell))
            elif cell is not None and float(f"{cell:.16g}") == cell:
                sheet.write_number(row, column, cell)
            elif cell is not None:
                sheet.write_string(row, column, repr(cell))  # A number cell is written with 16 digits only.


def _put_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text XML, and not escape it.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
