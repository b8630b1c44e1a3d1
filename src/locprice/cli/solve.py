"""`locprice solve`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from locprice.cli.instance import takes_instance
from locprice.cli.quick_start import load_numba_without_blas
from locprice.cli.report import FORMATS, check_destinations, save
from locprice.core.errors import InputError, located


@takes_instance
def solve(
    problem: Any,
    context: typer.Context,
    method: Annotated[str, typer.Option(help="See `locprice methods`.")] = "auto",
    time_limit: Annotated[float, typer.Option(help="Seconds; inf for no limit.")] = 60,
    gap: Annotated[float, typer.Option(help="Stop within this share of the bound: 0.01 is 1%.")] = 0,
    seed: Annotated[int, typer.Option(help="Seeds every random choice.")] = 0,
    threads: Annotated[int | None, typer.Option(help="Default: every core, or one a worker.")] = None,
    iterations: Annotated[int | None, typer.Option(help="Limit a heuristic, so that a seed repeats its run.")] = None,
    start: Annotated[Path | None, typer.Option(help="A plan or result, as JSON, to improve on.")] = None,
    option: Annotated[list[str] | None, typer.Option(help="NAME=VALUE for the method; may be repeated.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the result as JSON, not as a summary.")] = False,
    output: Annotated[
        list[str] | None, typer.Option("--output", "-o", metavar="FILE", help=f"Also save the result. {FORMATS}")
    ] = None,
    report: Annotated[str | None, typer.Option(metavar="FILE.html", help="Also save a page to read.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
) -> None:
    """Find the best plan for an instance."""
    from locprice import cluster, solving, writing
    from locprice.cli.progress import live_progress
    from locprice.io import json_files, text

    if report is not None and writing.format_of(report) != "html":
        raise InputError(f"--report: the page is HTML; give it a name that ends in .html, not {report!r}")
    destinations = [*(output or ()), *([report] if report else ())]
    if destinations:
        check_destinations(destinations, problem, context)
    load_numba_without_blas()
    with located(start):
        plan = json_files.parse(text.read_text(start)) if start else None
    workers = nullcontext() if scheduler is None else cluster.connect(scheduler)
    with workers as executor, live_progress() as progress:
        result = solving.solve(
            problem,
            method,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            threads=threads,
            iterations=iterations,
            start=plan,
            options=dict(map(_name_and_value, option or [])),
            progress=progress,
            executor=executor,
        )
    try:
        save(result, destinations, problem)
    finally:
        if json:
            sys.stdout.write(json_files.dumps(result.to_dict()))
        else:
            from locprice.report.summary import print_result

            print_result(problem, result)
    raise typer.Exit(130 if result.stopped_by == "interrupt" else 0 if result.plan is not None else 1)


def _name_and_value(option: str) -> tuple[str, str]:
    name, equals, value = option.partition("=")
    if not equals:
        raise InputError(f"--option: expected NAME=VALUE, got {option!r}")
    return name.strip(), value.strip()
