from locprice.ticket.family import FAMILY

from locprice.io.tables.declared import read_columns
from locprice.io.tables.templates import table_of

TEMPLATE = {
    "buyers": table_of("id worth", ("Ash", 30), ("Elm", 20), ("Oak", 8)),
    "settings": table_of("setting value", ("problem", "ticket"), ("printing", 2)),
}


def read(data, settings, overrides):
    ids = {"buyers": data.table("buyers").ids()}
    return ids | settings | read_columns(data, FAMILY, ids, overrides) | overrides


def write(document, tables):
    """Every key is plain, so all are written already."""
