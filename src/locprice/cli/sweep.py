"""`locprice sweep`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from locprice.cli import options
from locprice.cli.destinations import refuse_inputs
from locprice.cli.instance import Unread, takes_instances


@takes_instances
def sweep(
    instances: Unread,
    context: typer.Context,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="What to vary, as open=1..8, pricing=mill,uniform or cost_per_km=0.2..0.6:0.1; may be repeated.",
        ),
    ] = None,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = 60,
    gap: options.Gap = 0,
    seed: options.Seed = 0,
    threads: Annotated[int | None, typer.Option(help="For each solve. Default: the solves share the cores.")] = None,
    iterations: options.Iterations = None,
    option: options.MethodOptions = None,
    json: Annotated[bool, typer.Option("--json", help="Print the table as JSON.")] = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Save the table: .csv, .xlsx or .json.")] = None,
    chart: Annotated[Path | None, typer.Option(help="Save the chart: .png, .svg or .pdf.")] = None,
    save: Annotated[Path, typer.Option(help="The folder that keeps each result, to resume from.")] = Path(
        "locprice-sweep"
    ),
    scheduler: options.Scheduler = None,
) -> None:
    """Solve across a range of settings or files, and compare."""
    from locprice.io import json_files
    from locprice.sweeping import files, running
    from locprice.sweeping.table import print_sweep

    for path, suffixes in ((output, files.TABLES), (chart, files.CHARTS)):
        if path:
            refuse_inputs(path, context)
            files.check_destination(path, suffixes)
    with options.workers_at(scheduler) as executor:
        swept = running.sweep(
            instances.sources or None,
            options.named_values("--over", "NAME=VALUES", over),
            method=method,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            threads=threads,
            iterations=iterations,
            options=options.named_values("--option", "NAME=VALUE", option),
            save=save,
            executor=executor,
            progress=_announce,
            **instances.keywords,
        )
    try:
        for path in filter(None, (output, chart)):
            swept.write(path)
    finally:
        if json:
            sys.stdout.write(json_files.dumps(files.document(swept)))
        else:
            print_sweep(swept)
    raise typer.Exit(130 if swept.interrupted else 1 if any(row.objective is None for row in swept.rows) else 0)


def _announce(row: Any, finished: int, total: int) -> None:
    from locprice.report.wording import literal
    from locprice.sweeping.table import label

    earlier = ", saved earlier" if row.reused else ""
    print(literal(f"{finished}/{total} {label(row.values)}: {row.status}{earlier}"), file=sys.stderr)
