"""Random location problems."""

import math
from typing import Any

import numpy as np

from locprice.location.problem import Location
from locprice.model.errors import InputError

MOST_PAIRS = 100_000_000
MOST_POINTS = 10_000_000
_USUAL_COUNT, _USUAL_RADIUS = 3, 25


def generate(
    *,
    sites: int,
    customers: int,
    goal: str,
    open: int | None,
    radius: float | None,
    opening_cost: float | None,
    capacity: float | None,
    single_source: bool,
    layout: str,
    seed: int,
) -> Location:
    """Return a problem with demands from 1 to 9. Costs are distances in a square of side 100, or drawn up to 100.

    Fees and capacities are drawn from half to one and a half times their mean. A count or a radius that the goal needs
    is made up.
    """
    rng = np.random.default_rng(seed)
    cost = _costs(rng, sites, customers, layout)
    demand = rng.integers(1, 10, customers)
    fees, capacities = (
        None if mean is None else (mean * rng.uniform(0.5, 1.5, sites)).round() for mean in (opening_cost, capacity)
    )
    if open is None and goal != "sites" and (goal != "cost" or fees is None):
        open = min(sites, _USUAL_COUNT)
    if radius is None and goal == "coverage":
        radius = _USUAL_RADIUS
    if radius is None and goal == "sites":
        units = Location(cost).units
        radius = max(_USUAL_RADIUS, math.ceil(units.trips.nearest(1)[1].max() / 10**units.decimals))
    rules: dict[str, Any] = {"goal": goal, "open": open, "radius": radius, "single_source": single_source}
    return Location(cost, demand=demand, opening_cost=fees, capacity=capacities, **rules)


def _costs(rng: np.random.Generator, sites: int, customers: int, layout: str) -> Any:
    if layout == "plane":
        if sites + customers > MOST_POINTS:
            raise InputError(f"sites and customers: {sites} and {customers} are more than the limit of {MOST_POINTS:,}")
        here, there = (rng.uniform(0, 100, (count, 2)).round(3) for count in (sites, customers))
        return {"system": "xy", "sites": here, "customers": there, "decimals": 2}
    if sites * customers > MOST_PAIRS:
        raise InputError(f"sites and customers: {sites} x {customers} is more than the limit of {MOST_PAIRS:,} pairs")
    return rng.uniform(0, 100, (sites, customers)).round()
