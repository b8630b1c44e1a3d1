"""The allowed prices, as floats that are the decimals which a user would write."""

from typing import Any, NamedTuple

import numpy as np

from locprice.market.data.price_rules import PriceRules
from locprice.model.arrays import Floats, Ints
from locprice.model.money import needed_decimals
from locprice.runtime.jit import inlined

_SLACK = 1e-15
"""A price this near to a step, relatively, is on it."""


class PriceGrid(NamedTuple):
    """A grid holds the prices (origin + k * stride) / scale, or with a stride of 0 every price."""

    origin: float
    stride: float
    scale: float

    def down(self, prices: Any) -> Any:
        return self._rounded(prices, np.floor, 1 + _SLACK)

    def up(self, prices: Any) -> Any:
        return self._rounded(prices, np.ceil, 1 - _SLACK)

    def nearest(self, prices: Any) -> Any:
        return self._rounded(prices, np.rint, 1)

    def _rounded(self, prices: Any, whole: Any, slack: float) -> Any:
        if not self.stride:
            return prices
        steps = whole((prices * self.scale * slack - self.origin) / self.stride)
        return (self.origin + steps * self.stride) / self.scale

    @property
    def step(self) -> float:
        return self.stride / self.scale

    def divided(self, low: Floats, high: Floats, parts: int) -> tuple[Ints, Floats, Floats]:
        """Return up to `parts` intervals that hold the allowed prices of each given one: (which one, low, high)."""
        cuts = low[:, None] + (high - low)[:, None] * (np.arange(parts + 1) / parts)
        cuts = np.clip(self.down(cuts), low[:, None], high[:, None])
        cuts[:, -1] = high
        lows, highs = np.minimum(self.nearest(cuts[:, :-1] + self.step), cuts[:, 1:]), cuts[:, 1:]
        lows[:, 0] = low
        is_new = highs > cuts[:, :-1]
        is_new[:, 0] = True
        return np.nonzero(is_new)[0], lows[is_new], highs[is_new]


def price_grid(rules: PriceRules) -> PriceGrid:
    """Return the grid of these rules, scaled to whole numbers if their decimals allow it."""
    decimals, is_exact = needed_decimals([np.array([rules.lowest, rules.step])])
    if not is_exact:
        return PriceGrid(rules.lowest, rules.step, 1.0)
    scale = 10.0**decimals
    return PriceGrid(float(round(rules.lowest * scale)), float(round(rules.step * scale)), scale)


@inlined
def snapped(grid: PriceGrid, price: float) -> float:
    """Return the nearest price on the grid, as `PriceGrid.nearest` does outside kernels."""
    if grid.stride == 0:
        return price
    return (grid.origin + np.rint((price * grid.scale - grid.origin) / grid.stride) * grid.stride) / grid.scale


@inlined
def halves(grid: PriceGrid, low: float, high: float) -> tuple[float, float]:
    """Return where the lower half of an interval ends, and where the upper half begins."""
    end = begin = (low + high) / 2
    if grid.stride > 0:
        units = grid.origin + np.floor((end * grid.scale - grid.origin) / grid.stride) * grid.stride
        end, begin = max(units / grid.scale, low), min((units + grid.stride) / grid.scale, high)
    return (end, begin) if end < high and begin > low else (low, high)
