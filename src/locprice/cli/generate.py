"""Define the command `locprice generate`."""

import sys
from typing import Any

import click

from locprice.cli import options
from locprice.cli.destinations import save_instance
from locprice.cli.help import Command, Group, option
from locprice.families import FAMILIES
from locprice.model.family import Family
from locprice.model.fields import Field


def _of_field(field: Field) -> options.Decorator:
    """Return a field's option. The sizes need no help of their own."""
    text, group = (field.help, "Settings") if field.help else ("How many to make", "Size")
    return options.of_field(field, text, [group], default=field.default)


def _command(family: Family) -> click.Command:
    size = family.random_options[0].name
    example = f"locprice generate {family.name} --{size} 12 --seed 1 -o random.json"

    @click.command(family.name, cls=Command, help=f"{family.about}.\n\nExamples:\n    {example}")
    @options.together([_of_field(field) for field in family.random_options])
    @option("--output -o", "FILE", "A .json or .xlsx file, or a folder/. Default: print it.", group=options.OUTPUT)
    @options.force
    def random_instance(output: str | None, force: bool, **given: Any) -> None:
        from locprice import reading
        from locprice.io import json_files

        problem = reading.generate(family.name, **given)
        if output:
            save_instance(problem, output, force)
        else:
            sys.stdout.write(json_files.dumps(problem.to_dict()))

    return random_instance


generate = Group(
    "generate",
    {"Problems": map(_command, FAMILIES.values())},
    subcommand_metavar="PROBLEM [OPTIONS]",
    options_metavar="",
    help=f"""Make a random instance.

    Examples:
        locprice generate {next(iter(FAMILIES))} --seed 1 -o random.json
    """,
)
