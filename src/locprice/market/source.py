"""What tables know and a market's fields leave out: the dearer trips, and the rivals behind a lowered budget.

How much of it matters depends on `spread` and `appeal`. So a market that was read from tables keeps its source, and
`replace` gives what reading them again would.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from locprice.io.links import Links, joined
from locprice.io.tables import amounts
from locprice.io.tables.trip_costs import TripCosts
from locprice.market.rivals import RivalOffers
from locprice.model.arrays import Floats, Indices

REACH_IN_SPREADS = 30
"""An alternative that is so many spreads worse than another has under 1e-13 of its share, and is left out."""


class RivalSites(NamedTuple):
    """For maps: the rivals that have coordinates, which are of the same kind as the market's."""

    ids: list[str]
    points: Floats
    price: Floats


@dataclass(frozen=True, eq=False)
class Rivals:
    """A rival has rows in the costs table, or else is among `unlisted` and has its costs computed."""

    price: Floats
    listed: Links | None
    unlisted: Indices
    trip_costs: TripCosts | None
    sites: RivalSites | None = None

    def trips(self, most: Floats) -> Iterator[Links]:
        """In blocks: all that are listed, and the others that may deliver for `most` per customer."""
        if self.listed is not None:
            yield self.listed
        if self.trip_costs is not None:
            for links in self.trip_costs.up_to(np.maximum(most - self.price.min(), 0) * (1 + 1e-9)):
                yield links._replace(origin=self.unlisted[links.origin])

    def undercut(self, budget: Floats) -> Floats:
        """Nobody pays more than a rival's delivered price."""
        lowest = budget.copy()
        for links in self.trips(budget):
            np.minimum.at(lowest, links.target, amounts.added(self.price[links.origin], links.amount))
        return lowest


@dataclass(frozen=True, eq=False)
class Source:
    budget: Floats
    """The customers' own."""
    lowered_budget: Floats
    rivals: Rivals | None
    trip_costs: TripCosts | None
    """None where a table lists the costs, since the market then has them all."""
    rate: tuple[str, float] | None = None
    """The setting that every cost of travel is proportional to, such as cost_per_km, and its value."""

    @classmethod
    def of(
        cls, budget: Floats, rivals: Rivals | None, trip_costs: TripCosts | None, rate: tuple[str, float] | None
    ) -> "Source":
        return cls(budget, budget if rivals is None else rivals.undercut(budget), rivals, trip_costs, rate)

    def rival_offers(self, spread: float) -> RivalOffers | None:
        if self.rivals is None:
            return None
        links = joined(self.rivals.trips(self.lowered_budget + REACH_IN_SPREADS * spread))
        return RivalOffers(links.target, self.rivals.price[links.origin], links.amount)

    def fields(self, spread: float, appeal: Floats, listed: Mapping[str, Any] | None) -> dict[str, Any]:
        """The keys that depend on these two. `listed` is the `transport`, where a table lists it."""
        if self.trip_costs is not None:
            # The last factor keeps a trip that ties with a budget and an appeal, whatever their sum rounds to.
            beyond = max(0.0, appeal.max()) + REACH_IN_SPREADS * spread
            most = (self.lowered_budget + beyond) * (1 + 1e-15) if beyond else self.lowered_budget
            listed = dict(zip(("site", "customer", "cost"), joined(self.trip_costs.up_to(most)), strict=True))
        offers = self.rival_offers(spread) if spread else None
        return {
            "budget": self.budget if spread else self.lowered_budget,
            "rival_offers": None if offers is None else offers._asdict(),
            "transport": SourcedTransport(listed or {}, self),
        }


class SourcedTransport(dict[str, Any]):
    """A `transport` that brings its source to the market."""

    def __init__(self, transport: Mapping[str, Any], source: Source) -> None:
        super().__init__(transport)
        self.source = source
