"""The argument and options that name an instance, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def _load(
    instance: Annotated[Path, typer.Argument(help="A JSON instance or a benchmark file.", show_default=False)],
    format: Annotated[
        str | None, typer.Option(help="json, flpr, pmed, cap, ufllib, centroid or envyfree. Default: by content.")
    ] = None,
    pricing: Annotated[str | None, typer.Option(help="Market: mill, uniform or discriminatory.")] = None,
    open: Annotated[int | None, typer.Option(help="Market: open exactly this many sites.")] = None,
    min_price: Annotated[float | None, typer.Option(help="Market: the lowest allowed price.")] = None,
    max_price: Annotated[float | None, typer.Option(help="Market: the highest allowed price.")] = None,
    price_step: Annotated[float | None, typer.Option(help="Market: prices go up from the lowest by this.")] = None,
    precision: Annotated[int | None, typer.Option(help="Round money to this many decimals.")] = None,
    leader_sites: Annotated[int | None, typer.Option(help="Competition: the leader opens this many sites.")] = None,
    follower_sites: Annotated[int | None, typer.Option(help="Competition: the follower opens this many.")] = None,
) -> Any:
    given = {name: value for name, value in locals().items() if value is not None}
    from locprice.io.reading import read

    return read(given.pop("instance"), **given)


def takes_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, the problem, with the argument and options that describe one."""
    shared = inspect.signature(_load).parameters
    first, *options = shared.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        problem = _load(**{name: values.pop(name) for name in shared})
        command(problem, **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (first, *own, *options)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
