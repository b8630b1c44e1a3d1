"""Read a benchmark file that is a run of numbers."""

import re
from typing import Any

import numpy as np

from locprice.model.arrays import Floats, Ints
from locprice.model.errors import InputError


def is_named(text: str) -> bool:
    """Return whether a file starts with a line that gives its name, as those of UflLib do."""
    return bool(re.match(r"\s*FILE:", text, re.IGNORECASE))


def is_numbers(text: str) -> bool:
    """Return whether a file starts as these files do: with its name, or with two counts."""
    return is_named(text) or bool(re.match(r"\s*\d+\s+\d+\s", text))


class Numbers:
    """Numbers hold a file's values in order, and can say on which line one stands."""

    def __init__(self, text: str) -> None:
        self.is_named = is_named(text)
        lines = text.splitlines()
        if self.is_named:
            lines[next(index for index, line in enumerate(lines) if line.strip())] = ""
        self.lacks_capacities = any("capacity" in line.lower() for line in lines)
        """Whether that word stands in the place of a number, as in OR-Library's capa. It is read as 0."""
        self._lines = [re.sub("(?i)capacity", "0", line).split() for line in lines]
        self.widths = [len(line) for line in self._lines if line]
        words = [word for line in self._lines for word in line]
        self.values = np.array([_number(word) for word in words])
        self.refuse(~np.isfinite(self.values), np.arange(len(words)), "is not a number")
        self.refuse(self.values < 0, np.arange(len(words)), "must not be negative")

    def refuse(self, wrong: Any, positions: Ints, cause: str) -> None:
        if not wrong.any():
            return
        position = int(positions[wrong][0])
        for number, line in enumerate(self._lines, start=1):
            if position < len(line):
                raise InputError(f"line {number}, entry {position + 1}: {line[position][:40]!r} {cause}")
            position -= len(line)

    def header(self, *names: str) -> list[int]:
        values = self.values[: len(names)]
        if len(values) < len(names) or (values != np.floor(values)).any():
            raise InputError(f"the file must begin with {len(names)} whole numbers: {', '.join(names)}")
        return [int(value) for value in values]

    def block(self, first: int, rows: int, width: int, *, last: bool = True) -> tuple[Floats, Ints]:
        """Return a table of numbers from position `first` on, and their positions."""
        end = first + rows * width
        if len(self.values) < end:
            raise InputError(f"the file is cut off: its header calls for {end} numbers, and it has {len(self.values)}")
        if last:
            extra = np.arange(end, len(self.values))
            self.refuse(extra >= 0, extra, f"comes after the {end} numbers that the header calls for")
        return self.values[first:end].reshape(rows, width), np.arange(first, end).reshape(rows, width)

    def check_rows(self, width: int) -> None:
        """Refuse a row that is short or long, where rows are kept a line each."""
        if self.widths[1:].count(width) * 2 >= len(self.widths) - 1:
            rows = [(number, len(line)) for number, line in enumerate(self._lines, start=1) if line][1:]
            for number, found in rows:
                if found != width:
                    cut_off = "; the file is cut off" if number == rows[-1][0] and found < width else ""
                    raise InputError(f"line {number}: has {found} numbers where {width} are expected{cut_off}")

    def indices(self, values: Floats, positions: Ints, first: int, count: int, what: str) -> Ints:
        wrong = (values != np.floor(values)) | (values < first) | (values >= first + count)
        self.refuse(wrong, positions, f"is not {what} from {first} to {first + count - 1}")
        return values.astype(np.int64) - first

    def site_rows(self) -> Floats:
        """Return the rows of UflLib's layout: each site's number, its fee and its cost to each customer."""
        sites, customers, _ = self.header("sites", "customers", "0")
        self.check_rows(customers + 2)
        return self.block(3, sites, customers + 2)[0]


def _number(word: str) -> float:
    try:
        return float(word) if "_" not in word else np.nan
    except ValueError:
        return np.nan
