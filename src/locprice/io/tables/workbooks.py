"""An xlsx workbook's sheets as grids."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from locprice.core.errors import InputError
from locprice.io import limits
from locprice.io.tables.grid import Grid, from_values

_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d+)""")
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_ERROR = re.compile(rb"""t=["']e["'][^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)""")
_NOT_COMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


class Workbook:
    """Errors do not name the file: the caller does."""

    def __init__(self, content: bytes) -> None:
        with _reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            unpacked = sum(part.file_size for part in self._archive.infolist())
            allowed = min(limits.FILE_BYTES, max(limits.INFLATION_FREE_BYTES, limits.INFLATION * len(content)))
            limits.check("bytes once unpacked", unpacked, allowed)
            # This reads no more than the stated sizes, so it also catches an archive that understates them.
            if self._archive.testzip():
                raise zipfile.BadZipFile
            self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = list(self._parts)

    def _sheet_parts(self) -> dict[str, str]:
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "")))[1:] for link in links}
        sheets = ElementTree.fromstring(self._archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        return {
            sheet.attrib["name"]: targets[value]
            for sheet in sheets
            for key, value in sheet.items()
            if key.endswith("}id")
        }

    def is_empty(self, sheet: str) -> bool:
        with _reading():
            return not re.search(rb"<(\w+:)?(v|is)>", self._archive.read(self._parts[sheet]))

    def grid(self, sheet: str, place: str) -> Grid:
        with _reading():
            xml = self._archive.read(self._parts[sheet])
            _check_extent(xml)
            rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        for row, column, text in _failed_cells(xml):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        columns = [from_values(cells) for cells in zip(*rows, strict=True)]
        return Grid(place, [text for text, _ in columns], [typed for _, typed in columns])


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, CalamineError, ElementTree.ParseError),
        *(LookupError, ValueError, EOFError, OSError, RuntimeError),
    ):
        raise InputError("not an xlsx workbook, or a damaged one; save it again as .xlsx or CSV") from None


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _check_extent(xml: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in the far corner would take gigabytes."""
    columns = max((_column_index(letters[:8]) + 1 for letters in set(_COLUMN.findall(xml))), default=0)
    rows = max((int(digits[:12]) for digits in set(_ROW.findall(xml))), default=0)
    limits.check("cells up to the last used row and column", rows * columns, limits.SHEET_CELLS, "delete stray cells")


def _failed_cells(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors such as #N/A, and formulas never computed. Calamine gives them as blanks, which have a meaning."""
    for pattern in (_ERROR, _NOT_COMPUTED):
        for match in pattern.finditer(xml):
            start = xml.rfind(b"<c ", max(0, match.start() - 20_000), match.start())
            tag = xml[start : xml.find(b">", start)] if start >= 0 else b""
            if (address := _ADDRESS.search(tag)) and b't="str"' not in tag:
                text = match[1].decode(errors="replace") if pattern is _ERROR else "#FORMULA WITHOUT A SAVED VALUE"
                yield int(address[2]) - 1, _column_index(address[1]), text
