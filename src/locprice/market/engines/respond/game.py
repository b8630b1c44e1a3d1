"""State a market's price game: the firm's sites and then the rivals, as one list of sellers with owners."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from locprice.market.data.units import at_precision
from locprice.market.engines.respond.steps import (
    State,
    Table,
    add_sellers,
    fill_attractions,
    fill_slots,
    fill_targets,
    mark_large,
)
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.parallel import on_threads
from locprice.runtime.run import Run

FIRM = 0
"""The firm is this owner, so its slots come first."""
LONGEST_STEP = 5.0
"""In spreads. A seller with a very large margin would otherwise overshoot, and climb back a spread at a time."""
SAFE_TOTAL = 1e100
"""Totals beyond this, or below its inverse, call for a table with another scale."""
FEW_OFFERS = 20_000
"""A game with up to so many offers is never thinned, and all of its sellers take every step."""
OFFERS_PER_THREAD = 100_000
"""With fewer offers than this, starting a thread takes longer than its share of a step."""


@dataclass(frozen=True, eq=False)
class Game:
    """A game is a table of offers, with who owns each seller. It is never changed, so threads share it."""

    table: Table
    worth: Floats
    """Per offer, the price at which it is as good as buying nothing."""
    owner: Ints
    slot_start: Ints
    """Owner k has the slots from slot_start[k] to slot_start[k + 1]."""
    slot_customer: Indices
    today: Floats
    """Each seller's price today, which is infinite for a new site."""
    best: Floats
    """Per customer, the surplus of an offer that draws 1."""

    @cached_property
    def sizes(self) -> Ints:
        """Return how many offers each seller has."""
        return np.diff(self.table.start)

    def scaled(self, prices: Floats) -> "Game":
        """Return the game with a table that is accurate near these prices."""
        table = self.table._replace(attraction=np.empty_like(self.worth), top=np.empty_like(prices))
        fill_attractions(table, self.worth, prices, best := np.zeros_like(table.demand))
        return replace(self, table=table._replace(outside=np.exp(-best / table.spread)), best=best)

    def thinned(self, state: State, least_share: float, least_part: float) -> tuple["Game", Floats]:
        """Return the game with only the offers that `mark_large` keeps, and the sales that it finds."""
        table, is_kept, sales = self.table, np.empty(len(self.worth), dtype=bool), np.empty_like(self.today)
        mark_large(table, state, least_share, least_part, is_kept, sales)
        kept = np.flatnonzero(is_kept)
        start, customer, attraction = np.searchsorted(kept, table.start), table.customer[kept], table.attraction[kept]
        table = table._replace(start=start, customer=customer, attraction=attraction)
        return replace(self, worth=self.worth[kept], **_slots(table, self.owner)), sales

    def in_parts(self, sellers: Ints, threads: int, work: Callable[[int, Ints], object]) -> None:
        """Call `work(rank, part)` on threads, for even parts of these sellers that have no owner in common."""
        if (count := min(threads, int(self.sizes[sellers].sum()) // OFFERS_PER_THREAD)) < 2:
            work(0, sellers)
            return
        ends = np.cumsum(offers := np.bincount(self.owner[sellers], self.sizes[sellers]))
        rank_of = ((ends - offers / 2) * count // (ends[-1] + 1))[self.owner[sellers]]

        def work_on_part(rank: int) -> None:
            work(rank, sellers[rank_of == rank])

        on_threads(Run(), work_on_part, count)

    def state(self, prices: Floats, threads: int) -> State:
        """Return the state at these prices, with its totals added up afresh."""
        earned, totals = np.zeros(len(self.slot_customer)), {}

        def add(rank: int, part: Ints) -> None:
            totals[rank] = np.zeros_like(self.table.outside)
            add_sellers(self.table, State(prices, totals[rank], earned), part)

        self.in_parts(np.flatnonzero(prices < np.inf), threads, add)
        return State(prices.copy(), sum((totals[rank] for rank in sorted(totals)), self.table.outside), earned)

    def at(self, prices: Floats, threads: int) -> tuple["Game", State]:
        """Return the state at these prices, with this game or, if its table is not accurate there, a scaled one."""
        state = self.state(prices, threads)
        if state.total.min() > 1 / SAFE_TOTAL and state.total.max() < SAFE_TOTAL:
            return self, state
        return (game := self.scaled(prices)), game.state(prices, threads)

    def targets(self, state: State, sellers: Ints, threads: int) -> Floats:
        """Return the prices after one step of these sellers."""
        targets = state.prices.copy()
        self.in_parts(sellers, threads, lambda _, part: fill_targets(self.table, state, part, targets))
        return targets

    def profits(self, state: State, owners: int | None = None) -> Floats:
        """Return the profit before fees of every owner, or of the first so many."""
        ends = self.slot_start[: None if owners is None else owners + 1]
        terms = (self.table.demand / state.total)[self.slot_customer[: ends[-1]]] * state.earned[: ends[-1]]
        return np.where(np.diff(ends) > 0, np.add.reduceat(np.append(terms, 0), ends[:-1]), 0)

    def first_prices(self, is_open: Flags) -> Floats:
        """Return today's prices within their ranges, for these sites. A new site starts a spread above its cost."""
        table = self.table
        prices = np.where(self.today < np.inf, self.today, table.cost + table.spread)
        prices = np.clip(prices, table.lowest, table.highest)
        prices[: len(is_open)][~is_open] = np.inf
        return prices


def new_game(market: Market) -> Game:
    """Return a market's game, in which the unit costs that are not known are infinite."""
    rivals, count = market.sellers, len(market.sites)
    assert rivals is not None

    def both(ours: Floats, theirs: Floats) -> Floats:
        return at_precision(market, np.concatenate((ours, theirs)))

    today, cost = both(market.current_price, rivals.price), both(market.unit_cost, rivals.unit_cost)
    seller = np.concatenate((market.routes.site, rivals.routes.site))
    seller[len(market.routes.site) :] += count
    customer = np.concatenate((market.routes.customer, rivals.routes.customer))
    worth = at_precision(market, market.budget)[customer]
    worth -= both(market.routes.cost, rivals.routes.cost)
    if (appeal := both(market.appeal, rivals.appeal)).any():
        worth += appeal[seller]
    if not market.demand.all():
        kept = (market.demand > 0)[customer]
        seller, customer, worth = seller[kept], customer[kept], worth[kept]
    start = np.searchsorted(seller, np.arange(len(today) + 1, dtype=seller.dtype))
    # A rival that reaches no buyer has no reason to move.
    leeway = np.where(np.diff(start)[count:] > 0, np.inf, 0)
    lowest = np.concatenate((market.lowest_price, today[count:] - leeway))
    highest = np.concatenate((market.highest_price, today[count:] + leeway))
    spread, unset = float(market.spread), np.empty(0)
    offers = start, customer, customer, unset, unset, unset  # `_slots` and `scaled` fill in the last four.
    table = Table(*offers, market.demand.copy(), cost, lowest, highest, spread, LONGEST_STEP * spread)
    owner = np.concatenate((np.full(count, FIRM), FIRM + 1 + rivals.owner_numbers))
    return Game(worth=worth, owner=owner, today=today, best=unset, **_slots(table, owner)).scaled(today)


def _slots(table: Table, owner: Ints) -> dict[str, Any]:
    """Return the fields of a game that number the slots of this table."""
    table, slot_customer = table._replace(slot=np.empty_like(table.customer)), np.empty_like(table.customer)
    slot_start, latest = np.zeros(owner.max() + 2, dtype=np.int64), np.full(len(table.demand), -1)
    fill_slots(table, np.argsort(owner, kind="stable"), owner, latest, slot_start, slot_customer)
    return {"table": table, "slot_start": slot_start, "slot_customer": slot_customer[: slot_start[-1]].copy()}
