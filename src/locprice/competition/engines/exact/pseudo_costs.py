"""Which site to branch on: the one whose closing and opening should both lower the bound most, by their record."""

import numpy as np

from locprice.competition.engines.exact.node import Branch
from locprice.model.arrays import Floats, Ints

LEAST_CHANGE = 0.02
"""A share that moves less than this counts as moving so far."""
PRIOR_CHANGE = 0.1
"""Each record starts with a move of this size, at the average cost."""
LEAST_PROBED, MOST_PROBED = 0.15, 0.95


class PseudoCosts:
    """Per direction and site, the fall in the bound for each unit that the site's share had to move."""

    def __init__(self, sites: int) -> None:
        self._falls, self._changes = np.zeros((2, 2, sites))

    def record(self, branch: Branch, highest: float) -> None:
        at = int(branch.is_opened), branch.site
        self._falls[at] += max(0.0, branch.highest - highest)
        self._changes[at] += max(LEAST_CHANGE, abs(branch.is_opened - branch.share))

    def untried(self, sites: Ints, shares: Floats) -> Ints:
        """The positions of the fractional sites with no record, the most promising first."""
        is_untried = (self._changes[:, sites].min(axis=0) == 0) & (shares > LEAST_PROBED) & (shares < MOST_PROBED)
        order = np.argsort(-(shares**2) * (1 - shares), kind="stable")
        return order[is_untried[order]]

    def best(self, sites: Ints, shares: Floats) -> int:
        """The position of the site with the largest product of expected falls."""
        usual = (self._falls.sum(axis=1, keepdims=True) + 1e-9) / (self._changes.sum(axis=1, keepdims=True) + 1e-9)
        closed, opened = (self._falls[:, sites] + PRIOR_CHANGE * usual) / (self._changes[:, sites] + PRIOR_CHANGE)
        return int(np.argmax(closed * shares * (opened * (1 - shares) + 1e-9)))
