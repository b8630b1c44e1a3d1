"""What the nodes of one tree share."""

import threading
from typing import NamedTuple

import numpy as np

from locprice.market.engines.envy.aggregation import Groups, grouped, ungrouped
from locprice.market.engines.envy.lookup import OfferTable, offer_table
from locprice.market.engines.envy.restriction import GROUP, MOST_WEIGHTS
from locprice.market.engines.envy.separation import Neighbours, neighbours_of
from locprice.market.engines.offers import CLOSED, Offers, best_earnings
from locprice.market.engines.search.response import response_at
from locprice.model.arrays import Floats, Ints

PAIRS, MOST_PAIRS = 12, 200
"""A customer of mean demand is the source of so many pairs at a time, and larger ones of more, up to the second."""
MOST_LEVELS = 63
PAIRS_IN_ALL, LEVELS_IN_ALL = 1_200_000, 4_000_000
"""With very many customers each gets fewer, to keep near these totals."""
FIRST_GROUPS, REFINEMENT, WORTH_GROUPING = 16_000, 4, 2
"""Customers are grouped while that leaves several to a group, first in so many groups, then in so many times more."""
WIDEST = 0.15
"""The most smoothing of a purchase, as a share of the mean margin."""


class Instance(NamedTuple):
    """The sizes are those of the first incumbent. They scale the steps, and nothing else."""

    groups: Groups
    table: OfferTable
    neighbours: Neighbours
    most_pairs: Ints
    """Per source."""
    most_levels: int
    most_earned: Floats
    """Per customer, by any plan."""
    earned: float
    lost: float
    """On the sales above cost, and on those below."""
    sold: float
    margin: float
    """Per unit sold. A loss counts by its size, since the multipliers must grow as large to force it."""
    buyers: int
    opened: int

    @property
    def offers(self) -> Offers:
        return self.groups.offers

    @property
    def widest(self) -> float:
        return WIDEST * self.margin

    @property
    def site_demand(self) -> float:
        """A site's choice is smoothed like that of a customer with this demand. The more buyers, the stiffer it is."""
        return self.sold / self.buyers * max(1, self.buyers / self.opened / 8) ** 0.7

    @property
    def total(self) -> float:
        """No plan's sales plus fees are more."""
        return float(self.most_earned.sum()) + float(self.offers.fee.sum())


class Instances:
    """The market in ever more groups, and at last with every customer on its own. Each is built when first needed."""

    def __init__(self, offers: Offers, prices: Ints) -> None:
        self._offers, self._prices, self._lock = offers, prices, threading.Lock()
        self._built: dict[int, Instance] = {}
        self.finest = 0
        while FIRST_GROUPS * REFINEMENT**self.finest * WORTH_GROUPING < len(offers.demand) and len(
            offers.by_site.worth
        ):
            self.finest += 1

    def __getitem__(self, resolution: int) -> Instance:
        with self._lock:
            if resolution not in self._built:
                count = FIRST_GROUPS * REFINEMENT**resolution
                groups = ungrouped(self._offers) if resolution == self.finest else grouped(self._offers, count)
                self._built = {resolution: instance_of(groups, self._prices)}
            return self._built[resolution]


def instance_of(groups: Groups, prices: Ints) -> Instance:
    offers = groups.offers
    response, most = response_at(offers, prices), best_earnings(offers).astype(np.float64)
    sites, customers, opened = len(offers.fee), len(most), max(int((prices != CLOSED).sum()), 1)
    is_buyer = response.chosen >= 0 if (response.chosen >= 0).any() else most > 0
    buyers, sold = max(int(is_buyer.sum()), 1), max(float(offers.demand[is_buyer].sum()), 1.0)
    earned, lost = (float(offers.demand @ np.maximum(sign * response.earning, 0)) for sign in (1, -1))
    levels = max(12, min(MOST_LEVELS, LEVELS_IN_ALL // max(customers, 1)))
    pairs = min(PAIRS, PAIRS_IN_ALL / max(customers, 1)) * np.sqrt(offers.demand * (buyers / sold))
    pairs = GROUP * np.round(np.clip(pairs, GROUP, MOST_PAIRS) / GROUP)
    pairs = np.append(pairs, np.full(sites, max(32, 2 * customers // opened)))
    return Instance(
        groups=groups,
        table=offer_table(offers.by_customer, sites),
        neighbours=neighbours_of(offers.by_site, offers.by_customer),
        most_pairs=np.minimum(pairs, MOST_WEIGHTS // (levels + 1)).astype(np.int64),
        most_levels=levels,
        most_earned=most,
        earned=earned,
        lost=lost,
        sold=sold,
        margin=max(earned + lost, float(most.sum()) / 4, 1.0) / sold,
        buyers=buyers,
        opened=opened,
    )
