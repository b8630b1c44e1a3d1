"""Least-cost location past brute force, with amounts up to 1e9. Points on a grid make the relaxation fractional."""

import numpy as np

import locprice
from locprice.location.engines.median import proof
from tests.site_rules import random_rules

SECONDS = 0.5
PER_SITE, PER_CUSTOMER = ("sites", "opening_cost"), ("customers", "demand")


def random_fields(rng):
    sites, customers, top = rng.integers(8, 40), rng.integers(10, 50), 10 ** rng.integers(1, 10)
    layout = rng.choice(["plane", "grid", "random", "islands"])
    there = rng.integers(7, size=(customers, 2)) / 7 if layout == "grid" else rng.random((customers, 2))
    here = rng.integers(7, size=(sites, 2)) / 7 if layout == "grid" else rng.random((sites, 2))
    cost = np.linalg.norm(here[:, None] - there, axis=2)
    if layout in ("random", "islands"):
        cost = rng.choice([0, 0.1, 1], cost.shape, p=[0.2, 0.2, 0.6]) + rng.random(cost.shape) / 10
    if layout == "islands":  # Each is fractional in its own way, and a few cheap trips join them.
        is_abroad = np.arange(sites)[:, None] % 5 != np.arange(customers) % 5
        cost[is_abroad & (rng.random(cost.shape) < 0.97)] = 3
    cost = np.floor(cost * top)
    cost[rng.random(cost.shape) < rng.choice([0, 0, 0.3, 0.75])] = np.inf
    names, count = np.array([f"s{i}" for i in range(sites)]), int(rng.integers(1, sites // 2))
    fields = {"cost": cost, "sites": names, "customers": np.array([f"c{j}" for j in range(customers)])}
    fields["demand"] = rng.integers(0, rng.choice([3, 1000]), customers) if rng.random() < 0.5 else np.ones(customers)
    if rng.random() < 0.7:
        fields["open"] = count
    if "open" not in fields or rng.random() < 0.3:
        fields["opening_cost"] = np.floor(rng.uniform(0.8, 1, sites) * top * rng.random() * fields["demand"].mean())
    if rng.random() < 0.2:
        fields["required"] = rng.choice(names, rng.integers(count + 1), replace=False)
    return with_excluded(fields, rng)


def with_rules(fields, rng):
    """The same instance with random site rules, mostly in place of its count."""
    rules = random_rules(rng, fields["sites"], len(fields["customers"]))
    if "closing_cost" in rules:
        rules["closing_cost"] = np.array(rules["closing_cost"]) * (
            fields["cost"].max(where=fields["cost"] < np.inf, initial=0) // 10
        )
    return {key: value for key, value in fields.items() if key != "open" or rng.random() < 0.2} | rules


def with_excluded(fields, rng):
    """Now and then, up to a third of the sites that are not required."""
    free = np.setdiff1d(fields["sites"], fields.get("required", []))
    return fields | {"excluded": rng.permutation(free)[: rng.integers(len(free) // 3 + 1) * (rng.random() < 0.3)]}


def poor_plan(fields, rng):
    """Random sites, or None where they leave a customer out."""
    required = list(fields.get("required", ()))
    others = (site for site in rng.permutation(fields["sites"]) if site not in (*required, *fields["excluded"]))
    plan = {"open": [*required, *others][: fields.get("open")]}
    return None if locprice.evaluate(locprice.Location(**fields), plan).objective is None else plan


def relatives(fields, rng):
    sites, customers = rng.permutation(len(fields["sites"])), rng.permutation(len(fields["customers"]))
    permuted = fields | {key: fields[key][sites] for key in PER_SITE if key in fields}
    permuted |= {key: fields[key][customers] for key in PER_CUSTOMER} | {"cost": fields["cost"][sites][:, customers]}
    scaled = fields | {key: fields[key] * 7 for key in ("cost", "opening_cost") if key in fields}
    return {"permuted": (locprice.Location(**permuted), 1), "scaled": (locprice.Location(**scaled), 7)}


def _tree_alone(patch):
    patch.setattr("locprice.location.engines.median.root._Expander._search_near", lambda *_: 0)
    patch.setattr("locprice.location.engines.median.proof.suits_regions", lambda *_: False)
    patch.setattr("locprice.location.engines.median.wide_gaps.WIDE_GAP", np.inf)
    return "exact"


def _cheap_nodes(patch):
    _tree_alone(patch)
    patch.setattr("locprice.location.engines.median.wide_gaps.WIDE_GAP", 0)
    return "exact"


def _short_lists(patch):
    patch.setattr("locprice.location.engines.median.root.ENTRIES", 250)
    patch.setattr("locprice.location.engines.median.lists.BLOCK", 50)
    return _tree_alone(patch)


def _regions_first(patch):
    """The tree waits at its root until the regions have had their turn."""
    _tree_alone(patch)
    patch.setattr("locprice.location.engines.median.proof.suits_regions", lambda *_: True)
    patch.setattr(proof, "EXACT", proof.EXACT._replace(first_slice=0.02))
    patch.setattr("locprice.location.engines.median.root.SiteTree", _Waiting)
    return "exact"


class _Waiting:
    def __init__(self, model, *_):
        self.model = model

    def __call__(self, node, _):
        return [node]


def engines(_):
    return {
        "milp": lambda _: "milp",
        "tree": _tree_alone,
        "cheap nodes": _cheap_nodes,
        "short lists": _short_lists,
        "regions": _regions_first,
        "auto": lambda _: "auto",
    }
