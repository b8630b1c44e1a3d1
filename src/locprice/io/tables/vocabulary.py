"""Words that make a column or a file worth asking about, though they do not say what it is."""

import re

from locprice.io.tables import units
from locprice.io.tables.headings import Catalogue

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


def may_be_amount(heading: str) -> bool:
    """Return whether the numbers under a heading may be amounts, and not codes, ranks or dates."""
    return not _NOT_AN_AMOUNT.search(" ".join(units.words(heading)))


def suggests(catalogue: Catalogue, heading: str, topic: str) -> bool:
    """Return whether a heading has a word that belongs to a field, or to a topic such as the way back."""
    field = catalogue.declared.get(topic) or catalogue.settings.get(topic)
    hints = (field and field.hints) or _HINTS.get(topic)
    return bool(hints and re.search(rf"\b(?:{hints})", " ".join(units.words(heading)))) and may_be_amount(heading)


def likely_table(name: str) -> str | None:
    """Return the table that a file or sheet called "travel_times" or "edges" probably holds."""
    text = " ".join(units.words(name))
    if re.search(r"\b(edges|streets|network)\b", text):
        return "roads"
    return "costs" if re.search(r"matri[xz]|\b(od|ttm|osrm|durations?|times?|distances?|costs)\b", text) else None
