"""A maximal covering problem on arrays, and the reductions that keep one of its best plans."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from locprice.location.engines.covering.matrix import (
    NONE,
    Matrix,
    best_columns,
    covered,
    matrix_of,
    merged,
    stacked,
    sums,
)
from locprice.location.engines.covering.reduction import Reduction
from locprice.model.arrays import Flags, Ints

MOST_COMPARED = 20_000_000
"""A matrix with more entries keeps its dominated columns, as dropping them takes two more copies of it."""
HALF = 2**28
"""Weights are split at this into a high and a low half."""


@dataclass(frozen=True, eq=False)
class MaxCover(Reduction):
    """A maximal cover is `count` columns that cover the most `weight`. A plan is worth that plus `base`."""

    weight: Ints
    count: int
    base: int
    open_count: int
    """How many are open in all. Where that is more than can be of use, the first closed sites make up the number."""

    @cached_property
    def column_weight(self) -> Ints:
        """Return the weight of each column's rows. It is added up in two halves, which floats hold exactly."""
        high, low = (sums(self.columns, half.astype(np.float64)).astype(np.int64) for half in divmod(self.weight, HALF))
        return high * HALF + low

    def value(self, chosen: Flags) -> int:
        """Return what a plan with these columns is worth."""
        return self.base + int(self.weight[covered(self.matrix, chosen)].sum())

    def opened(self, chosen: Flags | Ints) -> Flags:
        """Return the open sites, given the chosen columns, filled up to `open_count`."""
        is_open = super().opened(chosen)
        is_open[np.flatnonzero(~is_open)[: self.open_count - is_open.sum()]] = True
        return is_open


def reduced(blocks: Iterable[tuple[Matrix, Ints]], count: int, is_required: Flags, halt: Flags) -> MaxCover:
    """Return the problem of opening `count` sites, the required ones among them, from blocks of weighted rows."""
    base, matrices, weights = 0, [matrix_of(np.zeros(1), np.empty(0), len(is_required))], [np.empty(0, np.int64)]
    for matrix, weight in blocks:
        is_covered = covered(matrix, is_required)
        base += int(weight[is_covered].sum())
        matrix, weight = merged(matrix, np.where(is_covered, 0, weight))
        matrices.append(matrix)
        weights.append(weight)
    matrix, weight = stacked(matrices), np.concatenate(weights)
    site = column = np.arange(len(is_required))
    if matrix.nnz <= MOST_COMPARED:
        best = best_columns(matrix, np.zeros_like(site), halt)
        site = np.flatnonzero(best == site)
        column = np.where(best == NONE, NONE, np.searchsorted(site, best))
        matrix, weight = merged(matrix[:, site], weight)
    else:
        column = np.where(is_required, NONE, column)
    free = min(count - int(is_required.sum()), len(site))
    return MaxCover(matrix, site, column, is_required, weight, free, base, count)


def restricted(problem: MaxCover, is_kept: Flags, is_forced: Flags, halt: Flags) -> MaxCover:
    """Return the problem with only these columns, and with the forced ones among them chosen."""
    kept = np.flatnonzero(is_kept)
    inner = reduced([(problem.matrix[:, kept], problem.weight)], problem.count, is_forced[kept], halt)
    column, is_open = np.full(len(is_kept) + 1, NONE), problem.is_forced.copy()
    column[kept], is_open[problem.site[is_forced]] = inner.column, True
    return replace(
        inner,
        base=problem.base + inner.base,
        site=problem.site[kept[inner.site]],
        column=column[problem.column],
        is_forced=is_open,
        open_count=problem.open_count,
    )
