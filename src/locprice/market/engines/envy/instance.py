"""An instance is what the nodes of one tree share: the market in whole units of price, and the sizes of its sales."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists, owners, sorted_lists
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.engines.envy.aggregation import Groups
from locprice.market.engines.envy.restriction import GROUP, MOST_WEIGHTS
from locprice.market.engines.envy.separation import Neighbours
from locprice.model.arrays import Floats, Ints, starts

PAIRS, MOST_PAIRS = 12, 200
"""A customer of mean demand is the source of so many pairs at a time, and larger ones of more, up to the second."""
LARGE_PAIRS, MANY_CUSTOMERS = 16, 3000
"""In a tight instance with so many customers, the root must do nearly all, and a customer has so many pairs."""
FEWEST_SITE_PAIRS = 32
"""A site may have twice as many pairs as an open one has customers, and at least so many."""
FEWEST_LEVELS, MOST_LEVELS = 12, 62
PAIRS_IN_ALL, LEVELS_IN_ALL = 1_200_000, 4_000_000
"""With very many customers each gets fewer, to keep near these totals."""
WIDEST = 0.15
"""The most smoothing of a purchase, as a share of the mean margin."""
LOWEST_LEVEL = -2
"""With a spread, no level lies below so many spreads."""


class Sites(NamedTuple):
    """Site i may ask any multiple of `step` from `lowest[i]` to `highest[i]`, and earns that less `unit_cost[i]`."""

    unit_cost: Ints
    fee: Floats
    lowest: Ints
    highest: Ints
    step: int
    rules: SiteRules
    capacity: Ints | None = None


class Sales(NamedTuple):
    """Sales describe the first incumbent. They scale the steps, and no bound rests on them."""

    earned: float
    lost: float
    """On the sales above cost, and on those below."""
    sold: float
    buying: float
    """The share of the customers that buy."""
    opened: int


def sales_of(demand: Floats, bought: Floats, earning: Floats, opened: int) -> Sales:
    """Return the sales where each customer buys this share of its demand, and earns the firm so much on each unit."""
    earned, lost = (float(demand @ np.maximum(sign * earning, 0)) for sign in (1, -1))
    bought = bought if demand @ bought > 0 else np.ones(len(demand))
    return Sales(earned, lost, float(demand @ bought) or 1.0, float(bought.sum() / max(len(bought), 1)), max(opened, 1))


class Instance:
    """An instance's values are a price times a demand. They are whole numbers unless there is a spread."""

    def __init__(self, groups: Groups, sites: Sites, sales: Sales, spread: float = 0.0) -> None:
        self.groups, self.sites, self.sales, self.spread = groups, sites, sales, spread
        lists, customers, site_count = groups.lists, len(groups.demand), len(sites.fee)
        self.by_site: Lists = sorted_lists(lists.other, owners(lists), lists.worth, site_count, customers)[0]
        self.neighbours = Neighbours(self.by_site, starts(lists.other[lists.start[:-1]], site_count))
        margins = np.minimum(lists.worth, sites.highest[lists.other]) - sites.unit_cost[lists.other]
        self.most_earned = groups.demand * np.maximum(np.maximum.reduceat(margins, lists.start[:-1]), 0)
        """Per customer, the most that any plan earns without a spread."""
        most = float(self.most_earned.sum())
        self.total = float(np.abs(sites.fee).sum()) + most
        """No plan's sales plus the sizes of the fees are more."""
        self.is_tight = not spread and sites.capacity is None
        """Whether the relaxation comes near enough to the optimum for branching to prove it."""
        self.grain = 1.0
        """Values closer than this need not be told apart."""
        # At zero surplus a customer may decline a sale that loses money or has no room, and that level binds nobody.
        self.lowest_level = int(sites.capacity is not None or (sites.lowest < sites.unit_cost).any())
        if spread:
            self.total += groups.demand.sum() * np.abs(sites.highest - sites.unit_cost).max()
            self.grain, self.lowest_level = float(groups.demand.sum()) or 1.0, int(LOWEST_LEVEL * spread) + 1
        self.margin = max(sales.earned + sales.lost, most / 4, self.grain) / sales.sold
        """The margin on a unit sold. A loss counts by its size, as the multipliers must grow as large to force it."""
        self.widest = WIDEST * self.margin
        self.buyers = max(sales.buying * customers, 1)
        self.site_demand = sales.sold / self.buyers * max(1, self.buyers / sales.opened / 8) ** 0.7
        """A site's choice is smoothed like that of a customer with this demand. The more buyers, the stiffer it is."""

        self.most_levels = max(FEWEST_LEVELS, min(MOST_LEVELS, LEVELS_IN_ALL // max(customers, 1)))
        usual = LARGE_PAIRS if self.is_tight and customers >= MANY_CUSTOMERS else PAIRS
        pairs = min(usual, PAIRS_IN_ALL / max(customers, 1)) * np.sqrt(groups.demand * (self.buyers / sales.sold))
        pairs = GROUP * np.round(np.clip(pairs, GROUP, MOST_PAIRS) / GROUP)
        pairs = np.append(pairs, np.full(site_count, max(FEWEST_SITE_PAIRS, 2 * customers // sales.opened)))
        self.most_pairs = np.minimum(pairs, MOST_WEIGHTS // (self.most_levels + 1)).astype(np.int64)
        """Per source."""
