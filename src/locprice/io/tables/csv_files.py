"""Convert delimited text to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from locprice.io import limits
from locprice.io.spreadsheets import NEEDS_GUARD
from locprice.io.tables.grid import HEAD_ROWS, Grid, Texts, trimmed
from locprice.model.arrays import Ints
from locprice.model.errors import InputError

_DELIMITERS = ("\t", ";", "|", ",")
"""The comma comes last, because it also stands inside the numbers of files that use the others."""
_HEAD_LETTERS, _BULK_BYTES, _BLOCK_BYTES = 2**17, 2**20, 2**24
_BATCH_ROWS = 20_000

Block = tuple[list[Any], Ints]
"""Some rows: their columns, and how many cells each row had."""


def read_grid(text: str, place: str, recognised: Callable[[Sequence[str]], int]) -> Grid:
    """Return a file's cells. `recognised` counts a row's known headings, the best sign of the right delimiter."""
    declared = re.match(r'"?sep=([\t;|,])"?[\t;|,]*(\r\n?|\n)', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text[:_HEAD_LETTERS], recognised)
    content = text[declared.end() if declared else 0 :].encode()
    limits.check("cells", content.count(delimiter.encode()), limits.CSV_CELLS)
    blocks = list(_blocks(content, delimiter))
    if not blocks:
        raise InputError("the file is empty")
    widths = np.concatenate([widths for _, widths in blocks])
    limits.check("cells", len(widths) * int(widths.max()), limits.CSV_CELLS)
    columns = []
    for index in range(widths.max()):
        parts = (cells[index] if index < len(cells) else [pa.repeat("", len(rows))] for cells, rows in blocks)
        columns.append(trimmed([chunk for part in parts for chunk in part]))
    if b"'" in content or b'="' in content:
        columns = [_unguarded(column) for column in columns]
    return Grid(place, columns, widths=widths, delimiter=delimiter)


def _delimiter(start: str, recognised: Callable[[Sequence[str]], int]) -> str:
    def merit(delimiter: str) -> tuple[bool, int, bool]:
        reader = csv.reader(io.StringIO(start, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [row for row in islice(reader, HEAD_ROWS) if row]
        except csv.Error:
            return False, 0, False
        split = [row for row in rows if len(row) > 1]
        regular = max(Counter(map(len, split)).values(), default=0)
        return len(split) * 4 > len(rows), max(map(recognised, split[:20]), default=0), regular * 2 >= len(rows) > 0

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best if any(merits[best][1:]) or merits[best] > merits[","] else ","


def _blocks(content: bytes, delimiter: str) -> Iterator[Block]:
    """Yield rows from Python's parser, which takes any length, and from Arrow's faster one where they are regular."""
    consumed = 0

    def lines() -> Iterator[str]:
        nonlocal consumed
        for line in io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline=""):
            consumed += len(line.encode())
            if len(line) > limits.COLUMNS:
                limits.check("columns", line.count(delimiter), limits.COLUMNS)
            yield line
        yield _END

    records = _records(lines(), delimiter)
    if not (head := list(islice(records, HEAD_ROWS))):
        return
    yield _block(head)
    width = Counter(map(len, head)).most_common(1)[0][0]
    if len(content) - consumed > _BULK_BYTES and (rest := _regular(pa.py_buffer(content)[consumed:], delimiter, width)):
        yield rest
        return
    while batch := list(islice(records, _BATCH_ROWS)):
        yield _block(batch)


_END = "\ud800"
"""A last line that no decoded file holds. If it turns up inside a cell, a quote was left open."""


def _records(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    number = 0
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if row and row[-1].endswith(_END):
                if row != [_END]:
                    raise InputError(f"row {number + 1}: a quote is opened and never closed; is the file cut off?")
                return
            number += 1
            yield row
    except csv.Error:
        raise InputError(f"row {number + 1}: a cell is too long; is a quote left open?") from None


def _block(rows: list[list[str]]) -> Block:
    widths = np.array([len(row) for row in rows], dtype=np.int64)
    limits.check("cells", len(rows) * int(widths.max()), limits.CSV_CELLS)
    return [[pa.array(cells, pa.string())] for cells in zip_longest(*rows, fillvalue="")], widths


def _regular(content: Any, delimiter: str, width: int) -> Block | None:
    names = [str(index) for index in range(max(width, 1))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    # The two parsers differ on a quote that follows a space, and on one that is never closed.
    if "\n" in table.columns[-1][-1].as_py() or any(pc.any(pc.starts_with(cells, ' "')).as_py() for cells in table):
        return None
    return [column.chunks for column in table.columns], np.full(len(table), width, dtype=np.int64)


def _unguarded(column: Texts) -> Texts:
    """Undo the two ways of making a spreadsheet keep text as it is: ="007" and '=text."""
    if pc.any(pc.starts_with(column, '="')).as_py():
        column = pc.replace_substring_regex(column, r'^="([^"]*)"$', r"\1")
    if pc.any(pc.starts_with(column, "'")).as_py():
        guarded = pc.match_substring_regex(column, f"^'{NEEDS_GUARD}")
        column = pc.if_else(guarded, pc.utf8_slice_codeunits(column, 1), column)
    return column
