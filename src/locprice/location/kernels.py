"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.engine.background_compiler import Route
from locprice.location.problem import Location

_MATRIX, _WEIGHTING = "location.covering.matrix", "location.covering.weighting"
_RELAXATION = "location.covering.primal_dual"
_SEARCH = {
    "cost": ["location.median.lists", "location.median.swaps"],
    "coverage": [_MATRIX, "location.covering.annealing"],
    "worst": [_MATRIX, _WEIGHTING],
    "sites": [_MATRIX, _WEIGHTING],
}
_PROOF = {
    "cost": ["location.median"],
    "coverage": [_RELAXATION, "location.median"],
    "worst": [_RELAXATION],
    "sites": [_RELAXATION],
}
_CAPACITATED = [f"location.capacitated.{name}" for name in ("transport", "walker", "relaxation", "ascent")]


def route(location: Location, method: str) -> Route:
    if method == "milp":
        return Route()
    search = _SEARCH[location.goal]
    if location.has_capacities:
        return Route(search, ["location.capacitated"] if location.single_source else _CAPACITATED)
    return Route(search, [] if method == "search" else _PROOF[location.goal])
