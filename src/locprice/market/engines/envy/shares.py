"""With a spread, a purchase is a share of its customer, and this module says what it is worth to its band.

A band of attraction a takes the share q = a / A of what a customer buys, where A >= a is the attraction of all that is
on sale, and the customer buys at all with the *inside share* r = A / (1 + A). Its level is that of the surplus
spread * ln A. With M the purchase's earning, and U(A) what the multipliers charge for it at that level, its term is

    max over A >= a of  (a / A) (r M - U(A)),  and at least 0.

Within a level, the maximum is at the lowest A or where r = sqrt(U / M). docs/theory/envy-bound.md has the proof.
"""

import math

import numpy as np

from locprice.market.engines.envy.levels import Levels
from locprice.model.arrays import Array2D, Array3D, Floats, Ints
from locprice.runtime.jit import inlined, unsigned

INSIDE, INVERSE, DECAY = range(3)
"""For a level whose attraction is A, a ladder holds A / (1 + A), 1 / A, and A over the next level's attraction."""
LARGEST_EXPONENT = 600.0
"""Attractions beyond this exponent are near overflow, so only their ratios are formed."""


def ladders(levels: Levels, spread: float) -> Array3D[np.float64]:
    """Return each customer's ladder, which has a row for each level and one more."""
    surplus = levels.surplus[:, np.minimum(np.arange(levels.size.max(initial=0) + 3), levels.surplus.shape[1] - 1)]
    inverse = np.exp(-surplus[:, :-1] / spread)
    decay = np.exp(-np.abs(np.diff(surplus)) / spread)
    return np.stack((1 / (1 + inverse), inverse, decay), axis=-1)


@inlined
def inside_share(exponent: float) -> float:
    """Return the share that buys where the attraction on sale has this exponent."""
    return 1 / (1 + math.exp(min(-exponent, LARGEST_EXPONENT)))


@inlined
def foothold(levels: Ints, ladder: Array2D[np.float64], level: int, surplus: int, spread: float) -> tuple[float, float]:
    """Return the inside share if a band of this surplus and level is alone on sale, and its share at the next level."""
    if surplus > LARGEST_EXPONENT * spread:
        return 1.0, math.exp(-abs(levels[min(level + 1, len(levels) - 1)] - surplus) / spread)
    attraction = math.exp(surplus / spread)
    return attraction / (1 + attraction), attraction * ladder[level + 1, INVERSE]


@inlined
def _within_level(earning: float, charge: float, inside: float, width: float) -> tuple[float, float]:
    """Return the most that a purchase nets from this inside share up, and its amount, for each unit of its share there.

    A `width` above zero smooths both. At an inside share of 1 they are then those of `smoothing.smoothed`.
    """
    outside, half = 1 - inside, width / 2
    if charge + half <= inside * inside * earning:
        return inside * earning - charge - outside * half, 1.0
    lead = earning - charge + inside * half
    if lead <= 0:
        return 0.0, 0.0
    root = math.sqrt(outside * charge + (1 - outside * inside) * half)
    difference = lead / (math.sqrt(outside * earning + half) + root)
    return inside * difference * difference, inside * difference / root


@inlined
def best_over_levels(
    ladder: Array2D[np.float64],
    reward: Floats,
    own_level: int,
    inside: float,
    next_share: float,
    earning: float,
    charge: float,
    width: float,
    amounts: Floats,
) -> tuple[float, int]:
    """Return a purchase's term, and how many of `amounts` now hold its amount at each level from its own up.

    The term is exact if `width` is zero. Otherwise the maximum over levels is smoothed too, between each level and
    the best of those before, and never over more than their sum, so that it is zero where both are.
    """
    charge, earning = charge - min(earning, 0.0), max(earning, 0.0)
    most = earning - charge + reward[len(reward) - 1] + width / 2
    best, count, share, blur = 0.0, 0, 1.0, 0.0
    for level in range(own_level, len(reward)):
        if share * most <= max(best - blur / 2, best / 3):
            break
        value, amount = _within_level(earning, charge - reward[unsigned(level)], inside, width)
        value, amount, rank = value * share, amount * share, level - own_level
        blend = min(blur, best + value)
        if value > best - blend / 2:
            weight = min(0.5 + (value - best) / blend, 1.0) if blend > 0 else 1.0
            both = weight * (1 - weight) / 2
            best += weight * (value - best) + both * blend
            both *= blend < blur
            for earlier in range(rank):
                amounts[earlier] = amounts[earlier] * (1 - weight + both) if earlier < count else 0.0
            amounts[unsigned(rank)], count = amount * (weight + both), rank + 1
        blur, inside = share * width, ladder[unsigned(level + 1), INSIDE]
        share = next_share if rank == 0 else share * ladder[unsigned(level), DECAY]
    return best, count
