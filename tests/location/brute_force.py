"""Location by enumeration, in exact fractions. It shares no code with the package.

An instance is a dict of `Location`'s keywords, with `cost` as a matrix and sites by their default ids "1", "2", ...
"""

import itertools
import math
from fractions import Fraction


def exact(number):
    return None if number is None or number == math.inf else Fraction(str(number))


def _each(instance, key, count, default):
    given = instance.get(key)
    given = default if given is None else given
    return [exact(x) for x in given] if isinstance(given, list | tuple) else [exact(given)] * count


def optimum(instance):
    """The best objective, or None if there is no plan."""
    values = [value for sites in choices(instance) if (value := objective(instance, sites)) is not None]
    return (max if instance.get("goal") == "coverage" else min)(values, default=None)


def choices(instance):
    """Every set of sites that may be open, by position."""
    required, excluded = ({int(name) - 1 for name in instance.get(key) or ()} for key in ("required", "excluded"))
    allowed = [site for site in range(len(instance["cost"])) if site not in excluded]
    count = len(allowed)
    sizes = range(count + 1) if instance.get("open") is None else [instance["open"]]
    if instance.get("goal", "cost") == "cost" and instance.get("open") is None and instance.get("opening_cost") is None:
        sizes = [count]
    return [sites for size in sizes for sites in itertools.combinations(allowed, size) if required <= set(sites)]


def objective(instance, sites):
    """The best objective with these sites open, or None if they cannot serve everyone who must be served."""
    goal, site_count, count = instance.get("goal", "cost"), len(instance["cost"]), len(instance["cost"][0])
    demand = _each(instance, "demand", count, 1)
    load = _each(instance, "load", count, demand)
    capacity = _each(instance, "capacity", site_count, None)
    fee = _each(instance, "opening_cost", site_count, int(goal == "sites"))
    radius = exact(instance.get("radius"))
    trips = {(i, j): exact(instance["cost"][i][j]) for i in sites for j in range(count)}
    trips = {pair: trip for pair, trip in trips.items() if trip is not None and (radius is None or trip <= radius)}

    def least(costs, unserved=None):
        options = [{i: cost for (i, k), cost in costs.items() if k == j} for j in range(count)]
        if unserved:
            options = [mine | {None: unserved[j]} for j, mine in enumerate(options)]
        room = {i: sum(load) if capacity[i] is None else capacity[i] for i in sites} | {None: sum(load)}
        if not all(options):
            return None
        if all(limit >= sum(load) for limit in room.values()):
            return sum(min(mine.values()) for mine in options)
        return (least_whole if instance.get("single_source") else least_split)(options, load, room)

    if goal == "coverage":
        return sum(demand) - least(dict.fromkeys(trips, 0), demand)
    if goal == "worst":
        for limit in sorted(set(trips.values())):
            if least({pair: 0 for pair, trip in trips.items() if trip <= limit}) is not None:
                return limit
        return None
    total = least({(i, j): demand[j] * trip * (goal == "cost") for (i, j), trip in trips.items()})
    return None if total is None else total + sum(fee[i] for i in sites)


def least_whole(options, load, room):
    """The least cost with each customer at one site. `options[j]` maps a site to the cost of serving all of j there."""
    sites = list(room)
    reached = {tuple(room.values()): 0}
    for mine, size in zip(options, load, strict=True):
        before, reached = reached, {}
        for left, total in before.items():
            for spot, site in enumerate(sites):
                if site in mine and left[spot] >= size:
                    after = (*left[:spot], left[spot] - size, *left[spot + 1 :])
                    reached[after] = min(reached.get(after, math.inf), total + mine[site])
    return min(reached.values(), default=None)


def least_split(options, load, room):
    """The same where loads may be split: a minimum-cost flow, by successive shortest paths."""
    total = sum(min(mine.values()) for mine, size in zip(options, load, strict=True) if not size)
    left, cost = {}, {}

    def add(tail, head, limit, price):
        left[tail, head], left[head, tail], cost[tail, head], cost[head, tail] = limit, 0, price, -price

    for site, limit in room.items():
        add(("site", site), "sink", limit, 0)
    for j, (mine, size) in enumerate(zip(options, load, strict=True)):
        if size:
            add("source", j, size, 0)
            for site, whole in mine.items():
                add(j, ("site", site), size, Fraction(whole) / size)
    waiting = sum(load)
    while waiting:
        paths, has_changed = {"source": (0, [])}, True
        while has_changed:
            has_changed = False
            for (tail, head), limit in left.items():
                if limit and tail in paths and paths[tail][0] + cost[tail, head] < paths.get(head, [math.inf])[0]:
                    paths[head] = paths[tail][0] + cost[tail, head], [*paths[tail][1], (tail, head)]
                    has_changed = True
        if "sink" not in paths:
            return None
        length, arcs = paths["sink"]
        amount = min(left[arc] for arc in arcs)
        for tail, head in arcs:
            left[tail, head] -= amount
            left[head, tail] += amount
        total, waiting = total + amount * length, waiting - amount
    return total
