"""The docs' tables of fields and engines are generated. `python -m tests.test_field_tables` writes them anew."""

import json
import re

import pytest

from locprice.families import FAMILIES
from locprice.io.tables.declarations import TRAVEL_FIELDS
from locprice.model.fields import Use, having
from locprice.siting.fields import SITING_FIELDS
from tests.support import ROOT


def table(*rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def meaning(field):
    text = field.help
    if field.per:
        text = f"{f'Ids of {field.per}' if field.type is bool else f'Per {field.noun}'}: {text[0].lower()}{text[1:]}"
    return f"{text}: {listed(field.choices)}" if field.choices else text


def default(field):
    if field.is_limit:
        return "`null`"
    return "Required" if field.required else "" if field.default in (None, ()) else f"`{json.dumps(field.default)}`"


def keys(family):
    """The site rules that markets and location problems share have pages of their own."""
    own = [field for field in family.keys.values() if field not in SITING_FIELDS]
    rows = [(f"`{field.name}`", meaning(field), default(field)) for field in own]
    return table(("Key", "Meaning", "Default"), *rows)


def names(use, title):
    groups = {name.title(): family.fields for name, family in FAMILIES.items()} | {"Costs from tables": TRAVEL_FIELDS}
    rows = [(group, listed(found)) for group, fields in groups.items() if (found := having(use, fields))]
    return table(("For", title), *rows)


def engines():
    rows = [(name, f"`{engine.name}`", engine.when) for name, family in FAMILIES.items() for engine in family.engines]
    return table(("Problem", "Engine", "Runs when"), *rows)


TABLES = {name: keys(family) for name, family in FAMILIES.items()}
TABLES |= {"sweeps": names(Use.AXIS, "Axes"), "tables": names(Use.SETTING, "Settings"), "methods": engines()}


def place(page):
    """The page, and the pattern of its table, which is known by its header."""
    header = TABLES[page].partition("\n")[0]
    return ROOT / "docs" / f"{page}.md", re.compile(rf"^{re.escape(header)}\n(?:\|.*\n)*", re.M)


@pytest.mark.parametrize("page", TABLES)
def test_a_table_is_as_declared(page):
    path, pattern = place(page)
    assert pattern.findall(path.read_text()) == [TABLES[page]], "run: python -m tests.test_field_tables"


def test_the_pages_on_site_rules_have_every_field():
    pages = "".join((ROOT / "docs" / page).read_text() for page in ("site-rules.md", "today.md"))
    listed = "".join(re.findall(r"^\| `[^|]*", pages, re.M))
    assert [field.name for field in SITING_FIELDS if f"`{field.name}`" not in listed] == []


if __name__ == "__main__":
    for page, text in TABLES.items():
        path, pattern = place(page)
        path.write_text(pattern.sub(text.replace("\\", r"\\"), path.read_text()))
