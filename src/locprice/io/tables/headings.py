"""The tables, their columns, and the spellings by which each is known."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache

from locprice.model.fields import Field, Use, having

_LABELS = ("id", "node", "site", "customer", "from", "to", "setting", "one_way")
_SITE = "site facility store location candidate plant warehouse depot shop branch площадка предприятие"
_CUSTOMER = "customer client market consumer demandpoint zone tract клиент потребитель рынок"
_TOWN = ("label", "town", "city", "place", "город")
_ID_NOUNS = {"sites": _SITE, "customers": _CUSTOMER, "markets": _CUSTOMER, "rivals": f"rival competitor {_SITE}"}


def _named(nouns: str) -> str:
    return " ".join(noun + ending for ending in ("id", "", "code", "name") for noun in nouns.split())


_SPELLINGS = {
    "lat": "latitude широта",
    "lon": "long lng longitude долгота",
    "x": "xcoord xcoordinate coordx easting",
    "y": "ycoord ycoordinate coordy northing",
    "node": "nodeid junction",
    "site": _named(f"{_SITE} rival") + " from fromid origin originid originname source name",
    "customer": _named(_CUSTOMER) + " to toid destination destinationid destinationname dest target",
    "cost": "transport transportcost transportationcost travelcost deliverycost shippingcost стоимость затраты",
    "distance": "dist km kilometres kilometers miles metres meters length расстояние",
    "from": "fromnode fromid source start origin u откуда",
    "to": "tonode toid target end destination v куда",
    "length": "distance dist km kilometres kilometers miles metres meters длина расстояние",
    "one_way": "directed",
    "setting": "name key option parameter параметр",
    "value": "значение",
}

_TABLE_NAMES = {"distances": "costs", "competitors": "rivals", "facilities": "sites", "clients": "customers"}
_UNIT = r"km|m|mi|miles|metres|meters|км|м|usd|eur|gbp|rub|руб|deg|degrees|dd"  # noqa: RUF001


def folded(text: str) -> str:
    """Text without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def _stems(heading: str) -> tuple[str, ...]:
    """A heading as it stands, without a unit after it, and in the singular."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", heading[:200].casefold()).strip()
    bare = folded(re.sub(rf"[\s_,]+(in[\s_])?({_UNIT})\.?$", "", bare))
    return folded(heading[:200]), bare, bare.removesuffix("s")


def is_neutral(heading: str) -> bool:
    """Whether a heading, such as "origin", could be over sites or over customers."""
    return not set(_stems(heading)) & set(_named(f"{_SITE} {_CUSTOMER}").split())


class Catalogue:
    """The tables, columns and settings that some families declare."""

    def __init__(self, families: Iterable[Mapping[str, Sequence[str]]], fields: Sequence[Field]) -> None:
        self.columns: dict[str, tuple[str, ...]] = {"settings": ("setting", "value")}
        for tables in families:
            for table, columns in tables.items():
                self.columns[table] = tuple(dict.fromkeys((*self.columns.get(table, ()), *columns)))
        self.declared, self.settings = having(Use.COLUMN, fields), having(Use.SETTING, fields)
        self.flags = {"one_way", *(name for name, field in self.declared.items() if field.type is bool)}
        self.labels = {*_LABELS, *self.flags, *(name for name, field in self.declared.items() if field.type is str)}
        """The columns that hold no numbers."""
        self.spellings = cache(self._spellings)

    def _spellings(self, field: str, table: str = "") -> tuple[str, ...]:
        """The headings that mean `field`, the most telling first."""
        if field == "id":
            return ("id", *_named(_ID_NOUNS.get(table, "project")).split(), "code", "код", "name", "название", *_TOWN)
        others = self.declared[field].headings if field in self.declared else ""
        return (folded(field), *_SPELLINGS.get(field, "").split(), *others.split())

    def rank(self, heading: str, field: str, table: str = "") -> int | None:
        """Where a heading stands among the field's spellings, if it is one."""
        known = self.spellings(field, table)
        return next((known.index(stem) for stem in _stems(heading) if stem in known), None)

    def field_for(self, heading: str, fields: Iterable[str], table: str = "") -> str | None:
        return next((field for field in fields if self.rank(heading, field, table) is not None), None)

    def table_for(self, name: str) -> str | None:
        """The table that a file or sheet of this name holds."""
        tables = _TABLE_NAMES | {table: table for table in self.columns}
        spelt = folded(name)
        return next((table for key, table in tables.items() if spelt in (key, key.removesuffix("s"))), None)

    def attributes(self, *tables: str) -> list[str]:
        """The declared columns of these tables."""
        return [name for table in tables for name in self.columns.get(table, ()) if name in self.declared]


field_for = Catalogue([], []).field_for
"""For the columns that are no family's own, such as coordinates."""
