"""Read a column that says yes or no, or gives each site's status in a word."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from locprice.io.tables.grid import Cells, flags
from locprice.model.arrays import Flags

_YES = ("1", "1.0", "yes", "y", "true", "t", "x", "да", "истина", "ja", "wahr", "oui", "vrai")
_NO: tuple[str, ...] = ("", "0", "0.0", "no", "n", "false", "f", "-", "нет", "ложь", "nein", "falsch", "non", "faux")
_NO += ("candidate", "optional", "potential", "proposed", "possible", "new", "kandidat", "neu")
REQUIRED = ("required", "mandatory", "must", "forced", "fixed", "existing", "open", "bestehend", "bestand", "existant")
EXCLUDED = ("excluded", "forbidden")
"""A column of each site's status holds these words."""


def read(cells: Cells, field: str = "", more_no: Sequence[str] = ()) -> Flags:
    """Return which cells say yes, or give the status that `field` is named after. Refuse any that says neither."""
    status = REQUIRED if field.endswith(("required", "existing")) else EXCLUDED if field.endswith("excluded") else ()
    yes = is_among(cells, (*_YES, *status))
    cells.refuse(~yes & ~is_among(cells, (*_NO, *more_no)), "is neither yes nor no")
    return yes


def is_among(cells: Cells, words: Sequence[str]) -> Flags:
    """Return which cells hold one of these words, in any case."""
    return flags(pc.is_in(pc.utf8_lower(cells.text), pa.array(words)))
