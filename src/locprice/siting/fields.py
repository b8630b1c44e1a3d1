"""The fields that say which sites may open."""

from locprice.model.fields import NUMBER, TEXT, Field, list_of, record

OPEN = Field("open", int, "Open exactly this many sites", label="Sites open")
REQUIRED = Field(
    "required",
    bool,
    "They must be open, count toward `open` and pay their fee",
    per="sites",
    default=(),
    headings="mustopen mandatory forced forceopen обязательно",
    hints=r"exist|already|(is )?open(ed)?$|must|mandator|requir|forced|(is )?fixed$|locked|keep\b|current(ly)?\b"
    r"|built$|operating$|operational|in operation|active$|bestehend|bestand|vorhanden|geoffnet|pflicht|ouvert$"
    r"|actuel|obligat|abiert|esistent|bestaand|istniej|stavajic|существ|действующ|обязат|открыт$",
)
EXCLUDED = Field(
    "excluded",
    bool,
    "They may not open",
    per="sites",
    default=(),
    headings="exclude mustclose forbidden forceclosed исключить",
    hints=r"exclu|forbid|closed|blocked|banned|unavailable|gesperrt|ausgeschl|исключ|запрещ",
)
MIN_OPEN = Field("min_open", int, "Open at least this many sites", label="Fewest sites open")
MAX_OPEN = Field("max_open", int, "Open at most this many sites", label="Most sites open")
LIMITS = Field(
    "limits",
    object,
    "Each has a `name`, `weights` by site id, and a `min` or a `max` for their sum over the open sites",
    schema=list_of(
        record(
            {"name": TEXT, "weights": {"type": "object", "additionalProperties": NUMBER}},
            {"min": NUMBER, "max": NUMBER},
        )
    ),
)
LIMIT_COLUMNS = ("id", "column", "min", "max")
"""The columns of the limits table."""
MIN_SPACING = Field(
    "min_spacing",
    float,
    "No two open sites are closer than this, unless both exist today. In km, or in the units of x and y",
    label="Least spacing",
)
EXISTING = Field("existing", bool, "They are open today, and may close unless required", per="sites", default=())
CLOSING_COST = Field("closing_cost", float, "Paid if it exists today and closes", per="sites")
MAX_OPENED = Field("max_opened", int, "Open at most this many new sites", label="Most sites opened")
MAX_CLOSED = Field("max_closed", int, "Close at most this many existing sites", label="Most sites closed")

SITING_FIELDS = (MIN_OPEN, MAX_OPEN, LIMITS, MIN_SPACING, EXISTING, CLOSING_COST, MAX_OPENED, MAX_CLOSED)
"""Any of these makes the open sites a choice, as `open` does."""
