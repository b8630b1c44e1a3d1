"""Define the command `locprice sweep`."""

import sys
from pathlib import Path
from typing import Any

from locprice.cli import options
from locprice.cli.help import command, option
from locprice.cli.instance import Unread, takes_instances


@command
@takes_instances
@option(
    "--over",
    "NAME=VALUES",
    "Such as open=1..8, pricing=mill,uniform or at_most:capex=10..30:5; may be repeated.",
    group="What to vary",
    multiple=True,
)
@options.solver(threads="For each solve. Default: the solves share the cores.")
@options.method_options
@options.json("Print the table as JSON.")
@option("--output -o", "FILE", "Save the table: .csv, .xlsx or .json.", group=options.OUTPUT, type=Path)
@option("--chart", "FILE", "Save the chart: .png, .svg or .pdf.", group=options.OUTPUT, type=Path)
@option(
    "--save", "FOLDER", "Keeps each result, to resume from.", group=options.OUTPUT, type=Path, default="locprice-sweep"
)
@options.force
@options.scheduler
def sweep(
    instances: Unread,
    over: tuple[str, ...],
    option: tuple[str, ...],
    json: bool,
    output: Path | None,
    chart: Path | None,
    force: bool,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Solve across a range of settings or files, and compare.

    Examples:
        locprice sweep case.xlsx --over open=1..3 -o table.xlsx
    """
    from locprice.cli.progress import reading_progress
    from locprice.io import json_files
    from locprice.io.inputs import record_input
    from locprice.sweeping import files, running
    from locprice.sweeping.table import print_sweep

    # A folder's tables are known only once they are read, and writing then refuses them.
    for source in (*instances.sources, *instances.keywords.values()):
        if isinstance(source, Path):
            record_input(source)
    for path, suffixes in ((output, files.TABLES), (chart, files.CHARTS)):
        if path:
            files.check_destination(path, force, suffixes)
    with options.workers_at(scheduler) as executor, reading_progress():
        axes = options.named_values("--over", "NAME=VALUES", over)
        settings |= instances.keywords | {"options": options.named_values("--option", "NAME=VALUE", option)}
        swept = running.sweep(instances.sources or None, axes, executor=executor, progress=_announce, **settings)
    try:
        for path in filter(None, (output, chart)):
            swept.write(path, force=force)
    finally:
        if json:
            sys.stdout.write(json_files.dumps(files.document(swept)))
        else:
            print_sweep(swept)
    sys.exit(options.INTERRUPTED if swept.interrupted else 1 if any(row.objective is None for row in swept.rows) else 0)


def _announce(row: Any, finished: int, total: int) -> None:
    from locprice.report.wording import literal
    from locprice.sweeping.table import label

    earlier = ", saved earlier" if row.reused else ""
    print(literal(f"{finished}/{total} {label(row.values)}: {row.status}{earlier}"), file=sys.stderr)
