"""Run the five schemes of section 2.4. The text's stop at (UB - LB) / UB < epsilon is the run's `gap`."""

from typing import Annotated

import numpy as np
from msgspec import Meta

from locprice.market.classic.benders.decomposition import Decomposition, Seeding
from locprice.market.engines.offers import CLOSED, best_earnings, presolve
from locprice.market.engines.search.response import mill_profit
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.errors import InputError
from locprice.runtime.run import Run

Seeds = Annotated[int, Meta(ge=0, le=10_000)]
MOST_PAIRS = 20_000_000
"""The most pairs of offers to the same customer. Each pair is an entry of the subproblem's matrix."""


def basic(market: Market, run: Run[Plan], *, seeds: Seeds = 10, seeding: Seeding = "random") -> None:
    """Solve integer masters from the start (scheme 1)."""
    _decompose("benders", market, run, seeds, seeding, switch_gap=None)


def two_phase(market: Market, run: Run[Plan], *, seeds: Seeds = 10, seeding: Seeding = "random") -> None:
    """Gather first the cuts that solve the linear relaxation (scheme 2)."""
    _decompose("benders-two-phase", market, run, seeds, seeding)


def early_switch(
    market: Market,
    run: Run[Plan],
    *,
    seeds: Seeds = 10,
    seeding: Seeding = "random",
    switch_gap: Annotated[float, Meta(ge=0, le=1)] = 0.02,
) -> None:
    """Leave the relaxation once its bounds are within `switch_gap` (scheme 3)."""
    _decompose("benders-early-switch", market, run, seeds, seeding, switch_gap=switch_gap)


def boxed(
    market: Market,
    run: Run[Plan],
    *,
    seeds: Seeds = 10,
    seeding: Seeding = "random",
    box: Annotated[int, Meta(ge=1)] = 15,
) -> None:
    """Keep the last `box` cuts of each kind, and those whose loss raised the bound (scheme 4)."""
    _decompose("benders-box", market, run, seeds, seeding, box=box)


def bound_only(market: Market, run: Run[Plan], *, seeds: Seeds = 10, seeding: Seeding = "random") -> None:
    """Stop after the first integer master (scheme 5)."""
    _decompose("benders-bound", market, run, seeds, seeding, once=True)


def _decompose(
    method: str,
    market: Market,
    run: Run[Plan],
    seeds: int,
    seeding: Seeding,
    *,
    switch_gap: float | None = 0,
    box: int | None = None,
    once: bool = False,
) -> None:
    presolved = presolve(market)
    offers = presolved.offers
    pairs = int((np.diff(offers.by_customer.start) ** 2).sum())
    if pairs > MOST_PAIRS:
        raise InputError(
            f"method {method} cannot honour an instance with {pairs:,} pairs of competing offers; use auto"
        )

    is_open = presolved.rules.must_open
    prices = np.where(is_open, offers.highest, CLOSED)
    presolved.offer(run, mill_profit(offers, prices), prices)
    has_buyers = bool(is_open[offers.by_customer.other].any())
    presolved.tighten(run, has_buyers * int(best_earnings(offers).sum()) - int(offers.fee[is_open].sum()))
    if run.should_stop():
        return
    decomposition = Decomposition(presolved, run, box)
    decomposition.seed(seeds, seeding)
    if switch_gap is not None:
        decomposition.solve_relaxation(switch_gap)
    decomposition.solve_integers(once=once)
