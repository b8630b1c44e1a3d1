"""The allowed price at which one more site adds most to the profit, while the other prices are held. Plain NumPy."""

from typing import Any, NamedTuple

import numpy as np

from locprice.market.data.price_rules import PriceRules
from locprice.market.evaluation.choices import share_taken
from locprice.model.arrays import Floats

_MOST_TRIED, _PARTS = 64, 8
"""So many prices are tried at first. The interval around each peak is then divided into so many parts, repeatedly."""
_NEAR_PEAK, _FINEST = 0.05, 1e-3
"""A peak within this share of the best is refined, until its interval is no wider than this share of the spread."""
_BELOW_LIMITS = np.array([[1], [3], [15]])
"""Under a narrow spread, prices are also tried so many spreads below the buyers' limits."""
_HALVINGS = 60
_FAINT = 1e-6
"""A buyer with less than this share, and less than this part of the largest sale, cannot move the best price."""


class Buyers(NamedTuple):
    """Buyers find a site's offer at the price `limit` as good as the rest of their choice together.

    Each sale costs the firm `forgone`: the unit cost, and what its other sites would have earned.
    """

    limit: Any
    demand: Any
    forgone: Any

    def at(self, spots: Any) -> "Buyers":
        return Buyers(*(column[spots] for column in self))

    def expected_gains(self, prices: Floats, spread: float) -> Floats:
        """Return what the site adds at each price p: Σ demand (p - forgone) / (1 + exp((p - limit) / spread))."""
        shares = share_taken(self.limit - prices[:, None], spread)
        return prices * (shares @ self.demand) - shares @ (self.demand * self.forgone)


def dearest_paid(limit: Floats, rules: PriceRules) -> Floats:
    """Return the highest price on the steps, and not above `highest`, that is within each limit. All are in units."""
    return np.minimum(limit - (limit - rules.lowest) % rules.step, rules.highest)


def best_sure_prices(site: Any, buyers: Buyers, rules: PriceRules) -> Floats:
    """Return the best price of every site, in units. A site's gain rises with its price until some buyer leaves."""
    price = dearest_paid(buyers.limit, PriceRules(rules.lowest[site], rules.highest[site], rules.step))
    kept = np.flatnonzero(price >= rules.lowest[site])
    kept = kept[np.lexsort((-price[kept], site[kept]))]
    site, price, (limit, demand, forgone) = site[kept], price[kept], buyers.at(kept)
    is_new_site = np.diff(site, prepend=-1) != 0
    groups = np.flatnonzero(is_new_site | (np.diff(price, prepend=-1) != 0))
    # A buyer at its limit is indifferent, and stays away if that earns the firm more.
    spared = demand * np.maximum(forgone - price, 0) * (price == limit)
    sold, lost = (np.cumsum(np.add.reduceat(part, groups)) for part in (demand, demand * forgone))
    site, price = site[groups], price[groups]
    first = np.maximum.accumulate(np.arange(len(groups)) * is_new_site[groups])
    sold, lost = (total - np.append(0, total)[first] for total in (sold, lost))
    gains = price * sold - lost + np.add.reduceat(spared, groups)
    # Unless a buyer pays the highest price, that price gains 0.
    best, most = rules.highest.copy(), np.zeros(len(rules.highest))
    most[site[price == best[site]]] = -np.inf
    np.maximum.at(most, site, gains)
    is_best = gains == most[site]
    best[site[is_best]] = price[is_best]
    return best


def best_logit_price(buyers: Buyers, rules: PriceRules, spread: float, capacity: float) -> float:
    """Return one site's best price, among those at which it sells no more than its capacity if there are any."""
    if not len(buyers.limit):
        return rules.lowest
    rules = rules._replace(lowest=_least_that_fits(buyers, rules, spread, capacity))
    # Each buyer's own best price has a margin of at least one spread, and of at most two if it is above its limit.
    low, high = buyers.forgone.min() + spread, max(buyers.limit.max(), buyers.forgone.max() + 2 * spread)
    low, high = np.clip((low - rules.step, high + rules.step), rules.lowest, rules.highest)
    share = share_taken(buyers.limit - low, spread)
    sales = share * buyers.demand
    buyers = buyers.at(np.flatnonzero((share >= _FAINT) | (sales >= _FAINT * sales.max())))
    prices = np.linspace(low, high, int(min(2 * (high - low) / spread + 2, _MOST_TRIED)))
    if len(prices) == _MOST_TRIED:
        # Peaks may hide between them, just below the limits that sure buyers would make best.
        limit, demand, forgone = buyers.at(np.argsort(-buyers.limit))
        best = np.argsort(np.cumsum(demand * forgone) - limit * np.cumsum(demand))[:_MOST_TRIED]
        prices = np.append(prices, limit[best] - _BELOW_LIMITS * spread - rules.step / 2)
    prices = np.unique(rules.snapped(prices))
    gains = buyers.expected_gains(prices, spread)
    around, beside = np.pad(prices, 1, "edge"), np.pad(gains, 1, constant_values=-np.inf)
    is_peak = (gains > beside[:-2]) & (gains >= beside[2:]) & (gains >= gains.max() - _NEAR_PEAK * abs(gains.max()))
    peaks = zip(around[:-2][is_peak], prices[is_peak], around[2:][is_peak], strict=True)
    return max(_refined(buyers, rules, spread, np.array(peak)) for peak in peaks)[1]


def _refined(buyers: Buyers, rules: PriceRules, spread: float, bracket: Floats) -> tuple[float, float]:
    """Return the gain and the price at the top of a peak, from a price on it and a lower one on each side."""
    shares = np.linspace(0, 2, _PARTS + 1)
    while True:
        prices = np.unique(rules.snapped(np.interp(shares, (0, 1, 2), bracket)))
        gains, width = buyers.expected_gains(prices, spread), bracket[2] - bracket[0]
        best = int(gains.argmax())
        bracket = prices[[max(best - 1, 0), best, min(best + 1, len(prices) - 1)]]
        if not _FINEST * spread < bracket[2] - bracket[0] < width:
            return gains[best], prices[best]


def _least_that_fits(buyers: Buyers, rules: PriceRules, spread: float, capacity: float) -> float:
    """Return the lowest allowed price at which the site sells no more than its capacity, or else the highest."""

    def fits(price: float) -> bool:
        return capacity == np.inf or share_taken(buyers.limit - price, spread) @ buyers.demand <= capacity

    if fits(low := rules.lowest):
        return low
    high = max(low, buyers.limit.max()) + _HALVINGS * spread
    for _ in range(_HALVINGS):
        low, high = (low, middle) if fits(middle := (low + high) / 2) else (middle, high)
    return min(high + (rules.lowest - high) % rules.step if rules.step else high, rules.highest)
