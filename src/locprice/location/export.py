"""Write a location problem as an LP or MPS file, for any MILP solver."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from locprice.io.export.files import legend
from locprice.io.export.flat import flatten
from locprice.io.export.lp import lp_lines
from locprice.io.export.mps import mps_lines
from locprice.location.data.trips import Pairs
from locprice.location.data.units import usable_trips
from locprice.location.engines.milp.formulation import all_trips, formulate, weights
from locprice.location.problem import Location
from locprice.location.report.results import counts_fees
from locprice.model.errors import InputError
from locprice.model.routes import Routes

_OBJECTIVES = {"cost": "the total cost", "coverage": "the demand covered", "worst": "the worst trip"}


def files(location: Location, path: Path) -> dict[Path, Iterable[str]]:
    """Return the lines of the one file that holds the problem's model, by its path."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a location problem is exported to a file whose name ends in .lp or .mps")
    pairs, unit = all_trips(location), round(1 / abs(location.to_money(1)))
    weight = weights(location, pairs)
    if location.is_narrowed and isinstance(location.costs, Routes):
        # A file holds floats, so it has room for the prohibitive trips.
        pairs = Pairs._make(usable_trips(location.costs, location))
        weight = weight._replace(trip=np.multiply(pairs.cost * unit, location.demand[pairs.customer]))
    formulation = formulate(location, pairs, weight, unit)
    names = [*legend("site ", location.sites), *legend("customer ", location.customers)]
    if formulation.share is not None:
        ends = enumerate(zip((pairs.site + 1).tolist(), (pairs.customer + 1).tolist(), strict=True), 1)
        names += [f"share {trip} is from site {site} to customer {customer}" for trip, (site, customer) in ends]
    what = _OBJECTIVES.get(location.goal, "the opening cost" if counts_fees(location) else "the number of sites")
    flat, is_lp = flatten(formulation.model), path.suffix.lower() == ".lp"
    sign = "" if is_lp or location.is_minimised else "minus "
    comments = [f"A locprice location problem. The objective is {sign}{what}.", *names]
    if is_lp:
        return {path: lp_lines(flat, comments, minimise=location.is_minimised)}
    return {path: mps_lines(flat, "location", comments)}
