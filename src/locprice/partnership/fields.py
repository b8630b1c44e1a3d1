"""Define a partnership's fields, in the order of its file."""

from locprice.model.fields import AMOUNT, NUMBER, SEED, TEXT, TIES, Field, Use, list_of, record

PARTIES = ("state", "investor")
SERIES = {
    "production": ("cash_flow", "tax", "wages", "damage"),
    "infrastructure": ("cost", "tax", "wages", "damage"),
    "ecology": ("cost", "benefit", "wages"),
}
"""The yearly figures of each kind of project. The first must be given; the rest default to zero."""
RULES = ("required", "excluded")
"""The keys that list projects, and the columns that mark them."""

_PARTY = record({"discount": AMOUNT, "budget": list_of(NUMBER)})


def _projects(kind: str) -> Field:
    main, *others = SERIES[kind]
    is_production = kind == "production"
    optional = (
        {"id": TEXT} | dict.fromkeys(others, list_of(AMOUNT)) | ({"needs": list_of(TEXT)} if is_production else {})
    )
    schema = list_of(record({main: list_of(NUMBER if is_production else AMOUNT)}, optional))
    text = f"A list of projects. Each has `{main}`, and may have `{'`, `'.join(optional)}`"
    return Field(kind, object, text, required=is_production, schema=schema)


def _budget(party: str) -> tuple[Field, Field]:
    """Return a party's yearly budget, and the factor that scales it."""
    name, words = f"{party}_budget", f"{party.capitalize()}'s budget"
    return (
        Field(name, float, per="years", uses=Use.COLUMN | Use.AXIS, label=f"{words} in each year", headings=party),
        Field(f"{name}_factor", float, uses=Use.AXIS, label=f"{words}, as a multiple of the given one"),
    )


FIELDS = (
    Field("state", object, "Its `discount` (0.05 is 5%) and its `budget`", required=True, schema=_PARTY),
    Field("investor", object, "The same", required=True, schema=_PARTY),
    *map(_projects, SERIES),
    TIES,
    Field("required", object, "Ids of the projects that must be carried out", default=(), schema=list_of(TEXT)),
    Field("excluded", object, "Ids of the projects that nobody may carry out", default=(), schema=list_of(TEXT)),
    Field(
        "first_year",
        int,
        "The calendar year that the first figures are for",
        default=1,
        uses=Use.KEY,
        cosmetic=True,
    ),
    *(
        Field(f"{party}_discount", float, f"The {party}'s yearly rate: 0.05 is 5%", uses=~Use.KEY, percent=True)
        for party in PARTIES
    ),
    Field("year", int, per="years", uses=Use.COLUMN, headings="period год"),
    *(field for party in PARTIES for field in _budget(party)),
    Field("project", str, per="needs", uses=Use.COLUMN, headings="id projectid production"),
    Field("needs", str, per="needs", uses=Use.COLUMN, headings="need requires"),
)

TABLES = {"years": (), **{kind: ("id", "year", *figures, *RULES) for kind, figures in SERIES.items()}, "needs": ()}

RANDOM_OPTIONS = (
    Field("production", int, default=30, least=1),
    Field("infrastructure", int, default=10),
    Field("ecology", int, default=30),
    Field("years", int, default=20, least=1),
    Field(
        "family",
        str,
        "Building years and then earning years, or all at random",
        default="regional",
        choices=("regional", "uniform"),
    ),
    SEED,
)
