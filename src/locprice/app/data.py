"""Read a source into its problem or its error, and either way say what was understood."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from locprice.app import options
from locprice.app.failures import Failure, collected_warnings, failure_of, with_labels
from locprice.app.files import scratch
from locprice.app.previews import previews, repeated_notes, stated_settings
from locprice.app.source import INSTANCE, UNUSED, Source, file_of
from locprice.families import FAMILIES, catalogue
from locprice.io import gis
from locprice.io.tables.choices import NONE
from locprice.io.tables.dataset import keeping_tables
from locprice.io.tables.declarations import ROUTING_FIELDS
from locprice.model.errors import Answer, Question
from locprice.model.family import Document, Family
from locprice.reading import read_with_notes

Content = Callable[[str], bytes]
"""From a file's digest to its bytes."""


@dataclass(frozen=True)
class Data:
    """Data are what came of reading a source."""

    source: Source
    problem: Any
    """None if there is an `error`."""
    error: Failure | None
    answers: tuple[Answer, ...]
    """The ways to settle the error, if it is a question. Their keywords name parts, and not paths."""
    family: Family | None
    tables: list[Document]
    read_as: dict[str, str]
    """The role in which each part was read."""
    notes: list[str]
    warnings: list[str]
    stated: Mapping[str, str]
    """By option, what the files say."""

    def form(self, problem: Any) -> list[Document]:
        controls = options.form(self.family, problem, self.stated, bool(self.tables)) if self.family else []
        if self.family and "limits" in self.family.keys:
            sites = next((table for table in self.tables if table["name"] == "sites"), None)
            controls += options.limit_form((self.problem and self.problem.limits) or (), self.source.options, sites)
        idle = [] if any(table["name"] == "roads" for table in self.tables) else [f.name for f in ROUTING_FIELDS]
        return [control for control in controls if control["name"] not in idle]

    def setting(self, name: str) -> str:
        """Return an option as it holds, whether or not it was typed."""
        untyped = options.as_text(options.SOLVER[name].default) if name in options.SOLVER else self.stated.get(name, "")
        return self.source.options.get(name, untyped)

    def unread_files(self) -> list[str]:
        """Return the files that have no role and went unread, or that have a table which another file outranks."""
        source = self.source
        outranked = {
            name
            for name in source.files
            for part in source.sheets(name)
            if part not in self.read_as and catalogue().table_for(part.partition(":")[2])
        }
        settled = (set(map(file_of, self.read_as)) - outranked) | set(map(file_of, source.roles))
        return [name for name in source.files if name not in settled and not gis.is_part(Path(name))]

    def without_stale_choices(self) -> tuple[Source, list[str]]:
        """Return the source without the choices that no control would show, and a note for each."""
        source, notes = self.source, []
        headings = {
            (name, heading.strip().casefold())
            for table in self.tables
            for heading in (*(column["heading"] for column in table["columns"]), *table["more_headings"])
            for name in (table["name"], "")
        }
        # A table that fails to open has no headings to go by.
        opened = {"", *(table["name"] for table in self.tables)} if self.tables else set()
        columns = dict(source.columns)
        for key, heading in source.columns.items():
            table, _, name = key.rpartition(".")
            if heading != NONE and table in opened and (table, heading.strip().casefold()) not in headings:
                notes.append(f"The column {columns.pop(key)!r} is gone, so it no longer stands for {name}.")
        present = {f"{table}.{heading}" if table else heading for table, heading in headings}
        present |= {part.rpartition(":")[2].casefold() for part in source.parts()}
        ignore = tuple(text for text in source.ignore if not self.tables or text.strip().casefold() in present)
        typed = dict(source.options)
        if self.family is not None:
            for name in sorted(typed.keys() - {control["name"] for control in self.form(None)}):
                notes.append(
                    f"{options.label_of(name)}: {typed.pop(name)} is dropped, as these data have no use for it."
                )
        return replace(source, columns=columns, ignore=ignore, options=typed), notes


def read(source: Source, content: Content) -> Data:
    """Read a source. Where it fails, and would not without one of its options, that option is at fault."""
    data = _read(source, content)
    if data.error is None:
        return _asking_about_unread_files(data)
    for left_out in [*([name] for name in source.options), *[list(source.options)] * (len(source.options) > 1)]:
        typed = {name: text for name, text in source.options.items() if name not in left_out}
        if (other := _read(replace(source, options=typed), content)).error is None:
            error = data.error._replace(field=left_out[0] if len(left_out) == 1 else None)
            return replace(other, source=source, problem=None, error=error, answers=data.answers)
    return data


def _read(source: Source, content: Content) -> Data:
    problem, error, notes = None, None, []
    answers: tuple[Answer, ...] = ()
    with scratch() as folder, keeping_tables() as opened, collected_warnings() as warnings:
        try:
            path, keywords = source.arguments(folder, content)
            found, understood = read_with_notes(path, **keywords, **options.for_reading(source.options))
            varied = options.for_varying(source.options)
            problem = found.varied(varied) if varied else found
            repeated = [line for data in opened for line in repeated_notes(data)]
            notes = [line for line in understood.details if line not in repeated]
        except Exception as failure:
            error, answers = failure_of(failure), failure.answers if isinstance(failure, Question) else ()
        said = [with_labels(_own_names(line, folder)) for line in dict.fromkeys(warnings)]
        tables = [table for data in opened for table in previews(data, error is not None)]
        settings = {name: value for data in opened for name, value in stated_settings(data).items()}
    for table in tables:
        table["place"] = _own_names(table["place"], folder)
    if error is not None:
        error = error._replace(message=_own_names(error.message, folder), answers=_own_names(error.answers, folder))
    known = [problem and problem.family, *(data.family for data in opened), FAMILIES.get(source.problem or "")]
    family = next(filter(None, known), None)
    return Data(
        source=source,
        problem=problem,
        error=error,
        answers=tuple(Answer(label, _own_names(keywords, folder)) for label, keywords in answers),
        family=family,
        tables=tables,
        read_as=_read_as(source, tables),
        notes=[with_labels(_own_names(line, folder)) for line in notes],
        warnings=said,
        stated=_stated(family, problem, settings, source) if family else {},
    )


def _own_names(value: Any, folder: Path) -> Any:
    """Return text, or a collection of it, without the temporary folders that the files were laid out in."""
    if isinstance(value, tuple | list):
        return tuple(_own_names(item, folder) for item in value)
    if isinstance(value, dict):
        return {key: _own_names(item, folder) for key, item in value.items()}
    for part in (folder / "found", folder / "given") if isinstance(value, str | Path) else ():
        value = str(value).replace(f"{part}{os.sep}", "").replace(f"{part}: ", "")
    return value


def _read_as(source: Source, tables: list[Document]) -> dict[str, str]:
    parts = {name: name for name in source.files}
    for name, file in source.files.items():
        noun = "layer" if gis.is_gis(Path(name)) else "sheet"
        parts |= {f"{name}, {noun} {sheet!r}": f"{name}:{sheet}" if file.sheets[1:] else name for sheet in file.sheets}
    # Backwards, so that a table which is taken out of another does not hide it.
    found = {parts[table["place"]]: table["name"] for table in reversed(tables) if table["place"] in parts}
    return found | ({whole: INSTANCE} if (whole := source.instance()) else {})


def _stated(family: Family, problem: Any, settings: Document, source: Source) -> dict[str, str]:
    stated = {}
    for name, declared in options.fields_of(family, has_tables=True).items():
        if problem is not None and name in family.keys and name not in source.options:
            stated[name] = options.as_text(getattr(problem, name))
        else:
            stated[name] = options.as_text(settings.get(name, None if declared.per else declared.default))
    return stated


def _asking_about_unread_files(data: Data) -> Data:
    """Return the data with a question if a file went unread, since it may be a mended copy that was meant to count."""
    if data.family is None or not (unread := data.unread_files()):
        return data
    name, source = unread[0], data.source
    used = [other for other in dict.fromkeys(map(file_of, data.read_as)) if other != name]
    if data.read_as.get(name) == INSTANCE:
        answers = [
            Answer("It replaces the other files", {"roles": dict.fromkeys(used, UNUSED)}),
            Answer("It supplies the tables that they lack", {"roles": {name: INSTANCE}}),
        ]
    elif source.sheets(name) or not data.tables:
        books = [other for other in used if data.read_as.get(other) == INSTANCE]
        answers = [Answer(f"It replaces {other}", {"remove": other, "heir": name}) for other in books]
    else:
        answers = [Answer(f"The {table} table", {table: name}) for table in (*data.family.columns, "settings")]
    answers.append(Answer("Set it aside", {"roles": {name: UNUSED}}))
    error = Failure(f"What is {name} for?", answers=tuple(label for label, _ in answers))
    return replace(data, problem=None, error=error, answers=tuple(answers))
