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
    surplus = levels.surplus.take(np.arange(levels.size.max(initial=0) + 3), axis=1, mode="clip")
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
def term_of(
    ladder: Array2D[np.float64],
    reward: Floats,
    own_level: int,
    inside: float,
    next_share: float,
    earning: float,
    charge: float,
) -> float:
    """Return the term of a purchase that has this level and this `foothold`."""
    charge, earning = charge - min(earning, 0.0), max(earning, 0.0)
    most = earning - charge + reward[len(reward) - 1]
    best, share = 0.0, 1.0
    for level in range(own_level, len(reward)):
        if share * most <= best:
            break
        cost = charge - reward[unsigned(level)]
        if cost <= inside * inside * earning:
            best = max(best, share * (inside * earning - cost))
        elif cost < earning:
            # This is a (sqrt M - sqrt U)^2, in a form that neither overflows nor cancels.
            difference = (earning - cost) / (math.sqrt(earning) + math.sqrt(cost))
            best = max(best, share * inside * difference * difference / (1 - inside))
        inside = ladder[unsigned(level + 1), INSIDE]
        share = next_share if level == own_level else share * ladder[unsigned(level), DECAY]
    return best
