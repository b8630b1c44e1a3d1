"""Say how large an input may be. Each limit is far above real use, and is checked before the memory is spent."""

from locprice.model.errors import InputError

FILE_BYTES = 2**30
"""A file, and also a workbook once unpacked."""
INFLATION = 200
"""How many times its own size a workbook may unpack to, once past `INFLATION_FREE_BYTES`."""
INFLATION_FREE_BYTES = 2**25
JSON_DEPTH = 32
CSV_CELLS = 300_000_000
SHEET_CELLS = 50_000_000
COLUMNS = 1_000_000
PAIRS = 200_000_000
"""Site-customer pairs built from coordinates or roads, and entries in a competition's or partnership's matrix."""
UPLOAD_BYTES = FILE_BYTES
"""The files that the app takes in one upload, together."""
UPLOAD_FILES = 50
REQUEST_BYTES = 2**20
"""Any other request to the app."""


def check(what: str, count: float, limit: int, advice: str = "") -> None:
    if count > limit:
        raise InputError(f"too large: {count:,.0f} {what}, and the limit is {limit:,}{advice and '; '}{advice}")
