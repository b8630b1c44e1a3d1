"""Branch on sites under uniform and discriminatory pricing, whose prices follow from them. Plans are open flags.

Within a range of prices, a customer who can afford the lowest pays at most the highest. Discriminatory pricing has one
range, of all prices. Under uniform pricing the tree also branches on the range of the one price.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists, span
from locprice.algorithms.sorting import sort_descending
from locprice.algorithms.subgradient.site_bound import Relaxation, new_relaxation
from locprice.algorithms.subgradient.site_tree import SiteNode, SiteTree
from locprice.market.engines.best_plans import best_plan_for
from locprice.market.engines.offers import Offers, Presolved, best_earnings, on_grid
from locprice.market.engines.one_price import candidate_prices
from locprice.model.arrays import Flags, Ints
from locprice.runtime.jit import kernel, unsigned
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree

SLACK_SHARE = 0.25
"""A range of prices is split if its width may account for this share of a node's gap."""
SPLIT_STEP_SIZE = 0.5
"""The halves of a root's range go on with this step size."""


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
    """A range node is a site node in which the one price is among the candidates `first` to `last`."""

    sites: SiteNode
    first: int
    last: int

    @property
    def bound(self) -> int:
        return self.sites.bound

    @property
    def nbytes(self) -> int:
        return self.sites.nbytes


class _RangeTree:
    """A range tree expands range nodes on one thread. Candidate k stands for the prices lows[k] to highs[k]."""

    def __init__(self, presolved: Presolved, run: Run[Flags], lows: Ints, highs: Ints) -> None:
        self._presolved, self._run, self._lows, self._highs = presolved, run, lows, highs
        self._earnings = Lists(*map(np.zeros_like, presolved.offers.by_customer))
        self._range = (0, len(lows) - 1)
        self._relaxation = self._relax(*self._range)
        self._tree = SiteTree(run, presolved.rules, self._relaxation)

    def _relax(self, first: int, last: int) -> Relaxation:
        """Return the relaxation of a range. It overwrites the last one's lists."""
        offers, lists = self._presolved.offers, self._earnings
        most = _fill_earnings(offers, int(self._lows[first]), int(self._highs[last]), lists)
        return new_relaxation(self._presolved.rules, offers.demand, offers.fee, lists, float(most))

    def __call__(self, node: _RangeNode, cutoff: int) -> Iterator[_RangeNode]:
        (sites, first, last), presolved, prices = node, self._presolved, self._highs
        if self._range != (first, last):
            self._range, self._relaxation = (first, last), self._relax(first, last)
        nodes, leaves = self._tree.expand(self._relaxation, sites, cutoff)
        for _, is_open in leaves:
            self._run.offer(best_plan_for(presolved, is_open)[0] // presolved.money_unit, is_open)
        if not nodes:
            return
        bound = max(child.bound for child in nodes)
        low, high = prices[[first, last]].tolist()
        revenue = bound + float(presolved.offers.fee.mean()) * max(presolved.rules.least, 1)
        range_slack = revenue * (high - low) / max(high - int(presolved.offers.unit_cost.max()), high - low, 1)
        if first < last and range_slack > SLACK_SHARE * (bound - cutoff):
            # The width of the range, not the choice of sites, is what keeps this bound up.
            middle = min(int(np.searchsorted(prices, (low + high) // 2, side="right")) - 1, last - 1)
            whole = sites._replace(
                bound=bound,
                multiplier=nodes[0].multiplier,
                step_size=SPLIT_STEP_SIZE * bool(sites.step_size),
                pause=None,
            )
            cheaper = whole._replace(multiplier=whole.multiplier * (prices[middle] / high))
            yield from (_RangeNode(cheaper, first, middle), _RangeNode(whole, middle + 1, last))
        else:
            yield from (_RangeNode(child, first, last) for child in nodes)


def range_tree(presolved: Presolved, run: Run[Flags]) -> Tree:
    """Return the tree for a run that holds a bound."""
    offers = presolved.offers
    if presolved.market.pricing == "uniform":
        lows = highs = candidate_prices(offers)
    else:
        lows, highs = offers.lowest.min(keepdims=True), offers.highest.max(keepdims=True)
    root = _RangeNode(SiteNode(int(run.bound), presolved.rules.status, best_earnings(offers) / 2), 0, len(lows) - 1)
    return Tree([root], lambda: _RangeTree(presolved, run, lows, highs))
