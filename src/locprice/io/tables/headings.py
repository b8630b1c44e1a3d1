"""Define the tables, their columns, and the spellings by which each is known."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache

from locprice.io.tables import units
from locprice.io.tables.declarations import COORDINATES
from locprice.model.fields import Field, Use, having

_LABELS = ("id", "node", "site", "customer", "from", "to", "setting", "one_way", "geometry", "column", "limits")
_SITE = (
    "site facility store location candidate plant warehouse depot shop branch площадка предприятие standort filiale "
    "lager werk magasin entrepot usine sitio tienda almacen planta sito sklad склад магазин объект"
)
_CUSTOMER = (
    "customer client market consumer demandpoint zone tract клиент потребитель рынок kunde kunden markt marche "
    "cliente mercado klant klient zakaznik покупатель"
)
_NAME = "code код name название label town city place город nom nombre nome naam nazwa nazev bezeichnung имя"
_NAME += " ort stadt gemeinde ville commune ciudad"
_ORIGIN = "from origin source src start input orig von quelle de origine origen origem desde откуда"
_DESTINATION = "to destination dest dst target end nach ziel vers destino destinazione hasta куда"
_DISTANCE = "distance dist length len длина расстояние entfernung distanz strecke lange laenge longueur distancia"
_DISTANCE += " distanza afstand vzdalenost odległosc"
_ID_NOUNS = {"sites": _SITE, "customers": _CUSTOMER, "markets": _CUSTOMER, "rivals": f"rival competitor {_SITE}"}


def _named(nouns: str) -> str:
    return " ".join(noun + ending for ending in ("id", "", "code", "name") for noun in nouns.split())


_ROLES = {"site": _named(_SITE), "customer": _named(_CUSTOMER) + " demandid demandname demandnode"}
_SPELLINGS = {
    "lat": "latitude широта breite breitengrad latitud latitudine",
    "lon": "long lng longitude долгота lange laenge langengrad laengengrad longitud longitudine",
    "x": "xcoord xcoordinate coordx easting",
    "y": "ycoord ycoordinate coordy northing",
    "node": "nodeid junction osmnode nearestnode knoten noeud nodo узел osmid",
    "site": f"{_ROLES['site']} {_named('rival')} {_named(_ORIGIN)} name",
    "customer": f"{_ROLES['customer']} {_named(_DESTINATION)}",
    "cost": "transport transportcost transportationcost deliverycost shippingcost стоимость затраты kosten "
    "transportkosten cout coste costo custo koszt naklady",
    "distance": _DISTANCE,
    "length": _DISTANCE,
    "time": "duration fahrzeit reisezeit zeit dauer duree temps tiempo duracion tempo czas время",
    "from": f"fromnode {_named(_ORIGIN)} u",
    "to": f"tonode {_named(_DESTINATION)} v",
    "one_way": "directed",
    "geometry": "wkt geom thegeom",
    "column": "sum sumof limit",
    "min": "minimum atleast",
    "max": "maximum atmost",
    "setting": "name key option parameter параметр",
    "value": "значение",
}
_TABLE_NAMES = {"distances": "costs", "competitors": "rivals", "facilities": "sites", "clients": "customers"}

_FILLERS = {
    "label": "id|code|name|nr",
    "amount": r"\d+|in|en|в|total|usd|eur|gbp|chf|rub|руб|kg|t|tonnes",  # noqa: RUF001
    "travel": r"\d+|in|en|в|total|usd|eur|gbp|chf|rub|руб|road|network|driving|drive|travel|walking|walk|route|p",  # noqa: RUF001
    "axis": r"\d+|in|deg|degrees|dd|wgs|[nsew]|north|south|east|west",
}
"""By the kind of a field, the words that do not change what its heading means."""
_KINDS = dict.fromkeys(("cost", "distance", "length", "time"), "travel") | dict.fromkeys(COORDINATES, "axis")
# Each pattern is matched at the start of a word.
_HINTS = {
    "capacity": r"[ck]apa[cz]i|cap\b|throughput|supply|max\w* (demand|load|units|volume|customers|output|sales)"
    r"|pojemnos|przepustow|мощност|вместимост|[её]мкост|пропускн|容量",
    "one_way": r"one ?way|einbahn|односторон",
    "direction": r"one ?way|two ?way|dir(ection)?\b|bidirect|richtung|sens\b|sentido|направлен",
    "way_back": r"reverse\b|rev\b|back(ward)?\b|return\b|ba$|ruck|zuruck|retour|обратн",
}
_NOT_AN_AMOUNT = re.compile(
    r"(id|code)\b|\b(rank|density|date|year$|nr|no$|key|index|unnamed|zip|plz|postal|fips|phone|address|street)\b"
)


def folded(text: str) -> str:
    """Return text without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=2**16)
def _stems(heading: str, kind: str) -> tuple[str, ...]:
    """Return a heading as it stands; without brackets, units and fillers; and that in the singular."""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", heading[:200])
    words = units.words(units.SCALE.sub("", text.casefold()) if units.scale(text) > 1 else text)
    kept = [word for word in words if not re.fullmatch(_FILLERS[kind], word)]
    bare = "".join(word for word in kept if kind in ("label", "amount") or not units.named(word))
    if kept and not bare and len(kept[0]) > 1 and (unit := units.unit_in(text)):
        bare = "time" if unit.is_time else "distance"
    return folded(heading[:200]), folded(text), bare, bare.removesuffix("s")


def role(heading: str) -> str | None:
    """Return "site" or "customer", if a heading says which it is over. One such as "origin" does not."""
    return next((name for name, nouns in _ROLES.items() if set(_stems(heading, "label")) & set(nouns.split())), None)


def may_be_amount(heading: str) -> bool:
    """Return whether the numbers under a heading may be amounts, and not codes, ranks or dates."""
    return not _NOT_AN_AMOUNT.search(" ".join(units.words(heading)))


def likely_table(name: str) -> str | None:
    """Return the table that a file or sheet called "travel_times" or "edges" probably holds."""
    text = " ".join(units.words(name))
    if re.search(r"\b(edges|streets|network)\b", text):
        return "roads"
    return "costs" if re.search(r"matri[xz]|\b(od|ttm|osrm|durations?|times?|distances?|costs)\b", text) else None


class Catalogue:
    """A catalogue holds the tables, columns and settings that some families declare."""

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

    def _spellings(self, field: str, table: str = "") -> dict[str, int]:
        """Return the headings that mean `field`, each with its place among them: the most telling come first."""
        others = f"{_named(_ID_NOUNS.get(table, 'project'))} {_NAME}" if field == "id" else _SPELLINGS.get(field, "")
        declared = self.declared[field].headings if field in self.declared else ""
        return {text: at for at, text in enumerate(dict.fromkeys(f"{folded(field)} {others} {declared}".split()))}

    def rank(self, heading: str, field: str, table: str = "") -> int | None:
        """Return where a heading stands among the field's spellings, if it is one. The field's bare name is 0."""
        known = self.spellings(field, table)
        stems = _stems(heading, "label" if field in self.labels else _KINDS.get(field, "amount"))
        return next((2 * known[stem] + (stem != stems[0]) for stem in stems if stem in known), None)

    def field_for(self, heading: str, fields: Iterable[str], table: str = "") -> str | None:
        return next((field for field in fields if self.rank(heading, field, table) is not None), None)

    def suggests(self, heading: str, topic: str) -> bool:
        """Return whether a heading has a word that belongs to a field, or to a topic such as the way back."""
        field = self.declared.get(topic) or self.settings.get(topic)
        hints = (field and field.hints) or _HINTS.get(topic)
        return bool(hints and re.search(rf"\b(?:{hints})", " ".join(units.words(heading)))) and may_be_amount(heading)

    def table_for(self, name: str) -> str | None:
        """Return the table that a file or sheet of this name holds."""
        tables = _TABLE_NAMES | {table: table for table in self.columns}
        spelt = folded(name)
        return next((table for key, table in tables.items() if spelt in (key, key.removesuffix("s"))), None)

    def attributes(self, *tables: str) -> list[str]:
        """Return the declared columns of these tables."""
        return [name for table in tables for name in self.columns.get(table, ()) if name in self.declared]


field_for = Catalogue([], []).field_for
"""For the columns that are no family's own, such as coordinates."""
