"""Cells of costs, distances or times, with the marks by which people and routers say that there is no route."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.io.tables import numbers
from locprice.io.tables.grid import Cells, matches
from locprice.model.arrays import Floats

_NO_ROUTE = r"\+?inf|infinity|∞|no[ _]?(route|path|road)|unreachable|not[ _]?(reachable|found)|zero_results"
_NO_ROUTE += r"|3[.,]40\d*e\+?38|1[.,](79\d*|8)e\+?308"  # The largest floats, which some routers write.
_NO_VALUE = (
    r"<?n[./]? ?a\.?>?|nan|nat|null|none|nil|missing|\\n|[-\x{2013}\x{2014}.?x]|--+|k\. ?a\.|\x{43d}/\x{434}|нет"
)
MARK = f"^(?i:{_NO_ROUTE}|{_NO_VALUE})$"


def parse(cells: Cells, style: numbers.Style) -> Floats:
    """The amounts: inf where a cell says that there is no route, and NaN where it is blank or says NA."""
    marked = matches(cells.text, MARK)
    plain = cells._replace(text=pc.if_else(pa.array(marked), "", cells.text)) if marked.any() else cells
    values = numbers.parse(plain, style)
    cells.refuse(values < 0, "must not be negative; where there is no route, leave the cell blank")
    return np.where(matches(cells.text, f"^(?i:{_NO_ROUTE})$"), np.inf, values) if marked.any() else values
