"""Make random competitions."""

from typing import Any

import numpy as np

from locprice.competition.problem import Competition
from locprice.model.errors import InputError

MOST_PAIRS = 100_000_000


def generate(
    *, sites: int, markets: int, leader_sites: int, follower_sites: int, profit: str, layout: str, seed: int
) -> Competition:
    """Return a random competition. Costs are whole distances in a square of side 100, or drawn from 0 to 100.

    A falling profit is a market's size, from 1 to 10, times what is left of 100 after the cost. Independent profits
    with the random layout are the instances of the dissertation's section 4.3.
    """
    if sites * markets > MOST_PAIRS:
        raise InputError(f"sites and markets: {sites} x {markets} is more than the limit of {MOST_PAIRS:,} pairs")
    rng = np.random.default_rng(seed)
    fields: dict[str, Any] = {}
    if layout == "plane":
        here, there = rng.uniform(0, 100, (sites, 2)).round(3), rng.uniform(0, 100, (markets, 2)).round(3)
        cost = np.hypot(here[:, :1] - there[:, 0], here[:, 1:] - there[:, 1]).round()
        fields["geography"] = {"system": "xy", "sites": here, "customers": there}
    else:
        cost = rng.integers(0, 101, (sites, markets))
    if profit == "falling":
        fields["profit"] = rng.integers(1, 11, markets) * np.maximum(0, 100 - cost)
    elif profit == "independent":
        fields["profit"] = rng.integers(0, 101, (sites, markets))
    elif profit == "per-market":
        fields["profit"] = rng.integers(1, 101, markets)
    else:
        slope = rng.integers(1, 6, markets)
        fields["demand"] = {"intercept": slope * rng.integers(60, 151, markets), "slope": slope}
    return Competition(cost, leader_sites=leader_sites, follower_sites=follower_sites, **fields)
