"""Read the sheets of an .xlsx, .xls or .ods workbook as grids."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, CellError

from locprice.io import limits
from locprice.io.tables.grid import HEAD_ROWS, NOT_CALCULATED, Grid, from_values
from locprice.io.tables.sheet_xml import Area, Survey, is_true, zero_masks
from locprice.model.errors import InputError

Rows = list[list[Any]]

_DAMAGED = "not a workbook, a damaged one, or one with a password; save it as .xlsx or CSV"
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_STYLES = "xl/styles.xml"
_PLACEHOLDERS = (None, "", "0", "0.0")
"""What a script saves as the value of a formula, which it cannot calculate."""
_UNREADABLE_XML = rb"<!DOCTYPE|v>[-+\d.\s]*+(&#(?!1[03];)|<!)"
"""Calamine ends a number at a character reference, a comment or a CDATA section. No spreadsheet writes these."""
_ODS_LOSSES = rb'<table:table-cell(?=[^<>]*-spanned="(?!1")\d)(?=[^<>]*office:value=)|value-type="error"'
_ODS_LOSSES += rb'|value-type="float"[^<>]*><text:p>0\d[-\d ]*<'
"""In .ods, Calamine gives blanks for merged numbers and errors, and drops the zeros that a format shows."""


class Workbook:
    """A workbook gives its sheets as grids. Errors do not name the file: the caller does."""

    def __init__(self, content: bytes) -> None:
        self._parts: dict[str, str] = {}
        """By sheet, where an .xlsx archive keeps its XML."""
        self._is_ods = False
        with _reading():
            if content.startswith(b"PK"):
                self._open_archive(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = self._book.sheet_names
        if len(set(self.sheets)) < len(self.sheets):
            raise InputError(_DAMAGED)

    def _open_archive(self, content: bytes) -> None:
        archive = self._archive = zipfile.ZipFile(io.BytesIO(content))
        allowed = min(limits.FILE_BYTES, max(limits.INFLATION_FREE_BYTES, limits.INFLATION * len(content)))
        limits.check("bytes once unpacked", sum(part.file_size for part in archive.infolist()), allowed)
        # The test reads no more than the stated sizes, so it also catches an archive that understates them.
        if any(part.compress_type not in _COMPRESSIONS for part in archive.infolist()) or archive.testzip():
            raise zipfile.BadZipFile
        self._is_ods = "content.xml" in archive.namelist()
        if self._is_ods:
            if re.search(_ODS_LOSSES, archive.read("content.xml")):
                raise InputError("merged numbers, padding zeros and errors are lost in .ods; save it as .xlsx")
            return
        book = ElementTree.XML(archive.read("xl/workbook.xml"))
        links = ElementTree.XML(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
        self._calculation = next((element.attrib for element in book.iterfind("{*}calcPr")), {})
        self._masks = zero_masks(archive.read(_STYLES)) if _STYLES in archive.namelist() else {}
        self._parts = {
            sheet.attrib["name"]: posixpath.normpath(targets[value])
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }

    def _survey(self, sheet: str) -> Survey:
        xml = self._archive.read(self._parts[sheet])
        if (b"&#" in xml or b"<!" in xml) and re.search(_UNREADABLE_XML, xml):
            raise InputError(_DAMAGED)
        return Survey(io.BytesIO(xml), self._masks)

    def is_empty(self, sheet: str) -> bool:
        with _reading():
            if self._parts:
                return not self._survey(sheet).height
            return not self._book.get_sheet_by_name(sheet, load_merged_cells=False).height

    def grid(self, sheet: str, place: str) -> Grid:
        with _reading():
            if survey := self._survey(sheet) if self._parts else None:
                # A sheet is loaded as a full rectangle, so one stray cell in the far corner would take gigabytes.
                extent = survey.height * survey.width
                limits.check("cells up to the last one used", extent, limits.SHEET_CELLS, "delete stray cells")
            loaded = self._book.get_sheet_by_name(sheet, load_merged_cells=not self._is_ods)
            rows = _values(loaded)
            if survey:
                self._mark_uncalculated(rows, survey)
                _pad(rows, survey)
            _spread(rows, [] if self._is_ods else loaded.merged_cell_ranges)
        return _as_grid(rows, place)

    def _mark_uncalculated(self, rows: Rows, survey: Survey) -> None:
        """Mark the formulas that were never calculated. Calamine gives blanks and zeros, which have a meaning."""
        # A script asks the spreadsheet program to calculate on loading, unless calculation is manual: then the sign
        # is that no formula has a value.
        is_manual = not is_true(self._calculation.get("calcOnSave", "1"))
        has_placeholders = (
            survey.asks_for_calculation
            or is_true(self._calculation.get("fullCalcOnLoad"))
            or (is_manual and all(formula.saved in _PLACEHOLDERS for formula in survey.formulas))
        )
        unsaved = _PLACEHOLDERS if has_placeholders else (None,)
        # Calamine's rectangle ends at the last cell for which it has a value.
        rows += ([] for _ in range(survey.height - len(rows)))
        for row in rows:
            row += [""] * (survey.width - len(row))
        for down, across in _ranges([formula.area for formula in survey.formulas if formula.saved in unsaved], rows):
            for at in down:
                rows[at][across.start : across.stop] = [NOT_CALCULATED] * len(across)


def _values(sheet: CalamineSheet) -> Rows:
    rows: Rows = []
    try:
        with _reading():
            for cells in sheet.iter_rows(preserve_errors=True) if sheet.start else ():
                margin = [""] * (sheet.start or (0, 0))[1]
                rows.append(margin + [cell.value if isinstance(cell, CellError) else cell for cell in cells])
    except InputError:
        cause = "a cell is formatted as a date or a duration, and is out of range for one; format it as a number"
        raise InputError(f"row {len(rows) + 1}: {cause}") from None
    return rows


def _pad(rows: Rows, survey: Survey) -> None:
    """Write whole numbers as their masks show them, so that the postcode 02134 is the id that a CSV file has."""
    for (row, column), mask in survey.padded.items():
        value, width = rows[row][column], mask.count("0")
        if type(value) in (int, float) and value % 1 == 0 and 0 <= value < 10**width:
            rows[row][column] = mask.replace("0", "{}").format(*str(int(value)).zfill(width))


def _ranges(areas: list[Area], rows: Rows) -> list[tuple[range, range]]:
    """Return the rows and the columns of each area, as far as the sheet has them."""
    height, width = len(rows), len(rows[0]) if rows else 0
    found = [(range(a[0], min(b[0] + 1, height)), range(a[1], min(b[1] + 1, width))) for a, b in areas]
    if sum(len(down) * len(across) for down, across in found) > height * width:
        raise InputError(_DAMAGED)  # They overlap.
    return [(down, across) for down, across in found if down and across]


def _spread(rows: Rows, merged: list[Area]) -> None:
    """Put the value of merged data in each of its cells. A merged title, heading or note stays one cell."""
    if not (ranges := _ranges(merged, rows)):
        return
    filled = [len(row) - row.count("") for row in rows]
    widest = max(filled[:HEAD_ROWS])
    header = next((row for row, count in enumerate(filled) if count > max(1, widest / 2)), 0)
    for down, across in ranges:
        value = rows[down[0]][across[0]]
        is_heading = down[0] <= header and isinstance(value, str) and any(map(str.isalpha, value))
        if value == "" or is_heading or sum(filled[down.start : down.stop]) == 1:
            continue
        above = rows[: min(down[0], HEAD_ROWS)]
        # A column with no heading of its own only widens its neighbour.
        for column in (c for c in across if c == across[0] or not above or any(row[c] != "" for row in above)):
            for row in down:
                rows[row][column] = value


def _as_grid(rows: Rows, place: str) -> Grid:
    """Return rows as a grid. Blank ones are converted once, as a stray cell far down leaves a million of them."""
    is_filled = np.array([row.count("") < len(row) for row in rows], dtype=bool)
    distinct = [[""] * len(rows[0]), *compress(rows, is_filled)] if rows else []
    order = np.cumsum(is_filled) * is_filled
    columns = [from_values(cells) for cells in zip(*distinct, strict=True)]
    return Grid(place, [text.take(order) for text, _ in columns], [typed[order] for _, typed in columns])


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, CalamineError, ElementTree.ParseError),
        *(LookupError, ValueError, OverflowError, EOFError, OSError, RuntimeError),
    ):
        raise InputError(_DAMAGED) from None
    except BaseException as error:
        # A failure inside Rust arrives as a class that cannot be imported, and that is no `Exception`.
        if type(error).__name__ == "PanicException":
            raise InputError(_DAMAGED) from None
        raise
