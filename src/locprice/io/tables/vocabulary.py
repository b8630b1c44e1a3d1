"""What a heading means when it is not one of the usual spellings.

Such a column is read only where the problem cannot do without it. An optional one gets a warning instead, so that a
longer list here never changes the answer for a file that could already be read.
"""

import re
from functools import lru_cache

from locprice.io.tables import headings, units
from locprice.io.tables.headings import Catalogue

_SITE = "standort filiale lager werk magasin entrepot usine sitio tienda almacen planta sito sklad склад магазин объект"
_CUSTOMER = "kunde kunden markt marche cliente mercado klant klient zakaznik покупатель"
_NAME = "nom nombre nome naam nazwa nazev bezeichnung ort stadt gemeinde ville commune ciudad имя"
_ORIGIN = "from origin source src start input orig von quelle de origine origen origem desde откуда"
_DESTINATION = "to destination dest dst target end nach ziel vers destino destinazione hasta куда"
_DISTANCE = "distance entfernung distanz strecke lange laenge longueur distancia distanza afstand vzdalenost odległosc"

_MEANS = {
    "id": f"{_NAME} {_SITE} {_CUSTOMER}",
    "lat": "breite breitengrad latitud latitudine",
    "lon": "lange laenge langengrad laengengrad longitud longitudine",
    "node": "osmid osmnode nearestnode knoten noeud nodo узел",
    "site": f"{_SITE} {_ORIGIN}",
    "customer": f"{_CUSTOMER} {_DESTINATION}",
    "from": _ORIGIN,
    "to": _DESTINATION,
    "cost": "kosten transportkosten cout coste costo custo koszt naklady",
    "distance": f"{_DISTANCE} len",
    "length": f"{_DISTANCE} len",
    "time": "duration minutes fahrzeit reisezeit zeit dauer duree temps tiempo duracion tempo czas время",
}
_FILLERS = "in en в total road network driving drive travel walking walk route shape id code name nr p"

# Each pattern is matched at the start of a word.
_HINTS = {
    "capacity": r"[ck]apa[cz]i|cap\b|throughput|supply|max\w* (demand|load|units|volume|customers|output|sales)"
    r"|pojemnos|przepustow|мощност|вместимост|[её]мкост|пропускн|容量",
    "one_way": r"one ?way|two ?way|dir(ection)?\b|bidirect|einbahn|richtung"
    r"|sens\b|sentido|односторон|направлен",
    "way_back": r"reverse\b|rev\b|back(ward)?\b|return\b|ba$|ruck|zuruck|retour|обратн",
}
_NOT_AN_AMOUNT = re.compile(r"\b(id|code|rank|density|date|year$)\b")


@lru_cache(maxsize=4096)
def means(catalogue: Catalogue, heading: str, field: str, table: str = "") -> bool:
    """Whether a heading is a spelling or a translation of the field, apart from a unit, a year and words like total."""
    parts = units.words(re.sub(r"\(.*?\)|\[.*?\]", "", heading))
    is_label = field in catalogue.labels
    kept = [word for word in parts if word not in _FILLERS.split() and (is_label or not word.isdigit())]
    bare = [word for word in kept if is_label or not units.named(word)]
    if kept and not bare:
        unit = units.unit_in(heading)
        return (
            unit is not None and len(kept[0]) > 1 and field in (("time",) if unit.is_time else ("distance", "length"))
        )
    known = {*catalogue.spellings(field, table), *_MEANS.get(field, "").split()}
    return bool({"".join(bare), "".join(bare).removesuffix("s")} & known)


def suggests(catalogue: Catalogue, heading: str, topic: str) -> bool:
    """Whether a heading has a word that belongs to a field, or to a topic such as capacity."""
    text = " ".join(units.words(heading))
    hints = (topic in catalogue.declared and catalogue.declared[topic].hints) or _HINTS.get(topic)
    return bool(hints and re.search(rf"\b(?:{hints})", text)) and not _NOT_AN_AMOUNT.search(text)


def role(heading: str) -> str | None:
    """ "site" or "customer", if a heading says which it is over. One such as "origin" does not."""
    if not headings.is_neutral(heading):
        return headings.field_for(heading, ("site", "customer"))
    parts = set(units.words(heading)) - set(_FILLERS.split())
    nouns = {"site": _SITE, "customer": _CUSTOMER}
    return next((field for field in nouns if len(parts) == 1 and parts <= set(nouns[field].split())), None)


def likely_table(name: str) -> str | None:
    """The table that a file or sheet called "travel_times" or "edges" probably holds."""
    text = " ".join(units.words(name))
    if re.search(r"\b(edges|streets|network)\b", text):
        return "roads"
    return "costs" if re.search(r"matri[xz]|\b(od|ttm|osrm|durations?|times?|distances?|costs)\b", text) else None
