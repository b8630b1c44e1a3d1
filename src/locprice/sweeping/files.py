"""Write a sweep's table or chart as a file, of the kind that its name says."""

from pathlib import Path
from typing import Any

from locprice.io import json_files, spreadsheets
from locprice.io.results.recognition import MARK, check_replaceable
from locprice.io.text import atomic, check_writable, write_text
from locprice.model.errors import InputError
from locprice.model.result import FORMAT_VERSION
from locprice.sweeping.rows import Solves
from locprice.sweeping.table import columns

TABLES, CHARTS = (".csv", ".xlsx", ".json"), (".png", ".svg", ".pdf")


def check_destination(path: Path, force: bool, suffixes: tuple[str, ...] = TABLES + CHARTS) -> None:
    """Refuse a place that a sweep's table or chart cannot go to."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    check_writable(path)
    if not force:
        check_replaceable(path)


def document(sweep: Solves) -> dict[str, Any]:
    """Return the table as its JSON file holds it."""
    cells = columns(sweep)
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return {"locprice": FORMAT_VERSION, "axes": list(sweep.axes), "rows": rows}


def write(sweep: Solves, path: Path, force: bool) -> None:
    """Save the table or the chart, as the name calls for."""
    check_destination(path, force)
    suffix = path.suffix.lower()
    if suffix == ".csv":
        spreadsheets.write_csv(path, columns(sweep))
    elif suffix == ".xlsx":
        spreadsheets.write_workbook(path, {"sweep": columns(sweep)})
    elif suffix == ".json":
        write_text(path, json_files.dumps(document(sweep)))
    else:
        from locprice.sweeping.chart import chart

        with atomic(path) as scratch:
            chart(sweep).savefig(scratch, format=suffix[1:], dpi=150, metadata={"Creator": MARK})
