"""Search and prove the goal `cost`, without capacities."""

import numpy as np

from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.posed import Posed, PosedProof
from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.runtime.run import Run


def posed(location: Location) -> Posed:
    """Return the problem as an instance in which every customer must be served."""
    units = location.units
    fallback = np.full(len(units.demand), UNREACHABLE)
    return Posed(Instance(units.trips, units.demand, fallback, units.fee, location.site_rules), Plan)


def search(location: Location, run: Run[Plan]) -> None:
    """Search until the run stops."""
    posed(location).search(run)


def proof(location: Location, run: Run[Plan], method: str) -> PosedProof:
    """Return the engine's proof."""
    return PosedProof(posed(location), run, method)
