"""Declare the market family, and its methods with what each honours."""

from locprice.market import fields
from locprice.market.engines.table import ENGINES, MILP, PRICINGS, RULES, TRANSFORM
from locprice.market.features import (
    COARSE_STEP,
    COUNTED_CHOICE,
    FEATURES,
    FEES_AND_COUNT,
    FREE_CHOICE,
    REQUIRED_FEES,
    RULES_ON_MARGINS,
    SITE_RANGES,
    UNCLEARED,
)
from locprice.model.engines import Honours
from locprice.model.family import Family, Method, engine_methods

_BENDERS = (*RULES, FEES_AND_COUNT, REQUIRED_FEES)
_UNIFORM = (*_BENDERS, COARSE_STEP, "uniform pricing")
_PRICING = (*_BENDERS, COARSE_STEP, "unit_cost")
_LOCATION = (*_PRICING, COUNTED_CHOICE)
_ENUMERATION = (*_LOCATION, FREE_CHOICE)
_SINGLE_SITE = (*RULES, *PRICINGS, COARSE_STEP, COUNTED_CHOICE, FREE_CHOICE)


_PRICES, _SITES = "market.classic.heuristics.prices", "market.classic.heuristics.sites"
_KERNELS = {
    "enumerate": ["market.classic.enumeration"],
    "benders": ["market.engines.assignment_prices"],
    "uniform": ["market.engines.one_price"],
    "single": [],
    "gls": [_PRICES],
    "vnd": [_PRICES],
}
"""The kernels of the dissertation's methods, by the first word of their names. The others search over sites too."""


def _published(name: str, target: str, summary: str, honours: Honours) -> Method:
    kernels = ["market.engines.offers", *_KERNELS.get(name.partition("-")[0], [_PRICES, _SITES])]
    return Method(name, f"market.classic.{target}", summary, honours, published=True, kernels=kernels)


METHODS = (
    *engine_methods(
        ENGINES,
        auto="Search briefly, then prove; gives a bound unless rivals respond",
        search="Local search on every core",
        exact="Branch and bound suited to the instance's shape",
    ),
    Method("milp", "market.engines.by_milp:milp", "A tight mixed-integer model on HiGHS", MILP.honours),
    _published(
        "enumerate-assignments",
        "enumeration:enumerate_assignments",
        "Price every assignment (Algorithm 1)",
        _ENUMERATION,
    ),
    _published(
        "enumerate-prices",
        "enumeration:enumerate_prices",
        "Try every vector of candidate prices (Algorithm 2)",
        _ENUMERATION,
    ),
    _published("uniform-approx", "approximation:uniform_approx", "One price everywhere (Theorem 6)", _UNIFORM),
    _published(
        "single-site-approx",
        "approximation:single_site_approx",
        "The site that earns most alone (Lemma 5)",
        _SINGLE_SITE,
    ),
    _published("benders", "benders.schemes:basic", "Benders decomposition (scheme 1)", _BENDERS),
    _published(
        "benders-two-phase", "benders.schemes:two_phase", "Benders, the relaxation's cuts first (scheme 2)", _BENDERS
    ),
    _published(
        "benders-early-switch", "benders.schemes:early_switch", "Benders, with a short first phase (scheme 3)", _BENDERS
    ),
    _published("benders-box", "benders.schemes:boxed", "Benders, with bounded lists of cuts (scheme 4)", _BENDERS),
    _published(
        "benders-bound", "benders.schemes:bound_only", "Benders, as far as the first integer bound (scheme 5)", _BENDERS
    ),
    _published("gls", "heuristics.methods:gls", "Genetic local search over prices", _PRICING),
    _published("vnd", "heuristics.methods:vnd", "Variable neighbourhood descent over prices", _PRICING),
    _published("ls-gls", "heuristics.methods:ls_gls", "Swaps of sites, in turn with gls", _LOCATION),
    _published("ls-vnd", "heuristics.methods:ls_vnd", "Swaps of sites, in turn with vnd", _LOCATION),
    _published(
        "vns-vns", "heuristics.methods:vns_vns", "Variable neighbourhood search over sites and over prices", _LOCATION
    ),
    _published(
        "sa-vns", "heuristics.methods:sa_vns", "Annealing over sites, neighbourhood search over prices", _LOCATION
    ),
)

FAMILY = Family(
    "market",
    "A firm and its customers",
    fields=fields.FIELDS,
    methods=METHODS,
    engines=ENGINES,
    transform=TRANSFORM,
    features=(*FEATURES, SITE_RANGES, *RULES_ON_MARGINS, *UNCLEARED),
    random_options=fields.RANDOM_OPTIONS,
    always_recorded=(
        *("pricing", "demand", "open", "opening_cost", "unit_cost"),
        *("required", "min_price", "max_price", "price_step", "precision"),
    ),
    input_tables=fields.TABLES,
    format_names=("flpr", "pmed", "cap", "ufllib", "envyfree"),
    exported=MILP.honours,
    calibrated=True,
    result_tables=("customers", "sites"),
    chosen="open",
    title="Where to open and what to charge",
    objective="Profit",
    headline="The plan earns a profit of {}.",
)
