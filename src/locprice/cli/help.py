"""Define commands whose `--help` lists options under headings, and ends with examples."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])
Rows = list[tuple[str, str]]

_EXAMPLES = "\nExamples:\n"
_WIDEST_TERM = 27
"""A longer option has its help on the next line, so that most of 80 columns is left for the text."""


class Option(click.Option):
    """An option knows the headings that `--help` lists it under."""

    def __init__(self, names: Sequence[str], groups: Sequence[str], is_shared: bool = False, **settings: Any) -> None:
        """Make an option that is described under the first of its `groups`, and named under the others."""
        super().__init__(names, show_default=True, **settings)
        self.groups, self.is_shared = groups, is_shared

    def get_help_extra(self, ctx: click.Context) -> click.types.OptionHelpExtra:
        """Return the default, without a range such as x>=1."""
        extra = super().get_help_extra(ctx)
        extra.pop("range", None)
        return extra


class Command(click.Command):
    """A command's help may end with "Examples:" and indented lines, which are printed last and never folded."""

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        description, _, examples = inspect.cleandoc(self.help or "").partition(_EXAMPLES)
        self.format_usage(ctx, formatter)
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(description.strip())
        self.format_options(ctx, formatter)
        if examples:
            with formatter.section("Examples"):
                formatter.write("".join(f"  {line.strip()}\n" for line in examples.splitlines()))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        described: dict[str, Rows] = {}
        named: dict[str, list[str]] = {}
        for parameter in sorted(self.get_params(ctx), key=_rank):
            term, text = parameter.get_help_record(ctx) or ("", "")
            if isinstance(parameter, click.Argument):
                described.setdefault("Arguments", []).append((term.strip("[]"), text))
                continue
            home, *others = parameter.groups if isinstance(parameter, Option) else ["Other options"]
            described.setdefault(home, []).append((term, text))
            for group in others:
                described.setdefault(group, [])
                named.setdefault(group, []).append(parameter.opts[0])
        for group, rows in described.items():
            _write_section(formatter, group, rows, named.get(group, ()))


class Group(Command, click.Group):
    """A group lists its commands under headings."""

    def __init__(self, name: str, sections: Mapping[str, Iterable[click.Command]], **settings: Any) -> None:
        """Make a group whose `sections` have the commands under their headings."""
        self.sections = {heading: list(commands) for heading, commands in sections.items()}
        super().__init__(name, [command for commands in self.sections.values() for command in commands], **settings)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for heading, commands in self.sections.items():
            rows = [(f"{command.name:{width}}", command.get_short_help_str(200)) for command in commands]
            _write_section(formatter, heading, rows)
        super().format_options(ctx, formatter)


def _rank(parameter: click.Parameter) -> int:
    """Return a key that sorts arguments first, then the command's own options, the shared ones, and Click's."""
    if isinstance(parameter, Option):
        return 1 + parameter.is_shared
    return 0 if isinstance(parameter, click.Argument) else 3


def _write_section(formatter: click.HelpFormatter, heading: str, rows: Rows, also: Sequence[str] = ()) -> None:
    with formatter.section(heading):
        if rows:
            formatter.write_dl(rows, col_max=_WIDEST_TERM)
        if also:
            # Click would fold the line at a hyphen, inside an option's name.
            lines = textwrap.wrap(
                f"{'Also ' * bool(rows)}{', '.join(also)}", formatter.width - 2, break_on_hyphens=False
            )
            formatter.write("".join(f"  {line}\n" for line in lines))


argument = click.argument


def command(function: Callable[..., None]) -> Command:
    return click.command(cls=Command)(function)


def option(
    names: str, value: str | None, text: str, *, group: str | Sequence[str], **settings: Any
) -> Callable[[Function], Function]:
    """Return an option with these spaced `names`. `value` is what the help calls its value, and None for a flag."""
    if value is None:
        settings = {"is_flag": True, "default": False} | settings
    groups = [group] if isinstance(group, str) else group
    return click.option(*names.split(), cls=Option, metavar=value, help=text, groups=groups, **settings)
