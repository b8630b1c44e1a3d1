"""Reduce a covering matrix, and keep the way between its columns and the sites."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locprice.location.engines.covering.matrix import CoverLists, Matrix, by_column, by_row
from locprice.model.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Reduction:
    """A reduction is the matrix that is left to solve, with what its columns stand for."""

    matrix: Matrix
    site: Ints
    """The site of each column."""
    column: Ints
    """For each site, a column that serves at least as well, or NONE."""
    is_forced: Flags
    """The sites that are open besides."""

    @cached_property
    def rows(self) -> CoverLists:
        """Return each row's columns."""
        return by_row(self.matrix)

    @cached_property
    def columns(self) -> CoverLists:
        """Return each column's rows."""
        return by_column(self.matrix)

    def opened(self, chosen: Flags | Ints) -> Flags:
        """Return the open sites, given the chosen columns."""
        is_open = self.is_forced.copy()
        is_open[self.site[chosen]] = True
        return is_open

    def chosen(self, is_open: Flags) -> Flags:
        """Return columns that cover all the rows that these sites do: no more of them, and at no higher fee."""
        return np.isin(np.arange(len(self.site)), self.column[is_open])
