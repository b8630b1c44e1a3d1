"""An xlsx workbook's sheets as grids."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import compress
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from locprice.io import limits
from locprice.io.tables import merged_cells
from locprice.io.tables.grid import NOT_CALCULATED, Grid, column_letters, from_values
from locprice.io.tables.merged_cells import Rows
from locprice.io.tables.sheet_xml import Area, Cell, Survey, area, is_true
from locprice.model.errors import InputError

_DAMAGED = "not an xlsx workbook, or a damaged one; save it again as .xlsx or CSV"
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_BUILT_IN_FORMATS = {str(number): "date" for number in (*range(14, 23), 45, 47)} | {"46": "duration"}


class Workbook:
    """Errors do not name the file: the caller does."""

    def __init__(self, content: bytes) -> None:
        with _reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            unpacked = sum(part.file_size for part in self._archive.infolist())
            allowed = min(limits.FILE_BYTES, max(limits.INFLATION_FREE_BYTES, limits.INFLATION * len(content)))
            limits.check("bytes once unpacked", unpacked, allowed)
            if any(part.compress_type not in _COMPRESSIONS for part in self._archive.infolist()):
                raise zipfile.BadZipFile
            # This reads no more than the stated sizes, so it also catches an archive that understates them.
            if self._archive.testzip():
                raise zipfile.BadZipFile
            book = self._tree("xl/workbook.xml")
            self._parts = self._sheet_parts(book)
            self._calculation = next((element.attrib for element in book.iterfind("{*}calcPr")), {})
            self._times = self._time_styles()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = list(self._parts)

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _sheet_parts(self, book: ElementTree.Element) -> dict[str, str]:
        links = self._tree("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
        sheets = [
            (sheet.attrib["name"], posixpath.normpath(targets[value]))
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        ]
        if len(dict(sheets)) < len(sheets):
            raise InputError(_DAMAGED)
        return dict(sheets)

    def _survey(self, sheet: str) -> Survey:
        with self._archive.open(self._parts[sheet]) as xml:
            return Survey(xml, self._times)

    def is_empty(self, sheet: str) -> bool:
        with _reading():
            return not self._survey(sheet).height

    def grid(self, sheet: str, place: str) -> Grid:
        with _reading():
            survey = self._survey(sheet)
            # A sheet is loaded as a full rectangle, so one stray cell in the far corner would take gigabytes.
            extent = survey.height * survey.width
            limits.check("cells up to the last used row and column", extent, limits.SHEET_CELLS, "delete stray cells")
            self._refuse_impossible_times(survey)
            rows = self._values(sheet)
            for (down, across), text in self._failed_cells(survey):
                _extend(rows, down.stop, across.stop)
                for row in down:
                    rows[row][across.start : across.stop] = [text] * len(across)
        merged_cells.spread(rows, survey.merged)
        return _as_grid(rows, place)

    def _values(self, sheet: str) -> Rows:
        part, book = self._parts[sheet], self._book
        if _has_interrupted_value(self._archive.read(part)):
            plain = io.BytesIO()
            with zipfile.ZipFile(plain, "w") as copy:
                for name in set(self._archive.namelist()):
                    content = self._archive.read(name)
                    copy.writestr(name, ElementTree.tostring(self._tree(name), "utf-8") if name == part else content)
            book = CalamineWorkbook.from_filelike(io.BytesIO(plain.getvalue()))
        return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    def _time_styles(self) -> dict[str, str]:
        """The styles that show a number as a "date" or as a "duration"."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = self._tree("xl/styles.xml")
        kinds = _BUILT_IN_FORMATS | {
            custom.get("numFmtId", ""): _time_kind(custom.get("formatCode", ""))
            for custom in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(index): kind for index, style in cell_styles if (kind := kinds.get(style.get("numFmtId", "0")))}

    def _refuse_impossible_times(self, survey: Survey) -> None:
        """Calamine would fail on one, and not say where. A date that is too late, it gives as a number."""
        for cell in survey.cells:
            if (kind := self._times.get(cell.style)) and cell.kind == "n":
                try:
                    days = float(cell.saved or 0)
                except ValueError:
                    continue
                if (abs(days) if kind == "duration" else -days) >= timedelta.max.days:
                    raise InputError(
                        f"row {cell.row + 1}, column {column_letters(cell.column)}: {days:.15g} is formatted as a "
                        f"{kind}, and is out of range for one; format the cell as a number"
                    )

    def _failed_cells(self, survey: Survey) -> Iterator[tuple[Area, str]]:
        """Errors such as #N/A, and formulas never calculated. Calamine gives blanks and zeros, which have a meaning."""
        formulas = [cell for cell in survey.cells if cell.formula is not None]
        # A script cannot calculate. It saves a placeholder, and asks the spreadsheet program to calculate on loading,
        # unless calculation is manual: then the sign is that no formula has a value.
        has_placeholders = (
            survey.asks_for_calculation
            or is_true(self._calculation.get("fullCalcOnLoad"))
            or (not is_true(self._calculation.get("calcOnSave", "1")) and all(map(_may_be_placeholder, formulas)))
        )
        marked = 0
        for cell in survey.cells:
            cells = Area(range(cell.row, cell.row + 1), range(cell.column, cell.column + 1))
            is_unsaved = cell.saved is None or (cell.saved == "" and cell.kind != "str")
            if cell.formula is not None and (is_unsaved or (has_placeholders and _may_be_placeholder(cell))):
                if cell.formula.get("t") == "array" and "ref" in cell.formula:
                    cells = area(cell.formula["ref"]).within(survey.height, survey.width)
                if (marked := marked + len(cells.rows) * len(cells.columns)) > survey.height * survey.width:
                    raise InputError(_DAMAGED)  # The ranges of array formulas overlap.
                if cells.rows and cells.columns:
                    yield cells, NOT_CALCULATED
            elif cell.kind == "e":
                yield cells, cell.saved if cell.saved and cell.saved.startswith("#") else "#VALUE!"


def _has_interrupted_value(xml: bytes) -> bool:
    """Calamine ends a value at a character reference, comment or CDATA section, so such a sheet is rewritten first."""
    may_have = b"&#" in xml or b"<!" in xml or xml.count(b"<?") > xml.count(b"<?xml ")
    return may_have and bool(re.search(rb"v(?:\s[^<>]{0,200})?>[^<>&]*+(?:&#|<[!?])", xml))


def _time_kind(number_format: str) -> str | None:
    codes = re.sub(r'"[^"]*"|[\\_].', "", number_format[:255].lower())
    if re.search(r"\[(h+|m+|s+)\]", codes):
        return "duration"
    return "date" if re.search("[dmyhs]", re.sub(r"\[.*?\]", "", codes)) else None


def _as_grid(rows: Rows, place: str) -> Grid:
    """Blank rows are converted only once, because a stray cell far down leaves a million of them."""
    is_filled = np.array([row.count("") < len(row) for row in rows], dtype=bool)
    distinct = [[""] * len(rows[0]), *compress(rows, is_filled)] if rows else []
    order = np.cumsum(is_filled) * is_filled
    columns = [from_values(cells) for cells in zip(*distinct, strict=True)]
    return Grid(place, [text.take(order) for text, _ in columns], [typed[order] for _, typed in columns])


def _may_be_placeholder(cell: Cell) -> bool:
    return not cell.saved or (cell.kind == "n" and cell.saved in ("0", "0.0"))


def _extend(rows: Rows, height: int, width: int) -> None:
    """Calamine's rectangle ends at the last cell for which it has a value."""
    if rows and width > len(rows[0]):
        for row in rows:
            row += [""] * (width - len(row))
    rows += ([""] * (len(rows[0]) if rows else width) for _ in range(height - len(rows)))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, CalamineError, ElementTree.ParseError, ExpatError),
        *(LookupError, ValueError, OverflowError, EOFError, OSError, RuntimeError),
    ):
        raise InputError(_DAMAGED) from None
    except BaseException as error:
        # A failure inside Rust arrives as a class that cannot be imported, and that is no `Exception`.
        if type(error).__name__ == "PanicException":
            raise InputError(_DAMAGED) from None
        raise
