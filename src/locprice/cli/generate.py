"""`locprice generate`."""

import sys
from typing import Annotated, Any

import typer

from locprice.cli.destinations import save_instance
from locprice.cli.options import Force

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a random instance.")

Seed = Annotated[int, typer.Option(help="The same seed gives the same instance.")]
Output = Annotated[
    str | None, typer.Option("--output", "-o", help="A .json or .xlsx file, or a folder/. Default: print it.")
]


@app.command()
def market(
    sites: int = 10,
    customers: int = 30,
    pricing: Annotated[str, typer.Option(help="mill, uniform or discriminatory.")] = "mill",
    open: Annotated[int | None, typer.Option(help="Open exactly this many sites.")] = None,
    opening_cost: Annotated[float | None, typer.Option(help="The mean fee per open site.")] = None,
    layout: Annotated[str, typer.Option(help="plane: distances in a square; random: independent costs.")] = "plane",
    decimals: Annotated[int, typer.Option(help="Decimals in the money.")] = 0,
    seed: Seed = 0,
    output: Output = None,
    force: Force = False,
) -> None:
    """A firm and its customers."""
    _emit("market", **locals())


@app.command()
def competition(
    sites: int = 20,
    markets: int = 50,
    leader_sites: int = 3,
    follower_sites: int = 3,
    profit: Annotated[
        str, typer.Option(help="falling with cost, independent of it, per-market, or from a demand curve.")
    ] = "falling",
    layout: Annotated[str, typer.Option(help="plane: distances in a square; random: independent costs.")] = "plane",
    seed: Seed = 0,
    output: Output = None,
    force: Force = False,
) -> None:
    """A leader and its rival."""
    _emit("competition", **locals())


@app.command()
def partnership(
    production: int = 30,
    infrastructure: int = 10,
    ecology: int = 30,
    years: int = 20,
    family: Annotated[str, typer.Option(help="regional: building, then earning; uniform: all random.")] = "regional",
    seed: Seed = 0,
    output: Output = None,
    force: Force = False,
) -> None:
    """A state and its investor."""
    _emit("partnership", **locals())


def _emit(kind: str, output: str | None, force: bool, **options: Any) -> None:
    from locprice.families import generate
    from locprice.io import json_files

    problem = generate(kind, **options)
    if output:
        save_instance(problem, output, force)
    else:
        sys.stdout.write(json_files.dumps(problem.to_dict()))
