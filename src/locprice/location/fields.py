"""Declare a location problem's fields, in the order of its file."""

import math
from dataclasses import replace

from locprice.io.tables.declarations import (
    CAPACITY,
    COSTS,
    DEMAND,
    OPENING_COST,
    PLACES,
    ROADS,
    SINGLE_SOURCE,
)
from locprice.model.fields import AMOUNT, GEOGRAPHY, LAYOUT, POINTS, PRECISION, ROUTES, SEED, Field, Use, either, record
from locprice.siting.fields import EXCLUDED, LIMIT_COLUMNS, OPEN, REQUIRED, SITING_FIELDS

_GOALS = ("cost", "coverage", "worst", "sites")
SERVICE_GOALS = {
    "cover_times": ("coverage", "sites"),
    "min_coverage": ("sites",),
    "min_load": ("cost",),
    "nearest": ("cost",),
}
"""The rules of public services, each with the goals that it is for."""

GOAL = Field(
    "goal",
    str,
    "Least total cost, most demand within the radius, shortest worst trip, or fewest sites",
    default="cost",
    choices=_GOALS,
    excludes=(
        ("sites", "open"),
        *((goal, key) for key, goals in SERVICE_GOALS.items() for goal in _GOALS if goal not in goals),
    ),
)
RADIUS = Field(
    "radius",
    float,
    "The longest trip that counts as covered, or is allowed, in the units of the costs",
    also_per="customers",
    hints=r"radius|range\b|reach\b|reichweite|rayon|радиус|(max|service|cover)\w* (dist|time|travel|km|mi|drive|walk)",
)
_ROUNDINGS = ("nearest", "down")

_COORDINATES = record(
    {"system": {"enum": ["latlon", "xy"]}, "sites": POINTS, "customers": POINTS},
    {"rate": AMOUNT, "decimals": {"type": "integer", "minimum": 0}, "rounding": {"enum": list(_ROUNDINGS)}},
)

FIELDS = (
    GOAL,
    Field("sites", list, 'Ids, as text. Default "1", "2", …'),
    Field("customers", list, "Ids, likewise"),
    Field(
        "cost",
        object,
        "A row per site, a column per customer; `null` where the trip cannot be made. Or the possible trips alone, as "
        "in a market. Or coordinates: `system`, points for `sites` and `customers`, and optionally the `rate` per unit "
        "of distance, the `decimals` of a cost, and its `rounding` (`nearest` or `down`)",
        required=True,
        schema=either(*ROUTES, _COORDINATES),
    ),
    replace(DEMAND, help="Its weight in the cost or the coverage. May be fractional"),
    OPEN,
    RADIUS,
    Field(
        "site_radius",
        float,
        "The longest trip that it serves; `null` for no limit",
        per="sites",
        default=math.inf,
        is_limit=True,
        headings="radius",
        hints=RADIUS.hints,
    ),
    Field("cover_times", int, "A customer is covered only by so many open sites within reach", default=1, least=1),
    Field("min_coverage", float, "Under the goal `sites`, the share of the demand to cover", most=1, percent=True),
    replace(OPENING_COST, help="Paid if it is open. It counts under the goals `cost` and `sites`"),
    REQUIRED,
    EXCLUDED,
    replace(CAPACITY, help="The most load that it serves; `null` for no limit"),
    Field("load", float, "The capacity that it takes up. By default its demand", per="customers", hints=r"(work)?load"),
    SINGLE_SOURCE,
    Field("min_load", float, "The least load that it serves if it is open", per="sites", default=0),
    Field("nearest", bool, "Each customer goes whole to a cheapest open site, and the loads must fit", default=False),
    replace(PRECISION, help="Round costs to this many decimals"),
    GEOGRAPHY,
    *SITING_FIELDS,
    Field("radius_unit", str, "The unit of the radius: km, mi, min, ..., or cost", uses=Use.SETTING | Use.OPTION),
    Field("cost_decimals", int, "The decimals of a cost from coordinates", uses=Use.SETTING),
    Field(
        "cost_rounding",
        str,
        "How a cost from coordinates is rounded",
        choices=_ROUNDINGS,
        uses=Use.SETTING | Use.OPTION,
    ),
)

TABLES = {"sites": PLACES, "customers": PLACES, "costs": COSTS, "roads": ROADS, "limits": LIMIT_COLUMNS}

RANDOM_OPTIONS = (
    Field("sites", int, default=10, least=1),
    Field("customers", int, default=30, least=1),
    GOAL,
    OPEN,
    replace(RADIUS, also_per=""),
    Field("opening_cost", float, "The mean fee per open site", most=1e12),
    Field("capacity", float, "The mean capacity of a site; a customer's demand is 1 to 9", most=1e12),
    SINGLE_SOURCE,
    LAYOUT,
    SEED,
)
