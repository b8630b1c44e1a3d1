"""A set covering problem, after the reductions that keep one of its cheapest covers."""

import itertools
from dataclasses import dataclass

import numpy as np

from locprice.location.engines.covering.matrix import NONE, Matrix, best_columns, covered, needed_rows
from locprice.location.engines.covering.reduction import Reduction
from locprice.model.arrays import Flags, Ints

MOST_PASSES = 40
"""A chain of customers can lose as little as one link in a pass."""


@dataclass(frozen=True, eq=False)
class SetCover(Reduction):
    """A set cover is columns of the least total `fee` that reach every row. Fees are positive, and no row is empty."""

    fee: Ints
    forced_fee: int


def reduced(matrix: Matrix, fee: Ints, is_required: Flags, halt: Flags) -> SetCover | None:
    """Open free sites and a row's only site, and drop dominated rows and columns. None if a row has no site."""
    if not np.diff(matrix.indptr).all():
        return None
    site = column = np.arange(len(fee))
    is_forced = is_required.copy()
    for passes in itertools.count(1):
        shape = matrix.shape
        is_forced[site[matrix.indices[matrix.indptr[:-1][np.diff(matrix.indptr) == 1]]]] = True
        if not fee[site].all():
            matrix = matrix[~covered(matrix, is_forced[site])]
            is_forced[site[(fee[site] == 0) & (np.bincount(matrix.indices, minlength=len(site)) > 0)]] = True
        if is_forced[site].any():
            matrix = matrix[~covered(matrix, is_forced[site])]
        best = best_columns(matrix, fee[site], halt)
        kept = np.flatnonzero(best == np.arange(len(site)))
        column = np.append(np.where(best == NONE, NONE, np.searchsorted(kept, best)), NONE)[column]
        matrix, site = matrix[:, kept], site[kept]
        if (shape == matrix.shape and passes > 1) or passes == MOST_PASSES:
            break
        matrix = matrix[needed_rows(matrix, halt)]
    return SetCover(matrix, site, column, is_forced, fee[site], int(fee[is_forced].sum()))
