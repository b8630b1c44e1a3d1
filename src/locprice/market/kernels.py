"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.engine.background_compiler import Route
from locprice.market.problem import Market

_OFFERS = "market.offers"
_SITE_TREE = "location.subgradient"
_PRICES, _SITES = "market.classic.heuristics.prices", "market.classic.heuristics.sites"
_CLASSIC = {
    "enumerate": ["market.classic.enumeration"],
    "benders": ["market.assignment_prices"],
    "uniform": ["market.one_price"],
    "single": [],
    "gls": [_PRICES],
    "vnd": [_PRICES],
}
"""By the first word of a method's name. The others search over sites too."""
_FEW_SITES = 6


def route(market: Market, method: str) -> Route:
    if market.family.method(method).published:
        return Route([_OFFERS], _CLASSIC.get(method.partition("-")[0], [_PRICES, _SITES]))
    first, search, proof = _plain(market)
    proves = method in ("auto", "exact")
    if market.spread:
        proof = ["market.logit.columns", "market.logit.descent"]
        search = [*search, "market.logit.yields"]
    elif market.has_capacities:
        proof = []
        search = [*search, "market.capacitated.ranges", "market.capacitated.lagrangian"]
        search += ["location.capacitated.transport" if market.pricing == "discriminatory" else "market.capacitated"]
    return Route([_OFFERS, *first], search + proof if proves else search)


def _plain(market: Market) -> tuple[list[str], list[str], list[str]]:
    """Without capacities or a spread: the kernels of the first plan, of the search, and of the proof."""
    chooses_sites = market.open is not None or market.opening_cost is not None
    site_tree = [_SITE_TREE] if chooses_sites else []
    if market.pricing == "uniform":
        return ["market.one_price"], ["market.search.sites"] if chooses_sites else [], site_tree
    if market.pricing == "discriminatory":
        median = ["location.median.swaps", "location.median.lists"]
        return ["market.quotes"], median if chooses_sites else [], ["location.median"] if chooses_sites else []
    is_small = len(market.sites) <= _FEW_SITES or (market.open is not None and market.open <= 2)
    tree = site_tree if is_small else ["market.exact.envy", "market.assignment_prices"]
    return ["market.search.response", "market.search.mill"], [], [*tree, "market.exact.price_tree"]
