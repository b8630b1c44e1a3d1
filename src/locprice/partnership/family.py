"""Define the partnership family, and its methods with what each honours."""

from locprice.model.family import Family, Method, engine_methods
from locprice.partnership import fields
from locprice.partnership.engines.table import ENGINES, OPTIMISTIC, SHARED

_CLASSIC = "partnership.classic.hybrid"

METHODS = (
    *engine_methods(
        ENGINES,
        auto="Search and proof in turns; always gives a bound",
        search="Simulated annealing and large neighbourhoods on every core",
        exact="Branch and cut with the investor's replies",
    ),
    Method("move", f"{_CLASSIC}:move", "Algorithm 5: steepest ascent by flips and swaps", SHARED, published=True),
    Method("rand", f"{_CLASSIC}:rand", "Algorithm 5: ascent by random flips", SHARED, published=True),
)

FAMILY = Family(
    "partnership",
    "A state and its investor",
    fields=fields.FIELDS,
    methods=METHODS,
    engines=ENGINES,
    random_options=fields.RANDOM_OPTIONS,
    always_recorded=("infrastructure", "ecology"),
    input_tables=fields.TABLES,
    signs=("production", "years"),
    exported=OPTIMISTIC,  # MibS solves the optimistic problem only.
    result_tables=("projects", "years"),
    chosen="infrastructure",
    also_chosen=("state_ecology",),
    title="What the state should fund",
    objective="Value to the state",
    headline="The programme is worth {} to the state.",
)
