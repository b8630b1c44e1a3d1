"""Read what an xlsx sheet's XML says and Calamine does not: its extent, its formulas and its padded numbers."""

import re
from collections.abc import Mapping
from functools import cache
from typing import IO, NamedTuple
from xml.etree import ElementTree

Area = tuple[tuple[int, int], tuple[int, int]]
"""An area is its first and its last cell, each a row and a column counted from 0."""


class Formula(NamedTuple):
    """A formula fills one cell or, as an array formula, several."""

    area: Area
    saved: str | None
    """The value that was saved with it, if any."""


def zero_masks(styles: bytes) -> dict[str, str]:
    """Return the number formats that pad with zeros, such as 00000 or 000-00, by the cell styles that have them."""
    root = ElementTree.XML(styles)
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in root.iterfind("{*}numFmts/*")}
    masks = (re.sub(r'[\\"]', "", codes.get(style.get("numFmtId"), "")) for style in root.iterfind("{*}cellXfs/*"))
    return {str(style): mask for style, mask in enumerate(masks) if re.fullmatch("0[-0 ]*0", mask)}


def is_true(flag: str | None) -> bool:
    """Return whether an XML attribute says yes."""
    return flag is not None and flag.strip() in ("1", "true")


@cache
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    if (row := int(address[len(letters) :])) < 1:
        raise ValueError(address)
    return row - 1, _column_index(letters)


class Survey:
    """A survey is one streaming pass over a sheet. XML that is damaged raises `ValueError` or `ParseError`."""

    def __init__(self, xml: IO[bytes], masks: Mapping[str, str]) -> None:
        """Survey a sheet of the workbook that has these `zero_masks`."""
        self._masks = masks
        self.padded: dict[tuple[int, int], str] = {}
        """The mask of each cell that has one, by row and column."""
        self.height = self.width = 0
        """The sheet's height and width reach to the last cell that holds anything."""
        self.formulas: list[Formula] = []
        self.asks_for_calculation = False
        row = -1
        for _, element in ElementTree.iterparse(xml):
            if element.tag.endswith("}row"):
                row = int(element.get("r", row + 2)) - 1
                self._add_row(element, row)
                element.clear()
            elif element.tag.endswith("}sheetCalcPr"):
                self.asks_for_calculation = is_true(element.get("fullCalcOnLoad"))

    def _add_row(self, cells: ElementTree.Element, row: int) -> None:
        column = -1
        for cell in cells:
            # A cell with no address follows the one before it.
            row, column = first = _position(address) if (address := cell.get("r")) else (row, column + 1)
            if not len(cell):
                if cell.get("t") == "e":
                    raise ValueError("an error has no value, and would pass for a blank")
                continue
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            if mask := self._masks.get(cell.get("s", "")):
                self.padded[first] = mask
            if (formula := cell[0]).tag.endswith("}f"):
                corner = formula.get("ref", "").rpartition(":")[2] if formula.get("t") == "array" else ""
                saved = "".join(cell[1].itertext()).strip() if len(cell) > 1 else None
                if saved == "" and cell.get("t") != "str":
                    saved = None
                self.formulas.append(Formula((first, _position(corner.replace("$", "")) if corner else first), saved))
