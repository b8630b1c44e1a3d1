"""These kernels play the price game. A seller is a site or a rival, and a closed one has an infinite price.

With shares q_ij, demands w_j and margins m_i, seller i's owner gains nothing from a small change of its price where

    m_i = spread + Σ_j w_j q_ij R_j / Σ_j w_j q_ij,   R_j = Σ_k q_kj m_k over that owner's sellers.

A step moves each price to the right side of this, as Morrow and Skerlos (2011) do.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned

LARGEST_EXPONENT = 600.0
"""A larger exponent is cut to this, so that sums stay finite and show that the table must be scaled again."""
LONGEST_WAY = 15.0
"""Totals that are updated in place lose digits, so `settle` ends once prices may have moved so many spreads."""
FIRST_STRIDE, STRIDE, GROWTH, MOST_STRIDES = 0.05, 0.5, 1.05, 100
"""A scan of one price starts with a short stride, in spreads, and goes on with longer ones that grow."""
BISECTIONS = 14
NOISE = 1e-14
"""Sums of floats may lose this share of their largest term."""


class Table(NamedTuple):
    """A table holds the game's offers. Seller i has those from start[i] to start[i + 1].

    At the price p an offer draws attraction * exp((top_i - p) / spread), against the `outside` of buying nothing. So
    a step takes one exponential for each seller. The offers of one owner to one customer share a `slot`.
    """

    start: Ints
    customer: Indices
    slot: Indices
    attraction: Floats
    top: Floats
    outside: Floats
    demand: Floats
    cost: Floats
    lowest: Floats
    highest: Floats
    spread: float
    longest_step: float


class State(NamedTuple):
    """A state is the sellers' prices, each customer's `total` attraction, and each slot's attraction times margin."""

    prices: Floats
    total: Floats
    earned: Floats


@inlined
def _offers(table: Table, seller: int) -> range:
    return range(unsigned(table.start[seller]), unsigned(table.start[seller + 1]))


@inlined
def _pull(table: Table, seller: int, price: float) -> float:
    return math.exp(min((table.top[seller] - price) / table.spread, LARGEST_EXPONENT))


@kernel
def fill_slots(table: Table, by_owner: Ints, owner: Ints, latest: Ints, starts: Ints, buyer: Indices) -> None:
    """Number the slots by owner, and set each owner's start and each slot's `buyer`. `latest` is -1 per customer."""
    count = 0
    for seller in by_owner:
        for offer in _offers(table, seller):
            customer = table.customer[offer]
            if latest[customer] < starts[owner[seller]]:
                latest[customer], buyer[count], count = count, customer, count + 1
            table.slot[offer] = latest[customer]
        starts[owner[seller] + 1] = count


@kernel
def fill_attractions(table: Table, worth: Floats, prices: Floats, best: Floats) -> None:
    """Scale the table so that at these prices each customer's best option draws 1. `best` starts as zeros."""
    customer, attraction = table.customer, table.attraction
    for seller in range(len(prices)):
        for offer in _offers(table, seller):
            best[unsigned(customer[offer])] = max(best[unsigned(customer[offer])], worth[offer] - prices[seller])
    for seller in range(len(prices)):
        top = -np.inf
        for offer in _offers(table, seller):
            top = max(top, worth[offer] - best[unsigned(customer[offer])])
        for offer in _offers(table, seller):
            attraction[offer] = math.exp((worth[offer] - best[unsigned(customer[offer])] - top) / table.spread)
        table.top[seller] = top


@inlined
def _add(table: Table, state: State, seller: int, before: float, after: float) -> None:
    """Change the totals for a move of one seller's price."""
    old, new, cost = _pull(table, seller, before), _pull(table, seller, after), table.cost[seller]
    earning = (new * (after - cost) if new else 0.0) - (old * (before - cost) if old else 0.0)
    customer, slot, attraction, total, earned = table.customer, table.slot, table.attraction, state.total, state.earned
    for offer in _offers(table, seller):
        total[unsigned(customer[offer])] += attraction[offer] * (new - old)
        earned[unsigned(slot[offer])] += attraction[offer] * earning


@kernel
def add_sellers(table: Table, state: State, sellers: Ints) -> None:
    """Add these sellers' offers to the totals."""
    for seller in sellers:
        _add(table, state, seller, np.inf, state.prices[seller])


@kernel
def set_prices(table: Table, state: State, sellers: Ints, prices: Floats) -> None:
    """Give these sellers their entries of `prices`, and keep the totals true."""
    for seller in sellers:
        if prices[seller] != state.prices[seller]:
            _add(table, state, seller, state.prices[seller], prices[seller])
            state.prices[seller] = prices[seller]


@kernel
def fill_targets(table: Table, state: State, sellers: Ints, targets: Floats) -> float:
    """Set the price to which a step takes each of these open sellers, and return the longest move."""
    customer, slot, attraction, demand = table.customer, table.slot, table.attraction, table.demand
    total, earned, longest = state.total, state.earned, 0.0
    for seller in sellers:
        sold, weighted, price = 0.0, 0.0, state.prices[seller]
        for offer in _offers(table, seller):
            inverse = 1 / total[unsigned(customer[offer])]
            sales = demand[unsigned(customer[offer])] * attraction[offer] * inverse
            sold += sales
            weighted += sales * inverse * earned[unsigned(slot[offer])]
        target = table.cost[seller] + table.spread + (weighted / sold if sold else 0.0)
        target = min(max(target, price - table.longest_step), price + table.longest_step)
        targets[seller] = min(max(target, table.lowest[seller]), table.highest[seller])
        longest = max(longest, abs(targets[seller] - price))
    return longest


@kernel
def settle(table: Table, state: State, sellers: Ints, steps: int, tolerance: float, targets: Floats) -> None:
    """Take up to so many steps with these open sellers alone, until none moves by more than the tolerance."""
    way = 0.0
    for _ in range(steps):
        longest = fill_targets(table, state, sellers, targets)
        set_prices(table, state, sellers, targets)
        way += longest
        if longest <= tolerance or way > LONGEST_WAY * table.spread:
            return


@kernel
def mark_large(table: Table, state: State, least_share: float, least_part: float, kept: Flags, sales: Floats) -> None:
    """Keep each offer that has more than this share of its customer, or more than this part of its seller's sales.

    Also set each seller's `sales`, as they would be if exp((top - price) / spread) were 1 and the totals stayed.
    """
    customer, attraction, demand, total = table.customer, table.attraction, table.demand, state.total
    for seller in range(len(sales)):
        pull, sold = _pull(table, seller, state.prices[seller]), 0.0
        for offer in _offers(table, seller):
            sold += demand[unsigned(customer[offer])] * attraction[offer] / total[unsigned(customer[offer])]
        for offer in _offers(table, seller):
            share = attraction[offer] / total[unsigned(customer[offer])]
            is_part = (pull > 0) & (demand[unsigned(customer[offer])] * share > least_part * sold)
            kept[offer] = (pull * share > least_share) | is_part
        sales[seller] = sold


@inner
def _trial(table: Table, state: State, seller: int, price: float, way: int) -> tuple[float, float, float]:
    """Return what a seller adds to its owner's profit at another price, the sign of its slope, and a ceiling.

    With f_j what the owner earns from j without the seller, it adds Σ_j w_j q_j (margin - f_j). Each term has one
    peak, where it is spread * q_j / (1 - q_j). So the ceiling holds for every price further this `way`, +1 or -1.
    """
    old, new = _pull(table, seller, state.prices[seller]), _pull(table, seller, price)
    old_margin, margin = state.prices[seller] - table.cost[seller], price - table.cost[seller]
    value, slope, ceiling = 0.0, 0.0, 0.0
    for offer in _offers(table, seller):
        buyer, attraction = unsigned(table.customer[offer]), table.attraction[offer]
        inverse = 1 / max(state.total[buyer] - attraction * old, table.outside[buyer], NOISE * state.total[buyer])
        net = margin - (state.earned[unsigned(table.slot[offer])] - attraction * old * old_margin) * inverse
        odds = attraction * new * inverse
        rest = 1 / (1 + odds)
        rise, here = table.spread - rest * net, odds * rest * net
        value += table.demand[buyer] * here
        slope += table.demand[buyer] * odds * rest * rise
        ceiling += table.demand[buyer] * (here if way * rise <= 0 else table.spread * odds if way > 0 else net)
    return value, slope, ceiling


@kernel
def fill_deviations(table: Table, state: State, sellers: Ints, best_prices: Floats, gains: Floats) -> None:
    """Find each seller's best price with all others held, and what its owner gains by it, by a scan each way."""
    for seller in sellers:
        best_prices[seller] = state.prices[seller]
        best = now = _trial(table, state, seller, state.prices[seller], 1)[0]
        for way in (-1, 1):
            near, was_rising = state.prices[seller], False
            for stride in range(MOST_STRIDES):
                far = near + way * table.spread * (STRIDE * GROWTH**stride if stride else FIRST_STRIDE)
                price = far = min(max(far, table.lowest[seller]), table.highest[seller])
                if far == near:
                    break
                value, slope, ceiling = _trial(table, state, seller, far, way)
                is_rising, beyond = way * slope > 0, far
                for _ in range(BISECTIONS if was_rising and not is_rising else 0):
                    price = (near + beyond) / 2
                    value, slope = _trial(table, state, seller, price, way)[:2]
                    near, beyond = (price, beyond) if way * slope > 0 else (near, price)
                if value > best:
                    best, best_prices[seller] = value, price
                if ceiling <= best:
                    break
                near, was_rising = far, is_rising
        gains[seller] = best - now
