"""`SiteRules` says which sets of sites may open. It is plain arrays, so kernels take it as it is."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.linear import LinearModel

CLOSED, FREE, OPEN = range(3)
Status = NDArray[np.int8]
"""A status says of each site whether it is CLOSED, OPEN, or still FREE to be either."""

MOST_ROW, LEAST_ROW, COUNT_ROWS = range(3)
"""The first two rows state the range of the count, so that most code need not tell it from any other rule."""
LARGEST_COEFFICIENT = 2**20
"""A model's row with a larger weight is scaled down, as solvers in floats expect."""


class Row(NamedTuple):
    """A row says that the `weights` of the open ones among `sites` add up to at most `limit`."""

    sites: Ints
    weights: Ints
    limit: int

    def is_met(self, is_open: Flags) -> bool:
        return bool(self.weights @ is_open[self.sites] <= self.limit)


class SiteRules(NamedTuple):
    """Site rules allow a set of sites if it agrees with `status`, has `least` to `most` sites, and meets every row.

    Row r holds the entries start[r]:start[r + 1] of `site` and `weight`, and has `limit[r]`. These are integers, so
    that a set is allowed or not without a tolerance. Build the rules with `of`.
    """

    status: Status
    least: int
    most: int
    start: Ints
    site: Ints
    weight: Ints
    limit: Ints

    @classmethod
    def of(
        cls,
        must_open: Flags,
        may_open: Flags | None = None,
        least: int | None = None,
        most: int | None = None,
        rows: Iterable[Row] = (),
    ) -> "SiteRules":
        """Return the rules with these parts. A row that no set can break is left out."""
        size = len(must_open)
        status = np.where(must_open, OPEN, FREE if may_open is None else may_open * FREE).astype(np.int8)
        least, most = max(int(least or 0), 0), size if most is None else min(int(most), size)
        everyone, ones = np.arange(size), np.ones(size, dtype=np.int64)
        kept = [Row(everyone, ones, most), Row(everyone, -ones, -least)]
        for row in rows:
            heaviest = status[row.sites] > np.where(row.weights > 0, CLOSED, FREE)
            if row.weights @ heaviest > row.limit:
                kept.append(row)
        sites, weights, limits = zip(*kept, strict=True)
        start = np.cumsum([0, *map(len, sites)], dtype=np.int64)
        site, weight = (np.concatenate(parts, dtype=np.int64) for parts in (sites, weights))
        return cls(status, least, most, start, site, weight, np.array(limits, dtype=np.int64))

    @property
    def must_open(self) -> Flags:
        return self.status == OPEN

    @property
    def may_open(self) -> Flags:
        return self.status != CLOSED

    @property
    def rows(self) -> list[Row]:
        """Return the rows other than the count's."""
        spans = zip(self.start[COUNT_ROWS:], self.start[COUNT_ROWS + 1 :], self.limit[COUNT_ROWS:], strict=False)
        return [Row(self.site[first:end], self.weight[first:end], int(limit)) for first, end, limit in spans]

    @property
    def has_rows(self) -> bool:
        """Return whether there is any rule beyond the statuses and the count."""
        return len(self.limit) > COUNT_ROWS

    @property
    def sizes(self) -> range:
        """Return the numbers of open sites that the statuses and the count allow. Rows may allow fewer."""
        return range(max(self.least, int(self.must_open.sum())), min(self.most, int(self.may_open.sum())) + 1)

    @property
    def is_separable(self) -> bool:
        """Return whether each free site may open or close whatever the others do."""
        return not self.has_rows and self.least <= self.must_open.sum() and self.most >= self.may_open.sum()

    @property
    def only_set(self) -> Flags | None:
        """Return the open sites if the statuses and the count leave no choice, and otherwise None."""
        if self.most <= self.must_open.sum() or FREE not in self.status:
            return self.must_open
        return self.may_open if self.least >= self.may_open.sum() else None

    def best_by_count(self, gain: Ints | Floats) -> Flags:
        """Return the set of the highest total gain that the statuses and the count allow, if any, ignoring the rows."""
        is_open, free = self.must_open, np.flatnonzero(self.status == FREE)
        size = min(max(int(is_open.sum() + (gain[free] > 0).sum()), self.least), self.most)
        is_open[free[np.argsort(-gain[free], kind="stable")[: max(size - int(is_open.sum()), 0)]]] = True
        return is_open

    def allows(self, is_open: Flags) -> bool:
        if (self.must_open & ~is_open).any() or (is_open & ~self.may_open).any():
            return False
        used = np.concatenate(([0], np.cumsum(self.weight * is_open[self.site])))
        return bool((np.diff(used[self.start]) <= self.limit).all())

    def most_sets(self, enough: int) -> int:
        """Return how many sets the statuses and the count allow, or some number above `enough`."""
        free, fixed, total = int((self.status == FREE).sum()), int(self.must_open.sum()), 0
        for size in self.sizes:
            if (total := total + math.comb(free, size - fixed)) > enough:
                break
        return total

    def sets(self) -> Iterator[Flags]:
        """Yield every allowed set of sites, the smallest first."""
        free, fixed = np.flatnonzero(self.status == FREE).tolist(), int(self.must_open.sum())
        for size in self.sizes:
            for chosen in combinations(free, size - fixed):
                is_open = self.must_open
                is_open[list(chosen)] = True
                if not self.has_rows or self.allows(is_open):
                    yield is_open

    def with_rows(self, *rows: Row) -> "SiteRules":
        return self.of(self.must_open, self.may_open, self.least, self.most, [*self.rows, *rows])

    def only(self, kept: Flags, is_open: Flags | None = None) -> "SiteRules":
        """Return the rules for the `kept` sites, renumbered, when the others are closed or stay as `is_open` says."""
        stays_open = ~kept & (False if is_open is None else is_open)
        number, outside = np.cumsum(kept) - 1, int(stays_open.sum())
        rows = [
            Row(number[sites[kept[sites]]], weights[kept[sites]], limit - int(weights @ stays_open[sites]))
            for sites, weights, limit in self.rows
        ]
        return self.of(self.must_open[kept], self.may_open[kept], self.least - outside, self.most - outside, rows)

    def add_to(self, model: LinearModel, is_open: Ints) -> None:
        """Add the count and the rows to a model, whose columns `is_open` have their bounds from the statuses."""
        if self.least > 0 or self.most < len(self.status):
            model.add_rows("count", 1, (0, is_open, 1), lower=self.least, upper=self.most)
        if rows := self.rows:
            excess = np.array([np.abs(row.weights).max(initial=1) / LARGEST_COEFFICIENT for row in rows])
            scale = 2.0 ** -np.ceil(np.log2(np.maximum(excess, 1)))
            terms = ((number, is_open[row.sites], row.weights * scale[number]) for number, row in enumerate(rows))
            model.add_rows("rule", len(rows), *terms, upper=self.limit[COUNT_ROWS:] * scale)

    def add_to_each(self, model: LinearModel, is_open: Ints, chosen: Ints) -> None:
        """Add the count for each case k of a disjunction, whose columns is_open[k] are zero unless chosen[k] is 1."""
        cases = np.arange(len(chosen))
        if self.most < len(self.status):
            model.add_rows("most_at", len(cases), (cases[:, None], is_open, 1), (cases, chosen, -self.most), upper=0)
        if self.least > 0:
            model.add_rows("least_at", len(cases), (cases[:, None], is_open, 1), (cases, chosen, -self.least), lower=0)
