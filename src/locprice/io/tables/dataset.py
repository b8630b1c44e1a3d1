"""Hold the tables of one problem, wherever they are kept, and what was understood of them."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from locprice.io import gis
from locprice.io.notes import Notes
from locprice.io.tables import frames, headings, sources, unused
from locprice.io.tables.choices import NONE, Choices, checked_columns
from locprice.io.tables.grid import Grid
from locprice.io.tables.headings import Catalogue, folded, role
from locprice.io.tables.sources import Loader
from locprice.io.tables.table import Table
from locprice.model.errors import Answer, InputError, Question, first_few
from locprice.model.family import Family

_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}
_WITH_OPTION = ("sites", "customers", "markets", "costs", "roads", "rivals")
"""Each of the tables named here has a command-line option that gives its file."""
_MOST_NAMED, _MOST_ANSWERS = 8, 10
_KEPT: "ContextVar[list[Dataset] | None]" = ContextVar("kept", default=None)


class _Spare(NamedTuple):
    """A spare is a file or sheet whose name is no table's. It is read only if the problem cannot do without it."""

    likely: str | None
    source: str
    """What names it on the command line."""
    loader: Loader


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
        self._columns = checked_columns({} if columns is None else columns, catalogue.columns)
        self._ignored = [ignore] if isinstance(ignore, str) else list(map(str, ignore or ()))
        self._where = ""
        self._loaders: dict[str, Loader] = {}
        self._tables: dict[str, Table] = {}
        if (kept := _KEPT.get()) is not None:
            kept.append(self)

    def add_folder(self, folder: Path) -> None:
        """Take the tables from a folder's spreadsheets, and from its GIS files those that no spreadsheet holds."""
        for endings in (sources.SPREADSHEETS, gis.ENDINGS):
            held, found = {*self, *["roads"] * ("costs" in self)}, {}
            for name, path in sources.tables_in(folder, self.catalogue, endings):
                found[path.name] = None if name in held else name, str(path), partial(sources.read_file, path, None)
            self._add(folder, found)
        for name, path in sources.tables_in(folder, self.catalogue, (".geojson", ".json")):
            if (name := name or headings.likely_table(path.stem)) and sources.holds_table(path):
                likely = None if path.name in self._ignored else name
                self._spare[path.name] = _Spare(likely, str(path), partial(sources.read_file, path, None))

    def add_book(self, path: Path, workbook: bytes | None) -> None:
        """Take the tables from the sheets of a `workbook`, which is the file's content, or else from its layers."""
        parts, table_for = sources.open_book(path, workbook).parts, self.catalogue.table_for
        self._add(path, {title: (table_for(title), f"{path}:{title}", loader) for title, loader in parts.items()})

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
                self._loaders[name] = partial(sources.read_file, *sources.file_and_sheet(Path(source)))
                self._spare = {label: x for label, x in self._spare.items() if Path(x.source) != Path(source)}
            elif frames.is_frame(source):
                self._loaders[name] = partial(sources.read_frame, source)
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
        """Add a line to what a solve says of its tables."""
        if line not in self._summary:
            self._summary.append(line)

    def _grid(self, name: str) -> Grid:
        return self._loaders[name](sources.Wanted(name, self.catalogue, self._chosen(name), self.encoding))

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
        """Return a table, and ask for it if it is not there."""
        if name not in self:
            answers = [self._using(label, name) for label in self._spare if name in _WITH_OPTION][:_MOST_ANSWERS]
            advice = f"give --{name} FILE, or " * (name in _WITH_OPTION and not answers)
            advice += f"add {name}.csv or a sheet named {name}"
            raise Question(f"{self._where}there is no {name} table", answers, table=name, advice=advice)
        if name not in self._tables:
            grid = self._grid(name)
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
            return self._table(name, self._grid(name), {})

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
