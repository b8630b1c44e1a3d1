"""Declare each field once. Checks, schemas, columns, options, sweep axes and fingerprints all follow from that.

Every command loads the declarations, so this module and the families' own import nothing heavy.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Flag, auto
from typing import Any

Schema = Mapping[str, Any]
"""A piece of JSON Schema."""


class Use(Flag):
    """A use is a place where a field may be given."""

    KEY = auto()
    """In the JSON file, and as a keyword of the problem's class, of `read` and of `replace`."""
    COLUMN = auto()
    """In the table that its `per` names."""
    SETTING = auto()
    """In the settings table."""
    OPTION = auto()
    """On the command line."""
    AXIS = auto()
    """In a sweep."""
    ALL = KEY | COLUMN | SETTING | OPTION | AXIS


@dataclass(frozen=True)
class Field:
    name: str
    type: type
    """float, int, str or bool. `list` for the ids of a table's rows, and `object` for anything with a `schema`."""
    help: str = ""
    _: KW_ONLY
    per: str = ""
    """The table with a value in each row, such as "sites". One float may stand for all; bools are a list of ids."""
    also_per: str = ""
    """For one number that may instead be a list with gaps, the table with a value in each row."""
    default: Any = None
    required: bool = False
    least: float | None = 0
    above_zero: bool = False
    most: float = math.inf
    is_limit: bool = False
    """Whether null, or a blank cell, stands for no limit, or no fixed price. The problem holds that as infinity."""
    choices: tuple[str, ...] = ()
    excludes: tuple[tuple[str, str], ...] = ()
    """Pairs of a choice and a key that cannot go with it. An option that makes the choice sets the file's key aside."""
    schema: Schema | None = None
    """For a field with a structure of its own, such as a matrix. The problem's class checks it."""
    uses: Use = Use.ALL
    """It has those of these that suit its shape."""
    cosmetic: bool = False
    """Whether it changes only how a plan is shown, and not which is best."""
    percent: bool = False
    """Whether a setting may be typed as 5%."""
    label: str = ""
    """For the axis of a chart, where the name will not do."""
    headings: str = ""
    """Other spellings of its column's heading, in lower case and without spaces, the most telling first."""
    hints: str = ""
    """A pattern for the start of a word. An unread column whose heading has that word is asked about."""

    def has(self, use: Use) -> bool:
        if use is Use.KEY or use not in self.uses:
            return use in self.uses
        if use is Use.COLUMN:
            return bool(self.table)
        return self.is_single or self.type is float

    @property
    def table(self) -> str:
        """Return the table in which it may be a column, if any."""
        return self.per or self.also_per

    @property
    def is_single(self) -> bool:
        return not self.per and self.type in (float, int, str, bool)

    @property
    def is_plain(self) -> bool:
        """Return whether the declaration alone is enough to check, read and write it."""
        return self.schema is None and self.type is not list

    @property
    def noun(self) -> str:
        """Return what each of its values belongs to, such as "site"."""
        return self.table.removesuffix("s")

    def is_default(self, value: Any) -> bool:
        if value is None or self.default is None:
            return value is None
        same = value == self.default
        return bool(same.all() if hasattr(same, "all") else same)

    def json_schema(self) -> Schema:
        if self.schema is not None:
            return self.schema
        if self.type is list or (self.type is bool and self.per):
            return list_of(TEXT)
        if self.choices:
            return {"enum": list(self.choices)}
        one: dict[str, Any] = {"type": {float: "number", int: "integer", str: "string", bool: "boolean"}[self.type]}
        if self.type in (float, int):
            one |= {} if self.least is None else {"minimum": self.least}
            one |= {"exclusiveMinimum": 0} if self.above_zero else {}
            one |= {} if self.most == math.inf else {"maximum": self.most}
        return either(list_of(either(one, NULL) if self.is_limit or self.also_per else one), one) if self.table else one


def having(use: Use, fields: Iterable[Field]) -> dict[str, Field]:
    """Return the fields with this use, by name. Of several families' fields with one name, the first counts."""
    found: dict[str, Field] = {}
    for field in fields:
        if field.has(use):
            found.setdefault(field.name, field)
    return found


def excluded(fields: Iterable[Field], values: Mapping[str, Any]) -> dict[str, str]:
    """Return the keys that these values leave no place for, each with the choice that does so."""
    return {
        key: f"{field.name} {choice}"
        for field in fields
        for choice, key in field.excludes
        if isinstance(values.get(field.name), str) and values[field.name] == choice
    }


TEXT: Schema = {"type": "string"}
NUMBER: Schema = {"type": "number"}
AMOUNT: Schema = {"type": "number", "minimum": 0}
NULL: Schema = {"type": "null"}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def either(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def record(required: Mapping[str, Schema], optional: Mapping[str, Schema] | None = None) -> Schema:
    """Return an object with these keys and no others. An optional one may be null."""
    properties = {**required, **{key: either(schema, NULL) for key, schema in (optional or {}).items()}}
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


_POSITIONS = list_of({"type": "integer", "minimum": 0})
ROUTES = (
    list_of(list_of(either(AMOUNT, NULL))),
    record({"site": _POSITIONS, "customer": _POSITIONS, "cost": list_of(AMOUNT)}),
)
"""The costs between sites and customers: a matrix, or the possible trips alone."""
POINTS = list_of({**list_of(NUMBER), "minItems": 2, "maxItems": 2})
GEOGRAPHY_PARTS: Mapping[str, Schema] = {
    "system": {"enum": ["latlon", "xy"]},
    "sites": POINTS,
    "customers": POINTS,
    "metric": TEXT,
    "unit": TEXT,
    **dict.fromkeys(("main_roads", "streets", "credit"), TEXT),
}
GEOGRAPHY = Field(
    "geography",
    object,
    "For maps: `system` (`latlon` or `xy`), points for `sites` and `customers`, and the costs' `metric` and `unit`",
    schema=record({}, GEOGRAPHY_PARTS),
    cosmetic=True,
)
PRECISION = Field(
    "precision", int, "Round money to this many decimals", most=99, uses=Use.KEY | Use.SETTING | Use.OPTION
)
TIES = Field(
    "ties",
    str,
    "Which of its equally good replies the follower takes: the best for the leader, or the worst",
    default="optimistic",
    choices=("optimistic", "pessimistic"),
)
LAYOUT = Field(
    "layout", str, "Distances in a square, or independent costs", default="plane", choices=("plane", "random")
)
SEED = Field("seed", int, "The same seed gives the same instance", default=0)
