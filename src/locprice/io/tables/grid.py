"""Hold a sheet's cells as text, before anything is known of what they mean."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.model.arrays import Flags, Ints
from locprice.model.errors import InputError

Texts = Any
"""An Arrow array of strings, without nulls."""

HEAD_ROWS = 100
"""The header is looked for in this many rows."""
PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
NOT_CALCULATED = "#FORMULA NOT CALCULATED: open the workbook and save it"
"""Stands in a cell, as #N/A does, so that it is an error only in a column that is read."""


@dataclass(frozen=True)
class Grid:
    """A grid holds a table's cells as text, by column, with the file or sheet that they came from."""

    place: str
    columns: list[Texts]
    typed: list[Flags] | None = None
    """The cells that were stored as numbers, so that no locale applies to their text."""
    widths: Ints | None = None
    """How many cells each row of a CSV file really had."""
    delimiter: str | None = None
    first_row: int = 1
    """What the user calls the first row."""
    stands_for: str = ""
    """What a file that has no cells to show is."""

    def head(self) -> list[tuple[str, ...]]:
        """Return the first rows, among which the header is."""
        count = max(5, min(HEAD_ROWS, 1_000_000 // max(1, len(self.columns))))
        return list(zip(*(column[:count].to_pylist() for column in self.columns), strict=True))


class Cells(NamedTuple):
    """Cells are some texts in a line of a table, able to say where each one stands."""

    text: Texts
    typed: Flags | None
    place: Callable[[int], str]

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.place(index)}: {cause}")

    def quoted(self, index: int) -> str:
        text = self.text[index].as_py()
        return repr(text if len(text) <= 60 else text[:57] + "...")

    def refuse(self, wrong: Flags, cause: str) -> None:
        """Raise for the first wrong cell. `cause` follows the cell's text."""
        if wrong.any():
            index = int(wrong.argmax())
            others = int(wrong.sum()) - 1
            more = f" (and {others:,} more)" if others else ""
            raise self.error(index, f"{self.quoted(index)} {cause}{more}")

    def blanked(self, chosen: Flags) -> "Cells":
        """Return the cells with the chosen ones made blank."""
        return self._replace(text=pc.if_else(pa.array(chosen), "", self.text)) if chosen.any() else self

    def refuse_blanks(self) -> None:
        if (blank := ~is_filled(self.text)).any():
            raise self.error(int(blank.argmax()), "the cell is empty")


def trimmed(chunks: Sequence[Any]) -> Texts:
    return pc.utf8_trim(pa.chunked_array(chunks, pa.string()), PADDING)


def flags(booleans: Any) -> Flags:
    return np.array(booleans.to_numpy(zero_copy_only=False), dtype=bool)


def is_filled(text: Texts) -> Flags:
    return flags(pc.not_equal(text, ""))


def matches(text: Texts, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(text, pattern))


def from_values(values: Sequence[Any]) -> tuple[Texts, Flags]:
    """Return Python objects as text, and which of them were numbers."""
    typed = np.array([isinstance(value, int | float | np.number) and not isinstance(value, bool) for value in values])
    try:
        return trimmed([pa.array([_as_text(value) for value in values], pa.string())]), typed.astype(bool)
    except UnicodeEncodeError:
        raise InputError("a cell holds half of a surrogate pair, which is not text") from None


def from_columns(place: str, columns: Mapping[str, Sequence[Any]]) -> Grid:
    """Return Python lists under their headings. Rows are counted from the first value."""
    parts = [from_values([heading, *values]) for heading, values in columns.items()]
    return Grid(place, [text for text, _ in parts], [typed for _, typed in parts], first_row=0)


def is_number(text: str) -> bool:
    """Return whether a cell looks like a number in some locale."""
    return bool(re.fullmatch(r"[-+\u2212(]?[$€£]? ?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?\s?[$€£₽%)]?", text))


def _as_text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    return "" if value is None else str(value)


def column_letters(index: int) -> str:
    """Return a column's name in a spreadsheet: A, B, ... Z, AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
