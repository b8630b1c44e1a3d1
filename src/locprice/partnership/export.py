"""Write a partnership as the MPS and AUX pair that MibS reads."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from locprice.io.export.files import legend
from locprice.io.export.flat import Flat, figure, flatten
from locprice.io.export.mps import mps_lines
from locprice.model.errors import InputError
from locprice.partnership.problem import Partnership


def files(problem: Partnership, path: Path) -> dict[Path, Iterable[str]]:
    """Return the lines of the MPS file at `path`, and of the AUX file beside it."""
    if path.suffix.lower() != ".mps":
        raise InputError(f"{path}: a partnership is exported to a file whose name ends in .mps, with an .aux beside it")
    flat = flatten(problem.game.high_point(scaled=False))
    comments = ["A locprice partnership, for MibS. The objective is minus the state's value."]
    kinds = (problem.infrastructure, problem.ecology, problem.production, problem.ecology)
    for name, kind in zip(problem.game.parts(), kinds, strict=True):
        comments += legend(f"{name}_", kind.ids)
    return {path: mps_lines(flat, "partnership", comments), path.with_suffix(".aux"): _aux_lines(problem, flat)}


def _aux_lines(problem: Partnership, flat: Flat) -> Iterator[str]:
    """Yield the investor's columns, rows and objective, by position from 0. It minimises minus its profit."""
    game = problem.game
    columns, rows = range(game.size)[game.investor], range(problem.years, len(flat.row_names))
    yield f"N {len(columns)}"
    yield f"M {len(rows)}"
    yield from (f"LC {column}" for column in columns)
    yield from (f"LR {row}" for row in rows)
    yield from (f"LO {figure(-game.profit[column])}" for column in columns)
    yield "OS 1"
