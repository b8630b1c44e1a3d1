"""Recognise units of distance and time, and the words of a heading that name one."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from locprice.model.errors import unknown


class Unit(NamedTuple):
    """A unit measures distances or times."""

    name: str
    is_time: bool
    size: float
    """In kilometres, or in minutes."""

    @property
    def option(self) -> str:
        """Return the unit as an option names it."""
        return self.name.replace(" ", "")


KILOMETRES, METRES = Unit("kilometres", False, 1), Unit("metres", False, 0.001)
MILES = Unit("miles", False, 1.609344)
MINUTES, SECONDS = Unit("minutes", True, 1), Unit("seconds", True, 1 / 60)
HOURS = Unit("hours", True, 60)

# Abbreviations are also words and initials, so they count only at the end of a heading. Full names count anywhere.
_SPELLINGS = {
    KILOMETRES: ("км", "kms?|[kq]u?ilomet(re|er|ro|ri|ry)[sn]?|километр\\w*"),
    METRES: ("m|м|mtrs?|metro|metri|metry", "met(re|er)[sn]?|metros|метр(ы|ов|ах)"),  # noqa: RUF001
    MILES: ("mi|mil|mijl", "miles?|mileage|meilen?|millas?|milles|milhas?|miglia|мил(и|ь|ях)"),
    Unit("feet", False, 0.0003048): ("ft|foot", "feet|fuss|pieds|футы"),
    Unit("yards", False, 0.0009144): ("yds?", "yards"),
    Unit("nautical miles", False, 1.852): ("nmi?", "nauticalmiles?|seemeilen"),
    MINUTES: ("mins?|мин", "minut(e|es|en|os|i|y)?|минут\\w*"),
    SECONDS: ("s|secs?|sek|с|сек", "seconde?s|sekunden|segundos|секунд\\w*"),  # noqa: RUF001
    HOURS: ("h|hrs?|std|ч", "hours?|stunden|heures|horas|час(ы|ов|ах)"),  # noqa: RUF001
}
_RUN_ON = re.compile(r"^(distance|dist|length|len|duration|traveltime|time)(?:in)?(km|mi|m|ft|min|sec|[a-z]{4,})$")
SCALE = re.compile(
    r"\b(?:in )?(?:(?P<million>millions?|millionen|mio|mln|млн|m(?:eur|usd|gbp))\b"
    r"|(?:thousands?|tsd|tausend|milliers|тыс)\b|[kt](?:eur|usd|gbp)\b|[kt][€$£]|(?P<m>m[€$£]))|[€$£](?:k|(?P<after>m))\b"
    r"|(?<![\d.,])(?:1[ ,.]?|['€$£])000s?\b"
)
_RATE = re.compile(r"(?i)\b(per|pro)\b|[/€$£]")
_OTHER_UNITS = {
    "currency": {"EUR": "€|euros?|[kmt]?eur", "USD": r"\$|[km]?usd", "GBP": "£|[km]?gbp", "RUB": "₽|rub|руб"}  # noqa: RUF001
    | {code: code.lower() for code in ("CHF", "CZK", "PLN", "SEK", "JPY", "CNY", "INR")},
    "mass": {"kg": "kg|kilograms?", "tonnes": "t|tonnes?|tons?|tonnen", "pounds": "lbs?"},
    "period": {
        "a day": "day|daily|tag",
        "a week": "week(ly)?",
        "a month": "month(ly)?",
        "a year": "year(ly)?|annual|yr",
    },
}
"""Units that are never converted, so that amounts which are compared must agree in them."""


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """Return the words and numbers of "DistanceMiles" or "POP2020", in lower case and without Latin accents."""
    text = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", heading[:200]))
    text = unicodedata.normalize("NFC", text)
    spaced = "".join(" " * (a.islower() and b.isupper()) + b for a, b in zip(" " + text, text, strict=False))
    found: list[str] = []
    for word in re.findall(r"\d+|[^\W\d_]+", spaced.casefold().replace("nautical m", "nauticalm")):
        parts = _RUN_ON.match(word)
        found += parts.groups() if parts and named(parts[2]) else [word]
    return tuple(found)


@lru_cache(maxsize=4096)
def named(word: str, *, is_last: bool = True) -> Unit | None:
    """Return the unit that a word names. An abbreviation counts only if the word `is_last` in its heading."""
    patterns = ((unit, f"{short}|{full}" if is_last else full) for unit, (short, full) in _SPELLINGS.items())
    return next((unit for unit, pattern in patterns if re.fullmatch(pattern, word)), None)


def unit_in(heading: str) -> Unit | None:
    """Return the unit that ends a heading, or else the only one that it names."""
    # "kM" is no camel case, and a year may follow the unit.
    for parts in (re.findall(r"[^\W_]+", heading.casefold()), [word for word in words(heading) if word.isalpha()]):
        if parts and (unit := named(parts[-1])):
            is_nautical = unit == MILES and "nautical" in parts
            return named("nmi") if is_nautical else unit
    bracketed = [named(word.casefold()) for word in re.findall(r"[(\[](\w+)[)\]]", heading)]
    found = {*bracketed, *(named(word, is_last=False) for word in words(heading))} - {None}
    return found.pop() if len(found) == 1 else None


def stated(name: object, option: str = "travel_unit") -> Unit:
    """Return the unit that an option names."""
    if unit := named(str(name).strip().casefold()):
        return unit
    raise unknown(option, name, ("km", "m", "mi", "ft", "yd", "nmi", "s", "min", "h"))


def is_rate(heading: str) -> bool:
    """Return whether a heading is over money or a ratio, so that a unit of travel in it is not its amounts' own."""
    return bool(_RATE.search(heading))


def scale(heading: str) -> int:
    """Return 1,000 or 1,000,000 if a heading says that its amounts are in thousands or millions, and otherwise 1."""
    found = SCALE.search(re.split(r"\b(?:per|pro)\b|/", heading.casefold())[0])
    return 1 if found is None else 10**6 if found.lastgroup else 1000


def other_unit(heading: str, kind: str) -> str | None:
    """Return the "currency", "mass" or "period" that a heading names."""
    parts = (*words(heading), *re.findall("[€$£₽]", heading))
    return next((name for name, text in _OTHER_UNITS[kind].items() for part in parts if re.fullmatch(text, part)), None)
