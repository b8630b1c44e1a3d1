"""A source once read: its problem or its error, and either way what was understood."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from locprice.app import options
from locprice.app.failures import Failure, collected_warnings, failure_of
from locprice.app.files import Store
from locprice.app.previews import previews, stated_settings
from locprice.app.source import Source
from locprice.families import FAMILIES
from locprice.io.tables.dataset import keeping_tables
from locprice.model.family import Document, Family
from locprice.reading import read_with_notes


@dataclass(frozen=True)
class Data:
    source: Source
    problem: Any
    """None if there is an `error`."""
    error: Failure | None
    family: Family | None
    tables: list[Document]
    notes: list[str]
    warnings: list[str]
    stated: Mapping[str, str]
    """By option, what the files say."""
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    """It stays the same while only the options change."""

    def form(self, problem: Any) -> list[Document]:
        return options.form(self.family, problem, self.stated, bool(self.tables)) if self.family else []

    def setting(self, name: str) -> str:
        """An option as it holds, whether or not it was typed."""
        untyped = options.as_text(options.SOLVER[name].default) if name in options.SOLVER else self.stated.get(name, "")
        return self.source.options.get(name, untyped)

    def with_options(self, store: Store, typed: Mapping[str, str]) -> "Data":
        """The files are read again only if more has changed than how to solve."""
        source = replace(self.source, options=options.filled(typed))
        changed = {name for name, _ in source.options.items() ^ self.source.options.items()}
        if changed <= options.SOLVER.keys():
            return replace(self, source=source)
        return replace(read(store, source, self), id=self.id)


def read(store: Store, source: Source, earlier: Data | None = None) -> Data:
    """`earlier` is the same files read in another way. It knows what options now hide."""
    problem, error, notes = None, None, []
    with store.scratch() as folder, keeping_tables() as opened, collected_warnings() as warnings:
        try:
            path, keywords = source.arguments(folder)
            found, understood = read_with_notes(path, **keywords, **options.for_reading(source.options))
            varied = options.for_varying(source.options)
            problem, notes = found.varied(varied) if varied else found, understood.details
        except Exception as failure:
            error = failure_of(failure)
        said = [_own_names(line, folder) for line in dict.fromkeys(warnings)]
        tables = [table for data in opened for table in previews(data, error is not None)]
        settings = {name: value for data in opened for name, value in stated_settings(data).items()}
    for table in tables:
        table["place"] = _own_names(table["place"], folder)
    if error is not None:
        message = _own_names(error.message, folder)
        at = (table["name"] for table in tables if message.startswith((f"{table['place']},", f"{table['place']}:")))
        error = error._replace(message=message, table=next(at, None))
    known = [problem and problem.family, *(data.family for data in opened), FAMILIES.get(source.problem or "")]
    family = next(filter(None, known), earlier.family if earlier else None)
    stated = _stated(family, problem, settings, source, earlier) if family else {}
    return Data(source, problem, error, family, tables, [_own_names(line, folder) for line in notes], said, stated)


def _own_names(text: str, folder: Path) -> str:
    """A message without the temporary folders that the files were laid out in."""
    for part in (folder / "found", folder / "given"):
        text = text.replace(f"{part}{os.sep}", "").replace(f"{part}: ", "")
    return text


def _stated(family: Family, problem: Any, settings: Document, source: Source, earlier: Data | None) -> dict[str, str]:
    stated = {}
    for name, declared in options.fields_of(family, has_tables=True).items():
        if problem is not None and name in family.keys and name not in source.options:
            stated[name] = options.as_text(getattr(problem, name))
        elif name not in settings and earlier is not None and earlier.family is family:
            stated[name] = earlier.stated[name]
        else:
            stated[name] = options.as_text(settings.get(name, None if declared.per else declared.default))
    return stated
