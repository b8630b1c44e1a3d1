"""An instance's files, with all that the user has said about how to read them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from locprice.app.files import Store, StoredFile, safe_name
from locprice.app.options import as_text
from locprice.families import catalogue
from locprice.io import limits
from locprice.io.tables import headings
from locprice.io.tables.dataset import tables_in
from locprice.io.tables.workbooks import Workbook
from locprice.io.text import read_bytes
from locprice.model.errors import InputError, unknown

INSTANCE, UNUSED = "instance", "unused"
"""The roles of a file that holds the whole problem, and of one to pass over. Any other role is a table's name."""
_READING = ("format", "problem", "decimal", "encoding", "columns")
_WORKBOOKS = (".xlsx", ".xlsm")
_SPREADSHEETS = (".csv", ".tsv", *_WORKBOOKS)
_LARGEST_SPARE = 2**26
"""A file in an instance's folder whose name says nothing is offered only up to this size."""


@dataclass(frozen=True)
class Source:
    name: str
    files: Mapping[str, StoredFile]
    roles: Mapping[str, str] = field(default_factory=dict)
    format: str | None = None
    problem: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    """As they were typed."""

    def __post_init__(self) -> None:
        holders: dict[str, str] = {}
        for name, role in self.roles.items():
            if name not in self.files:
                raise unknown("file", name, self.files)
            if role not in roles():
                raise unknown("table", role, roles())
            if role != UNUSED and holders.setdefault(role, name) != name:
                raise InputError(f"both {holders[role]!r} and {name!r} are given as the {role}; keep one")

    def arguments(self, folder: Path) -> tuple[Path, dict[str, Any]]:
        """Lay the files out in an empty folder, and give what `read` is to be called with, apart from the options."""
        keywords = {key: value for key in _READING if (value := getattr(self, key))}
        (found := folder / "found").mkdir()
        (given := folder / "given").mkdir()
        chosen = self._settled_roles()
        for name, file in self.files.items():
            if name not in chosen:
                file.place_at(found / name)
            elif chosen[name] != UNUSED:
                keywords[chosen[name]] = file.place_at(given / name)
        return keywords.pop(INSTANCE, found), keywords

    def _settled_roles(self) -> dict[str, str]:
        """Files with no role are read as a folder would be, unless one of them is the whole problem."""
        free = {name: catalogue().table_for(Path(name).stem) for name in self.files if name not in self.roles}
        whole = [] if INSTANCE in self.roles.values() else self._instances(free)
        if len(whole) != 1 and INSTANCE not in self.roles.values():
            return dict(self.roles)
        named = {name: table for name, table in free.items() if table and table not in self.roles.values()}
        return dict.fromkeys(free, UNUSED) | named | dict.fromkeys(whole, INSTANCE) | dict(self.roles)

    def _instances(self, free: Mapping[str, str | None]) -> list[str]:
        """A name such as market.xlsx could be a table's or an instance's, so a workbook goes by its sheets."""
        is_alone = len(free) == 1 and set(self.roles.values()) <= {UNUSED}
        return [
            name
            for name, table in free.items()
            if (is_alone and (table in (None, "costs") or not name.lower().endswith(_SPREADSHEETS)))
            or (name.lower().endswith(_WORKBOOKS) and _has_several_tables(self.files[name]))
        ]


def _has_several_tables(file: StoredFile) -> bool:
    try:
        return sum(catalogue().table_for(sheet) is not None for sheet in Workbook(read_bytes(file.path)).sheets) > 1
    except InputError:  # Reading it says what is wrong.
        return False


def roles() -> list[str]:
    return [*catalogue().columns, INSTANCE, UNUSED]


def uploaded(store: Store, uploads: Iterable[tuple[str, BinaryIO]], beside: Source | None) -> Source:
    """Files `beside` those of another source replace any that have their names."""
    files: dict[str, StoredFile] = {}
    for given, content in uploads:
        name = safe_name(given)
        if name.casefold() in map(str.casefold, files):
            raise InputError(f"two of the files are called {name!r}; rename one")
        files[name] = store.keep(content)
    if not files:
        raise InputError("nothing to read: give an instance, or its tables one by one (sites, customers, ...)")
    if beside is None:
        return Source(next(iter(files)) if len(files) == 1 else f"{len(files)} files", files)
    spelt = {name.casefold(): name for name in beside.files}
    files = {**beside.files, **{spelt.get(name.casefold(), name): file for name, file in files.items()}}
    limits.check("files", len(files), limits.UPLOAD_FILES)
    return replace(beside, files=files)


def copied(store: Store, path: Path | None, keywords: Mapping[str, Any]) -> Source:
    """An instance as `read` takes it. These paths come from the command line or the package, and never a request."""
    if path is None and not keywords.keys() & catalogue().columns.keys():
        raise InputError(f"{next(iter(keywords))} is about an instance; give an INSTANCE, or its tables")
    is_folder = path is not None and os.path.isdir(path)
    files = {safe_name(file.name): store.copy(file) for file in (_tables(path) if path and is_folder else ())}
    named = {INSTANCE: path} if path and not is_folder else {}
    named |= {key: Path(value) for key, value in keywords.items() if key in catalogue().columns}
    chosen = {}
    for role, file in named.items():
        name = safe_name(file.name)
        while name.casefold() in map(str.casefold, files):
            name = safe_name(f"{role} {name}")
        files[name], chosen[name] = store.copy(file), role
    rest = {key: value for key, value in keywords.items() if key not in named}
    reading = {key: rest.pop(key) for key in _READING if key in rest}
    title = safe_name(path.resolve().name) if path else ", ".join(files)
    return Source(title, files, chosen, **reading, options={key: as_text(value) for key, value in rest.items()})


def _tables(folder: Path) -> list[Path]:
    def is_named(path: Path) -> bool:
        return bool(catalogue().table_for(path.stem) or headings.likely_table(path.stem))

    sheets = [path for _, path in tables_in(folder, catalogue()) if path.is_file()]
    others = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in (".json", ".geojson")]
    spare = [path for path in sheets if not is_named(path) and path.stat().st_size <= _LARGEST_SPARE]
    return [*filter(is_named, sheets + others), *spare[: limits.UPLOAD_FILES // 2]]
