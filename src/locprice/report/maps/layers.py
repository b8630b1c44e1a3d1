"""Define how a family describes its map."""

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from locprice.io.links import Links
from locprice.model.arrays import Floats, Ints
from locprice.model.geography import Geography
from locprice.report.palette import SITES

Facts = Mapping[str, tuple[str, Sequence[Any]]]
"""What hovering tells. By heading, a result column's name, which decides how its figures are shown, and its cells."""
_NONE: Mapping[Any, Any] = MappingProxyType({})


class Key(NamedTuple):
    """A key is an entry of a legend."""

    text: str
    symbol: str
    """square, pentagon, new, closed, diamond, excluded, rival, dot, ring, cross, dashes, circle or stroke."""
    colour: str = SITES[0]


class Rivals(NamedTuple):
    """The rivals on a map have ids, places, and facts to show."""

    ids: Sequence[str]
    points: Floats
    """As in a `Geography`."""
    facts: Facts


class Trip(NamedTuple):
    """A trip that a map marks is from a site to a customer, both by position, and has a text for the legend."""

    site: int
    customer: int
    text: str


class Reach(NamedTuple):
    """A reach is a circle around every open site. Its radius is in km on the Earth, and otherwise in x and y."""

    radius: float
    text: str


class Places(NamedTuple):
    """Places are what a map shows of a problem, whatever the plan."""

    geography: Geography
    sites: Sequence[str]
    customers: Sequence[str]
    weight: Floats
    noun: str = "customer"
    required: Collection[str] = ()
    excluded: Collection[str] = ()
    existing: Collection[str] = ()
    fixed: Mapping[str, str] = _NONE
    """The prices that are given, as text."""
    remarks: Mapping[str, str] = _NONE
    """Any other rule about a site, in a few words."""
    rivals: Rivals | None = None
    site_facts: Facts = _NONE
    customer_facts: Facts = _NONE


class Layers(NamedTuple):
    """Layers are what a map shows of a plan."""

    colours: dict[int, str]
    """Of the open sites, by position, the most important first."""
    site: Ints
    """Who serves each customer; -1 for nobody."""
    weight: Floats
    legend: list[Key]
    site_facts: Facts = _NONE
    customer_facts: Facts = _NONE
    weight_name: str = "Demand"
    notes: Mapping[int, str] = _NONE
    """What follows an open site's name on its label."""
    flows: Links | None = None
    """From sites to customers, with the share of each one's demand."""
    followers: Collection[int] | None = None
    """Where colours stand for two firms, the second one's sites. They and their customers also differ in shape."""
    reach: Reach | None = None
    worst_trip: Trip | None = None


def is_mappable(geography: Geography) -> bool:
    """Return whether both the sites and the customers have coordinates."""
    return geography.sites is not None and geography.customers is not None


def facts(table: Mapping[str, Any], headings: Mapping[str, str]) -> Facts:
    """Return those columns in `headings` that the table has."""
    return {heading: (key, table[key]) for key, heading in headings.items() if key in table}


def catchment_keys(sized_by: str, unserved: str) -> list[Key]:
    """Return the legend of a plan whose colours stand for sites. Either text may be empty."""
    keys = [Key("Open site", "square"), Key(f"Its customers{sized_by and ', sized by '}{sized_by}", "dot")]
    return [*keys, Key(unserved, "cross")] if unserved else keys
