"""The site tree for uniform pricing, which also branches on ranges of the one price. Its run's plans are open flags."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locprice.algorithms.sorting import sort_descending
from locprice.algorithms.subgradient.site_bound import Relaxation, new_relaxation
from locprice.algorithms.subgradient.site_tree import SiteNode, SiteTree
from locprice.market.engines.offers import Lists, Offers, best_earnings, on_grid, rules_of, span
from locprice.market.engines.one_price import best_single_price, candidate_prices
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import kernel, unsigned
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree


@kernel
def _fill_earnings(offers: Offers, low: int, high: int, earnings: Lists) -> int:
    """List what each site can earn from each customer at a price in this range. Return the sum of the best."""
    lists, count, most = offers.by_customer, 0, 0
    for customer in range(len(offers.demand)):
        first, is_sorted = count, True
        for offer in span(lists, customer):
            if lists.worth[offer] < low:
                break
            site = lists.other[offer]
            margin = on_grid(min(lists.worth[offer], high), offers.step) - offers.unit_cost[unsigned(site)]
            if margin > 0:
                earnings.other[count], earnings.worth[count] = site, margin * offers.demand[customer]
                is_sorted &= count == first or earnings.worth[count] <= earnings.worth[count - 1]
                count += 1
        if not is_sorted:
            sort_descending(earnings.worth, earnings.other, first, count)
        earnings.start[customer + 1] = count
        most += earnings.worth[first] if count > first else 0
    return most


class _RangeNode(NamedTuple):
    """A site node in which the one price is among the candidates `first` to `last`."""

    sites: SiteNode
    first: int
    last: int

    @property
    def bound(self) -> int:
        return self.sites.bound

    @property
    def nbytes(self) -> int:
        return self.sites.nbytes


class _UniformTree:
    """Within a range of prices, a customer who can afford the lowest pays at most the highest."""

    def __init__(self, offers: Offers, run: Run[Flags], prices: Ints) -> None:
        self._offers, self._run, self._prices = offers, run, prices
        self._earnings = Lists(*map(np.zeros_like, offers.by_customer))
        self._range = (0, len(prices) - 1)
        self._relaxation = self._relax(*self._range)
        self._tree = SiteTree(run, rules_of(offers), self._relaxation)

    def _relax(self, first: int, last: int) -> Relaxation:
        """Overwrites the last relaxation's lists."""
        offers, lists = self._offers, self._earnings
        most = _fill_earnings(offers, int(self._prices[first]), int(self._prices[last]), lists)
        return new_relaxation(rules_of(offers), offers.demand, offers.fee, lists, float(most))

    def __call__(self, node: _RangeNode, cutoff: int) -> Iterator[_RangeNode]:
        sites, first, last = node
        if self._range != (first, last):
            self._range, self._relaxation = (first, last), self._relax(first, last)
        nodes, leaves = self._tree.expand(self._relaxation, sites, cutoff)
        for _, is_open in leaves:
            self._run.offer(best_single_price(self._offers, is_open)[0], is_open)
        if not nodes:
            return
        bound = max(child.bound for child in nodes)
        low, high = self._prices[[first, last]].tolist()
        revenue = bound + float(self._offers.fee.mean()) * max(self._offers.open_count, 1)
        range_slack = revenue * (high - low) / max(high - int(self._offers.unit_cost.max()), high - low, 1)
        if first < last and 4 * range_slack > bound - cutoff:
            # The width of the range, not the choice of sites, is what keeps this bound up.
            middle = min(int(np.searchsorted(self._prices, (low + high) // 2, side="right")) - 1, last - 1)
            whole = sites._replace(
                bound=bound, multiplier=nodes[0].multiplier, step_size=0.5 if sites.step_size else 0.0, pause=None
            )
            cheaper = whole._replace(multiplier=whole.multiplier * (self._prices[middle] / high))
            yield from (_RangeNode(cheaper, first, middle), _RangeNode(whole, middle + 1, last))
        else:
            yield from (_RangeNode(child, first, last) for child in nodes)


def uniform_tree(offers: Offers, run: Run[Flags]) -> Tree:
    prices = candidate_prices(offers)
    root = _RangeNode(SiteNode(int(run.bound), rules_of(offers).status, best_earnings(offers) / 2), 0, len(prices) - 1)
    return Tree([root], lambda: _UniformTree(offers, run, prices))
