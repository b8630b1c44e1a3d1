"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.engine.background_compiler import Route
from locprice.partnership.problem import Partnership


def route(partnership: Partnership, method: str) -> Route:
    if partnership.family.method(method).published:
        return Route()
    return Route(["partnership.search"], [] if method == "search" else ["partnership.tree"])
