"""The rules of public services by enumeration, in exact fractions, with the ties. It shares no code with the package.

Under limits on loads it tries every way of dividing each customer's load into whole units, so those cases are tiny.
"""

import itertools
import math
from fractions import Fraction

from tests import site_rules
from tests.location.brute_force import exact


def random_instance(rng, goal, *, has_loads=False):
    """Keywords for `Location`, with a random mix of the goal's fields, ties, missing trips and site rules."""
    sites, customers = int(rng.integers(2, 5 if has_loads else 8)), int(rng.integers(1, 5 if has_loads else 10))
    ids, missing, unit = [str(i + 1) for i in range(sites)], rng.choice([0, 0, 0.25]), [1, 0.25, 1001][rng.integers(3)]

    def amounts(count, least, most, gaps=0.0, times=unit):
        return [None if rng.random() < gaps else round(int(rng.integers(least, most)) * times, 2) for _ in range(count)]

    instance = {"goal": goal, "sites": ids, "cost": [amounts(customers, 0, 12, missing) for _ in ids]}
    instance["demand"] = amounts(customers, 0, 4, times=1 if has_loads else [1, 0.1, 10**5][rng.integers(3)])
    if goal in ("coverage", "sites") or rng.random() < 0.3:
        instance["radius"] = (
            amounts(customers - 1, 3, 12, 0.1) + amounts(1, 3, 12) if rng.random() < 0.5 else amounts(1, 4, 11)[0]
        )
    if goal != "sites":
        instance["open"] = int(rng.integers(1, sites + 1))
    if rng.random() < 0.3:
        instance |= site_rules.random_rules(rng, ids, customers)
        instance.pop("open", None)
    drawn = {"site_radius": amounts(sites, 2, 12, 0.3), "excluded": ids[-1:] * (instance.get("open") != sites)}
    drawn["opening_cost"] = amounts(sites, 0, 4, times=1)
    if goal in ("coverage", "sites"):
        drawn["cover_times"] = int(rng.integers(2, 4))
    if goal == "sites":
        drawn["min_coverage"] = [0, 0.3, 0.5, 0.75, 0.9, 1][rng.integers(6)]
    if has_loads:
        drawn |= {"single_source": True, "load": amounts(customers, 0, 3, times=1)}
    if has_loads and goal == "cost":
        drawn |= {"nearest": True}
        instance |= {"min_load": amounts(sites, 0, 4, times=1)} if rng.random() < 0.7 else {}
    if has_loads and ("min_load" not in instance or rng.random() < 0.5):
        instance["capacity"] = amounts(sites, 1, 7, times=1)
    instance |= {key: value for key, value in drawn.items() if rng.random() < 0.35}
    return instance | ({"opening_cost": drawn["opening_cost"]} if "closing_cost" in instance else {})


def _each(instance, key, count, default=None):
    given = instance.get(key, default)
    return [exact(x) for x in given] if isinstance(given, list) else [exact(given)] * count


def _divisions(sites, load, is_whole):
    """Every way to give shares of a customer to these sites. None stands for not being served."""
    pieces = 1 if is_whole or not load else int(load)
    choices = itertools.combinations_with_replacement(sites, pieces)
    return [[(site, Fraction(1, pieces)) for site in choice] for choice in choices]


def outcomes(instance, opened):
    """Yield the objective and the sum of demand times trip of each way to serve the customers from these ids."""
    get, goal, ids, count = instance.get, instance.get("goal", "cost"), instance["sites"], len(instance["cost"][0])
    demand, radius = _each(instance, "demand", count, 1), _each(instance, "radius", count)
    load = _each(instance, "load", count, get("demand", 1))
    reach, most, least = (_each(instance, key, len(ids)) for key in ("site_radius", "capacity", "min_load"))
    sites, ways, trips, own = [ids.index(name) for name in opened], [], [], []
    may_skip, has_loads = goal == "coverage" or "min_coverage" in instance, any(x is not None for x in most + least)
    for j in range(count):
        every = {i: exact(instance["cost"][i][j]) for i in sites if instance["cost"][i][j] is not None}
        near = {i: c for i, c in every.items() if all(r is None or c <= r for r in (radius[j], reach[i]))}
        own.append(min((near or every).values(), default=0))
        usable = list(near) if len(near) >= get("cover_times", 1) else []
        usable = [i for i in usable if near[i] == own[j] or (has_loads and not get("nearest"))]
        usable += [None] * may_skip
        ways.append(
            _divisions(
                usable if has_loads else usable[:1], load[j], get("single_source") or get("nearest") or not has_loads
            )
        )
        trips.append(near)
    fee = _each(instance, "opening_cost", len(ids), int(goal == "sites"))
    fees = sum(fee[i] for i in sites) + site_rules.closing_paid(instance, opened)
    for way in itertools.product(*ways):
        flows = [(i, j, share) for j, parts in enumerate(way) for i, share in parts]
        used = {site: sum(load[j] * share for i, j, share in flows if i == site) for site in sites}
        if any(not (least[i] or 0) <= used[i] <= (math.inf if most[i] is None else most[i]) for i in sites):
            continue
        covered = sum(demand[j] * share for i, j, share in flows if i is not None)
        travel = sum(demand[j] * share * trips[j].get(i, own[j]) for i, j, share in flows)
        worst = max((trips[j].get(i, 0) for i, j, _ in flows), default=0)
        if covered >= exact(get("min_coverage", 0)) * sum(demand):
            yield {"cost": travel + fees, "coverage": covered, "worst": worst, "sites": fees}[goal], travel


def optimum(instance):
    """The best objective and the least travel that goes with it, or None if there is no plan."""
    found = [outcome for opened in site_rules.allowed_sets(instance) for outcome in outcomes(instance, opened)]
    sign = -1 if instance.get("goal") == "coverage" else 1
    return min(found, key=lambda outcome: (sign * outcome[0], outcome[1]), default=None)
