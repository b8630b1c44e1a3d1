"""Define the command `locprice solve`."""

import sys
import time
from typing import Any

from locprice.cli import options
from locprice.cli.destinations import FORMATS, save
from locprice.cli.help import command, option
from locprice.cli.instance import takes_instance
from locprice.io.notes import Notes
from locprice.model.errors import InputError


@command
@takes_instance
@options.solver(threads="Default: every core, or one a worker.")
@option("--start", "FILE", "A plan to improve on: JSON, a table of sites, or today.", group=options.SOLVER)
@options.count("--alternatives", "Also find so many next best plans.", default=0)
@options.count("--differ-by", "They differ in so many sites; a swap is 2.", default=1)
@options.method_options
@options.json("Print the result as JSON, not as a summary.")
@option("--output -o", "FILE", f"Also save the result. {FORMATS}", group=options.OUTPUT, multiple=True)
@option("--report", "FILE.html", "Also save a page to read.", group=options.OUTPUT)
@options.force
@options.scheduler
def solve(
    problem: Any,
    notes: Notes,
    time_limit: float,
    start: str | None,
    option: tuple[str, ...],
    json: bool,
    output: tuple[str, ...],
    report: str | None,
    force: bool,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Find the best plan for an instance.

    A setting given here outranks the one in the instance.

    Examples:
        locprice solve case.xlsx --report plan.html
        locprice solve case.xlsx --open 3 --time-limit 10 -o three.json
    """
    from locprice import solving, writing
    from locprice.cli.progress import live_progress
    from locprice.io import json_files

    if report is not None and writing.format_of(report) != "html":
        raise InputError(f"--report: the page is HTML; give it a name that ends in .html, not {report!r}")
    plan = solving.document_of(problem, start) if start else None
    destinations = [*output, *([report] if report else ())]
    for destination in destinations:
        writing.check_destination(destination, problem, force)
    for line in notes.summary:
        print(f"note: {line}", file=sys.stderr)
    started = time.perf_counter()
    with options.workers_at(scheduler) as executor, live_progress() as progress:
        if executor is not None and time_limit > 0:
            # Loading Dask and connecting are set-up, which the limit includes. The solve keeps at least half of it.
            time_limit = max(time_limit / 2, time_limit - (time.perf_counter() - started))
        settings |= {"time_limit": time_limit, "options": options.named_values("--option", "NAME=VALUE", option)}
        result = solving.solve(problem, start=plan, progress=progress, executor=executor, **settings)
    try:
        save(result, destinations, problem, force)
    finally:
        if json:
            sys.stdout.write(json_files.result_text(result))
        else:
            from locprice.report.summary import print_result

            print_result(problem, result)
    sys.exit(options.INTERRUPTED if result.stopped_by == "interrupt" else 0 if result.plan is not None else 1)
