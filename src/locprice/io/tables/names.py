"""Ids, and references to them from other tables."""

import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from locprice.core.arrays import Indices
from locprice.core.errors import unknown
from locprice.io.tables.grid import Cells


def distinct(cells: Cells) -> tuple[list[str], Indices]:
    """The different texts in order of first appearance, and which of them each cell holds."""
    texts = pc.unique(cells.text)
    return texts.to_pylist(), pc.index_in(cells.text, texts).to_numpy()


def first_repeat(keys: np.ndarray) -> tuple[int, int] | None:
    """The positions of an earlier and a later entry that are equal."""
    if (np.diff(keys) > 0).all() or np.diff(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    later = int(order[1:][np.diff(keys[order]) == 0].min())
    return int((keys == keys[later]).argmax()), later


class Names:
    """A list of ids that other tables refer to: exactly, or in another case where only one id fits."""

    def __init__(self, noun: str, ids: Sequence[str], place: str) -> None:
        self.noun, self.ids, self.place = noun, ids, place

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.ids)}

    @cached_property
    def _loose(self) -> dict[str, int]:
        index: dict[str, int] = {}
        for position, key in enumerate(map(loosely, self.ids)):
            index[key] = -1 if key in index else position
        return index

    def position(self, name: str) -> int:
        """-1 for a name that is not here."""
        return self._exact[name] if name in self._exact else self._loose.get(loosely(name), -1)

    def positions(self, cells: Cells) -> Indices:
        cells.refuse_blanks()
        texts, codes = distinct(cells)
        found = np.array([self.position(text) for text in texts], dtype=np.int32)
        if (found < 0).any():
            code = int(found.argmin())
            raise cells.error(int((codes == code).argmax()), self._unknown(texts[code]))
        return found[codes]

    def _unknown(self, name: str) -> str:
        twin = next((other for other in self.ids if other.strip("0.") == name.strip("0.")), None)
        if twin is not None and name[0].isdigit():
            return f"unknown {self.noun} {name!r}; {self.place} has {twin!r}: did a spreadsheet drop its zeros?"
        return f"{unknown(self.noun, name[:200], self.ids)} (the ids are those of {self.place})"


def loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def without_respellings(names: list[str]) -> list[str]:
    """Of names that differ only in case or spaces, the first."""
    return list({loosely(name): name for name in reversed(names)}.values())
