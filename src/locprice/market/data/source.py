"""Track the trips that a market from coordinates or roads leaves out, because nobody would make them.

Which those are depends on the keys in `REACH_KEYS`. When one of them changes, a market that was read from tables
measures its trips again. A saved one cannot, and refuses a change under which a missing trip could matter.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from locprice.io.links import Links, joined
from locprice.io.tables import amounts
from locprice.io.tables.trip_costs import TripCosts
from locprice.market.data.rivals import Rivals, lowered, read_rivals
from locprice.market.family import FAMILY
from locprice.model import checks
from locprice.model.arrays import Floats, Indices
from locprice.model.errors import InputError
from locprice.model.routes import Routes, read_routes

REACH_KEYS = ("budget", "spread", "appeal", "rivals")
MEASURED = ("geodesic", "euclidean", "roads")
"""The metrics under which a trip that a market lacks may have been left out, and need not be impossible."""
REACH_IN_SPREADS = 30
"""An alternative that is so many spreads worse than another has under 1e-13 of its share, and is left out."""
FEW_PAIRS = 100_000
"""Up to this many pairs, measuring every trip takes next to no time or room."""
_STRESS_REACH = 0.5
"""Trips to rivals are kept at least this share of the median budget beyond each: ten spreads of the stress test."""
_ROUNDING = 1e-9
"""This relative margin covers the rounding of a reach."""


class Terms(NamedTuple):
    """The terms of a market are the values of its `REACH_KEYS`."""

    budget: Floats
    spread: float
    appeal: Floats
    rivals: Rivals | None

    def to_sites(self) -> Floats:
        """Return, per customer, the cost of the dearest trip to a site that can matter."""
        beyond = max(0.0, self.appeal.max()) + REACH_IN_SPREADS * self.spread
        budget = lowered(self.budget, self.rivals)
        # The last term keeps a trip that ties with a budget and an appeal, whatever their sum rounds to.
        return np.maximum(budget + beyond + 1e-15 * (np.abs(budget) + beyond) if beyond else budget, 0)

    def to_rivals(self, least_beyond: float = 0) -> Floats:
        """Return the same for a trip to a rival, or more if `least_beyond` the best alternative is to be kept."""
        assert self.rivals is not None
        most = lowered(self.budget, self.rivals) + max(REACH_IN_SPREADS * self.spread, least_beyond)
        return np.maximum(most - self.rivals.net_price.min(), 0) * (1 + _ROUNDING)


class RivalTrips(NamedTuple):
    """A rival has its trips among `listed`, the rows of a costs table, or is among `unlisted` and has them measured."""

    listed: Links | None
    unlisted: Indices
    costs: TripCosts

    def up_to(self, most: Floats) -> Iterator[Links]:
        """Return, in blocks, all that are listed, and the others that cost at most `most` per customer."""
        if self.listed is not None:
            yield self.listed
        for links in self.costs.up_to(most):
            yield links._replace(origin=self.unlisted[links.origin])


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    """A source is what a market knows of the trips that it lacks."""

    sites: TripCosts | None = None
    rivals: RivalTrips | None = None
    rate: tuple[str, float] | None = None
    """The setting that every cost of travel is proportional to, such as cost_per_km, and its value."""
    stated: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """For trips that cannot be measured again: the terms under which they were saved, where those have changed."""

    @property
    def can_measure(self) -> bool:
        return self.sites is not None or self.rivals is not None

    def overridden(self, stated: Mapping[str, Any], changes: Mapping[str, Any]) -> "Source":
        """Return the source of the market whose keys were as `stated`, and now have these changes."""
        if self.can_measure:
            return self
        # An instance that states no budget cannot have been saved.
        before = {key: stated.get(key) for key in REACH_KEYS if key in changes and stated.get("budget") is not None}
        return dataclasses.replace(self, stated=before | dict(self.stated))

    def measured(self, terms: Terms, customers: tuple[str, ...], listed: Any) -> tuple[Any, Rivals | None]:
        """Return the `transport` and the rivals, with the trips that matter. `listed` stands where none is measured."""
        decimals = amounts.working_decimals(terms.budget)
        if self.rivals is not None:
            trips = self.rivals._replace(costs=self.rivals.costs.for_money(decimals))
            terms = terms._replace(rivals=_with_measured_trips(terms, trips, customers))
        if self.sites is not None:
            listed = as_pairs(joined(self.sites.for_money(decimals).up_to(terms.to_sites())))
        return listed, terms.rivals


class Sourced(NamedTuple):
    """A sourced transport stands for a market's `transport`, and brings its source along."""

    transport: Any
    source: Source


def as_pairs(links: Links) -> dict[str, Any]:
    """Return trips as a `transport` lists them."""
    return dict(zip(Routes._fields, links, strict=True))


def _with_measured_trips(terms: Terms, trips: RivalTrips, customers: tuple[str, ...]) -> Rivals:
    rivals = terms.rivals
    assert rivals is not None

    def within(most: Floats) -> Rivals:
        pairs = as_pairs(joined(trips.up_to(most)))
        routes = read_routes("transport", pairs, ("rival", rivals.ids), ("customer", customers))
        return dataclasses.replace(rivals, routes=routes)

    if len(rivals.ids) * len(customers) <= FEW_PAIRS:
        return within(np.full(len(customers), np.inf))
    # How far a customer looks depends on its cheapest rival, so a first, shorter pass finds that.
    near = within(np.maximum(terms.budget - rivals.net_price.min(), 0) * (1 + _ROUNDING))
    typical = float(np.median(lowered(terms.budget, near)))
    return within(terms._replace(rivals=near).to_rivals(_STRESS_REACH * typical))


def have_same_trips(one: Rivals | None, other: Rivals | None) -> bool:
    """Return whether both are rivals, and differ at most in their ids and in what they offer."""
    if one is None or other is None or len(one.ids) != len(other.ids):
        return False
    return one is other or all(
        np.array_equal(getattr(one.routes, key), getattr(other.routes, key)) for key in Routes._fields
    )


def refuse_missing_trips(
    now: Terms, stated: Mapping[str, Any], routes: Routes, sites: tuple[str, ...], customers: tuple[str, ...]
) -> None:
    """Refuse terms under which a trip could matter that was left out under those `stated`.

    Every missing trip is dearer than the reach was then, and than each trip that its customer still has.
    """
    ids = {"sites": sites, "customers": customers, "": ()}
    fields = {key: FAMILY.keys[key] for key in stated if key != "rivals"}
    then = now._replace(**{key: checks.declared(field, stated[key], ids[field.per]) for key, field in fields.items()})
    if "rivals" in stated:
        then = then._replace(rivals=read_rivals(stated["rivals"], customers))
    reaches = [("a site", routes, len(sites), then.to_sites(), now.to_sites())]
    if now.rivals is not None and have_same_trips(then.rivals, now.rivals):
        reaches.append(("a rival", now.rivals.routes, len(now.rivals.ids), then.to_rivals(), now.to_rivals()))
    for seller, trips, count, known, needed in reaches:
        np.maximum.at(known, trips.customer, trips.cost)
        is_short = (needed > known * (1 + _ROUNDING)) & (np.bincount(trips.customer, minlength=len(known)) < count)
        if is_short.any():
            customer = int(is_short.argmax())
            raise InputError(
                f"{' and '.join(key for key in REACH_KEYS if key in stated)}: customer {customers[customer]!r} could "
                f"now pay {needed[customer]:.6g} for the trip to {seller}, but the instance was saved without trips "
                f"that cost more than {known[customer]:.6g}; make this change to the tables with the coordinates or "
                "roads, or remove the instance's metric if the missing trips are impossible"
            )
