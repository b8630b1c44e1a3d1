"""Write free-format MPS."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from locprice.io.export.flat import Flat, figure
from locprice.model.arrays import starts


def mps_lines(flat: Flat, name: str, comments: Sequence[str]) -> Iterator[str]:
    """Yield the lines of an MPS file. It minimises minus the objective, since MibS and others ignore OBJSENSE."""
    yield from (f"* {comment}" for comment in comments)
    # FREE tells the COIN-OR reader not to look for fields in fixed columns.
    yield f"NAME          {name}  FREE"
    yield "ROWS"
    yield " N  objective"
    yield from (f" {sense}  {row}" for sense, row in zip(flat.sense, flat.row_names, strict=True))
    yield "COLUMNS"
    yield from _columns(flat)
    yield "RHS"
    for row, side in zip(flat.row_names, flat.right_side, strict=True):
        if side:
            yield f"    RHS  {row}  {figure(side)}"
    yield "BOUNDS"
    for column, lower, upper in zip(flat.column_names, flat.columns.lower, flat.columns.upper, strict=True):
        yield from _bounds(column, lower, upper)
    yield "ENDATA"


def _columns(flat: Flat) -> Iterator[str]:
    order, start = np.argsort(flat.column, kind="stable"), starts(flat.column, len(flat.column_names))
    in_integers = False
    for column, name in enumerate(flat.column_names):
        if flat.columns.integer[column] != in_integers:
            in_integers = not in_integers
            yield _marker(in_integers)
        yield f"    {name}  objective  {figure(-flat.columns.objective[column])}"
        entries = order[start[column] : start[column + 1]]
        for row, coefficient in zip(flat.row[entries].tolist(), flat.coefficient[entries].tolist(), strict=True):
            yield f"    {name}  {flat.row_names[row]}  {figure(coefficient)}"
    if in_integers:
        yield _marker(False)


def _marker(begins: bool) -> str:
    return f"    MARKER  'MARKER'  '{'INTORG' if begins else 'INTEND'}'"


def _bounds(column: str, lower: float, upper: float) -> Iterator[str]:
    """Yield a column's bounds. The upper is always stated, since readers differ on an integer column's default."""
    if lower == upper:
        yield f" FX BOUND  {column}  {figure(lower)}"
    elif math.isinf(lower) and math.isinf(upper):
        yield f" FR BOUND  {column}"
    else:
        if lower:
            yield f" MI BOUND  {column}" if math.isinf(lower) else f" LO BOUND  {column}  {figure(lower)}"
        yield f" PL BOUND  {column}" if math.isinf(upper) else f" UP BOUND  {column}  {figure(upper)}"
