"""Define the competition family, and its methods with what each honours."""

from locprice.competition import fields
from locprice.competition.engines.table import ENGINES, FREE_CHOICE
from locprice.model.family import Family, Method, engine_methods

_FOLLOWER = "competition.evaluation.oracle"

METHODS = (
    *engine_methods(
        ENGINES,
        auto="Search briefly, then prove; always gives a bound",
        search="Iterated swap search on every core",
        exact="Branch and bound over the leader's sites",
    ),
    Method(
        "alternating",
        "competition.classic.alternating:alternating",
        "The firms take turns at their best reply (Algorithm 3)",
        FREE_CHOICE,
        published=True,
        kernels=[_FOLLOWER, "competition.evaluation.leader_reply"],
    ),
    Method(
        "hybrid",
        "competition.classic.alternating:hybrid",
        "The leader swaps sites between the follower's best replies (Algorithm 4)",
        FREE_CHOICE,
        published=True,
        kernels=[_FOLLOWER, "competition.classic"],
    ),
    Method(
        "best-market-approx",
        "competition.classic.best_market:best_market_approx",
        "Secure the most profitable market (Theorem 13)",
        FREE_CHOICE,
        published=True,
        kernels=[_FOLLOWER],
    ),
)

FAMILY = Family(
    "competition",
    "A leader and its rival",
    fields=fields.FIELDS,
    methods=METHODS,
    engines=ENGINES,
    random_options=fields.RANDOM_OPTIONS,
    always_recorded=("profit", "demand", "precision"),
    input_tables=fields.TABLES,
    signs=("markets", "profits", "leader_sites", "follower_sites"),
    format_names=("centroid",),
    result_tables=("markets", "sites"),
    chosen="leader",
    title="Where to open before a rival does",
    objective="Leader's profit",
    headline="The leader earns {} after the follower's best reply.",
)
