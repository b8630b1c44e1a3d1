"""Define the columns and settings that the readers here understand, for any family to take up."""

import math

from locprice.model.fields import Field, Use

COORDINATES = ("lat", "lon", "x", "y")
PLACES = ("id", *COORDINATES, "node")
COSTS = ("site", "customer", "cost", "distance", "time")
ROADS = ("from", "to", "length", "cost", "time", "one_way", "geometry")

DEMAND = Field(
    "demand",
    float,
    "How many buyers it stands for. May be fractional",
    per="customers",
    default=1,
    headings="weight population pop households buyers quantity qty volume спрос население inhabitants residents "
    "totalpopulation einwohner bevolkerung nachfrage bedarf demande demanda poblacion",
    hints=r"pop(ul|\b|tot)|totpop|demand|weight|household|hh\b|inhabit|resident|people|persons|buyers|quantit|qty"
    r"|volume|orders|sales|units\b|customers\b|visit|einwohner|ew\b|bevolk|bevoelk|nachfrage|bedarf|menge|haushalt"
    r"|gewicht|habitan|menages|poids|poblac|hogares|cantidad|abitanti|popolaz|domanda|inwoner|bevolking|ludnos"
    r"|mieszkan|popyt|obyvatel|poptavk|invanare|nufus|населен|жител|численност|спрос|объ[её]м|人口|需求|需要|인구"
    r"|^(19|20)\d\d$|^[bp] (0010001|01003)",  # A bare year, and the US census's codes for population.
)
OPENING_COST = Field(
    "opening_cost",
    float,
    "Paid if it is open",
    per="sites",
    headings="opencost fixedcost setupcost fee openingfee costtoopen fixkosten стоимостьоткрытия",
    hints=r"(fix\w*|open\w*|set ?up|build\w*|construction|install\w*|site|facility) ?(cost|fee|charge)"
    r"|costs?( \d+)?$|rent(al)?\b|lease|capex|invest|overhead|fix ?kosten|eroffnung|kosten$|miete|loyer|alquiler"
    r"|co\w+ (fi[xjs]|d ouverture|de apertura)|koszt\w* sta|аренд|открыти|постоянн",
)
CAPACITY = Field(
    "capacity",
    float,
    "The most that it serves; `null` for no limit",
    per="sites",
    default=math.inf,
    is_limit=True,
    headings="maxcapacity maximumcapacity kapazitat capacite capacidad",
)
SINGLE_SOURCE = Field("single_source", bool, "Under capacities, one site serves each customer whole", default=False)

ROUTING_FIELDS = (
    Field(
        "travel_mode",
        str,
        "How trips are made on an OpenStreetMap extract",
        default="drive",
        choices=("drive", "cycle", "walk"),
        uses=Use.SETTING | Use.OPTION,
    ),
    Field(
        "trips_from",
        str,
        "Where trips along roads start: at the sites for ambulances and deliveries",
        default="customers",
        choices=("customers", "sites"),
        uses=Use.SETTING | Use.OPTION,
    ),
    Field(
        "snap_distance",
        float,
        "How many km a place may lie from a road; 2 if left out",
        above_zero=True,
        uses=Use.SETTING | Use.OPTION,
    ),
)
TRAVEL_FIELDS = (
    Field("cost_per_km", float, "Turns distance into cost", default=1, uses=~Use.KEY),
    Field("cost_per_minute", float, "Use travel times, at this cost", uses=~Use.KEY),
    Field(
        "travel_unit", str, "The unit of distances or times: km, m, mi, ft, s, min or h", uses=Use.SETTING | Use.OPTION
    ),
    Field("no_route", float, "Amounts of at least this mean no route", is_limit=True, uses=Use.SETTING | Use.OPTION),
    Field("one_way", bool, "Each row of roads runs in its own direction only", uses=Use.SETTING | Use.OPTION),
    Field(
        "matrix_rows", str, "What a matrix's rows are", choices=("sites", "customers"), uses=Use.SETTING | Use.OPTION
    ),
    *ROUTING_FIELDS,
)
"""They turn distances into costs while tables are read, so a problem does not keep them."""

SHARED_FIELDS = (
    *TRAVEL_FIELDS,
    Field("problem", str, "The family, where the data do not say", uses=Use.SETTING | Use.OPTION),
    Field("metric", str, "How the costs were measured", uses=Use.SETTING),
    Field("unit", str, "In what they were measured", uses=Use.SETTING),
)
