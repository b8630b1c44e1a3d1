"""The partnership family, and its methods with what each honours."""

from locprice.model.family import Family, Method
from locprice.partnership import fields

_EXPORTED = ("infrastructure", "ecology")
"""MibS solves the optimistic problem only."""
_HONOURS = (*_EXPORTED, "pessimistic ties")
_CLASSIC = "locprice.partnership.classic.hybrid"

_PROOF = "locprice.partnership.engines.exact.method:Proof"

METHODS = (
    Method(
        "auto",
        "locprice.partnership.engines.exact.method:auto",
        "Search and proof in turns; always gives a bound",
        _HONOURS,
        proof=_PROOF,
    ),
    Method(
        "search",
        "locprice.partnership.engines.search.method:search",
        "Simulated annealing and large neighbourhoods on every core",
        _HONOURS,
    ),
    Method(
        "exact",
        "locprice.partnership.engines.exact.method:exact",
        "Branch and cut with the investor's replies",
        _HONOURS,
        proof=_PROOF,
    ),
    Method("move", f"{_CLASSIC}:move", "Algorithm 5: steepest ascent by flips and swaps", _HONOURS, published=True),
    Method("rand", f"{_CLASSIC}:rand", "Algorithm 5: ascent by random flips", _HONOURS, published=True),
)

FAMILY = Family(
    "partnership",
    "A state and its investor",
    fields=fields.FIELDS,
    methods=METHODS,
    random_options=fields.RANDOM_OPTIONS,
    always_recorded=("infrastructure", "ecology"),
    input_tables=fields.TABLES,
    signs=("production", "years"),
    exported=_EXPORTED,
    result_tables=("projects", "years"),
    chosen="production",
    title="What the state should fund",
    objective="Value to the state",
    headline="The programme is worth {} to the state.",
)
