"""State pessimistic ties as a linear objective, so that the cuts see them.

If every profit is a multiple of some d, two replies that do not tie differ by at least d. A pessimistic investor then
maximises exactly

    profit - d / (2 sum |value|) * value,

where value is the state's, and the sum is over the investor's projects.
"""

import math
from fractions import Fraction

import numpy as np

from locprice.model.arrays import Floats
from locprice.partnership.data.game import Game

MOST_MULTIPLES = 100_000
"""The largest profit is at most so many times d. With more, the second term is lost in the cuts' margins."""
EXACT = 1e-14
"""A share of the largest profit counts as a fraction if it is this near to one."""
LEAST_TIES = 8
"""d must be more than so many times the tie tolerance."""


def preferences(game: Game) -> Floats:
    """Return a figure for each project, whose sum the investor's reply maximises to within its tolerance."""
    profit, value = game.profit * game.possible, game.value * game.possible
    value[game.state] = 0
    if game.is_optimistic or not value.any():
        return profit
    divisor = _common_divisor(profit) if profit.any() else float(np.abs(value).max())
    return profit - divisor / (2 * np.abs(value).sum()) * value if divisor > LEAST_TIES * game.tie else profit


def _common_divisor(amounts: Floats) -> float:
    """Return the greatest common divisor of some floats, or 0 if it is too small to use."""
    largest, multiples = float(np.abs(amounts).max()), 1
    for share in np.unique(amounts / largest).tolist():
        fraction = Fraction(share).limit_denominator(MOST_MULTIPLES)
        multiples = math.lcm(multiples, fraction.denominator)
        if multiples > MOST_MULTIPLES or abs(share - fraction) > EXACT:
            return 0.0
    return largest / multiples
