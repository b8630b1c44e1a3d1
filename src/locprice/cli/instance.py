"""Define the argument and options that name an instance, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click

from locprice.cli import options
from locprice.cli.help import Option, argument, option
from locprice.families import FAMILIES, FIELDS, FORMATS, NAMES, catalogue
from locprice.model.errors import InputError, unknown
from locprice.model.fields import Field, Use, having
from locprice.siting import ends

_TRAVEL, _TABLES, _READING = "Costs from distances, in tables", "Tables given one by one", "How to read the files"
_shared = functools.partial(option, is_shared=True)


class Unread(NamedTuple):
    """Unread instances are those that the command line names, with the keywords to read each with."""

    sources: list[Path]
    keywords: dict[str, Any]

    def only(self) -> Path | None:
        """Return the one instance, or None if its tables are given one by one."""
        if len(self.sources) > 1:
            raise InputError(f"expected one instance, but {str(self.sources[1])!r} follows {str(self.sources[0])!r}")
        return next(iter(self.sources), None)


def _of_field(field: Field) -> options.Decorator:
    if field.name == "problem":
        return options.of_field(field, f"{field.help} ({', '.join(NAMES)})", [_READING], is_shared=True)
    owners = [name for name, family in FAMILIES.items() if field.name in having(Use.OPTION, family.fields)]
    text = f"One {field.name.replace('_', ' ')} for every {field.noun}" if field.per else field.help
    text += "; inf lifts it" * field.is_limit
    return options.of_field(
        field, text, [f"{name.capitalize()} settings" for name in owners] or [_TRAVEL], is_shared=True
    )


def _table(names: str, text: str) -> options.Decorator:
    return _shared(names, "FILE", text, group=_TABLES, type=Path)


_OPTIONS = options.together(
    [
        *map(_of_field, having(Use.OPTION, FIELDS).values()),
        *(
            _shared(
                f"--at-{side}",
                "SUM=NUMBER",
                f"Such as {example}: a column of the sites, or a limit's name; may be repeated.",
                group="Limits on the open sites",
                multiple=True,
            )
            for side, example in (("most", "capex=20"), ("least", '"sites per region=1"'))
        ),
        _shared("--format", "NAME", f"json, {', '.join(FORMATS)}. By default the content tells.", group=_READING),
        _table("--sites", "The candidate sites."),
        _table("--customers --markets", "The customers, or the markets."),
        _table("--costs", "Costs or distances, long or wide."),
        _table("--roads", "An OpenStreetMap extract, or a table or layer of roads."),
        _table("--rivals", "Rivals and their prices."),
        _shared("--table", "NAME=FILE", "Any other table; may be repeated.", group=_TABLES, multiple=True),
        _shared(
            "--column",
            "FIELD=HEADING",
            "The column that holds a field, or a TABLE.FIELD, or none; may be repeated.",
            group=_READING,
            multiple=True,
        ),
        _shared(
            "--ignore", "NAME", "A column, sheet or file not to use; may be repeated.", group=_READING, multiple=True
        ),
        _shared("--decimal", "MARK", "The tables' decimal mark, . or , where it is unclear.", group=_READING),
        _shared("--encoding", "NAME", "Of files that are not Unicode, such as cp1251.", group=_READING),
    ]
)


def _unread(values: dict[str, Any], required: bool) -> Unread:
    given = {name: value for name, value in values.items() if value not in (None, ())}
    tables = catalogue().columns
    sources = list(given.pop("instance", ()))
    for name, path in options.named_values("--table", "NAME=FILE", given.pop("table", ())).items():
        if name not in tables:
            raise unknown("table", name, tables)
        given[name] = Path(path)
    if "column" in given:
        given["columns"] = options.named_values("--column", "FIELD=HEADING", given.pop("column"))
    for side in ends.KEYS:
        flag = f"--{side.replace('_', '-')}"
        for name, text in options.named_values(flag, "SUM=NUMBER", given.pop(side, ())).items():
            try:
                given[f"{side}:{name}"] = options.number(text)
            except ValueError as error:
                raise InputError(f"{flag} {name}: {error}") from None
    if required and not sources and not given.keys() & set(tables):
        raise InputError("an argument is missing: give an INSTANCE, --costs FILE, or --sites FILE and --customers FILE")
    return Unread(sources, given)


def takes_instance(function: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, the problem, with the argument and options that describe one.

    A parameter called `notes` receives the lines that say how tables were understood.
    """
    wants_notes = "notes" in inspect.signature(function).parameters

    @functools.wraps(function)
    def loading(unread: Unread, **values: Any) -> None:
        from locprice.cli.progress import reading_progress
        from locprice.reading import read_with_notes

        with reading_progress():
            problem, notes = read_with_notes(unread.only(), **unread.keywords)
        function(problem, **values, **({"notes": notes} if wants_notes else {}))

    return takes_instances(loading, "INSTANCE")


def takes_instances(function: Callable[..., None], usage: str = "INSTANCE...") -> Callable[..., None]:
    """Give a command any number of instances, `Unread`, as its first parameter. A `usage` in brackets allows none."""
    required = not usage.startswith("[")

    @functools.wraps(function)
    def describing(**values: Any) -> None:
        parameters = click.get_current_context().command.params
        shared = ["instance", *(str(each.name) for each in parameters if isinstance(each, Option) and each.is_shared)]
        unread = _unread({name: values.pop(name) for name in shared}, required)
        function(unread, **values)

    # Any number, since Click lets only such an argument be left out before a required one.
    text = "A folder of tables, a workbook, JSON or a benchmark file."
    return argument("instance", nargs=-1, type=Path, metavar=usage, help=text)(_OPTIONS(describing))
