"""Tiny random networks, and what any state of one is worth, from its JSON keys alone. A state is {site id: price}."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import lambertw

from tests.site_rules import allowed_sets, closing_paid

DEAREST = 13
"""No customer of these markets pays as much."""


def random_network(seed):
    """A market or a location problem in whole numbers, some of whose sites exist."""
    rng = np.random.default_rng(seed)
    is_market, has_capacity = seed % 3 > 0, rng.random() < 0.25
    n, m = int(rng.integers(2, 4 if is_market else 6)), int(rng.integers(1, 4 if has_capacity else 7))
    sites = list("ABCDE"[:n])

    def each(low, high, share=1.0):
        return [int(rng.integers(low, high)) if rng.random() < share else None for _ in sites]

    def sometimes(share, **fields):
        return fields if rng.random() < share else {}

    trips = [[int(rng.integers(6)) if rng.random() < 0.85 else None for _ in range(m)] for _ in sites]
    existing = [site for site in sites if rng.random() < 0.55] or sites[:1]
    case = {"sites": sites, "existing": existing, "demand": rng.choice([0, 1, 1, 2, 3], m).tolist()}
    case |= {"opening_cost": each(0, 6), **sometimes(0.6, closing_cost=each(0, 4))}
    case |= sometimes(0.4, max_opened=int(rng.integers(3))) | sometimes(0.4, max_closed=int(rng.integers(3)))
    case |= sometimes(0.2, excluded=[sites[rng.integers(n)]]) | sometimes(0.3, max_open=int(rng.integers(1, n + 1)))
    if has_capacity:
        case |= {"capacity": each(1, 7), "single_source": bool(rng.random() < 0.4)}
    if not is_market:
        goal = str(rng.choice(["cost", "coverage", "worst", "sites"]))
        case |= sometimes(1 if goal in ("coverage", "sites") else 0.3, radius=int(rng.integers(2, 5)))
        case |= {"demand": [max(1, w) for w in case["demand"]]} if has_capacity else {}
        is_covering = goal in ("coverage", "sites") and not has_capacity
        case |= sometimes(0.3 * is_covering, cover_times=2)
        case |= sometimes(0.4 * (is_covering and goal == "sites" and any(case["demand"])), min_coverage=0.5)
        return case | {"problem": "location", "goal": goal, "cost": trips}
    pricing = str(rng.choice(["mill", "mill", "mill", "uniform", "discriminatory"]))
    case |= {"problem": "market", "pricing": pricing, "transport": trips, "budget": rng.integers(3, 10, m).tolist()}
    case |= {"unit_cost": each(0, 4)} | sometimes(0.35 * (not has_capacity), spread=float(rng.choice([0.02, 0.5, 2])))
    prices = [price if site in existing else None for site, price in zip(sites, each(2, 7), strict=True)]
    case |= sometimes(0.5 if pricing == "discriminatory" else 1, current_price=prices)
    if pricing == "mill":
        case |= sometimes(0.5, max_price_change=[each(0, 3, 0.8), 1][rng.integers(2)])
        case |= sometimes(0.4, min_price=each(0, 4, 0.7)) | sometimes(0.4, max_price=each(3, 8, 0.7))
        return case | sometimes(0.3, price_step=2)
    return case | sometimes(0.4 * ("spread" not in case or pricing == "uniform"), max_price=int(rng.integers(2, 7)))


def _own(case, key, site, default):
    value = case.get(key)
    value = value[case["sites"].index(site)] if isinstance(value, list) else value
    return default if value is None else value


def allowed_prices(case, site):
    """The whole prices that a site may ask, up to one that nobody pays. With a spread, as far as any could be best."""
    today, change = _own(case, "current_price", site, None), _own(case, "max_price_change", site, math.inf)
    top = min(_own(case, "max_price", site, math.inf), DEAREST + 10 * ("spread" in case))
    prices = range(_own(case, "min_price", site, 0), top + 1, case.get("price_step", 1))
    return [price for price in prices if today is None or abs(price - today) <= change]


def objective(case, state):
    """None if the state is infeasible. A price of None stands for the best quotes, or for no prices at all."""
    fees = sum(_own(case, "opening_cost", site, 0) for site in state) + closing_paid(case, state)
    if case["problem"] == "location":
        return _located(case, state, fees)
    if "spread" in case:
        return sum(w * _logit_yield(case, state, j) for j, w in enumerate(case["demand"])) - fees
    earned = _best_sum(case, state, [list(_purchases(case, state, j)) for j in range(len(case["demand"]))])
    return None if earned is None else earned - fees


def _worths(case, state, j):
    trips = (case["transport"][case["sites"].index(site)][j] for site in state)
    return [-math.inf if trip is None else case["budget"][j] - trip for trip in trips]


def _logit_yield(case, state, j):
    spread, costs = case["spread"], np.array([_own(case, "unit_cost", site, 0) for site in state])
    if None in state.values():
        return spread * lambertw(np.exp((_worths(case, state, j) - costs) / spread - 1).sum()).real
    prices = np.array(list(state.values()))
    attraction = np.exp((_worths(case, state, j) - prices) / spread)
    return attraction @ (prices - costs) / (1 + attraction.sum())


def _parts(case, j, is_choice):
    """Every way to divide some of a customer's demand between the sites that it may choose."""
    demand, is_split = case["demand"][j], "capacity" in case and not case["single_source"]
    amounts = range(demand + 1) if is_split else {0, demand}
    return (
        parts for parts in itertools.product(*(amounts if may else [0] for may in is_choice)) if sum(parts) <= demand
    )


def _purchases(case, state, j):
    worths, costs = _worths(case, state, j), [_own(case, "unit_cost", site, 0) for site in state]
    top = case.get("max_price", DEAREST)
    quotes = (
        [price] if price is not None else {top, *range(int(min(max(worth, 0), top)) + 1)}
        for price, worth in zip(state.values(), worths, strict=True)
    )
    for prices in itertools.product(*quotes):
        surpluses = [worth - price for worth, price in zip(worths, prices, strict=True)]
        best = max([0, *surpluses])
        for parts in _parts(case, j, [surplus == best for surplus in surpluses]):
            if best == 0 or sum(parts) == case["demand"][j]:
                yield parts, sum(part * (price - cost) for part, price, cost in zip(parts, prices, costs, strict=True))


def _best_sum(case, state, options, combine=sum, start=0):
    """The most that one option for each customer comes to, within the capacities. An option is (loads, value)."""
    capacities, best = [_own(case, "capacity", site, math.inf) for site in state], {(0,) * len(state): start}
    for choices in options:
        following = {}
        for (loads, total), (parts, value) in itertools.product(best.items(), set(choices)):
            after = tuple(map(sum, zip(loads, parts, strict=True))) if "capacity" in case else loads
            if all(load <= capacity for load, capacity in zip(after, capacities, strict=True)):
                following[after] = max(following.get(after, -math.inf), combine((total, value)))
        best = following
    return max(best.values(), default=None)


def _located(case, state, fees):
    goal, options = case["goal"], []
    may_leave = goal == "coverage" or "min_coverage" in case
    for j, demand in enumerate(case["demand"]):
        trips = [case["cost"][case["sites"].index(site)][j] for site in state]
        trips = [None if trip is None or trip > case.get("radius", math.inf) else trip for trip in trips]
        is_near = [trip is not None for trip in trips]
        options.append([((0,) * len(state), 0)] * may_leave)
        for parts in _parts(case, j, is_near) if sum(is_near) >= case.get("cover_times", 1) else ():
            made = [(part, trip) for part, trip in zip(parts, trips, strict=True) if part]
            longest = max((trip for _, trip in made), default=min(trip for trip in trips if trip is not None))
            if may_leave or sum(parts) == demand:
                value = {"cost": -sum(part * trip for part, trip in made), "worst": -longest}.get(goal, sum(parts))
                options[-1].append((parts, value))
    best = _best_sum(case, state, options, min if goal == "worst" else sum)
    if best is None or (goal == "sites" and best < case.get("min_coverage", 0) * sum(case["demand"])):
        return None
    return {"cost": fees - best, "coverage": best, "worst": -best, "sites": fees}[goal]


def sense(case):
    return -1 if case.get("goal", "coverage") != "coverage" else 1


def optimum(case):
    """The best objective at whole prices, which with a spread and no step may fall short of the best at any."""
    values = []
    for sites in allowed_sets(case):
        pricing = case.get("pricing")
        lists = [allowed_prices(case, site) if pricing in ("mill", "uniform") else [None] for site in sites]
        every = zip(*lists, strict=True) if pricing == "uniform" and sites else itertools.product(*lists)
        values += [objective(case, dict(zip(sites, prices, strict=True))) for prices in every]
    return max((value for value in values if value is not None), key=lambda value: sense(case) * value, default=None)


def _best_with(case, state, site):
    """The objective with one more site, at its best allowed price."""

    def at(price):
        return objective(case, state | {site: price})

    if case.get("pricing", "discriminatory") == "discriminatory":
        return at(None)
    if case["pricing"] == "uniform" and state:
        return at(max(state.values()))
    prices = allowed_prices(case, site)
    if "spread" not in case or "price_step" in case or len(prices) == 1:
        return max((value for value in map(at, prices) if value is not None), default=None)
    grid = np.linspace(prices[0], prices[-1], 4 * len(prices) * (1 if case["spread"] > 0.1 else 8))
    values = np.array([at(price) for price in grid])
    padded = np.pad(values, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    brackets = [grid[[max(peak - 1, 0), min(peak + 1, len(grid) - 1)]] for peak in peaks]
    return max(
        values.max(),
        *(-minimize_scalar(lambda p: -at(p), bounds=ends, options={"xatol": 1e-7}).fun for ends in brackets),
    )


def less(one, other):
    return None if None in (one, other) else pytest.approx(one - other, rel=1e-6, abs=1e-6)


def check_explanation(case, answer):
    """Hold an answer's marginal values, today's objective and every step to the brute force."""
    planned = answer.plan.get("prices", dict.fromkeys(answer.plan["open"]))
    value, today = objective(case, planned), answer.details["today"]
    for site in case["sites"]:
        without = {other: price for other, price in planned.items() if other != site}
        wanted = (
            less(value, objective(case, without)) if site in planned else less(_best_with(case, planned, site), value)
        )
        assert answer.details["marginal_values"][site] == wanted, site
    state = {site: _own(case, "current_price", site, None) for site in case["existing"]}
    reached = objective(case, state)
    assert today["objective"] == less(reached, 0)
    if reached is not None:
        assert sum(step["change"] for step in today["steps"]) == pytest.approx(answer.objective - reached, abs=1e-9)
    if case.get("pricing") == "discriminatory":
        state = dict.fromkeys(state)

    def after(site):
        return {other: price for other, price in state.items() if other != site} | (
            {site: planned[site]} if site in planned else {}
        )

    steps = [step for step in today["steps"] if step["site"] is not None]
    reached = reached if objective(case, state) is None else objective(case, state)
    for done, step in enumerate(steps):
        site, values = step["site"], [objective(case, after(later["site"])) for later in steps[done:]]
        assert step["action"] == ("open" if site not in state else "reprice" if site in planned else "close")
        assert after(site) != state
        if feasible := [sense(case) * value for value in values if value is not None]:
            assert sense(case) * values[0] == pytest.approx(max(feasible), abs=1e-9)
            assert step["change"] == less(values[0], reached)
            reached = values[0]
        else:
            assert site in today["infeasible_after"]
        state = after(site)
    assert state == planned
