"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.location.problem import Location
from locprice.runtime.background_compiler import Route

_MATRIX, _WEIGHTING = "location.engines.covering.matrix", "location.engines.covering.weighting"
_RELAXATION = "location.engines.covering.primal_dual"
_SEARCH = {
    "cost": ["location.engines.median.lists", "location.engines.median.swaps"],
    "coverage": [_MATRIX, "location.engines.covering.annealing"],
    "worst": [_MATRIX, _WEIGHTING],
    "sites": [_MATRIX, _WEIGHTING],
}
_PROOF = {
    "cost": ["location.engines.median"],
    "coverage": [_RELAXATION, "location.engines.median"],
    "worst": [_RELAXATION],
    "sites": [_RELAXATION],
}
_CAPACITATED = [f"location.engines.capacitated.{name}" for name in ("transport", "walker", "relaxation", "ascent")]


def route(location: Location, method: str) -> Route:
    if method == "milp":
        return Route()
    search = _SEARCH[location.goal]
    if location.has_capacities:
        return Route(search, ["location.engines.capacitated"] if location.single_source else _CAPACITATED)
    return Route(search, [] if method == "search" else _PROOF[location.goal])
