"""Hold an instance's files, with all that the user has said about how to read them.

A part is a file, or one sheet of a workbook, named as "book.xlsx:Stores". Each part may be given a role.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, Self

from locprice.app.files import Contents, File, described, is_plain, safe_name
from locprice.app.options import as_typed
from locprice.families import catalogue
from locprice.io import gis, limits
from locprice.io.tables import headings
from locprice.io.tables.choices import NONE
from locprice.io.tables.sources import file_and_sheet, table_in, tables_in
from locprice.io.text import read_bytes
from locprice.model.errors import InputError, located, unknown

INSTANCE, UNUSED = "instance", "unused"
"""The roles of a file that holds the whole problem, and of a part that is set aside. Any other is a table's name."""
_READING = ("format", "problem", "decimal", "encoding")
_DELIMITED = (".csv", ".tsv")
_LARGEST_SPARE = 2**26
"""A file in an instance's folder whose name says nothing is offered only up to this size."""


@dataclass(frozen=True)
class Source:
    """A source holds all that is needed to read a problem, apart from the bytes of its files."""

    files: dict[str, File] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    format: str | None = None
    problem: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    options: dict[str, str] = field(default_factory=dict)
    """The form's options are kept as they were typed, mistakes included."""

    def __post_init__(self) -> None:
        # A source may come from a request or from a colleague's project, and its names become paths.
        limits.check("files", len(self.files), limits.UPLOAD_FILES)
        for name, file in self.files.items():
            if name != safe_name(name) or not all(map(is_plain, file.sheets)):
                raise InputError(f"{name!r} is not a plain file's name")
        parts, known = self.parts(), role_names()
        for part, role in self.roles.items():
            if part not in parts:
                raise unknown("file", part, parts)
            if role not in known:
                raise unknown("table", role, known)

    def sheets(self, name: str) -> list[str]:
        """Return the parts of a workbook. One with a single sheet has none but itself."""
        sheets = self.files[name].sheets
        return [f"{name}:{sheet}" for sheet in sheets] if len(sheets) > 1 else []

    def parts(self) -> list[str]:
        return [part for name in self.files for part in (name, *self.sheets(name))]

    def amended(self, keywords: Mapping[str, Any], read_as: Mapping[str, str]) -> Self:
        """Return it with keywords of `read` added, or "roles". A part that loses its table to another is set aside."""
        rest = dict(keywords)
        given = rest.pop("roles", {}) | {str(rest.pop(name)): name for name in catalogue().columns if name in rest}
        held = {name: role for name, role in read_as.items() if name in self.files} | self.roles
        displaced = {part: UNUSED for part, role in held.items() if role in given.values()}
        roles = {part: role for part, role in (self.roles | displaced | given).items() if role}
        columns = self.columns | {key: heading or NONE for key, heading in rest.pop("columns", {}).items()}
        ignore = (*self.ignore, *rest.pop("ignore", ()))
        reading: dict[str, Any] = {key: rest.pop(key) or None for key in _READING if key in rest}
        options = self.options | {name: as_typed(name, value) for name, value in rest.items()}
        return replace(self, roles=roles, columns=columns, ignore=ignore, options=options, **reading)

    def with_column(self, table: str, heading: str, use: str | None) -> Self:
        """Return it with a column used for a field, or `UNUSED`, or with None left to the reader."""
        columns = {
            key: chosen
            for key, chosen in self.columns.items()
            if key != use and not (chosen == heading and key.rpartition(".")[0] in (table, ""))
        }
        ignore = tuple(text for text in self.ignore if text not in (heading, f"{table}.{heading}"))
        if use == UNUSED:
            return replace(self, columns=columns, ignore=(*ignore, f"{table}.{heading}"))
        return replace(self, columns=columns | ({f"{table}.{use}": heading} if use else {}), ignore=ignore)

    def with_files(self, contents: Contents) -> Self:
        """Return it with these files added. One that has the name of another replaces it, and is not set aside."""
        files = self.files | {name: described(name, content) for name, content in contents.items()}
        roles = {part: role for part, role in self.roles.items() if part not in contents or role != UNUSED}
        return self._holding(files, roles)

    def without(self, name: str, heir: str | None = None) -> Self:
        """Return it without a file, whose roles pass to the `heir` that replaces it."""
        files = {other: file for other, file in self.files.items() if other != name}
        own = {part: role for part, role in self.roles.items() if file_of(part) == name}
        passed = {heir + part.removeprefix(name): role for part, role in own.items()} if heir else {}
        return self._holding(files, self.roles | passed)

    def _holding(self, files: dict[str, File], roles: dict[str, str]) -> Self:
        parts = (source := replace(self, files=files, roles={})).parts()
        return replace(source, roles={part: role for part, role in roles.items() if part in parts})

    def instance(self) -> str | None:
        """Return the file that holds the whole problem. If there is none, the files are read as a folder."""
        present = [name for name in self.files if self.roles.get(name) != UNUSED]
        chosen = (name for name in present if self.roles.get(name) == INSTANCE)
        whole = (name for name in present if name not in self.roles and self.is_whole(name, is_alone=len(present) == 1))
        split = (name for name in present if self.roles.keys() & set(self.sheets(name)))
        return next(chain(chosen, whole, split), None)

    def is_whole(self, name: str, *, is_alone: bool = False) -> bool:
        """Return whether a file is a whole problem. A name such as market.xlsx may be either, so its sheets decide."""
        tables = [catalogue().table_for(sheet) for sheet in self.files[name].sheets]
        is_table = catalogue().table_for(Path(name).stem) not in (None, "costs")
        is_table &= len(tables) == 1 or name.lower().endswith(_DELIMITED)
        return len(list(filter(None, tables))) > 1 or (is_alone and not is_table)

    def arguments(self, folder: Path, content: Callable[[str], bytes]) -> tuple[Path, dict[str, Any]]:
        """Lay the files out in an empty folder, and return what `read` is to be called with, apart from the options."""
        keywords = {key: value for key in (*_READING, "columns", "ignore") if (value := getattr(self, key))}
        (found := folder / "found").mkdir()
        (given := folder / "given").mkdir()
        instance, named = self.instance(), set(map(file_of, self.roles))
        for name, file in self.files.items():
            if gis.is_part(Path(name)):  # It goes wherever its .shp does.
                for place in (given, found):
                    (place / name).write_bytes(content(file.digest))
                continue
            ((given if instance or name in named else found) / name).write_bytes(content(file.digest))
            # Beside an instance, a file that is named after a table takes the place of that table.
            if instance not in (None, name) and name not in named and not self.is_whole(name):
                keywords.setdefault(table_in(Path(name), catalogue()) or UNUSED, given / name)
        keywords |= {role: given / part for part, role in self.roles.items() if self.roles.get(file_of(part)) != UNUSED}
        if instance and (taken := [f"{given / part}" for part in self.sheets(instance) if part in self.roles]):
            keywords["ignore"] = [*self.ignore, *taken]
        keywords = {key: value for key, value in keywords.items() if key not in (INSTANCE, UNUSED)}
        return given / instance if instance else found, keywords


def file_of(part: str) -> str:
    return part.partition(":")[0]


def role_names() -> list[str]:
    return [*catalogue().columns, INSTANCE, UNUSED]


def copied(path: Path | None, keywords: Mapping[str, Any]) -> tuple[Source, Contents]:
    """Copy an instance as `read` takes it. The paths come from the command line or the package, never a request."""
    is_folder = path is not None and os.path.isdir(path)
    named = {INSTANCE: path} if path and not is_folder else {}
    named |= {key: Path(value) for key, value in keywords.items() if key in catalogue().columns}
    if path is None and not named:
        raise InputError(f"{next(iter(keywords))} is about an instance; give an INSTANCE, or its tables")
    paths = {safe_name(file.name): file for file in (_tables(path) if path and is_folder else ())}
    roles = {}
    for role, part in named.items():
        file, sheet = file_and_sheet(part)
        name = safe_name(file.name)
        while paths.get(name) != file and name.casefold() in map(str.casefold, paths):
            name = safe_name(f"{role} {name}")
        paths[name], roles[f"{name}:{sheet}" if sheet else name] = file, role
    paths |= {Path(name).stem + part.suffix: part for name, file in paths.items() for part in gis.parts_of(file)}
    contents = {}
    for name, file in paths.items():
        with located(file):
            contents[name] = read_bytes(file)
    source = Source().with_files(contents)
    alone = {f"{name}:{file.sheets[0]}": name for name, file in source.files.items() if len(file.sheets) == 1}
    rest = {key: value for key, value in keywords.items() if key not in named}
    return source.amended(rest | {"roles": {alone.get(part, part): role for part, role in roles.items()}}, {}), contents


def _tables(folder: Path) -> list[Path]:
    def is_named(path: Path) -> bool:
        return bool(table_in(path, catalogue()) or headings.likely_table(path.stem))

    sheets = [path for _, path in tables_in(folder, catalogue()) if path.is_file()]
    others = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in (".json", ".geojson")]
    others += [path for path in sorted(folder.iterdir()) if gis.is_gis(path) or gis.is_extract(path)]
    spare = [path for path in sheets if not is_named(path) and path.stat().st_size <= _LARGEST_SPARE]
    return [*filter(is_named, sheets + others), *spare[: limits.UPLOAD_FILES // 2]]
