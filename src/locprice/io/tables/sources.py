"""Open the file, sheet, layer or data frame that holds a table, and give its cells."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from locprice.io import gis
from locprice.io.inputs import record_input
from locprice.io.tables import csv_files, frames, header, json_tables
from locprice.io.tables.grid import Grid, from_columns
from locprice.io.tables.headings import Catalogue
from locprice.io.text import as_text, is_workbook, read_bytes
from locprice.model.errors import Answer, InputError, Question, located, unknown

SPREADSHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_JSON_START = 4096
"""What a JSON file holds is told from this many bytes."""


class Wanted(NamedTuple):
    """A wanted table is known by its name and its columns, before its file is opened."""

    name: str
    catalogue: Catalogue
    chosen: Mapping[str, str]
    """By field, the heading that the user has named."""
    encoding: str | None

    @property
    def fields(self) -> tuple[str, ...]:
        return self.catalogue.columns[self.name]


Loader = Callable[[Wanted], Grid]


class Book(NamedTuple):
    """A book is a file of several tables: the sheets of a workbook, or the layers of a GIS file."""

    noun: str
    parts: dict[str, Loader]
    is_empty: Callable[[str], bool]


@dataclass(frozen=True)
class Extract(Grid):
    """An OpenStreetMap extract takes the place of a roads table. It has no cells, and is read for one mode."""

    stands_for: str = "an OpenStreetMap extract"
    path: Path = Path()


def table_in(path: Path, catalogue: Catalogue) -> str | None:
    """Return the table that a file's name says it holds."""
    return "roads" if gis.is_extract(path) else catalogue.table_for(path.stem.removesuffix(".shp"))


def tables_in(
    folder: Path, catalogue: Catalogue, ends: tuple[str, ...] = SPREADSHEETS
) -> list[tuple[str | None, Path]]:
    """Return a folder's spreadsheets, or its files whose names have these `ends`, each with its `table_in`."""
    try:
        files = sorted(path for path in folder.iterdir() if path.name.lower().endswith(ends))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    # Office and macOS leave lock and resource files beside the real ones.
    return [(table_in(path, catalogue), path) for path in files if not path.name.startswith((".", "~"))]


def file_and_sheet(source: Path) -> tuple[Path, str | None]:
    """Return the two parts of "book.xlsx:Stores", or a plain path and None."""
    parts = re.fullmatch(r"(?is)(.+\.(?:xls[xmb]?|ods|gpkg|zip)):(.+)", str(source))
    return (Path(parts[1]), parts[2]) if parts and not source.exists() else (source, None)


def holds_table(path: Path) -> bool:
    """Return whether a JSON file starts as GeoJSON or a router's reply does, and not as an instance or a result."""
    try:
        with path.open("rb") as file:
            start = file.read(_JSON_START).replace(b"\0", b"")
    except OSError:
        return False
    return any(f'"{key}'.encode() in start for key in ("Feature", 'location"', *json_tables.REPLY_KEYS))


def open_book(path: Path, workbook: bytes | None) -> Book:
    """Return the sheets of a `workbook`, which is the file's content, or else the layers of a GIS file."""
    with located(path):
        if workbook is not None:
            from locprice.io.tables.workbooks import Workbook  # CSV files do without its libraries.

            book = Workbook(workbook)
            return Book("sheet", {title: partial(_sheet, book, path, title) for title in book.sheets}, book.is_empty)
        for file in (path, *gis.parts_of(path)):
            record_input(file)
        titles = gis.layers(path)
    return Book("layer", {title: partial(_layer, path, title, len(titles) > 1) for title in titles}, lambda _: False)


def read_file(path: Path, title: str | None, wanted: Wanted) -> Grid:
    """Return the cells of a file, or of its sheet or layer that has this title or else fits the table."""
    with located(path):
        if gis.is_extract(path):
            if wanted.name != "roads":
                raise InputError("an OpenStreetMap extract can be only the roads; give it with --roads")
            record_input(path)
            return Extract(str(path), from_columns("", {frames.INDEX: []}).columns, first_row=0, path=path)
        content = None if gis.is_gis(path) else read_bytes(path)
        if content is not None and not is_workbook(content):
            text = as_text(content, wanted.encoding)
            del content
            if json_tables.is_json(text):
                return json_tables.read_grid(text, str(path), wanted.name, wanted.fields)
            known = partial(header.recognised, wanted.catalogue, table=wanted.name, chosen=wanted.chosen)
            return csv_files.read_grid(text, str(path), known)
    book = open_book(path, content)
    with located(path):
        title = _choose(book, path, title, wanted)
    return book.parts[title](wanted)


def read_frame(frame: Any, wanted: Wanted) -> Grid:
    """Return the cells of a data frame, or of a dict of columns."""
    place = f"the {wanted.name} data frame"
    with located(place):
        return frames.read_grid(frame, place, has_lines=wanted.name == "roads")


def _choose(book: Book, path: Path, given: str | None, wanted: Wanted) -> str:
    """Return the title of the sheet or layer that holds a table."""
    if given is not None and given not in book.parts:
        raise unknown(book.noun, given, book.parts)
    found = [given] if given else [title for title in book.parts if wanted.catalogue.table_for(title) == wanted.name]
    found = found or [title for title in book.parts if not book.is_empty(title)]
    if not found:
        raise InputError("the workbook is empty" if book.noun == "sheet" else "the file has no layers")
    if len(found) > 1:
        answers = [Answer(f"the {book.noun} {title!r}", {wanted.name: f"{path}:{title}"}) for title in found]
        raise Question(f"several {book.noun}s could be the {wanted.name} table", answers, table=wanted.name)
    return found[0]


def _sheet(book: Any, path: Path, title: str, _: Wanted) -> Grid:
    place = f"{path}, sheet {title!r}"
    with located(place):
        return book.grid(title, place)


def _layer(path: Path, title: str, has_others: bool, wanted: Wanted) -> Grid:
    place = f"{path}, layer {title!r}" if has_others else str(path)
    with located(path):
        return frames.read_layer(gis.read(path, title, wanted.encoding), place, wanted.fields)
