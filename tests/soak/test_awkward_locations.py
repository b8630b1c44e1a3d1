"""Tiny location instances with awkward numbers, against the brute force. A solve that stalls fails as unproved."""

import faulthandler

import numpy as np
import pytest

import locprice
from locprice.location.data.prohibitive import HUGE_TRIP
from tests.location import brute_force
from tests.location.strategies import GOALS
from tests.soak.seeds import seeds

SECONDS = 60
"""A solve takes milliseconds once the kernels are compiled."""
HUNG_SECONDS = 600
ACCURACY, COST_ACCURACY = 1e-9, 1e-6
"""Under the goal "cost", demand and trips share 18 digits, so each keeps fewer."""
ROOM = 1 + 1e-13
"""As written, thirds may miss a capacity that they are meant to fill. The brute force gets this much more."""


def amounts(rng, count):
    """Whole numbers, thirds, cents, any floats, or billions beside ones."""
    whole = rng.integers(1, 8, count)
    mixed = whole * 10 ** rng.choice([0, 9], count) + rng.integers(5, size=count)
    return [whole, whole / 3, rng.integers(1, 800, count) / 100, rng.uniform(1, 8, count), mixed][rng.integers(5)] * 1.0


def awkward(rng):
    sites, customers, goal = int(rng.integers(2, 5)), int(rng.integers(2, 7)), str(rng.choice(GOALS))
    points = rng.integers(5, size=(sites + customers, 2)) * 20 if rng.random() < 0.6 else rng.random((11, 2)) * 100
    cost = np.linalg.norm(points[:sites, None] - points[sites : sites + customers], axis=2)
    cost = [cost, cost.round(2), cost.round() / 3][rng.integers(3)]
    fields = {"goal": goal, "cost": cost, "demand": amounts(rng, customers)}
    if goal == "cost" and fields["demand"].max() > 1e9:
        fields["cost"] = cost = cost.round(2)  # Billions leave no room for more digits.
    if goal in ("coverage", "sites") or rng.random() < 0.3:
        fields["radius"] = float(cost.min(axis=0).max() if rng.random() < 0.5 else rng.choice(cost.ravel()))
    if goal in ("coverage", "worst") or (goal == "cost" and rng.random() < 0.6):
        fields["open"] = int(rng.integers(1, sites + 1))
    if rng.random() < 0.5:
        fields["opening_cost"] = rng.integers(1, 90, sites) / rng.choice([1, 3, 10])
    if rng.random() < 0.6:
        load = amounts(rng, customers) if rng.random() < 0.4 else fields["demand"]
        # Capacities that some customers fill exactly, or that leave a sliver of one over.
        filled = (rng.random((sites, customers)) < 0.6) @ load + rng.choice([0, 0, 1, 3], sites)
        capacity = filled if rng.random() < 0.6 else np.full(sites, np.ceil(load.sum() / fields.get("open", sites)))
        fields |= {"load": load, "capacity": capacity, "single_source": bool(rng.random() < 0.3)}
    return with_huge_extra(rng, fields)


def with_huge_extra(rng, fields):
    """Now and then, add a site, a customer or amounts that are huge and cannot matter."""
    (sites, customers), goal, huge = fields["cost"].shape, fields["goal"], 10.0 ** rng.integers(9, 15)

    def extend(**extra):
        fields.update({key: np.append(fields[key], value) for key, value in extra.items() if key in fields})

    kind = rng.choice(["none", "site", "customer", "unused"])
    if goal == "cost" and kind in ("customer", "unused") and fields["demand"].max() < 1e9:
        _make_prohibitive(rng, fields, huge, is_customer=kind == "customer")
    elif kind == "site":
        fields |= {"cost": np.vstack([fields["cost"], np.full(customers, huge)]), "excluded": [str(sites + 1)]}
        extend(opening_cost=huge, capacity=huge)
    elif kind == "customer" and goal == "coverage":
        fields["cost"] = np.column_stack([fields["cost"], np.full(sites, huge)])
        extend(demand=huge, load=huge)
    elif kind == "unused" and goal in ("worst", "sites"):
        fields["demand"] = np.full(customers, huge)
    elif kind == "unused" and goal == "coverage":
        fields["opening_cost"] = np.full(sites, huge)
    return {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in fields.items()}


def _make_prohibitive(rng, fields, huge, *, is_customer):
    """Add a huge customer that one site serves for nothing, or give some trips a huge cost. A plan may need them."""
    fields["cost"] = cost = fields["cost"].round(3)
    if is_customer:
        fields["cost"] = np.column_stack([cost, rng.permutation(len(cost)) * 1.5])
        fields |= {
            key: np.append(fields[key], value) for key, value in (("demand", huge), ("load", 1)) if key in fields
        }
    else:
        cost[rng.random(cost.shape) < 0.25] = huge - rng.integers(2)
        # Where a plan needs such a trip, that leaves room for two decimals of demand.
        fields["demand"] = fields["demand"].round(2) * rng.choice([1, 0], len(fields["demand"]), p=[0.9, 0.1])


def optimum_of(instance):
    # Whole loads need no room, and beside a prohibitive trip even so little would be worth money.
    has_fractions = "capacity" in instance and np.any(np.append(instance["load"], instance["capacity"]) % 1)
    roomy = {"capacity": [capacity * ROOM for capacity in instance["capacity"]]} if has_fractions else {}
    if "radius" in instance:
        roomy["radius"] = instance["radius"] * ROOM
    return brute_force.optimum(instance | roomy)


def stated_rounding(location, result):
    """A huge trip that the best plan makes, if only with a sliver of a load, takes decimals from the other amounts."""
    if location.goal != "cost" or result.details["trips"]["longest"] < HUGE_TRIP or not result.details["rounded"]:
        return 0
    return (location.demand.sum() + len(location.sites)) * 10.0 ** -result.details["precision"] / 2


def check(instance, method):
    location, optimum = locprice.Location(**instance), optimum_of(instance)
    try:
        result = locprice.solve(location, method, threads=1, time_limit=SECONDS, iterations=5)
    except locprice.InputError as error:
        if "no plan avoids trips" in str(error) and (optimum is None or optimum > 1e11):
            return
        raise
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        accuracy = COST_ACCURACY if instance["goal"] == "cost" else ACCURACY
        expected = pytest.approx(float(optimum), rel=accuracy, abs=max(accuracy, stated_rounding(location, result)))
        assert result.objective == expected
        assert locprice.evaluate(location, result).objective == expected
        assert locprice.evaluate(location, {"open": result.plan["open"]}).objective == expected


def test_awkward_numbers_agree_with_the_brute_force():
    for seed in seeds(40):
        instance = awkward(np.random.default_rng(seed))
        # A kernel that never returns cannot be interrupted, so the process is ended, with every thread's stack.
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True, file=2)
        try:
            check(instance, "exact" if seed % 2 else "auto")
        except BaseException as error:
            error.add_note(f"SOAK_SEED={seed}: {instance}")
            raise
        finally:
            faulthandler.cancel_dump_traceback_later()


def test_a_huge_trip_that_no_plan_avoids_rounds_no_demand():
    cost, demand = [[1e14, 1e14, 15.79, 27.46, 26.2], [38.3, 1e14, 52.65, 43.52, 37.88]], [7.94, 4.33, 7.91, 0.92, 6.92]
    assert locprice.solve(locprice.Location(cost, demand=demand, open=2)).objective == pytest.approx(4.33e14, rel=1e-9)
    with pytest.raises(locprice.InputError, match="no plan avoids trips"):
        locprice.solve(locprice.Location(cost, demand=np.divide(demand, 3), open=2))
