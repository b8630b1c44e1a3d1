"""Match ids, and references to them from other tables."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from locprice.io.tables.grid import Cells
from locprice.model.arrays import Indices, Ints
from locprice.model.errors import unknown

_MAY_BE_RESPELT = re.compile(r"^X|[.,+]")


def distinct(cells: Cells) -> tuple[list[str], Indices]:
    """Return the different texts in order of first appearance, and which of them each cell holds."""
    texts = pc.unique(cells.text)
    return texts.to_pylist(), pc.index_in(cells.text, texts).to_numpy()


def first_repeat(keys: np.ndarray) -> tuple[int, int] | None:
    """Return the positions of an earlier and a later entry that are equal."""
    if (np.diff(keys) > 0).all() or np.diff(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    later = int(order[1:][np.diff(keys[order]) == 0].min())
    return int((keys == keys[later]).argmax()), later


class Names:
    """Names are ids that other tables refer to: exactly, or as another tool respelt them where only one id fits."""

    def __init__(self, noun: str, ids: Sequence[str], place: str) -> None:
        self.noun, self.ids, self.place = noun, ids, place

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.ids)}

    @cached_property
    def _loose(self) -> dict[str, int]:
        return _index(enumerate(map(loosely, self.ids)))

    @cached_property
    def _respelt(self) -> dict[str, int]:
        return _index((at, _as_saved(name)) for at, name in enumerate(self.ids) if _MAY_BE_RESPELT.search(name))

    def position(self, name: str) -> int:
        """Return where a name stands among the ids, or -1."""
        if name in self._exact:
            return self._exact[name]
        if (key := loosely(name)) in self._loose:
            return self._loose[key]
        if _MAY_BE_RESPELT.search(name) and (key := _as_saved(name)) in self._loose:
            return -1 if key in self._respelt else self._loose[key]
        return self._respelt.get(key, -1)

    def share(self, texts: Sequence[str]) -> float:
        """Return the share of `texts` that are among the ids."""
        exact = self._exact
        return sum(text in exact or self.position(text) >= 0 for text in texts) / max(1, len(texts))

    def keys(self, texts: Sequence[str]) -> Ints:
        """Return the position of each text's id. An unknown text gets a number of its own, past the end."""
        if None not in (exact := list(map(self._exact.get, texts))):
            return np.array(exact, dtype=np.int64)
        unknown: dict[str, int] = {}
        found = ((text, self.position(text)) for text in texts)
        size = len(self.ids)
        return np.array([at if at >= 0 else unknown.setdefault(t, size + len(unknown)) for t, at in found], np.int64)

    def positions(self, cells: Cells) -> Indices:
        cells.refuse_blanks()
        texts, codes = distinct(cells)
        found = np.array([self.position(text) for text in texts], dtype=np.int32)
        if (found < 0).any():
            code = int(found.argmin())
            raise cells.error(int((codes == code).argmax()), self._unknown(texts[code]))
        return found[codes]

    def check(self, texts: Sequence[str], cells: Cells) -> None:
        """Refuse the first unknown id in `cells`, whose different `texts` are already known."""
        if (self.keys(texts) >= len(self.ids)).any():
            self.positions(cells)

    def _unknown(self, name: str) -> str:
        twin = next((other for other in self.ids if other.strip("0.") == name.strip("0.")), None)
        if twin is not None and name[0].isdigit():
            return f"unknown {self.noun} {name!r}; {self.place} has {twin!r}: did a spreadsheet drop its zeros?"
        return f"{unknown(self.noun, name[:200], self.ids)} (the ids are those of {self.place})"


def _index(keys: Iterable[tuple[int, str]]) -> dict[str, int]:
    """Return the position of each key, or -1 for one that several ids share."""
    index: dict[str, int] = {}
    for position, key in keys:
        index[key] = -1 if key in index else position
    return index


def plain_number(name: str) -> str:
    """Return the digits of a whole number that was saved as a float, 101.0 or 1e+05, and any other name as it is."""
    if whole := re.fullmatch(r"(-?\d+)[.,]0{1,2}|(-?\d+)\.0{4,}", name):
        return whole[1] or whole[2]
    if re.fullmatch(r"\d(\.\d{1,20})?[eE]\+\d\d", name) and (number := Decimal(name)) == int(number):
        return str(int(number))
    return name


def _as_saved(name: str) -> str:
    """Return an id without what pandas and R do to it: 101.0 and X101 for 101, and New.York for New York."""
    name = plain_number(re.sub(r"^X(?=\d+$)", "", name))
    return re.sub(r"(?<=[^\W\d])\.(?=\w)", " ", loosely(name))


def loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def without_respellings(names: list[str]) -> list[str]:
    """Return the first of each group of names that differ only in case or spaces."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(loosely(name), name)
    return list(first.values())
