"""Small random location problems under random site rules, and their optima by brute force."""

from tests import site_rules
from tests.location import brute_force


def random_instance(rng, goal, *, capacities=False, most_sites=7, most_customers=8):
    """Keywords for `Location`, with the default ids, ties, missing trips and at least one site rule."""
    sites, customers = int(rng.integers(2, most_sites + 1)), int(rng.integers(1, most_customers + 1))
    ids, missing, unit = [str(site + 1) for site in range(sites)], rng.choice([0, 0, 0.3]), [1, 0.25][rng.integers(2)]
    cost = [[None if rng.random() < missing else int(rng.integers(12)) * unit for _ in range(customers)] for _ in ids]
    instance = {"cost": cost, "goal": goal, "sites": ids, "demand": rng.integers(0, 5, customers).tolist()}
    instance |= site_rules.random_rules(rng, ids, customers)
    if goal in ("coverage", "sites") or rng.random() < 0.2:
        instance["radius"] = int(rng.integers(3, 11)) * unit
    if rng.random() < 0.5 or (goal == "sites" and "closing_cost" in instance):
        instance["opening_cost"] = rng.integers(0, 15, sites).tolist()
    if goal != "sites" and rng.random() < 0.2:
        instance["open"] = int(rng.integers(1, sites))
    for key, site in zip(("required", "excluded"), rng.permutation(ids).tolist(), strict=False):
        if rng.random() < 0.2:
            instance[key] = [site]
    if capacities:
        instance |= {"capacity": rng.integers(2, 16, sites).tolist(), "single_source": bool(rng.integers(2))}
    return instance


def optimum(instance):
    """The best objective over the allowed sets, closing costs included, or None if there is no plan."""
    values, goal = [], instance.get("goal", "cost")
    for opened in site_rules.allowed_sets(instance):
        if (value := brute_force.objective(instance, [int(site) - 1 for site in opened])) is not None:
            values.append(value + site_rules.closing_paid(instance, opened) * (goal in ("cost", "sites")))
    return (max if goal == "coverage" else min)(values, default=None)
