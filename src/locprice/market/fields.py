"""Declare a market's fields, in the order of its file."""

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
from locprice.model.fields import (
    AMOUNT,
    GEOGRAPHY,
    GEOGRAPHY_PARTS,
    LAYOUT,
    NULL,
    NUMBER,
    POINTS,
    PRECISION,
    ROUTES,
    SEED,
    TEXT,
    Field,
    Use,
    either,
    list_of,
    record,
)
from locprice.siting.fields import EXCLUDED, LIMIT_COLUMNS, OPEN, REQUIRED, SITING_FIELDS

_OWNER, _UNIT_COST = either(TEXT, NULL), either(AMOUNT, NULL)
_RIVALS = record(
    {"transport": either(*ROUTES), "price": either(list_of(AMOUNT), AMOUNT)},
    {
        "ids": list_of(TEXT),
        "appeal": either(list_of(NUMBER), NUMBER),
        "owner": either(list_of(_OWNER), TEXT),
        "unit_cost": either(list_of(_UNIT_COST), AMOUNT),
    },
)

PRICING = Field(
    "pricing",
    str,
    "A price per site, one for all, or one per customer",
    default="mill",
    choices=("mill", "uniform", "discriminatory"),
)

FIELDS = (
    PRICING,
    Field("sites", list, 'Ids, as text. Default "1", "2", …'),
    Field("customers", list, "Ids, likewise"),
    Field(
        "transport",
        object,
        "A row per site, a column per customer; `null` where the trip cannot be made. Or the possible trips alone, as "
        '`{"site": […], "customer": […], "cost": […]}`, with positions counted from 0',
        required=True,
        schema=either(*ROUTES),
    ),
    Field(
        "budget",
        float,
        "The most that it pays for price and transport together",
        per="customers",
        required=True,
        headings="willingnesstopay wtp reservationprice maxprice maximumprice бюджет"
        " zahlungsbereitschaft presupuesto orcamento budzet rozpocet",
        hints=r"budget|willing|wtp|reservation|zahlungsb|presupuesto|бюджет",
    ),
    DEMAND,
    OPEN,
    OPENING_COST,
    Field(
        "unit_cost",
        float,
        "Paid on each unit sold",
        per="sites",
        default=0,
        headings="variablecost marginalcost costperunit себестоимость",
        hints=r"(unit|var\w*|marginal|production|handling) ?cost|cost per|cogs|stuckkosten|variable kosten"
        r"|co\w+ (unita|variab)|себестоим",
    ),
    REQUIRED,
    Field("min_price", float, "The lowest allowed price", also_per="sites", default=0),
    Field("max_price", float, "The highest allowed price", also_per="sites"),
    Field("price_step", float, "Every price is the lowest plus a whole number of these steps", above_zero=True),
    PRECISION,
    Field(
        "report_cost",
        bool,
        "Also state the result as a cost: demand times budget over all customers, less the profit",
        default=False,
        uses=Use.KEY | Use.SETTING,
        cosmetic=True,
    ),
    replace(
        GEOGRAPHY,
        help=GEOGRAPHY.help.replace("`sites` and `customers`", "`sites`, `customers` and `rivals`"),
        schema=record({}, {**GEOGRAPHY_PARTS, "rivals": POINTS}),
    ),
    Field(
        "spread",
        float,
        "How much buyers differ, in money. Above 0, each customer splits its demand by the logit rule",
        default=0,
    ),
    Field(
        "appeal",
        float,
        "What it is worth to every buyer beyond its distance, in money. May be negative",
        per="sites",
        default=0,
        least=None,
    ),
    Field(
        "rivals",
        object,
        "Other firms' sites: their `ids`, `transport` and `price`, and perhaps their `appeal`, `owner` and `unit_cost`",
        schema=_RIVALS,
        uses=Use.KEY,
    ),
    replace(CAPACITY, help="The most demand that it serves; `null` for no limit"),
    replace(SINGLE_SOURCE, help="Under capacities, a customer buys everything at one site, or nothing"),
    EXCLUDED,
    Field(
        "fixed_price",
        float,
        "Under mill pricing, what it charges if it is open; `null` leaves its price free",
        per="sites",
        default=math.inf,
        is_limit=True,
        headings="fixprice setprice фиксированнаяцена",
        hints=r"(fix\w*|set|locked) ?price|festpreis",
    ),
    *SITING_FIELDS,
    Field(
        "current_price",
        float,
        "What it charges today; `null` for a new site",
        per="sites",
        default=math.inf,
        is_limit=True,
        uses=Use.KEY | Use.COLUMN,
        headings="pricetoday todaysprice текущаяцена",
    ),
    Field("max_price_change", float, "An existing site's price stays this near its `current_price`", also_per="sites"),
    Field(
        "rivals_respond",
        bool,
        "The firm and the rivals' owners set their prices against each other, once the sites are chosen",
        default=False,
    ),
    Field(
        "price",
        float,
        per="rivals",
        uses=Use.COLUMN,
        headings="rivalprice competitorprice цена preis prix precio prezzo preco prijs cena",
    ),
    Field("owner", str, per="rivals", uses=Use.COLUMN),
)

TABLES = {
    "sites": PLACES,
    "customers": PLACES,
    "costs": COSTS,
    "roads": ROADS,
    "limits": LIMIT_COLUMNS,
    "rivals": (*PLACES, "appeal", "unit_cost"),
}

RANDOM_OPTIONS = (
    Field("sites", int, default=10, least=1),
    Field("customers", int, default=30, least=1),
    PRICING,
    OPEN,
    Field("opening_cost", float, "The mean fee per open site", most=1e12),
    LAYOUT,
    Field("decimals", int, "Decimals in the money", default=0, most=9),
    SEED,
)
