"""Define a linear model with a name for every column and row, ready to be written."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Floats, Ints
from locprice.model.linear import Columns, LinearModel


class Flat(NamedTuple):
    """A flat model has named columns and rows, each row of one sense: "L", "G" or "E". Entries go by row."""

    column_names: list[str]
    columns: Columns
    row_names: list[str]
    sense: list[str]
    right_side: list[float]
    row: Ints
    column: Ints
    coefficient: Floats


def flatten(model: LinearModel) -> Flat:
    """Return a model with each range as two rows and its constant as a fixed column, as readers disagree on those."""
    column_names = _numbered((name, len(block.lower)) for name, block in model.column_blocks)
    columns = model.columns()
    if model.offset:
        column_names.append("constant")
        columns = Columns(*(np.append(old, new) for old, new in zip(columns, (model.offset, 1, 1, False), strict=True)))
    names = iter(_numbered((name, len(block.lower)) for name, block in model.row_blocks))
    row_names: list[str] = []
    sense: list[str] = []
    right_side: list[float] = []
    entries: list[tuple[Ints, Ints, Floats]] = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for _, block in model.row_blocks:
        labels, row = [next(names) for _ in block.lower], block.row
        is_equal, has_upper = block.lower == block.upper, np.isfinite(block.upper)
        for letter, kept, side in (
            ("E", is_equal, block.upper),
            ("L", has_upper & ~is_equal, block.upper),
            ("G", np.isfinite(block.lower) & ~is_equal, block.lower),
        ):
            position = len(row_names) + np.cumsum(kept) - 1
            entries.append((position[row[kept[row]]], block.column[kept[row]], block.coefficient[kept[row]]))
            row_names += [labels[at] + "_lower" * bool(letter == "G" and has_upper[at]) for at in np.flatnonzero(kept)]
            sense += letter * int(kept.sum())
            right_side += side[kept].tolist()
    return Flat(column_names, columns, row_names, sense, right_side, *map(np.concatenate, zip(*entries, strict=True)))


def _numbered(blocks: Iterable[tuple[str, int]]) -> list[str]:
    """Return a name for each item of the blocks. Blocks that share a name carry on its numbering."""
    used: Counter[str] = Counter()
    names = []
    for name, count in blocks:
        names += [f"{name}_{used[name] + at}" for at in range(1, count + 1)]
        used[name] += count
    return names


def figure(value: float) -> str:
    """Return the shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")
