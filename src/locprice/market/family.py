"""The market family, and its methods with what each honours."""

from collections.abc import Collection

from locprice.market import fields
from locprice.market.features import (
    CAPACITY_AND_SPREAD,
    COARSE_STEP,
    COUNTED_CHOICE,
    FEATURES,
    FEES_AND_COUNT,
    FREE_CHOICE,
    REQUIRED_FEES,
    RULES_ON_MARGINS,
)
from locprice.model.family import Family, Feature, Method

_IN_WORTH = ("appeal", "rivals", "precision")
_PRICE_RULES = ("min_price", "max_price", "price_step")
# Without capacities a customer has one source anyway.
_RULES = ("demand", "open", "opening_cost", "required", "single_source", *_PRICE_RULES, *_IN_WORTH)
_PRICINGS = ("uniform pricing", "discriminatory pricing")
_WHAT_IF = ("excluded", "fixed_price")
_GENERAL = (*_RULES, *_PRICINGS, *FEATURES, "unit_cost", "capacity", *_WHAT_IF)

_BENDERS = (*_RULES, FEES_AND_COUNT, REQUIRED_FEES)
_UNIFORM = (*_BENDERS, COARSE_STEP, "uniform pricing")
_PRICING = (*_BENDERS, COARSE_STEP, "unit_cost")
_LOCATION = (*_PRICING, COUNTED_CHOICE)
_ENUMERATION = (*_LOCATION, FREE_CHOICE)
_SINGLE_SITE = (*_RULES, *_PRICINGS, COARSE_STEP, COUNTED_CHOICE, FREE_CHOICE)

_DISPATCHED = (*_GENERAL, "spread")

_DISPATCH = "locprice.market.engines.table"
_PROOF = f"{_DISPATCH}:new_proof"


def _published(name: str, target: str, summary: str, honours: Collection[str | Feature]) -> Method:
    return Method(name, f"locprice.market.classic.{target}", summary, honours, published=True)


METHODS = (
    Method("auto", f"{_DISPATCH}:auto", "Search briefly, then prove; always gives a bound", _DISPATCHED, proof=_PROOF),
    Method("search", f"{_DISPATCH}:search", "Local search on every core", _DISPATCHED),
    Method("exact", f"{_DISPATCH}:exact", "Branch and bound suited to the instance's shape", _DISPATCHED, proof=_PROOF),
    Method("milp", f"{_DISPATCH}:milp", "A tight mixed-integer model on HiGHS", _GENERAL),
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
    features=(*FEATURES, *RULES_ON_MARGINS, CAPACITY_AND_SPREAD),
    random_options=fields.RANDOM_OPTIONS,
    always_recorded=(
        *("pricing", "demand", "open", "opening_cost", "unit_cost"),
        *("required", "min_price", "max_price", "price_step", "precision"),
    ),
    input_tables=fields.TABLES,
    format_names=("flpr", "pmed", "cap", "ufllib", "envyfree"),
    exported=_GENERAL,
    calibrated=True,
    result_tables=("customers", "sites"),
    chosen="open",
    title="Where to open and what to charge",
    objective="Profit",
    headline="The plan earns a profit of {}.",
)
