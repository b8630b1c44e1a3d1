"""Write a market as an LP or MPS file, for any MILP solver."""

from collections.abc import Iterable
from pathlib import Path

from locprice.io.export.files import legend
from locprice.io.export.flat import flatten
from locprice.io.export.lp import lp_lines
from locprice.io.export.mps import mps_lines
from locprice.market.engines.milp.formulation import export_model
from locprice.market.engines.transform import without_excluded
from locprice.market.problem import Market
from locprice.model.errors import InputError


def files(market: Market, path: Path) -> dict[Path, Iterable[str]]:
    """Return the lines of the model's file, in the format that the path's suffix names."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a market is exported to a file whose name ends in .lp or .mps")
    flat = flatten(export_model(market))
    names = [*legend("site ", without_excluded(market).sites), *legend("customer ", market.customers)]
    if path.suffix.lower() == ".lp":
        return {path: lp_lines(flat, ["A locprice market. The objective is the profit.", *names])}
    return {path: mps_lines(flat, "market", ["A locprice market. The objective is minus the profit.", *names])}
