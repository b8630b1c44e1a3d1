"""Declare a competition's fields, in the order of its file."""

from dataclasses import replace

from locprice.io.tables.declarations import COSTS, PLACES, ROADS
from locprice.model.fields import (
    AMOUNT,
    GEOGRAPHY,
    LAYOUT,
    NULL,
    PRECISION,
    SEED,
    TIES,
    Field,
    Use,
    either,
    list_of,
    record,
)
from locprice.siting.fields import EXCLUDED, LIMIT_COLUMNS, LIMITS

_SLOPE = {"type": "number", "exclusiveMinimum": 0}

LEADER_SITES = Field(
    "leader_sites", int, "The leader opens this many sites, at least 1", required=True, least=1, label="Leader's sites"
)
FOLLOWER_SITES = Field(
    "follower_sites", int, "The follower opens this many of the others", required=True, label="Follower's sites"
)

FIELDS = (
    LEADER_SITES,
    FOLLOWER_SITES,
    Field("sites", list, 'Ids, as text. Default "1", "2", …'),
    Field("markets", list, "Ids, likewise"),
    Field(
        "cost",
        object,
        "A row per site, a column per market; `null` where the site cannot serve the market",
        required=True,
        schema=list_of(list_of(either(AMOUNT, NULL))),
    ),
    Field(
        "profit",
        float,
        "What its holder earns. Or a matrix like `cost`",
        per="markets",
        schema=either(list_of(either(list_of(either(AMOUNT, NULL)), AMOUNT)), AMOUNT),
        headings="прибыль gewinn benefice beneficio lucro zysk zisk",
        hints=r"profit|gewinn|прибыл",
    ),
    Field(
        "demand",
        object,
        'In place of `profit`: `{"intercept": […], "slope": […]}`. At price p a market buys `intercept - slope * p`',
        schema=record({"intercept": either(list_of(AMOUNT), AMOUNT), "slope": either(list_of(_SLOPE), _SLOPE)}),
    ),
    replace(PRECISION, help="Round costs and profits to this many decimals"),
    GEOGRAPHY,
    Field(
        "leader_required",
        bool,
        "The leader has them already. They count toward `leader_sites`",
        per="sites",
        default=(),
        hints=r"leader(?! ?exclu)|ours\b",
    ),
    Field(
        "follower_required",
        bool,
        "The follower has them already, so the leader cannot take them. They count toward `follower_sites`",
        per="sites",
        default=(),
        hints=r"follower|rival|competitor",
    ),
    replace(EXCLUDED, help="Neither firm may open them"),
    Field("leader_excluded", bool, "The leader may not open them; the follower may", per="sites", default=()),
    TIES,
    replace(LIMITS, help=LIMITS.help.replace("the open sites", "the leader's sites")),
    Field("intercept", float, per="markets", uses=Use.COLUMN, headings="demandintercept alpha"),
    Field("slope", float, per="markets", uses=Use.COLUMN, headings="demandslope beta"),
)

TABLES = {
    "sites": PLACES,
    "markets": PLACES,
    "costs": (*COSTS, "profit"),
    "roads": ROADS,
    "limits": LIMIT_COLUMNS,
    "profits": ("site", "customer", "profit"),
}

RANDOM_OPTIONS = (
    Field("sites", int, default=20, least=1),
    Field("markets", int, default=50, least=1),
    replace(LEADER_SITES, default=3, required=False),
    replace(FOLLOWER_SITES, default=3, required=False),
    Field(
        "profit",
        str,
        "How profit goes with cost",
        default="falling",
        choices=("falling", "independent", "per-market", "demand"),
    ),
    LAYOUT,
    SEED,
)
