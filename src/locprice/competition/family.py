"""The competition family, and its methods with what each honours."""

from locprice.competition import fields
from locprice.model.family import Family, Method

_FREE_CHOICE = ("profit", "demand", "precision", "pessimistic ties", "excluded")
_HONOURS = (*_FREE_CHOICE, "leader_required", "follower_required", "leader_excluded")
_PROOF = "locprice.competition.engines.exact.method:Proof"

METHODS = (
    Method(
        "auto",
        "locprice.competition.engines.exact.method:auto",
        "Search briefly, then prove; always gives a bound",
        _HONOURS,
        proof=_PROOF,
    ),
    Method(
        "search", "locprice.competition.engines.search.method:search", "Iterated swap search on every core", _HONOURS
    ),
    Method(
        "exact",
        "locprice.competition.engines.exact.method:exact",
        "Branch and bound over the leader's sites",
        _HONOURS,
        proof=_PROOF,
    ),
    Method(
        "alternating",
        "locprice.competition.classic.alternating:alternating",
        "The firms take turns at their best reply (Algorithm 3)",
        _FREE_CHOICE,
        published=True,
    ),
    Method(
        "hybrid",
        "locprice.competition.classic.alternating:hybrid",
        "The leader swaps sites between the follower's best replies (Algorithm 4)",
        _FREE_CHOICE,
        published=True,
    ),
    Method(
        "best-market-approx",
        "locprice.competition.classic.best_market:best_market_approx",
        "Secure the most profitable market (Theorem 13)",
        _FREE_CHOICE,
        published=True,
    ),
)

FAMILY = Family(
    "competition",
    "A leader and its rival",
    fields=fields.FIELDS,
    methods=METHODS,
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
