"""A ledger tells what the customers yield now, and what they would yield if any one site changed.

A state has a number for each site: its price, or 0 where there are no prices, or CLOSED. Each site may go from its
state `now` to its state `then`. Values leave out the fees, and are NaN for a network that is infeasible.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from locprice.model.arrays import Flags, Floats, Indices, starts
from locprice.runtime.effort import Effort

CLOSED = np.inf
OFFER_SECONDS, STEP_SECONDS = 5e-8, 2e-4
"""About how long it takes to value an offer afresh, and to make a step apart from that."""


class Offers(NamedTuple):
    """Offers are the pairs of a site and a customer that can matter, with what the site is worth to the customer."""

    site: Indices
    customer: Indices
    worth: Floats

    def only(self, kept: Any) -> "Offers":
        return Offers(self.site[kept], self.customer[kept], self.worth[kept])


class Ledger(ABC):
    """A ledger follows a network as its sites move, one at a time."""

    def __init__(self, now: Floats, then: Floats, effort: Effort) -> None:
        self.now, self.then, self.effort = now.copy(), then, effort

    @abstractmethod
    def value(self) -> float:
        """Return the network's value now."""

    @abstractmethod
    def values_after(self) -> Floats:
        """Return, for each site that has yet to move, the network's value if that site alone did."""

    @abstractmethod
    def prepare_steps(self) -> None:
        """Get ready to move all the sites in turn, if the effort allows that."""

    def move(self, site: int) -> None:
        self.now[site] = self.then[site]


class TrialLedger(Ledger):
    """This ledger values each network afresh, in about `seconds`, as capacities tie the customers together."""

    def __init__(
        self, now: Floats, then: Floats, effort: Effort, valued: Callable[[Floats], float], seconds: float
    ) -> None:
        super().__init__(now, then, effort)
        self._valued, self._seconds = valued, seconds
        self._known: dict[bytes, float] = {}
        effort.spend(seconds * (1 + np.count_nonzero(now != then)))

    def _trial(self, state: Floats) -> float:
        if (key := state.tobytes()) not in self._known:
            self._known[key] = self._valued(state)
            self.effort.check()
        return self._known[key]

    def value(self) -> float:
        return self._trial(self.now)

    def values_after(self) -> Floats:
        values, sites = np.full(len(self.now), np.nan), np.arange(len(self.now))
        for site in sites[self.now != self.then]:
            values[site] = self._trial(np.where(sites == site, self.then, self.now))
        return values

    def prepare_steps(self) -> None:
        self.effort.spend(self._seconds * np.count_nonzero(self.now != self.then) ** 2 / 2)


class LocalLedger(Ledger):
    """This ledger is for customers who choose on their own, so a step needs only its site's customers valued again.

    It keeps one or more figures for each customer, and for each offer what the move of its site would add to them.
    """

    def __init__(self, now: Floats, then: Floats, effort: Effort, offers: Offers, count: int) -> None:
        """Set up the ledger from offers in order of site, to `count` customers."""
        super().__init__(now, then, effort)
        self.offers = offers
        moving = np.flatnonzero((now != then)[offers.site])
        self.figures, moved = self.choose(offers, np.arange(count), moving)
        self.gains = np.zeros((len(moved), len(offers.site)))
        self.gains[:, moving] = moved - self.figures[:, offers.customer[moving]]
        self._totals = np.array([np.bincount(offers.site, row, len(now)) for row in self.gains], dtype=np.float64)

    @abstractmethod
    def choose(self, offers: Offers, customers: Any, moving: Any) -> tuple[Floats, Floats]:
        """Return the figures of some customers now, and for each of the `moving` offers, those once its site has moved.

        The offers are all that these customers have, and they name each by its position in `customers`.
        """

    def objective(self, sums: Floats) -> Any:
        """Return the value of networks, from the sums of each figure."""
        return sums[0]

    def is_felt(self) -> Flags:
        """Return the offers whose change can alter what their customer makes of its other offers."""
        return np.ones(len(self.offers.site), dtype=bool)

    def value(self) -> float:
        return float(self.objective(self.figures.sum(axis=1)))

    def values_after(self) -> Floats:
        return self.objective(self.figures.sum(axis=1)[:, None] + self._totals)

    def prepare_steps(self) -> None:
        is_moving, offers = self.now != self.then, self.offers
        felt = offers.only(self.is_felt() & is_moving[offers.site])
        self._felt = np.split(felt.customer, starts(felt.site, len(is_moving))[1:-1])
        self._first = starts(offers.customer, self.figures.shape[1])
        self._sizes = np.diff(self._first)
        self.effort.spend(OFFER_SECONDS * self._sizes[felt.customer].sum() + STEP_SECONDS * is_moving.sum())
        order = np.argsort(offers.customer, kind="stable")
        self.offers, self.gains = offers.only(order), self.gains[:, order]

    def move(self, site: int) -> None:
        super().move(site)
        customers = self._felt[site]
        sizes = self._sizes[customers]
        spots = np.repeat(self._first[customers] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        row: Any = np.repeat(np.arange(len(customers)), sizes)
        offers = Offers(self.offers.site.take(spots), row, self.offers.worth.take(spots))
        moving = np.flatnonzero((self.now != self.then).take(offers.site))
        figures, moved = self.choose(offers, customers, moving)
        self.figures[:, customers], spots, row = figures, spots.take(moving), row.take(moving)
        for before, after, gains, totals in zip(figures, moved, self.gains, self._totals, strict=True):
            gain = after - before.take(row)
            totals += np.bincount(offers.site.take(moving), gain - gains.take(spots), len(totals))
            gains[spots] = gain
        self.effort.check()
