"""A smoothed copy of the Lagrangian makes its choices in fractions. It only steers, and no bound rests on it.

A purchase's max(0, net) becomes quadratic within `width` / 2 of zero. `sites.py` smooths the choice of bands and sites.
"""

from locprice.model.arrays import Floats
from locprice.runtime.jit import inlined, unsigned

EXACT, SMOOTH, EXPECTED = KINDS = range(3)
"""A band has three totals: its value, its smoothed value, and the true value of its smoothed purchases."""


@inlined
def smoothed(net: float, width: float, inverse_width: float) -> tuple[float, float]:
    """Return how much of a purchase is made if its band is on sale, and the smoothed max(0, net)."""
    amount = 0.5 + net * inverse_width
    amount = amount if amount < 1 else 1.0
    amount = amount if amount > 0 else 0.0
    return amount, amount * (net + 0.5 * width * (1 - amount))


@inlined
def add_purchase(totals: Floats, band: int, net: float, width: float, inverse_width: float) -> float:
    """Add a purchase to its band's totals, and return its smoothed amount."""
    amount, value = smoothed(net, width, inverse_width)
    totals[EXACT, unsigned(band)] += max(net, 0.0)
    totals[SMOOTH, unsigned(band)] += value
    totals[EXPECTED, unsigned(band)] += amount * net
    return amount


@inlined
def add_to_all(totals: Floats, band: int, value: float) -> None:
    """Add a value that needs no smoothing to each of a band's totals."""
    totals[EXACT, unsigned(band)] += value
    totals[SMOOTH, unsigned(band)] += value
    totals[EXPECTED, unsigned(band)] += value
