"""Random markets."""

import numpy as np

from locprice.market.problem import Market
from locprice.model.errors import InputError

MOST_PAIRS = 100_000_000


def generate(
    *,
    sites: int,
    customers: int,
    pricing: str,
    open: int | None,
    opening_cost: float | None,
    layout: str,
    decimals: int,
    seed: int,
) -> Market:
    """Return a market with budgets up to 100. Costs are distances in a square of side 100, or drawn up to 100.

    Fees are drawn from half to one and a half times `opening_cost`.
    """
    if sites * customers > MOST_PAIRS:
        raise InputError(f"sites and customers: {sites} x {customers} is more than the limit of {MOST_PAIRS:,} pairs")
    rng = np.random.default_rng(seed)
    geography = None
    if layout == "plane":
        here, there = rng.uniform(0, 100, (sites, 2)).round(3), rng.uniform(0, 100, (customers, 2)).round(3)
        transport = np.hypot(here[:, :1] - there[:, 0], here[:, 1:] - there[:, 1])
        geography = {"system": "xy", "sites": here, "customers": there}
    else:
        transport = rng.uniform(0, 100, (sites, customers))
    budget = rng.uniform(0, 100, customers).round(decimals)
    fees = None if opening_cost is None else (opening_cost * rng.uniform(0.5, 1.5, sites)).round(decimals)
    return Market(transport.round(decimals), budget, pricing=pricing, open=open, opening_cost=fees, geography=geography)
