"""The site tree, finished for each way of pricing. These runs' plans are arrays of site prices or of open flags."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from locprice.core.arrays import Flags, Ints
from locprice.core.run import Run
from locprice.core.tree import Expand, Node, Tree
from locprice.market.exact.price_tree import MOST_SITES, PriceNode, PriceTree, price_node
from locprice.market.exact.site_bound import Relaxation
from locprice.market.exact.site_tree import SiteNode, SiteTree, relaxation_of, root_node
from locprice.market.offers import Lists, Offers, Prepared, best_earnings, filtered, first_worths, owners, sorted_lists
from locprice.market.one_price import best_single_price, candidate_prices
from locprice.market.quotes import cap_of, earning_lists, quote_all
from locprice.market.search.mill import PriceSearch
from locprice.market.search.shelf import empty_shelf, set_prices


def discriminatory_tree(prepared: Prepared, run: Run[Any]) -> Tree:
    offers = prepared.offers
    _, lists, floor = earning_lists(prepared)
    most = best_earnings(offers)
    relaxation = relaxation_of(offers, lists, float(most.sum()), one_price_per_site=False)._replace(floor=float(floor))

    def new_expander() -> Expand:
        tree, scratch = SiteTree(run, relaxation), np.empty((3, len(offers.demand)), dtype=np.int64)

        def expand(node: SiteNode, cutoff: int) -> list[SiteNode]:
            nodes, leaves = tree.expand(relaxation, node, cutoff)
            for _, is_open in leaves:
                run.offer(quote_all(offers, is_open, cap_of(prepared), *scratch), is_open)
            return nodes

        return expand

    earning, site, price = np.empty((3, len(offers.demand)), dtype=np.int64)
    quote_all(offers, np.asarray(run.best_plan), cap_of(prepared), earning, site, price)
    floors = most - first_worths(lists)
    toll = (earning * offers.demand - floors).astype(np.float64)
    return Tree([root_node(offers, int(run.bound), toll)], new_expander)


class _Unprovable(NamedTuple):
    """More open sites than the price tree can hold. The bound stands, and the time goes to searching."""

    bound: int
    nbytes: int = 0


class _MillTree:
    def __init__(self, offers: Offers, run: Run[Ints], relaxation: Relaxation) -> None:
        self._offers, self._run, self._relaxation = offers, run, relaxation
        self._site_tree, self._price_tree = SiteTree(run, relaxation), PriceTree(offers, run)
        self._search: PriceSearch | None = None

    def __call__(self, node: SiteNode | PriceNode | _Unprovable, cutoff: int) -> Iterator[Node]:
        offers, run = self._offers, self._run
        if isinstance(node, PriceNode):
            yield from self._price_tree(node, cutoff)
        elif isinstance(node, _Unprovable):
            self._search = self._search or PriceSearch(offers, np.asarray(run.best_plan), run.rng.spawn(1)[0])
            self._search.advance(2**62)
            run.offer(*self._search.best())
            yield node
        else:
            nodes, leaves = self._site_tree.expand(self._relaxation, node, cutoff)
            yield from nodes
            for bound, is_open in leaves:
                sites = np.flatnonzero(is_open)
                if len(sites) <= MOST_SITES:
                    yield price_node(sites, offers.lowest[sites], offers.highest[sites], bound)
                else:
                    yield _Unprovable(bound)


def mill_tree(offers: Offers, run: Run[Ints]) -> Tree:
    """The bound lets each customer pay the highest price that it can afford. Whole sets go on to the price tree."""
    site = owners(offers.by_site)
    price = np.minimum(offers.by_site.worth, offers.highest[site]) // offers.step * offers.step
    margin, most = price - offers.unit_cost[site], best_earnings(offers)
    lists = filtered(offers.by_site._replace(worth=margin), margin > 0)
    relaxation = relaxation_of(offers, lists, float(most.sum()), one_price_per_site=True)
    # A good toll is near what a good plan earns from the customer.
    shelf = empty_shelf(offers)
    set_prices(offers, shelf, np.asarray(run.best_plan))
    toll = 0.6 * np.maximum(shelf.earning, 0) * offers.demand + 0.05 * most
    return Tree([root_node(offers, int(run.bound), toll)], lambda: _MillTree(offers, run, relaxation))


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
        self._range = (0, len(prices) - 1)
        self._relaxation = self._relax(*self._range)
        self._tree = SiteTree(run, self._relaxation)

    def _relax(self, first: int, last: int) -> Relaxation:
        offers = self._offers
        lists = filtered(offers.by_customer, offers.by_customer.worth >= self._prices[first])
        customer = owners(lists)
        price = np.minimum(lists.worth, self._prices[last]) // offers.step * offers.step
        earning = np.maximum(price - offers.unit_cost[lists.other], 0) * offers.demand[customer]
        if offers.unit_cost.min() == offers.unit_cost.max():
            lists = Lists(lists.start, lists.other, earning)
        else:
            lists = sorted_lists(lists.other, customer, earning, len(offers.fee), len(offers.demand))[1]
        most = first_worths(lists).sum()
        return relaxation_of(offers, lists, float(most), one_price_per_site=False)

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
        blur = revenue * (high - low) / max(high - int(self._offers.unit_cost.max()), high - low, 1)
        if first < last and 4 * blur > bound - cutoff:
            # The width of the range, not the choice of sites, is what keeps this bound up.
            middle = min(int(np.searchsorted(self._prices, (low + high) // 2, side="right")) - 1, last - 1)
            whole = sites._replace(bound=bound, toll=nodes[0].toll, pace=0.5 if sites.pace else 0.0)
            cheaper = whole._replace(toll=whole.toll * (self._prices[middle] / high))
            yield from (_RangeNode(cheaper, first, middle), _RangeNode(whole, middle + 1, last))
        else:
            yield from (_RangeNode(child, first, last) for child in nodes)


def uniform_tree(offers: Offers, run: Run[Flags]) -> Tree:
    prices = candidate_prices(offers)
    root = _RangeNode(root_node(offers, int(run.bound), best_earnings(offers) / 2), 0, len(prices) - 1)
    return Tree([root], lambda: _UniformTree(offers, run, prices))
