"""A market's fields, in the order of its file."""

import math
from dataclasses import replace

from locprice.io.tables.declarations import (
    CAPACITY,
    COSTS,
    DEMAND,
    EXCLUDED,
    OPEN,
    OPENING_COST,
    PLACES,
    REQUIRED,
    ROADS,
    SINGLE_SOURCE,
)
from locprice.model.fields import (
    AMOUNT,
    GEOGRAPHY,
    LAYOUT,
    PRECISION,
    ROUTES,
    SEED,
    Field,
    Use,
    either,
    list_of,
    record,
)

_POSITIONS = list_of({"type": "integer", "minimum": 0})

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
    Field("min_price", float, "The lowest allowed price", default=0),
    Field("max_price", float, "The highest allowed price"),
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
    GEOGRAPHY,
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
        "rival_offers",
        object,
        'Each trip to a rival, as `{"customer": […], "price": […], "cost": […]}`, with positions counted from 0',
        schema=record({"customer": _POSITIONS, "price": list_of(AMOUNT), "cost": list_of(AMOUNT)}),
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
    Field(
        "price",
        float,
        per="rivals",
        uses=Use.COLUMN,
        headings="rivalprice competitorprice цена preis prix precio prezzo preco prijs cena",
    ),
)

TABLES = {"sites": PLACES, "customers": PLACES, "costs": COSTS, "roads": ROADS, "rivals": PLACES}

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
