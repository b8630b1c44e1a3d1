"""Branch and bound over the mill prices of a fixed set of sites.

A node limits every difference of two prices. "Not buying" is column 0, a site of price 0, so the limits on the prices
themselves are differences too. Each branch cuts at some customer's point of indifference, and there are only so many of
those, however many decimals the money has.

With h the node's highest prices, customer j has at least the surplus s_j = max(0, max_k w_kj - h_k). So it pays at most
w_ij - s_j at site i, and the profit is at most

    sum_j d_j max_{i in A_j} (w_ij - s_j - c_i) - fees,

where A_j holds the columns that the limits let j choose, and column 0 earns nothing. All of it is in integers.
docs/theory/market.md has the proof.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locprice.market.engines.choice import prefers
from locprice.market.engines.offers import CLOSED, Offers
from locprice.model.arrays import Array2D, Array3D, Ints
from locprice.runtime.jit import inner, kernel
from locprice.runtime.run import Run

UNREACHABLE = -(2**61)
SLICE, DEPTH = 1_500_000, 96
"""A slice ends when it has looked at so many worths, or gone so deep."""
FEWEST_NODES, LONGEST_SLICE = 30, 10 * SLICE
"""A slice of a large table is longer, up to a limit, so that it has time for about so many nodes."""
EVEN_CUT = 0.2
"""A cut of one price's range is even if each side has at least this share of it."""
MOST_SITES = 200
"""A node holds the square of this many numbers. With more sites, only a node of single prices can be afforded."""
SIZE, CUTOFF, NODES, FOUND = range(4)


class PriceNode(NamedTuple):
    """A price node holds the prices of the open `sites` whose differences are within `limits`."""

    bound: int
    sites: Ints
    limits: Ints
    """limits[a, b] is the most by which column a's price may exceed column b's, closed under sums."""

    @property
    def nbytes(self) -> int:
        return self.limits.nbytes


class _Table(NamedTuple):
    """A table has a row of worths for each customer who can reach an open site."""

    worth: Array2D[np.int64]
    demand: Ints
    unit_cost: Ints
    fees: int
    step: int


class _Stack(NamedTuple):
    """A stack holds the nodes of a depth-first search.

    A node's undecided customers are a prefix of `order`. The demand of the rest is summed into `captive`, per column.
    """

    limits: Array3D[np.int64]
    bound: Ints
    undecided: Ints
    captive: Array2D[np.int64]
    order: Ints
    counters: Ints
    incumbent: Ints


def price_node(sites: Ints, low: Ints, high: Ints, bound: int) -> PriceNode:
    """Return the node in which each of `sites` has a price between its `low` and `high`."""
    limits = np.append(0, high)[:, None] - np.append(0, low)
    np.fill_diagonal(limits, 0)
    return PriceNode(bound, sites, limits)


@inner
def _limit(limits: Ints, dearer: int, cheaper: int, most: int) -> None:
    """Add the limit price[dearer] - price[cheaper] <= most, which some prices must meet, and all that follows."""
    for first in range(len(limits)):
        through = limits[first, dearer] + most
        if through < limits[first, cheaper]:
            for second in range(len(limits)):
                limits[first, second] = min(limits[first, second], through + limits[cheaper, second])


@inner
def _examine(table: _Table, stack: _Stack, top: int) -> tuple[int, int, int, int, int]:
    """Return a node's bound, its value at the highest prices, and a branch: two columns and a limit between them.

    At the highest prices each customer has the least surplus that it can have, which caps what it pays anywhere.
    """
    limits, captive, cost, step = stack.limits[top], stack.captive[top], table.unit_cost, table.step
    columns = len(cost)
    value, slack = -table.fees, 0
    best_score, dearer, cheaper, most = -1.0, 0, 0, 0
    spot, undecided = 0, stack.undecided[top]
    while spot < undecided:
        customer = stack.order[spot]
        worth = table.worth[customer]
        choice, surplus, earning = 0, 0, 0
        for column in range(1, columns):
            left = worth[column] - limits[column, 0]
            if prefers(left, limits[column, 0] - cost[column], surplus, earning):
                choice, surplus, earning = column, left, limits[column, 0] - cost[column]
        options, rival, most_earning = 0, -1, earning
        for column in range(columns):
            if worth[choice] - worth[column] <= limits[choice, column]:
                options += 1
                price = worth[column] - surplus if column else 0
                price = price if step == 1 else price - price % step
                if price - cost[column] > most_earning and (column > 0 or surplus == 0):
                    rival, most_earning = column, price - cost[column]
        if options == 1:
            captive[choice] += table.demand[customer]
            undecided -= 1
            stack.order[spot], stack.order[undecided] = stack.order[undecided], customer
            continue
        spot += 1
        value += table.demand[customer] * earning
        if rival >= 0:
            slack += table.demand[customer] * (most_earning - earning)
            price = most_earning + cost[rival]
            above, below = limits[rival, 0] - price, price + limits[0, rival] + step
            score = min(above, below) * float(most_earning - earning + above)
            if score > best_score:
                # An even cut of one price narrows the node best. Otherwise settle this customer's choice for good.
                against = 0 if min(above, below) >= EVEN_CUT * (above + below) else choice
                best_score, dearer, cheaper, most = score, rival, against, price - limits[against, 0]
    stack.undecided[top] = undecided
    for column in range(1, columns):
        value += captive[column] * (limits[column, 0] - cost[column])
    return value + slack, value, dearer, cheaper, most


@kernel
def _descend(table: _Table, stack: _Stack, work: int) -> None:
    """Search depth first until the stack is empty or full, or the work is done."""
    counters, columns, step = stack.counters, len(table.unit_cost), table.step
    while 0 < counters[SIZE] < len(stack.bound) and work > 0:
        top = counters[SIZE] - 1
        limits = stack.limits[top]
        work -= (stack.undecided[top] + columns + 4) * columns
        counters[NODES] += 1
        bound, value, dearer, cheaper, most = _examine(table, stack, top)
        if value > counters[CUTOFF]:
            counters[CUTOFF], counters[FOUND] = value, 1
            for column in range(columns):
                stack.incumbent[column] = limits[column, 0]
        gap, bound = bound - counters[CUTOFF], min(bound, stack.bound[top])
        if bound <= counters[CUTOFF]:
            counters[SIZE] -= 1
            continue
        for column in range(1, columns):
            # Lowering a price loses money on every captive customer, and only so much can be lost.
            if stack.captive[top, column] > 0:
                room = gap // stack.captive[top, column] // step * step
                if room < limits[column, 0] + limits[0, column]:
                    _limit(limits, 0, column, room - limits[column, 0])
        stack.bound[top] = bound
        if most < -limits[cheaper, dearer]:
            continue
        for first in range(columns):
            stack.captive[top + 1, first] = stack.captive[top, first]
            for second in range(columns):
                stack.limits[top + 1, first, second] = limits[first, second]
        stack.bound[top + 1], stack.undecided[top + 1] = bound, stack.undecided[top]
        _limit(limits, cheaper, dearer, -most - step)
        _limit(stack.limits[top + 1], dearer, cheaper, most)
        counters[SIZE] += 1


class PriceTree:
    """A price tree expands price nodes on one thread. Its run's plans are arrays of site prices."""

    def __init__(self, offers: Offers, run: Run[Ints]) -> None:
        self._offers, self._run = offers, run
        self._sites: Ints | None = None

    def _load(self, sites: Ints) -> None:
        """Build the table and the stack for these open sites."""
        offers, lists, columns = self._offers, self._offers.by_site, len(sites) + 1
        worth = np.full((len(offers.demand), columns), UNREACHABLE, dtype=np.int64)
        for column, site in enumerate(sites.tolist(), start=1):
            span = slice(lists.start[site], lists.start[site + 1])
            worth[lists.other[span], column] = lists.worth[span]
        reached = np.flatnonzero(worth.max(axis=1) >= 0)
        worth[:, 0] = 0
        cost, fees = np.append(0, offers.unit_cost[sites]), int(offers.fee[sites].sum())
        self._sites, self._table = sites, _Table(worth[reached], offers.demand[reached], cost, fees, offers.step)
        depth = DEPTH if len(sites) <= MOST_SITES else 2
        self._stack = _Stack(
            limits=np.empty((depth, columns, columns), dtype=np.int64),
            bound=np.empty(depth, dtype=np.int64),
            undecided=np.empty(depth, dtype=np.int64),
            captive=np.empty((depth, columns), dtype=np.int64),
            order=np.arange(len(reached)),
            counters=np.zeros(16, dtype=np.int64),
            incumbent=np.zeros(columns, dtype=np.int64),
        )

    def __call__(self, node: PriceNode, cutoff: int) -> Iterator[PriceNode]:
        if node.sites is not self._sites:
            self._load(node.sites)
        stack = self._stack
        stack.limits[0], stack.bound[0] = node.limits, node.bound
        stack.undecided[0], stack.captive[0] = len(stack.order), 0
        stack.counters[[SIZE, CUTOFF, NODES, FOUND]] = 1, cutoff, 0, 0
        _descend(self._table, stack, max(SLICE, min(FEWEST_NODES * self._table.worth.size, LONGEST_SLICE)))
        self._run.count("nodes", stack.counters[NODES])
        if stack.counters[FOUND]:
            prices = np.full(len(self._offers.fee), CLOSED, dtype=np.int64)
            prices[node.sites] = stack.incumbent[1:]
            self._run.offer(int(stack.counters[CUTOFF]), prices)
        for depth in range(stack.counters[SIZE]):
            yield PriceNode(int(stack.bound[depth]), node.sites, stack.limits[depth].copy())
