"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.partnership.problem import Partnership
from locprice.runtime.background_compiler import Route


def route(partnership: Partnership, method: str) -> Route:
    if partnership.family.method(method).published:
        return Route()
    return Route(["partnership.engines.search"], [] if method == "search" else ["partnership.engines.tree"])
