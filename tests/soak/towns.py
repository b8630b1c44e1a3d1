"""Invented markets of hundreds of towns, where the envy bound samples its pairs, shares its passes and groups towns."""

import numpy as np

from tests.soak.markets import forced, poor_plan, relatives

__all__ = ["SECONDS", "engines", "poor_plan", "random_fields", "relatives"]

SECONDS = 3


def random_fields(rng):
    sites, customers, top = rng.integers(6, 10), rng.integers(400, 700), 10 ** rng.integers(2, 10)
    places = rng.uniform(0, 0.8 * top, (customers, 2))
    optional = {
        "opening_cost": rng.integers(0, 30 * top, sites),
        "unit_cost": rng.integers(0, top // 4, sites),
        "max_price": int(top * rng.uniform(0.3, 0.7)),
        "price_step": 1 + int(top / 10 ** rng.uniform(1.5, 4)),
    }
    return {
        "pricing": "mill",
        "sites": np.array([f"s{i}" for i in range(sites)]),
        "customers": np.array([f"c{j}" for j in range(customers)]),
        "transport": np.linalg.norm(places[:sites, None] - places, axis=2).round(),
        "budget": rng.integers(top // 2, top, customers),
        "demand": np.ceil(rng.pareto(1.3, customers) + 0.01).clip(1, 500),
        "open": int(rng.integers(3, 5)),
    } | {key: value for key, value in optional.items() if rng.random() < 0.3}


def _grouped(patch):
    patch.setattr("locprice.market.engines.envy.sure.FIRST_GROUPS", 25)
    return forced("mill-envy")(patch)


def engines(_):
    """Each setting of threads and start goes to one engine in turn, so the envy bound is listed twice."""
    envy = forced("mill-envy")
    return {"envy bound": envy, "site tree": forced("mill-sites"), "envy bound again": envy, "groups": _grouped}
