"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.competition.problem import Competition
from locprice.runtime.background_compiler import Route

_FOLLOWER = "competition.follower"


def route(competition: Competition, method: str) -> Route:
    if competition.family.method(method).published:
        return Route([], [_FOLLOWER, "competition.classic"] if method == "hybrid" else [_FOLLOWER])
    proof = (
        [] if method == "search" else ["competition.engines.exact.separation", "competition.engines.exact.enumeration"]
    )
    return Route(["competition.engines.search"], [_FOLLOWER, *proof])
