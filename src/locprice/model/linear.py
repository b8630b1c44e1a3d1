"""Define a linear or mixed-integer model to be maximised, built from whole arrays at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locprice.model.arrays import Flags, Floats, Ints, starts

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Entries of a block of rows: (row within the block, column, coefficient), broadcast against each other."""


class Columns(NamedTuple):
    objective: Floats
    lower: Floats
    upper: Floats
    integer: Flags


class Rows(NamedTuple):
    """Rows are a block of constraints. Row r holds the entries start[r]:start[r + 1] of `column` and `coefficient`."""

    lower: Floats
    upper: Floats
    start: Ints
    column: Ints
    coefficient: Floats

    @property
    def row(self) -> Ints:
        """Return the row of each entry."""
        return np.repeat(np.arange(len(self.lower)), np.diff(self.start))


def make_rows(count: int, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Rows:
    """Return a block of rows. Entries in one place add up, as HiGHS refuses repeats."""
    parts = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
    row, column, coefficient = (np.concatenate([np.empty(0), *(part[k] for part in parts)]) for k in range(3))
    # Importing scipy.sparse takes longer than it would save on a million entries.
    places, place_of = np.unique(row.astype(np.int64) << 32 | column.astype(np.int64), return_inverse=True)
    summed = np.bincount(place_of, weights=coefficient, minlength=len(places)).astype(np.float64)
    places, summed = places[summed != 0], summed[summed != 0]
    return Rows(_spread(lower, count), _spread(upper, count), starts(places >> 32, count), places & 0xFFFFFFFF, summed)


def ruling_out(columns: Ints, chosen: Flags) -> Rows:
    """Return the row that forbids these values of some binary columns, and no others."""
    return make_rows(1, (0, columns, np.where(chosen, 1, -1)), upper=chosen.sum() - 1)


def _spread(values: ArrayLike, count: int, dtype: Any = np.float64) -> Any:
    return np.broadcast_to(np.asarray(values, dtype=dtype), count).copy()


class LinearModel:
    """A linear model holds blocks of columns and rows. Their names are plain words for exports, never users' text."""

    def __init__(self) -> None:
        self.column_blocks: list[tuple[str, Columns]] = []
        self.row_blocks: list[tuple[str, Rows]] = []
        self.column_count = 0
        self.row_count = 0
        self.offset = 0.0

    def add_columns(
        self,
        name: str,
        count: int,
        *,
        objective: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: ArrayLike = False,
    ) -> Ints:
        """Add variables, and return their indices."""
        block = Columns(
            _spread(objective, count), _spread(lower, count), _spread(upper, count), _spread(integer, count, bool)
        )
        self.column_blocks.append((name, block))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(
        self, name: str, count: int, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """Add constraints, and return their indices."""
        self.row_blocks.append((name, make_rows(count, *terms, lower=lower, upper=upper)))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def columns(self) -> Columns:
        return Columns(*map(np.concatenate, zip(*(block for _, block in self.column_blocks), strict=True)))
