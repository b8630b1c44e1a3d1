"""Hold the tables of one problem, wherever they are kept, and what was understood of them."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa

from locprice.io import gis
from locprice.io.inputs import record_input
from locprice.io.notes import Notes
from locprice.io.tables import csv_files, frames, headings, json_tables, unused
from locprice.io.tables.grid import Grid, from_columns
from locprice.io.tables.headings import Catalogue, folded, role
from locprice.io.tables.table import NONE, Choices, Table, recognised
from locprice.io.text import as_text, is_workbook, read_bytes
from locprice.model.errors import Answer, InputError, Question, first_few, located, unknown
from locprice.model.family import Family

if TYPE_CHECKING:
    from locprice.io.tables.workbooks import Workbook

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}
_WITH_OPTION = ("sites", "customers", "markets", "costs", "roads", "rivals")
"""Each of the tables named here has a command-line option that gives its file."""
_MOST_NAMED, _MOST_ANSWERS = 8, 10
_KEPT: "ContextVar[list[Dataset] | None]" = ContextVar("kept", default=None)

Loader = Callable[[str], Grid]
"""From the name of the table that is expected, to its cells."""


@dataclass(frozen=True)
class Extract(Grid):
    """An OpenStreetMap extract takes the place of a roads table. It has no cells, and is read for one mode."""

    stands_for: str = "an OpenStreetMap extract"
    path: Path = Path()


class _Spare(NamedTuple):
    """A spare is a file or sheet whose name is no table's. It is read only if the problem cannot do without it."""

    likely: str | None
    source: str
    """What names it on the command line."""
    loader: Loader


def table_in(path: Path, catalogue: Catalogue) -> str | None:
    """Return the table that a file's name says it holds."""
    return "roads" if gis.is_extract(path) else catalogue.table_for(path.stem.removesuffix(".shp"))


def tables_in(folder: Path, catalogue: Catalogue, ends: tuple[str, ...] = _SUFFIXES) -> list[tuple[str | None, Path]]:
    """Return a folder's spreadsheets, or its files whose names have these `ends`, each with its `table_in`."""
    try:
        files = sorted(path for path in folder.iterdir() if path.name.lower().endswith(ends))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    # Office and macOS leave lock and resource files beside the real ones.
    return [(table_in(path, catalogue), path) for path in files if not path.name.startswith((".", "~"))]


class Dataset:
    """A dataset opens each table when it is first asked for."""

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
        self._spare: dict[str, _Spare] = {}
        self.is_saved = False
        """Whether locprice wrote the tables, so that nothing in them is a slip."""
        self.matrix_rows: str | None = None
        self._columns = _checked_columns({} if columns is None else columns, catalogue.columns)
        self._ignored = [ignore] if isinstance(ignore, str) else list(map(str, ignore or ()))
        self._where = ""
        self._loaders: dict[str, Loader] = {}
        self._tables: dict[str, Table] = {}
        if (kept := _KEPT.get()) is not None:
            kept.append(self)

    def add_folder(self, folder: Path) -> None:
        """Take the tables from a folder's spreadsheets, and from its GIS files those that no spreadsheet holds."""
        for endings in (_SUFFIXES, gis.ENDINGS):
            held, found = {*self, *["roads"] * ("costs" in self)}, {}
            for name, path in tables_in(folder, self.catalogue, endings):
                found[path.name] = None if name in held else name, str(path), partial(self._file, path, None)
            self._add(folder, found)
        for name, path in tables_in(folder, self.catalogue, (".geojson", ".json")):
            if (name := name or headings.likely_table(path.stem)) and _holds_table(path):
                likely = None if path.name in self._ignored else name
                self._spare[path.name] = _Spare(likely, str(path), partial(self._file, path, None))

    def add_layers(self, path: Path) -> None:
        """Take the tables from the layers of a GeoPackage, or from the Shapefiles in an archive."""
        table_for = self.catalogue.table_for
        with located(path):
            names = gis.layers(path)
        self._add(path, {name: (table_for(name), f"{path}:{name}", partial(self._file, path, name)) for name in names})

    def add_workbook(self, path: Path, content: bytes) -> None:
        with located(path):
            book = _workbook(content)
        table_for, load = self.catalogue.table_for, partial(_sheet, book, path)
        self._add(path, {sheet: (table_for(sheet), f"{path}:{sheet}", partial(load, sheet)) for sheet in book.sheets})

    def _add(self, place: Path, found: Mapping[str, tuple[str | None, str, Loader]]) -> None:
        self._where = f"{place}: "
        labels: dict[str, str] = {}
        for label, (name, source, loader) in found.items():
            if source in self._ignored:  # Unlike a bare name, "book.xlsx:Demand" cannot also mean a column.
                self._ignored.remove(source)
            elif label in self._ignored:
                self._spare[label] = _Spare(None, source, loader)
            elif name is None:
                self._spare[label] = _Spare(headings.likely_table(label.rsplit(".", 1)[0]), source, loader)
            elif name in labels:
                answers = [Answer(f"leave out {text}", {"ignore": [text]}) for text in (labels[name], label)]
                cause = f"{self._where}both {labels[name]!r} and {label!r} could be the {name} table"
                raise Question(cause, answers, table=name, advice="keep one")
            else:
                labels[name], self._loaders[name] = label, loader

    def add_tables(self, given: Mapping[str, Any]) -> None:
        """Take tables that are given one by one, in the place of those in a folder or workbook."""
        for one, other in (("costs", "roads"), ("roads", "costs")):
            if one in given:
                self._loaders.pop(other, None)
        for name, source in given.items():
            if isinstance(source, str | os.PathLike):
                self._loaders[name] = partial(self._file, *file_and_sheet(Path(source)))
                self._spare = {label: x for label, x in self._spare.items() if Path(x.source) != Path(source)}
            elif frames.is_frame(source):
                self._loaders[name] = partial(_frame, source)
            else:
                raise InputError(f"{name}: expected a path or a data frame, got {type(source).__name__}")

    def use_spare(self, *names: str) -> bool:
        """Take the one file or sheet that may hold one of these tables, if none is there. Return whether it did."""
        found = {label: spare.likely for label, spare in self._spare.items() if spare.likely in names}
        if len(found) != 1 or any(name in self for name in names):
            return False
        label, name = found.popitem()
        self._loaders[str(name)] = self._spare.pop(label).loader
        return True

    def imply(self, name: str, grid: Grid) -> None:
        """Add a table that was taken out of the costs table."""
        self._loaders[name] = lambda _: grid
        self._implied.add(name)

    def summarise(self, line: str) -> None:
        if line not in self._summary:
            self._summary.append(line)

    def _file(self, path: Path, sheet: str | None, name: str) -> Grid:
        for file in (path, *gis.parts_of(path)):
            record_input(file)
        with located(path):
            if gis.is_extract(path):
                if name != "roads":
                    raise InputError("an OpenStreetMap extract can be only the roads; give it with --roads")
                return Extract(str(path), from_columns("", {frames.INDEX: []}).columns, first_row=0, path=path)
            if gis.is_gis(path):
                return self._layer(path, sheet, name)
            content = read_bytes(path)
            if not is_workbook(content):
                text = as_text(content, self.encoding)
                del content
                if json_tables.is_json(text):
                    return json_tables.read_grid(text, str(path), name, self.catalogue.columns[name])
                known = partial(recognised, self.catalogue, table=name, chosen=self._chosen(name))
                return csv_files.read_grid(text, str(path), known)
            book = _workbook(content)
            sheet = self._choose("sheet", book.sheets, path, sheet, name, book.is_empty)
        return _sheet(book, path, sheet, name)

    def _layer(self, path: Path, layer: str | None, name: str) -> Grid:
        names = gis.layers(path)
        layer = self._choose("layer", names, path, layer, name, lambda _: False)
        place = f"{path}, layer {layer!r}" if len(names) > 1 else str(path)
        return frames.read_layer(gis.read(path, layer, self.encoding), place, self.catalogue.columns[name])

    def _choose(
        self,
        noun: str,
        titles: Sequence[str],
        path: Path,
        given: str | None,
        name: str,
        is_empty: Callable[[str], bool],
    ) -> str:
        """Return the sheet or layer of a file that holds the table `name`."""
        if given is not None and given not in titles:
            raise unknown(noun, given, titles)
        found = [given] if given else [title for title in titles if self.catalogue.table_for(title) == name]
        found = found or [title for title in titles if not is_empty(title)]
        if not found:
            raise InputError("the workbook is empty" if noun == "sheet" else "the file has no layers")
        if len(found) > 1:
            answers = [Answer(f"the {noun} {title!r}", {name: f"{path}:{title}"}) for title in found]
            raise Question(f"several {noun}s could be the {name} table", answers, table=name)
        return found[0]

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
            answers = [self._using(label, name) for label in self._spare if name in _WITH_OPTION][:_MOST_ANSWERS]
            advice = f"give --{name} FILE, or " * (name in _WITH_OPTION and not answers)
            advice += f"add {name}.csv or a sheet named {name}"
            raise Question(f"{self._where}there is no {name} table", answers, table=name, advice=advice)
        if name not in self._tables:
            grid = self._loaders[name](name)
            present = {cell.casefold() for row in grid.head() for cell in row}
            # A heading given for no table in particular applies to the tables that have it.
            chosen = {
                field: heading
                for field, heading in self._chosen(name).items()
                if (name, field) in self._columns or heading == NONE or heading.strip().casefold() in present
            }
            self._tables[name] = self._table(name, grid, chosen)
        return self._tables[name]

    def _table(self, name: str, grid: Grid, chosen: Mapping[str, str]) -> Table:
        return Table(self.catalogue, name, grid, Choices(chosen, self._ignored, self.decimal, self.is_saved))

    def _using(self, label: str, name: str) -> Answer:
        return Answer(f"{label} is the {name} table", {name: self._spare[label].source})

    def preview(self, name: str) -> Table:
        """Return the table, or if the headings that were named do not fit it, the table as it reads without them."""
        try:
            return self.table(name)
        except InputError:
            return self._table(name, self._loaders[name](name), {})

    def replace(self, table: Table) -> None:
        self._tables[table.name] = table

    def finish(self, family: Family, given: Collection[str]) -> Notes:
        """Refuse what was given and had no effect, and say what was understood. `given` are the settings."""
        if unread := [name for name in self._loaders if name not in self._tables]:
            raise InputError(f"{self._where}a {family.name} problem has no use for the {unread[0]} table")
        opened = list(self._tables.values())
        for (name, field), heading in self._columns.items():
            holders = [table for table in opened if name in ("", table.name) and field in table.fields]
            known = {text.casefold() for table in holders for text in table.headings}
            if heading != NONE and heading.strip().casefold() not in known:
                raise InputError(f"column {field}={heading}: no table that holds {field} has the heading {heading!r}")
        for text in set(self._ignored) - self._spare.keys():
            if not any(table.is_called(column, text) for table in opened for column in range(len(table.headings))):
                raise InputError(f"ignore: no table has the heading {text!r}")
        self._ask_of_spares(family)
        unused.ask(opened, family, given, self.unmodelled, self._implied)
        unused.check_units(opened)
        others = [f"{self._where}not used: {', '.join(map(repr, self._spare))}"] if self._spare else []
        details = [table.describe() for table in opened] + others + self._summary + self.notes
        summary = ["; ".join(self._summary)] * bool(self._summary)
        if idle := list(dict.fromkeys(repr(table.headings[c]) for table in opened for c in table.unread_columns())):
            summary.append(f"columns not used: {first_few(idle, _MOST_NAMED)}")
        return Notes(details, summary)

    def _ask_of_spares(self, family: Family) -> None:
        """Refuse a file or sheet whose name is close to that of a table which the problem lacks."""
        absent = [name for name in (*family.columns, "settings") if name not in self or name in self._implied]
        absent = [name for name in absent if name not in ("costs", "roads") or not {"costs", "roads"} & set(self)]
        for label in [label for label in self._spare if label not in self._ignored]:
            stem = folded(label.rsplit(".", 1)[0])
            meant = self._spare[label].likely, f"{role(stem)}s"
            named = [name for name in absent if name[:-1] in stem or name in meant]
            for name in named or get_close_matches(stem, absent, 1, unused.TYPO_LIKENESS):
                answers = [self._using(label, name)] * (name in _WITH_OPTION)
                answers.append(Answer("it is not", {"ignore": [label]}))
                cause = f"{self._where}{label!r} could be the {name} table"
                raise Question(cause, answers, table=name, advice=f"name it {name}")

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


def file_and_sheet(source: Path) -> tuple[Path, str | None]:
    """Return the two parts of "book.xlsx:Stores", or a plain path and None."""
    parts = re.fullmatch(r"(?is)(.+\.(?:xls[xmb]?|ods|gpkg|zip)):(.+)", str(source))
    return (Path(parts[1]), parts[2]) if parts and not source.exists() else (source, None)


def _holds_table(path: Path) -> bool:
    """Return whether a JSON file starts as GeoJSON or a router's reply does, and not as an instance or a result."""
    try:
        with path.open("rb") as file:
            start = file.read(4096).replace(b"\0", b"")
    except OSError:
        return False
    return any(f'"{key}'.encode() in start for key in ("Feature", 'location"', *json_tables.REPLY_KEYS))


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
        return frames.read_grid(frame, place, has_lines=name == "roads")


def _checked_columns(
    columns: Mapping[str, str | None], tables: Mapping[str, tuple[str, ...]]
) -> dict[tuple[str, str], str]:
    """Return {"customers.id": "NAME", "demand": "POP"} by (table, field). The table is "" where none is named."""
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
        is_none = heading is None or str(heading).strip().casefold() == NONE
        checked[table, by_spelling[folded(field)]] = NONE if is_none else str(heading)
    return dict(sorted(checked.items()))  # So that a named table's entry overrides a general one.
