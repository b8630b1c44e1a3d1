"""A smoothed copy of the Lagrangian, whose choices are fractions. It only steers, and no bound rests on it.

A purchase's max(0, net) becomes quadratic within `width` / 2 of zero. A site's choice of band, and the choice of sites,
become softmaxes.
"""

import math

import numpy as np

from locprice.algorithms.subgradient.site_bound import FIXED_OPEN, FREE, Status
from locprice.market.engines.offers import ANY_COUNT
from locprice.model.arrays import Array2D, Array3D, Flags, Floats, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

EXACT, SMOOTH, EXPECTED = range(3)
"""A band's value, its smoothed value, and the true value of its smoothed purchases."""


@inlined
def smoothed(net: float, width: float, inverse_width: float) -> tuple[float, float]:
    """How much of a purchase is made if its band is on sale, and the smoothed max(0, net)."""
    amount = 0.5 + net * inverse_width
    amount = amount if amount < 1 else 1.0
    amount = amount if amount > 0 else 0.0
    return amount, amount * (net + 0.5 * width * (1 - amount))


@inlined
def add_purchase(totals: Floats, band: int, net: float, width: float) -> float:
    """Add a purchase to its band's totals, and return its smoothed amount."""
    amount, value = smoothed(net, width, 1 / width)
    totals[EXACT, unsigned(band)] += max(net, 0.0)
    totals[SMOOTH, unsigned(band)] += value
    totals[EXPECTED, unsigned(band)] += amount * net
    return amount


@inlined
def add_charge(totals: Floats, band: int, charge: float) -> None:
    for kind in range(3):
        totals[kind, unsigned(band)] -= charge


@kernel
def gather_totals(by_thread: Array3D[np.float64], is_active: Flags, values: Array2D[np.float64]) -> None:
    """Sum and empty the threads' totals, into a row of `values` for each kind."""
    for band in range(len(is_active)):
        for kind in range(3):
            total = 0.0
            for thread in range(len(by_thread)):
                total += by_thread[thread, kind, band]
                by_thread[thread, kind, band] = 0
            values[kind, band] = total if is_active[band] else -np.inf


@inner
def _entry_charge(status: Status, open_count: int, appeal: Floats) -> tuple[float, int]:
    """The charge on every free site at which as many open, in expectation, as are still wanted; and that number."""
    if open_count == ANY_COUNT:
        return 0.0, 0
    low, high, wanted = np.inf, -np.inf, open_count
    for site in range(len(status)):
        wanted -= status[site] == FIXED_OPEN
        if status[site] == FREE:
            low, high = min(low, appeal[site] - 15), max(high, appeal[site] + 15)
    charge = (low + high) / 2 if low < high else 0.0
    for _ in range(60):
        excess, slope = -float(wanted), 1e-12
        for site in range(len(status)):
            if status[site] == FREE:
                chance = 1 / (1 + math.exp(min(charge - appeal[site], 40.0)))
                excess, slope = excess + chance, slope + chance * (1 - chance)
        if abs(excess) < 1e-4:
            break
        low, high = (charge, high) if excess > 0 else (low, charge)
        charge = charge + excess / slope if low < charge + excess / slope < high else (low + high) / 2
    return charge, wanted


@kernel
def spread_mass(
    band_start: Ints,
    status: Status,
    fee: Floats,
    open_count: int,
    values: Array2D[np.float64],
    temperature: float,
    appeal: Floats,
    mass: Floats,
) -> tuple[float, float]:
    """Share each site among its bands and staying closed. Return the sites' smoothed gain, and their true one there."""
    smooth = values[SMOOTH]
    for site in range(len(status)):
        best, total = -np.inf, 0.0
        for band in range(band_start[site], band_start[site + 1]):
            best = max(best, smooth[band])
        for band in range(band_start[site], band_start[site + 1]):
            behind = (best - smooth[band]) / temperature
            mass[band] = math.exp(-behind) if behind < 40 else 0.0
            total += mass[band]
        for band in range(band_start[site], band_start[site + 1]):
            mass[band] /= total
        appeal[site] = (best - fee[site]) / temperature + math.log(total) if total > 0 else 0.0
    charge, wanted = _entry_charge(status, open_count, appeal)
    smoothed, expected = charge * wanted, 0.0
    for site in range(len(status)):
        chance, lead = 1.0, appeal[site] - charge
        if status[site] == FREE:
            chance = 1 / (1 + math.exp(min(-lead, 40.0)))
            smoothed += max(lead, 0.0) + math.log(1 + math.exp(-abs(lead)))
        else:
            smoothed += appeal[site]
        for band in range(band_start[site], band_start[site + 1]):
            mass[band] *= chance
            if mass[band] > 0:
                expected += mass[band] * (values[EXPECTED, band] - fee[site])
    return smoothed * temperature, expected
