"""Hold costs computed from coordinates or roads, for any reach. This outlives the tables, and pickles."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from locprice.io.links import Links
from locprice.io.tables import amounts
from locprice.model.arrays import Floats


class TripCosts(NamedTuple):
    """A cost is a length times `factor`, rounded to `decimals`."""

    within_reach: Callable[[Floats], Iterator[Links]]
    factor: float
    decimals: int
    follows_money: bool = False
    """Whether `decimals` are those that suit the problem's amounts, and so neither exact nor the user's."""

    def for_money(self, decimals: int) -> "TripCosts":
        """Return the costs as they would be beside amounts that call for these decimals."""
        return self._replace(decimals=decimals) if self.follows_money else self

    def up_to(self, most: Floats) -> Iterator[Links]:
        """Return the pairs that cost at most `most`, per customer, in blocks."""
        for links in self.within_reach(self._reach(most)):
            links = links._replace(amount=amounts.rounded(links.amount * self.factor, self.decimals))
            yield links.where(links.amount <= most[links.target])

    def _reach(self, most: Floats) -> Floats:
        """Return the distance beyond which a cost is above `most` even after rounding."""
        if not self.factor:
            return np.full(len(most), np.inf)
        with np.errstate(over="ignore"):
            return (most + 10.0**-self.decimals) / self.factor * (1 + 1e-12)
