"""Random site rules, and which sets of sites they allow, worked out from a problem's JSON keys alone."""

import math
from fractions import Fraction
from itertools import combinations

RULE_KEYS = ("min_open", "max_open", "limits", "min_spacing", "existing", "closing_cost", "max_opened", "max_closed")


def random_rules(rng, ids, customer_count):
    """Keywords for a market or a location problem. They hold at least one rule, and now and then cannot be met."""
    ids, size, limits, rules = list(ids), len(ids), [], {}

    def some(share):
        return [site for site in ids if rng.random() < share]

    if rng.random() < 0.5:
        unit = [1, 0.5, 1 / 3, 1e6 + 0.1][rng.integers(4)]
        weights = {site: int(rng.integers(1, 7)) * unit for site in ids}
        limits.append({"name": "investment", "weights": weights, "max": int(rng.integers(3, 3 * size + 1)) * unit})
    if rng.random() < 0.35 and (region := some(0.5)):
        ends = [{"min": 1}, {"max": 1}, {"min": 1, "max": 2}][rng.integers(3)]
        limits.append({"name": "region", "weights": dict.fromkeys(region, 1), **ends})
    if rng.random() < 0.25 and size > 1:
        one, other = rng.permutation(size)[:2]
        limits.append({"name": "one needs another", "weights": {ids[one]: 1, ids[other]: -1}, "max": 0})
    if rng.random() < 0.3:
        sites, customers = (rng.integers(0, 9, (count, 2)).tolist() for count in (size, customer_count))
        rules |= {"min_spacing": int(rng.integers(2, 6)), "geography": {"system": "xy", "sites": sites}}
        rules["geography"]["customers"] = customers
    if rng.random() < 0.4 and (existing := some(0.5)):
        rules |= {"existing": existing, "closing_cost": rng.integers(0, 12, size).tolist()}
        rules |= {key: int(rng.integers(0, 3)) for key in ("max_opened", "max_closed") if rng.random() < 0.6}
    if rng.random() < 0.3:
        rules["min_open"] = int(rng.integers(0, size // 2 + 2))
    if rng.random() < 0.4 or not (rules or limits):
        rules["max_open"] = max(rules.get("min_open", 0), int(rng.integers(1, size + 1)))
    return rules | ({"limits": limits} if limits else {})


def _exact(number):
    return Fraction(number).limit_denominator(10**6)


def is_allowed(document, opened):
    """Whether a set of ids meets every rule of a document whose sites are a choice, and lie in the plane."""
    opened, existing, get = set(opened), set(document.get("existing", ())), document.get
    if not set(get("required", ())) <= opened or set(get("excluded", ())) & opened:
        return False
    if get("open") not in (None, len(opened)) or not get("min_open", 0) <= len(opened) <= get("max_open", math.inf):
        return False
    if len(opened - existing) > get("max_opened", math.inf) or len(existing - opened) > get("max_closed", math.inf):
        return False
    for limit in get("limits", ()):
        total = sum(_exact(weight) for site, weight in limit["weights"].items() if site in opened)
        if total < _exact(limit.get("min", total)) or total > _exact(limit.get("max", total)):
            return False
    point = dict(zip(document["sites"], document["geography"]["sites"], strict=True)) if get("min_spacing") else {}
    pairs = (pair for pair in combinations(opened, 2) if point and not set(pair) <= existing)
    return all(math.dist(point[one], point[other]) >= document["min_spacing"] for one, other in pairs)


def allowed_sets(document):
    """Every allowed set, as a tuple of ids in the document's order."""
    sites = document["sites"]
    return [part for size in range(len(sites) + 1) for part in combinations(sites, size) if is_allowed(document, part)]


def closing_paid(document, opened):
    """The closing costs of the existing sites that are not among these ids."""
    costs = dict(zip(document["sites"], document.get("closing_cost", ()), strict=False))
    return sum(costs.get(site, 0) for site in document.get("existing", ()) if site not in opened)
