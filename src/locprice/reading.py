"""Read a problem from a file or from tables, or make a random one."""

import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from locprice.families import FAMILIES, FORMATS, NAMES, catalogue, catalogue_for, family_named
from locprice.io import gis, json_files
from locprice.io.inputs import record_input
from locprice.io.notes import Notes
from locprice.io.results.recognition import is_result
from locprice.io.tables import headings
from locprice.io.tables.declarations import TRAVEL_FIELDS
from locprice.io.text import as_text, is_workbook, read_bytes
from locprice.model import checks
from locprice.model.errors import InputError, located, unknown
from locprice.model.family import Document, Family
from locprice.model.fields import excluded
from locprice.model.options import converted
from locprice.siting.ends import Ends, limited, take_ends

if TYPE_CHECKING:
    from locprice.io.tables.dataset import Dataset

_TABLE_OPTIONS = ("columns", "ignore", "decimal", *(field.name for field in TRAVEL_FIELDS))

Source = str | os.PathLike[str] | Mapping[str, Any] | None


def read(
    source: Source = None,
    *,
    format: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    ignore: Iterable[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **overrides: Any,
) -> Any:
    """Read a problem from a file, from tables, or from a dict.

    Parameters
    ----------
    source : str, path-like or dict, optional
        A JSON or benchmark file, a folder of tables, a workbook, a GeoPackage, or a dict laid out as a JSON instance.
        It may be left out if the tables are given one by one.
    format : str, optional
        "json", or the name of a benchmark format. By default the content tells.
    columns : dict, optional
        From a field, such as "budget" or "customers.id", to the heading that holds it, or to None if no column does.
    ignore : list of str, optional
        The files, sheets and columns that are not to be used. A heading may follow its table: "sites.notes".
    decimal : {".", ","}, optional
        The decimal mark, where the tables leave it unclear.
    encoding : str, optional
        That of files which are not Unicode, such as "cp1251".
    **overrides
        Fields and settings, which outrank those in the source. A keyword that names a table (`sites`, `customers`,
        `costs`, ...) takes a path, a sheet as "book.xlsx:Stores", or a data frame, and `roads` also an
        OpenStreetMap extract. `problem` names the family, where the data do not say. `at_most` and `at_least`
        set the ends of limits, each by its name or by a column of the sites: {"capex": 20, "sites per region": 2}.

    Returns
    -------
    Problem
        Of the class that the data calls for.

    Raises
    ------
    InputError
        If the data cannot be read or is not valid. The message names the place and the cause. Where tables can
        be read in several ways it is a `Question`, whose `answers` hold the keywords that settle it.
    """
    options = {"columns": columns, "ignore": ignore, "decimal": decimal}
    given = {key: value for key, value in options.items() if value is not None}
    return read_with_notes(source, format=format, encoding=encoding, **given, **overrides)[0]


def read_with_notes(
    source: Source = None, *, format: str | None = None, encoding: str | None = None, **overrides: Any
) -> tuple[Any, Notes]:
    """Return the problem that `read` would, with lines that say how tables were understood."""
    if overrides.get("problem") is None:
        overrides.pop("problem", None)
    else:
        family_named(overrides["problem"])
    if format is not None and format not in ("json", *FORMATS):
        raise unknown("format", format, ("json", *FORMATS))
    if isinstance(source, Mapping):
        _refuse_table_options(overrides)
        return _overridden(_json_fields(dict(source)), overrides)
    if source is None:
        return _from_tables(None, None, format, encoding, overrides)
    if not isinstance(source, str | os.PathLike):
        advice = "; name each table, as in read(sites=..., customers=...)" if hasattr(source, "columns") else ""
        raise InputError(f"expected a path or a dict to read, got {type(source).__name__}{advice}")
    path = Path(source)
    if os.path.isdir(path) or (gis.is_gis(path) and not _is_cost_table(path)):
        return _from_tables(path, None, format, encoding, overrides)
    if format is None and "costs" not in overrides and _is_cost_table(path):
        return _from_tables(None, None, None, encoding, overrides | {"costs": path})
    with located(source):
        if gis.is_extract(path):
            raise InputError("an extract is not a whole problem: give it with --roads, beside --sites and --customers")
        content = read_bytes(path)
        if not is_workbook(content):
            fields = _text_fields(as_text(content, encoding), path, format, overrides)
            _refuse_table_options(overrides)
            return _overridden(fields, overrides)
    return _from_tables(path, content, format, encoding, overrides)


def _overridden(fields: Document, overrides: Document) -> tuple[Any, Notes]:
    family = family_named(fields["problem"])
    if overrides.get("problem", family.name) != family.name:
        raise InputError(f"problem: this is a {family.name}, and cannot be read as a {overrides['problem']}")
    ends, lines = take_ends(overrides), _set_aside(family, fields, overrides)
    problem = _build(family.problem.overridden(family.problem.migrated(fields), overrides))
    return limited(problem, ends), Notes(lines, lines)


def _set_aside(family: Family, stated: Document, overrides: Document) -> list[str]:
    """Take out of `stated` what the overrides leave no place for, and say so."""
    return [
        f"{key} is not used with the {choice}"
        for key, choice in excluded(family.fields, overrides).items()
        if stated.pop(key, None) is not None and key not in overrides
    ]


def _is_cost_table(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".tsv", ".parquet"):
        return False
    return (catalogue().table_for(path.stem) or headings.likely_table(path.stem)) == "costs"


def _text_fields(text: str, path: Path, format: str | None, overrides: Document) -> Document:
    if format == "json" or (format is None and text.lstrip()[0] in "{["):
        return _json_fields(json_files.parse(text))
    if format is None and path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            "one table is not a whole problem: give its folder, --sites FILE --customers FILE, "
            "or a matrix as --costs FILE"
        )
    for family in reversed(FAMILIES.values()):
        has_format = family.format_names and format in (None, *family.format_names)
        if has_format and (fields := family.formats.read(text, format, overrides)):
            return fields | {"problem": family.name}
    raise InputError(f"the format is not recognised: expected JSON, or one of {', '.join(FORMATS)}")


def _json_fields(document: Document) -> Document:
    """Return an instance file's keys, with its version checked and dropped. The problem's class checks the values."""
    json_files.check_version(document)
    if "status" in document and "plan" in document:
        raise InputError("this is a result, not an instance")
    if "problem" not in document:
        raise InputError(f'the key "problem" is missing: one of {", ".join(NAMES)}')
    return {key: value for key, value in document.items() if key not in ("locprice", "$schema")}


def _refuse_table_options(overrides: Document) -> None:
    for key, value in overrides.items():
        if key in _TABLE_OPTIONS or (key in catalogue().columns and isinstance(value, os.PathLike)):
            raise InputError(f"{key} applies to tables only; `locprice convert` turns an instance into tables")


def _from_tables(
    path: Path | None, workbook: bytes | None, format: str | None, encoding: str | None, overrides: Document
) -> tuple[Any, Notes]:
    if format is not None:
        raise InputError(f"format: the instance is given as tables, and so cannot be read as {format}")
    names = [
        name for name in catalogue().columns if name != "limits" or not isinstance(overrides.get(name), list | tuple)
    ]
    tables = {name: table for name in names if (table := overrides.pop(name, None)) is not None}
    ends = take_ends(overrides)
    if path is None and not tables:
        raise InputError("nothing to read: give an instance, or its tables one by one (sites, customers, ...)")
    if path is not None:
        record_input(path)
        if is_result(path):
            raise InputError(f"{path}: this is a result, not an instance")
    # This loads Arrow, which the other formats do without.
    from locprice.io.tables.dataset import Dataset

    columns, ignore, decimal = (overrides.pop(key, None) for key in ("columns", "ignore", "decimal"))
    data = Dataset(catalogue(), columns, ignore, decimal, encoding)
    if path is not None and os.path.isdir(path):
        data.add_folder(path)
    elif path is not None:
        data.add_book(path, workbook)
    data.add_tables(tables)
    fields, notes = _table_fields(data, overrides, ends)
    data.release()
    with nullcontext() if path is None else located(path):
        return limited(_build(fields), {} if "limits" in fields else ends), notes


def _table_fields(data: "Dataset", overrides: Document, ends: Ends) -> tuple[Document, Notes]:
    from locprice.io.tables import settings
    from locprice.siting import tables as limit_tables

    if any([data.use_spare("sites"), data.use_spare("customers", "markets")]):
        # Beside places in GeoJSON, other JSON files are meant as tables too.
        data.use_spare("rivals")
        if "roads" not in data:
            data.use_spare("costs")
    stated = settings.read(data.table("settings")) if "settings" in data else {}
    family = data.family = _family(stated | overrides, data)
    data.catalogue = catalogue_for(family)
    data.is_saved = _is_saved(data, stated)
    data.matrix_rows = checks.declared(data.catalogue.settings["matrix_rows"], (stated | overrides).get("matrix_rows"))
    for line in _set_aside(family, stated, overrides):
        data.summarise(line)
    fields = family.tables.read(data, stated, overrides)
    if "limits" in family.keys:
        fields["limits"] = limit_tables.read(data, fields, ends) or None
    return fields | {"problem": family.name}, data.finish(family, stated | overrides)


def _is_saved(data: "Dataset", stated: Document) -> bool:
    """Return whether the tables are laid out as `write` leaves them. Templates, which state a rate, are not."""
    if "cost_per_km" in stated or "costs" not in data:
        return {"problem", "cost_decimals", "cost_rounding"} <= stated.keys()
    return "problem" in stated and data.table("costs").headings[:3:2] == ("site", "cost")


def _family(settings: Document, tables: Iterable[str]) -> Family:
    given = {*settings, *tables}
    signed = [name for name, family in FAMILIES.items() if given.intersection(family.signs)]
    return family_named(settings.get("problem") or [NAMES[0], *signed][-1])


def _build(fields: Document) -> Any:
    """Return the problem that `fields` describes: the key "problem", and the keywords of that problem's class."""
    family = family_named(fields["problem"])
    keywords = {key: value for key, value in fields.items() if key != "problem"}
    checks.known_keys(f"{family.name} key", keywords, list(family.keys))
    for name, field in family.keys.items():
        if field.required and keywords.get(name) is None:
            raise InputError(f"the key {name!r} is missing")
    problem = family.problem(**{key: value for key, value in keywords.items() if value is not None})
    problem.check_as_read()
    return problem


def generate(problem: str, **options: Any) -> Any:
    """Make a random instance.

    Parameters
    ----------
    problem : str
        Its family, such as "market".
    **options
        Those of `locprice generate PROBLEM`. The same options and `seed` give the same instance.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        If the family or an option is unknown, or a value is out of range.
    """
    family = family_named(problem)
    given = converted(options, {field.name: field.type | None for field in family.random_options})
    checked = {field.name: checks.declared(field, given.get(field.name)) for field in family.random_options}
    return family.generator.generate(**checked)
