"""Random location instances with capacities, what must hold of any result, and settings that strain the engine."""

import math
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np
import pytest

import locprice
from locprice.location.engines.capacitated.network import part_of


def scattered(rng, goal, single_source, *, sites, customers):
    """Points in a square, with about a fifth of the sites open and little capacity to spare."""
    here, there = rng.uniform(0, 100, (sites, 1, 2)), rng.uniform(0, 100, (customers, 2))
    load, count = rng.integers(1, 20, customers), max(2, sites // 5)
    capacity = load.sum() / count * rng.uniform(1.02, 1.25, sites if rng.random() < 0.5 else 1)
    instance = {
        "cost": np.linalg.norm(here - there, axis=2).round().tolist(),
        "goal": goal,
        "demand": (load if rng.random() < 0.5 else rng.integers(1, 4, customers)).tolist(),
        "load": load.tolist(),
        "capacity": np.broadcast_to(capacity.round(), sites).tolist(),
        "single_source": single_source,
    }
    if goal in ("coverage", "sites"):
        instance["radius"] = round((60 if goal == "coverage" else 100) / math.sqrt(count))
    return instance if goal == "sites" else instance | {"open": count}


def varied(rng, instance):
    """The same with some of: costs without geometry, missing trips, fees, a required site, and other capacities."""
    instance, cost = dict(instance), np.array(instance["cost"])
    if rng.random() < 0.2:
        cost = rng.integers(0, rng.choice([4, 100]), cost.shape).astype(float)
    if rng.random() < 0.2:
        cost[rng.random(cost.shape) < 0.4] = math.inf
    if instance["goal"] in ("cost", "sites") and rng.random() < 0.5:
        instance["opening_cost"] = rng.integers(100, rng.choice([102, 2000]), len(cost)).tolist()
        if rng.random() < 0.7:
            instance.pop("open", None)
    if rng.random() < 0.2:
        instance["required"] = ["1"]
    if rng.random() < 0.2:
        instance["capacity"] = (np.array(instance["capacity"]) * rng.uniform(0.4, 1.5, len(cost))).round(1).tolist()
    if rng.random() < 0.3:
        # Too large for a table over the capacities.
        instance["load"] = [10**6 * load - int(rng.integers(10)) for load in instance["load"]]
        instance["capacity"] = [round(10**6 * capacity) for capacity in instance["capacity"]]
    return instance | {"cost": cost.tolist()}


def magnified(instance, factor):
    """Every amount of money times `factor`."""
    keys = instance.keys() & {"cost", "radius", "opening_cost"}
    return instance | {key: (np.array(instance[key]) * factor).tolist() for key in keys}


def assert_valid(instance, result, optimum, *, is_proved=False):
    """`optimum` is None if there is no plan."""
    if optimum is None:
        assert result.status == "infeasible" if is_proved else result.objective is None
        assert result.status != "infeasible" or result.details["reason"]
        return
    assert result.status != "infeasible"
    sign, optimum = -1 if instance.get("goal") == "coverage" else 1, float(optimum)
    slack = 1e-9 * max(optimum, 1)
    assert all(bound is None or sign * (bound - optimum) <= slack for _, _, bound in result.trace)
    if result.plan is not None:
        assert sign * (optimum - result.objective) <= slack
        value = locprice.evaluate(locprice.Location(**instance), result).objective
        assert value == pytest.approx(result.objective, rel=1e-12)
    if is_proved or result.status == "optimal":
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=slack))


@contextmanager
def _patched(values):
    with ExitStack() as stack:
        for name, value in values.items():
            stack.enter_context(patch(f"locprice.location.engines.capacitated.{name}", value))
        yield


def with_little_room():
    """Treat a small instance as a large one: districts, only the nearest sites, and nodes that are broken off."""

    def nearest_only(model, width):
        return part_of(model, np.flatnonzero(model.rules.may_open), width=5)

    limits = {"solver.MOST_WALKED_PAIRS": 0, "flows.WIDTH": 2, "tree.SLICE_WORK": 0, "tree.WORK_PER_PLAN": 10}
    return _patched(limits | {"solver.whole_part": nearest_only})


def without_heuristics():
    """The tree must then find the optimum at its own nodes, so that a bound which is too high loses it."""
    return _patched({"tree.Expander._try_sites": lambda *_: None, "solver.Solver.search": lambda *_: None})
