"""List the kinds of problem. No other shared file names one."""

from functools import cache
from importlib import import_module
from typing import Any

from locprice.io.tables.declarations import SHARED_FIELDS
from locprice.io.tables.headings import Catalogue
from locprice.model.errors import unknown
from locprice.model.family import Family
from locprice.model.fields import Field

NAMES = ("market", "competition", "partnership", "location")
"""Data with the signs of several families is of the last of them, and data with no signs is of the first."""

FAMILIES: dict[str, Family] = {name: import_module(f"locprice.{name}.family").FAMILY for name in NAMES}
FIELDS: tuple[Field, ...] = (*(field for family in FAMILIES.values() for field in family.fields), *SHARED_FIELDS)
FORMATS = tuple(dict.fromkeys(name for family in FAMILIES.values() for name in family.format_names))


def family_named(name: Any) -> Family:
    if name not in NAMES:
        raise unknown("problem", name, NAMES)
    return FAMILIES[name]


@cache
def catalogue() -> Catalogue:
    """Return every family's tables, since they are opened before their family is known."""
    return Catalogue([family.columns for family in FAMILIES.values()], FIELDS)


@cache
def catalogue_for(family: Family) -> Catalogue:
    """Return every family's tables, with this family's declaration of any field that several have."""
    return Catalogue([member.columns for member in (family, *FAMILIES.values())], [*family.fields, *FIELDS])
