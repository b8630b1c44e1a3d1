"""The best plan under capacities, by trying every price and every allocation of whole units. For tiny, whole data."""

import itertools
import math

import numpy as np


def random_case(seed, sites=3, customers=5):
    """The keywords of a market full of ties, with any of the rules."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(1, sites + 1)), int(rng.integers(1, customers + 1))

    def sometimes(share, value):
        return value if rng.random() < share else None

    count, lowest = sometimes(0.4, int(rng.integers(0 if seed % 10 == 0 else 1, n + 1))), sometimes(0.2, 2)
    return {
        "transport": [[sometimes(0.9, int(rng.integers(4))) for _ in range(m)] for _ in range(n)],
        "budget": rng.integers(2, 8, m).tolist(),
        "demand": rng.choice([0, 1, 1, 2, 2, 3, 4], m).tolist(),
        "capacity": [sometimes(0.9 if i else 1, int(rng.integers(7))) for i in range(n)],
        "single_source": bool(rng.random() < 0.4),
        "pricing": str(rng.choice(["mill", "mill", "uniform", "discriminatory"])),
        "open": count,
        "opening_cost": sometimes(0.4, rng.integers(6, size=n).tolist()),
        "unit_cost": sometimes(0.5, rng.integers(5, size=n).tolist()),
        "appeal": sometimes(0.2, rng.integers(-1, 2, size=n).tolist()),
        "required": sometimes(0.2 * (count != 0), ["1"]),
        "min_price": lowest,
        "max_price": sometimes(0.4, int(rng.integers(2, 7))),
        "price_step": sometimes(0.3, int(rng.integers(2, 4))),
    }


def optimum(case, only_sites=None):
    """None if there is no plan."""
    n, best = len(case["transport"]), -math.inf
    lowest, step = case["min_price"] or 0, case["price_step"] or 1
    prices = range(lowest, (case["max_price"] or max(case["budget"]) + lowest + step + 1) + 1, step)
    fixed = case.get("fixed_price", [None] * n)
    for sites in [only_sites] if only_sites is not None else _site_sets(case, n):
        fees = sum(case["opening_cost"][i] for i in sites) if case["opening_cost"] else 0
        every = list(itertools.product(*(prices if fixed[i] is None else [fixed[i]] for i in sites)))
        if case["pricing"] == "discriminatory":
            price_lists = [every]
        else:
            price_lists = [[own] for own in every if case["pricing"] == "mill" or len(set(own)) <= 1]
        best = max(best, *(best_earnings(case, sites, quotes) - fees for quotes in price_lists))
    return None if best == -math.inf else best


def _site_sets(case, n):
    allowed = tuple(i for i in range(n) if str(i + 1) not in case.get("excluded", ()))
    if case["open"] is None and case["opening_cost"] is None:
        return [allowed]
    sizes = range(n + 1) if case["open"] is None else [case["open"]]
    sets = (sites for size in sizes for sites in itertools.combinations(allowed, size))
    return [sites for sites in sets if not case["required"] or 0 in sites]


def best_earnings(case, sites, quotes):
    """Each customer may be given any of these price lists. Dynamic programming over the sites' loads."""
    limits = [math.inf if case["capacity"][i] is None else case["capacity"][i] for i in sites]
    states = {(0,) * len(sites): 0}
    for j in range(len(case["budget"])):
        options = {}
        for prices in quotes:
            for parts, earning in _purchases(case, sites, prices, j):
                options[parts] = max(options.get(parts, -math.inf), earning)
        following = {}
        for (loads, earned), (parts, earning) in itertools.product(states.items(), options.items()):
            after = tuple(map(sum, zip(loads, parts, strict=True)))
            if all(load <= limit for load, limit in zip(after, limits, strict=True)):
                following[after] = max(following.get(after, -math.inf), earned + earning)
        states = following
    return max(states.values(), default=-math.inf)


def _purchases(case, sites, prices, j):
    demand, surpluses = case["demand"][j], []
    for i, price in zip(sites, prices, strict=True):
        cost, appeal = case["transport"][i][j], case["appeal"][i] if case["appeal"] else 0
        surpluses.append(-1 if cost is None else case["budget"][j] + appeal - cost - price)
    best = max([0, *surpluses])
    amounts = {0, demand} if case["single_source"] else range(demand + 1)
    margins = [
        price - (case["unit_cost"][i] if case["unit_cost"] else 0) for i, price in zip(sites, prices, strict=True)
    ]
    for parts in itertools.product(*(amounts if surplus == best else [0] for surplus in surpluses)):
        if sum(parts) == demand or (sum(parts) < demand and best == 0):
            yield parts, sum(part * margin for part, margin in zip(parts, margins, strict=True))
