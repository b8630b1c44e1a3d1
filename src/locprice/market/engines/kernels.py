"""The kernels that each method calls, so that a first solve can compile them side by side."""

from locprice.market.problem import Market
from locprice.runtime.background_compiler import Route

_OFFERS = "market.engines.offers"
_SITE_TREE = "algorithms.subgradient"
_PRICES, _SITES = "market.classic.heuristics.prices", "market.classic.heuristics.sites"
_CLASSIC = {
    "enumerate": ["market.classic.enumeration"],
    "benders": ["market.engines.assignment_prices"],
    "uniform": ["market.engines.one_price"],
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
        proof = ["market.engines.logit.columns", "market.engines.logit.descent"]
        search = [*search, "market.engines.logit.yields"]
    elif market.has_capacities:
        proof = []
        search = [*search, "market.engines.capacitated.ranges", "market.engines.capacitated.lagrangian"]
        search += [
            "location.engines.capacitated.transport"
            if market.pricing == "discriminatory"
            else "market.engines.capacitated"
        ]
    return Route([_OFFERS, *first], search + proof if proves else search)


def _plain(market: Market) -> tuple[list[str], list[str], list[str]]:
    """Without capacities or a spread: the kernels of the first plan, of the search, and of the proof."""
    chooses_sites = market.open is not None or market.opening_cost is not None
    site_tree = [_SITE_TREE] if chooses_sites else []
    if market.pricing == "uniform":
        return ["market.engines.one_price"], ["market.engines.search.sites"] if chooses_sites else [], site_tree
    if market.pricing == "discriminatory":
        median = ["location.engines.median.swaps", "location.engines.median.lists"]
        return (
            ["market.engines.quotes"],
            median if chooses_sites else [],
            ["location.engines.median"] if chooses_sites else [],
        )
    is_small = len(market.sites) <= _FEW_SITES or (market.open is not None and market.open <= 2)
    tree = site_tree if is_small else ["market.engines.envy", "market.engines.assignment_prices"]
    return (
        ["market.engines.search.response", "market.engines.search.mill"],
        [],
        [*tree, "market.engines.price_tree"],
    )
