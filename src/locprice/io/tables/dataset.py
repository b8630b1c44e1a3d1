"""The tables of one problem, wherever they are kept, and what was understood of them."""

import logging
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from locprice.io.notes import Notes
from locprice.io.tables import csv_files, frames, json_tables, unused, vocabulary
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.grid import Grid
from locprice.io.tables.headings import Catalogue, field_for, folded
from locprice.io.tables.table import NONE, Table, recognised
from locprice.io.text import as_text, is_workbook, read_bytes
from locprice.model.errors import Answer, InputError, Question, located, unknown
from locprice.model.family import Family

if TYPE_CHECKING:
    from locprice.io.tables.workbooks import Workbook

log = logging.getLogger("locprice")

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}
_KEPT: "ContextVar[list[Dataset] | None]" = ContextVar("kept", default=None)

Loader = Callable[[str], Grid]
"""From the name of the table that is expected, to its cells."""


def tables_in(folder: Path, catalogue: Catalogue) -> list[tuple[str | None, Path]]:
    """A folder's spreadsheets, each with the table that its name says it holds."""
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    # Office and macOS leave lock and resource files beside the real ones.
    return [(catalogue.table_for(path.stem), path) for path in files if not path.name.startswith((".", "~"))]


class Dataset:
    def __init__(
        self,
        catalogue: Catalogue,
        columns: Mapping[str, str | None] | None,
        ignore: Iterable[str] | None,
        decimal: str | None,
        encoding: str | None,
    ) -> None:
        if decimal is not None and decimal not in _MARKS:
            raise InputError(f"decimal: expected . or , but got {decimal!r}")
        self.decimal, self.encoding = _MARKS.get(decimal or ""), encoding
        self.catalogue = catalogue
        self.family: Family | None = None
        """Known once the settings have been read."""
        self.notes: list[str] = []
        self.unmodelled: dict[str, dict[str, str]] = {}
        """By table and topic, why this kind of problem cannot use a column."""
        self._summary: list[str] = []
        self._implied: set[str] = set()
        self._spare: dict[str, list[tuple[str, Loader]]] = {}
        """Files and sheets that may hold a table, but are read only if the problem cannot do without it."""
        self._columns = _checked_columns({} if columns is None else columns, catalogue.columns)
        self._ignored = [ignore] if isinstance(ignore, str) else list(map(str, ignore or ()))
        self._where = ""
        self._loaders: dict[str, Loader] = {}
        self._others: list[str] = []
        self._tables: dict[str, Table] = {}
        if (kept := _KEPT.get()) is not None:
            kept.append(self)

    def add_folder(self, folder: Path) -> None:
        self._add(
            folder,
            [(name, path.name, partial(self._file, path, None)) for name, path in tables_in(folder, self.catalogue)],
        )
        for path in sorted(folder.iterdir()):
            name = self.catalogue.table_for(path.stem) or vocabulary.likely_table(path.stem)
            if name and path.suffix.lower() in (".geojson", ".json") and _holds_table(path):
                self._spare.setdefault(name, []).append((path.name, partial(self._file, path, None)))

    def add_workbook(self, path: Path, content: bytes) -> None:
        with located(path):
            book = _workbook(content)
        table_for = self.catalogue.table_for
        self._add(path, [(table_for(sheet), sheet, partial(_sheet, book, path, sheet)) for sheet in book.sheets])

    def _add(self, source: Path, found: list[tuple[str | None, str, Any]]) -> None:
        self._where = f"{source}: "
        labels: dict[str, str] = {}
        for name, label, loader in found:
            if name is None:
                self._others.append(label)
                if likely := vocabulary.likely_table(label.rsplit(".", 1)[0]):
                    self._spare.setdefault(likely, []).append((label, loader))
            elif name in labels:
                raise InputError(f"{source}: both {labels[name]!r} and {label!r} could be the {name} table; keep one")
            else:
                labels[name], self._loaders[name] = label, loader

    def add_tables(self, given: Mapping[str, Any]) -> None:
        """Tables given one by one take the place of those in a folder or workbook."""
        for one, other in (("costs", "roads"), ("roads", "costs")):
            if one in given:
                self._loaders.pop(other, None)
        for name, source in given.items():
            if isinstance(source, str | os.PathLike):
                self._loaders[name] = partial(self._file, *_file_and_sheet(Path(source)))
            elif frames.is_frame(source):
                self._loaders[name] = partial(_frame, source)
            else:
                raise InputError(f"{name}: expected a path or a data frame, got {type(source).__name__}")

    def use_spare(self, *names: str) -> bool:
        """If none of these tables is there, read the one file or sheet that may hold one."""
        found = [(name, *spare) for name in names for spare in self._spare.get(name, ())]
        if len(found) != 1 or any(name in self for name in names):
            return False
        name, label, self._loaders[name] = found[0]
        self._others = [other for other in self._others if other != label]
        del self._spare[name]
        return True

    def imply(self, name: str, grid: Grid) -> None:
        """Add a table that was taken out of the costs table."""
        self._loaders[name] = lambda _: grid
        self._implied.add(name)

    def summarise(self, line: str) -> None:
        if line not in self._summary:
            self._summary.append(line)

    def _file(self, path: Path, sheet: str | None, name: str) -> Grid:
        with located(path):
            content = read_bytes(path)
            if not is_workbook(content):
                text = as_text(content, path, self.encoding)
                del content
                if json_tables.is_json(text):
                    return json_tables.read_grid(
                        text, str(path), name, is_located="lat" in self.catalogue.columns[name]
                    )
                return csv_files.read_grid(
                    text, str(path), lambda row: recognised(self.catalogue, row, name, self._chosen(name))
                )
            book = _workbook(content)
            if sheet is not None and sheet not in book.sheets:
                raise unknown("sheet", sheet, book.sheets)
            sheets = [sheet] if sheet else [title for title in book.sheets if self.catalogue.table_for(title) == name]
            sheets = sheets or [title for title in book.sheets if not book.is_empty(title)]
            if not sheets:
                raise InputError("the workbook is empty")
            if len(sheets) > 1:
                answers = [Answer(f"the sheet {title!r}", {name: f"{path}:{title}"}) for title in sheets]
                raise Question(f"several sheets could be the {name} table", answers, table=name)
        return _sheet(book, path, sheets[0], name)

    def _chosen(self, name: str) -> dict[str, str]:
        return {
            field: heading
            for (table, field), heading in self._columns.items()
            if table in (name, "") and field in self.catalogue.columns[name]
        }

    def __contains__(self, name: str) -> bool:
        return name in self._loaders

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaders)

    def rename(self, old: str, new: str) -> None:
        if old in self and new not in self:
            self._loaders[new] = self._loaders.pop(old)
            self._columns = {(new if t == old else t, field): text for (t, field), text in self._columns.items()}

    def skip(self, name: str) -> None:
        self._loaders.pop(name, None)

    def table(self, name: str) -> Table:
        if name not in self:
            others = f" (found {', '.join(map(repr, self._others[:10]))})" if self._others else ""
            raise InputError(
                f"{self._where}there is no {name} table{others}; add {name}.csv or a sheet named {name}"
                + f", or give --{name} FILE" * (name in ("sites", "customers", "markets"))
            )
        if name not in self._tables:
            grid = self._loaders[name](name)
            present = {cell.casefold() for row in grid.head() for cell in row}
            # A heading given for no table in particular applies to the tables that have it.
            chosen = {
                field: heading
                for field, heading in self._chosen(name).items()
                if (name, field) in self._columns or heading == NONE or heading.strip().casefold() in present
            }
            table = self._tables[name] = Table(self.catalogue, name, grid, chosen, self.decimal)
            table.ignored = {c for c in range(len(table.headings)) if any(table.is_called(c, x) for x in self._ignored)}
        return self._tables[name]

    def preview(self, name: str) -> Table:
        """The table, or if the headings that were named do not fit it, the table as it reads without them."""
        try:
            return self.table(name)
        except InputError:
            return Table(self.catalogue, name, self._loaders[name](name), {}, self.decimal)

    def replace(self, table: Table) -> None:
        self._tables[table.name] = table

    def finish(self, family: Family, overridden: Collection[str]) -> Notes:
        """Refuse what was given and had no effect, and say what was understood."""
        if unread := [name for name in self._loaders if name not in self._tables]:
            raise InputError(f"{self._where}a {family.name} problem has no use for the {unread[0]} table")
        for (name, field), heading in self._columns.items():
            tables = [table for table in self._tables.values() if name in ("", table.name)]
            if heading != NONE and not any(
                heading.strip().casefold() in map(str.casefold, table.headings)
                for table in tables
                if field in table.fields
            ):
                raise InputError(f"column {field}={heading}: no table that holds {field} has the heading {heading!r}")
        for text in self._ignored:
            if not any(table.is_called(c, text) for table in self._tables.values() for c in range(len(table.headings))):
                raise InputError(f"ignore: no table has the heading {text!r}")
        for table in self._tables.values():
            unused.warn(
                table, family.columns.get(table.name, table.fields), overridden, self.unmodelled.get(table.name, {})
            )
        self._warn_of_beside()
        absent = [name for name in (*family.columns, "settings") if name not in self]
        has_routes = "costs" in self or "roads" in self
        spare = {
            label: name
            for name in set(absent) - ({"costs", "roads"} if has_routes else set())
            for label, _ in self._spare.get(name, ())
            if name != "settings"
        }
        for label, name in sorted(spare.items()):
            log.warning(f"warning: {self._where}{label!r} is not used; to use it, give it as --{name}")
        for label in [label for label in self._others if label not in spare]:
            stem = folded(label.rsplit(".", 1)[0])
            if close := get_close_matches(stem, absent, 1, 0.75) or [name for name in absent if name[:-1] in stem]:
                log.warning(f"warning: {self._where}{label!r} is not used; to use it, name it {close[0]}")
        others = [f"{self._where}not used: {', '.join(map(repr, self._others))}"] if self._others else []
        details = [table.describe() for table in self._tables.values()] + others + self._summary + self.notes
        return Notes(details, ["; ".join(self._summary)] * bool(self._summary) + self._unread_columns())

    def _warn_of_beside(self) -> None:
        costs = self._tables.get("costs")
        read = {table.headings[column] for table in self._tables.values() for column in table.used}
        read |= {heading for name in self._implied for heading in self._tables[name].headings}
        for heading in (costs.headings[column] for column in costs.beside) if costs is not None else ():
            if heading not in read and not field_for(heading, COORDINATES):
                log.warning(
                    f"warning: {self.table('costs').place}: the column {heading!r} is not used; "
                    "if it matters, move it to the table of the places that it describes"
                )

    def _unread_columns(self) -> list[str]:
        found = [repr(table.headings[c]) for table in self._tables.values() for c in table.unread_columns()]
        found = list(dict.fromkeys(found))
        more = f" and {len(found) - 8:,} more" * (len(found) > 8)
        return [f"columns not used: {', '.join(found[:8])}{more}"] if found else []

    def release(self) -> None:
        """Give back the cells' memory, which is more than the problem's own. `keeping_tables` puts that off."""
        if _KEPT.get() is not None:
            return
        self._tables.clear()
        self._loaders.clear()
        pa.default_memory_pool().release_unused()


@contextmanager
def keeping_tables() -> Iterator[list[Dataset]]:
    """Collect the tables that are opened inside, so that they can be shown even where reading them fails."""
    kept: list[Dataset] = []
    before = _KEPT.set(kept)
    try:
        yield kept
    finally:
        _KEPT.reset(before)


def _file_and_sheet(source: Path) -> tuple[Path, str | None]:
    """Return the two parts of "book.xlsx:Stores", or a plain path and None."""
    parts = re.fullmatch(r"(?is)(.+\.(?:xls[xmb]?|ods)):(.+)", str(source))
    return (Path(parts[1]), parts[2]) if parts and not source.exists() else (source, None)


def _holds_table(path: Path) -> bool:
    """Whether a JSON file starts as GeoJSON or a router's reply does, and not as an instance or a result."""
    try:
        with path.open("rb") as file:
            start = file.read(4096).replace(b"\0", b"")
    except OSError:
        return False
    return any(key in start for key in (b'"Feature', b'"durations"', b'"distances"', b'"location"'))


def _workbook(content: bytes) -> "Workbook":
    from locprice.io.tables.workbooks import Workbook  # CSV files do without its libraries.

    return Workbook(content)


def _sheet(book: "Workbook", path: Path, sheet: str, _: str) -> Grid:
    place = f"{path}, sheet {sheet!r}"
    with located(place):
        return book.grid(sheet, place)


def _frame(frame: Any, name: str) -> Grid:
    place = f"the {name} data frame"
    with located(place):
        return frames.read_grid(frame, place)


def _checked_columns(
    columns: Mapping[str, str | None], tables: Mapping[str, tuple[str, ...]]
) -> dict[tuple[str, str], str]:
    """{"customers.id": "NAME", "demand": "POP"} by (table, field). The table is "" where none is named."""
    if not isinstance(columns, Mapping):
        raise InputError('columns: expected a dict such as {"customers.budget": "Income"}')
    checked = {}
    for key, heading in columns.items():
        table, _, field = str(key).strip().rpartition(".")
        if table and table not in tables:
            raise unknown("table", table, tables)
        known = tables[table] if table else tuple(dict.fromkeys(name for names in tables.values() for name in names))
        by_spelling = {folded(name): name for name in known} | ({"market": "customer"} if "customer" in known else {})
        if folded(field) not in by_spelling:
            raise InputError(f"column {key}={heading}: the field comes first: {unknown('field', field, known)}")
        checked[table, by_spelling[folded(field)]] = (
            NONE if heading is None or str(heading).strip().casefold() == NONE else str(heading)
        )
    return dict(sorted(checked.items()))  # So that a named table's entry overrides a general one.
