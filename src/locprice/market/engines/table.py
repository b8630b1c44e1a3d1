"""The market family's engines, in the order in which they are tried."""

from collections.abc import Callable
from typing import Any

from locprice.market.engines import shape
from locprice.market.features import FEATURES, SITE_RANGES
from locprice.model.engines import Engine, Feature, Honours, Kernels, Transform, late
from locprice.siting.fields import SITING_FIELDS

TRANSFORM = Transform(late("market.engines.transform:plainer"), late("market.engines.transform:plainer_run"))

_IN_WORTH = ("appeal", "rivals", "precision")
_PRICE_RULES = ("min_price", "max_price", "price_step")
RULES = ("demand", "open", "opening_cost", "required", "single_source", *_PRICE_RULES, *_IN_WORTH)
"""What even the dissertation's methods honour. Without capacities a customer has one source anyway."""
PRICINGS = ("uniform pricing", "discriminatory pricing")
_SITE_PRICES: Honours = ("fixed_price", "current_price", "max_price_change", SITE_RANGES)
_SITING = tuple(field.name for field in SITING_FIELDS)
_SHARED: Honours = (*RULES, *_SITING, *PRICINGS, *FEATURES, "unit_cost", "excluded", *_SITE_PRICES)
"""What every engine honours."""

_SEARCH, _EXACT = "market.engines.search.method:search", "market.engines.exact.method"
_SITE_TREE, _PRICE_TREE = "algorithms.subgradient", "market.engines.price_tree"
_ENVY = ("algorithms.site_rules.choice", "market.engines.envy", "market.engines.assignment_prices", _PRICE_TREE)
_OFFERS = ("algorithms.lists", "algorithms.site_rules.usage", "market.engines.offers")
_MILL_SEARCH = ("market.engines.search.response", "market.engines.search.mill")
_SWAP_SEARCH = ("location.engines.median.swaps", "location.engines.median.lists")
_LOGIT = "market.engines.logit"
_SEARCH_KERNELS = {
    "mill": [*_OFFERS, *_MILL_SEARCH],
    "uniform": [*_OFFERS, "market.engines.one_price", *_SWAP_SEARCH],
    "discriminatory": [*_OFFERS, "market.engines.quotes"],
}


def _plain(pricing: str, more: str = "", has_more: Callable[[Any], bool] = lambda _: True) -> Feature:
    """Return the case of a market with this pricing, no spread and no capacities, and perhaps `more`."""
    return Feature(
        f"{pricing} pricing without a spread or capacities{more}",
        lambda market: market.pricing == pricing and not (market.spread or market.has_capacities) and has_more(market),
    )


def _capacitated_kernels(market: Any) -> Kernels:
    search, own = _SEARCH_KERNELS[market.pricing], "market.engines.capacitated"
    if market.pricing == "discriminatory":
        return Kernels([*search, f"{own}.ranges", f"{own}.lagrangian", "algorithms.flow.transport"])
    return Kernels([*search, own])


MILP = Engine(
    "milp",
    "Any other market without a spread: a short trial of the tree, then a mixed-integer model on HiGHS",
    search="market.engines.by_milp:search",
    proof="market.engines.by_milp:proof",
    honours=(*_SHARED, "capacity"),
    kernels=lambda market: Kernels(_SEARCH_KERNELS[market.pricing]),
)
_LOGIT_SEARCH_KERNELS = ("algorithms.site_rules", f"{_LOGIT}.yields", f"{_LOGIT}.moves")
ENGINES = (
    Engine(
        "respond",
        "`rivals_respond`: the price equilibrium of every allowed set of sites, or a search if they are many",
        search="market.engines.respond.method:search",
        proof="market.engines.respond.method:RespondProof",
        honours=(*_SHARED, "spread", "rivals_respond"),
        accepts=Feature("rivals that respond", lambda market: market.rivals_respond),
        kernels=Kernels(["market.engines.respond", "algorithms.site_rules.propagation"]),
    ),
    Engine(
        "logit-envy",
        "Mill pricing with a `spread` that is small beside the margins, and more than a few sites open: the envy bound",
        search="market.engines.logit.method:search",
        proof="market.engines.envy.logit:LogitEnvyProof",
        honours=(*_SHARED, *_SITING, "spread"),
        accepts=Feature("a spread and mill pricing", lambda market: market.spread and market.pricing == "mill"),
        suits=shape.suits_logit_envy,
        kernels=Kernels(_LOGIT_SEARCH_KERNELS, ["algorithms.lists", "market.engines.envy"]),
    ),
    Engine(
        "logit",
        "Any other `spread`",
        search="market.engines.logit.method:search",
        proof="market.engines.logit.method:LogitProof",
        honours=(*_SHARED, "spread", "capacity"),
        accepts=Feature("a spread", lambda market: market.spread),
        kernels=Kernels(_LOGIT_SEARCH_KERNELS, [_LOGIT]),
    ),
    Engine(
        "capacitated",
        "Capacities",
        search="market.engines.capacitated.method:search",
        proof="market.engines.capacitated.method:CapacitatedMarketProof",
        honours=(*_SHARED, "capacity"),
        accepts=Feature("capacities", lambda market: market.has_capacities),
        kernels=_capacitated_kernels,
    ),
    Engine(
        "mill-sites",
        "Mill pricing with very few sites open, or few sites and few customers: the site tree, then the price tree",
        search=_SEARCH,
        proof=f"{_EXACT}:mill_sites_proof",
        honours=_SHARED,
        accepts=_plain("mill"),
        suits=shape.is_small_mill,
        kernels=Kernels(_SEARCH_KERNELS["mill"], [_SITE_TREE, _PRICE_TREE]),
    ),
    Engine(
        "mill-envy",
        "Mill pricing with a count or rules that tie the sites together, and not very many customers: the envy bound",
        search=_SEARCH,
        proof=f"{_EXACT}:mill_envy_proof",
        honours=_SHARED,
        accepts=_plain("mill"),
        suits=shape.is_one_envy_tree,
        kernels=Kernels(_SEARCH_KERNELS["mill"], _ENVY),
    ),
    Engine(
        "mill-mixed",
        "Any other mill pricing: each group of sites that shares no customer gets whichever of those two suits it",
        search=_SEARCH,
        proof=f"{_EXACT}:TreeProof",
        honours=_SHARED,
        accepts=_plain("mill"),
        kernels=Kernels(_SEARCH_KERNELS["mill"], _ENVY),
    ),
    Engine(
        "median",
        "Discriminatory pricing with a choice of sites that do not hinder each other: least-cost location",
        search=_SEARCH,
        proof=f"{_EXACT}:median_proof",
        honours=_SHARED,
        accepts=_plain("discriminatory", ", and a choice of sites that do not hinder each other", shape.is_location),
        kernels=Kernels(
            [*_SEARCH_KERNELS["discriminatory"], *_SWAP_SEARCH],
            ["location.engines.median", "algorithms.site_rules.choice", "algorithms.site_rules.propagation"],
        ),
    ),
    Engine(
        "discriminatory",
        "Any other discriminatory pricing, if the market is very small or very large: the site tree",
        search=_SEARCH,
        proof=f"{_EXACT}:TreeProof",
        honours=_SHARED,
        accepts=_plain("discriminatory"),
        suits=shape.suits_site_tree,
        kernels=Kernels(_SEARCH_KERNELS["discriminatory"]),
    ),
    Engine(
        "uniform",
        "Uniform pricing, if sites do not hinder each other or the market is very small or very large: the site tree",
        search=_SEARCH,
        proof=f"{_EXACT}:TreeProof",
        honours=_SHARED,
        accepts=_plain("uniform"),
        suits=shape.suits_site_tree,
        kernels=Kernels(_SEARCH_KERNELS["uniform"], [_SITE_TREE, "market.engines.exact.range_tree"]),
    ),
    MILP,
)
