"""Write the CPLEX LP format."""

from collections.abc import Iterator, Sequence

import numpy as np

from locprice.io.export.flat import Flat, figure
from locprice.model.arrays import Floats, Ints, starts

TERMS_PER_LINE = 4
_SIGNS = {"L": "<=", "G": ">=", "E": "="}


def lp_lines(flat: Flat, comments: Sequence[str], *, minimise: bool = False) -> Iterator[str]:
    """Yield the lines of an LP file. With `minimise`, the objective is negated and minimised."""
    yield from (f"\\ {comment}" for comment in comments)
    yield "Minimize" if minimise else "Maximize"
    # Naming every column here keeps their order in the reader.
    objective = -flat.columns.objective if minimise else flat.columns.objective
    yield f" objective: {_sum(flat, np.arange(len(objective)), objective)}"
    yield "Subject To"
    start = starts(flat.row, len(flat.row_names))
    for row, name in enumerate(flat.row_names):
        entries = slice(start[row], start[row + 1])
        left_side = _sum(flat, flat.column[entries], flat.coefficient[entries]) or f"0 {flat.column_names[0]}"
        yield f" {name}: {left_side} {_SIGNS[flat.sense[row]]} {figure(flat.right_side[row])}"
    yield "Bounds"
    for name, lower, upper in zip(flat.column_names, flat.columns.lower, flat.columns.upper, strict=True):
        yield f" {figure(lower)} <= {name} <= {'+inf' if upper == np.inf else figure(upper)}"
    if flat.columns.integer.any():
        yield "General"
        yield from (f" {flat.column_names[column]}" for column in np.flatnonzero(flat.columns.integer))
    yield "End"


def _sum(flat: Flat, columns: Ints, coefficients: Floats) -> str:
    terms = [
        f"{'-' if coefficient < 0 else '+'} {figure(abs(coefficient))} {flat.column_names[column]}"
        for column, coefficient in zip(columns.tolist(), coefficients.tolist(), strict=True)
    ]
    return "\n   ".join(" ".join(terms[at : at + TERMS_PER_LINE]) for at in range(0, len(terms), TERMS_PER_LINE))
