"""Location under capacities on fresh seeds: against the brute force, and on larger instances against HiGHS."""

from contextlib import nullcontext

import hypothesis
import numpy as np
import pytest

import locprice
from locprice import Location
from tests.location import brute_force
from tests.location.strategies import GOALS, instances, with_excluded
from tests.soak.capacities import assert_valid, magnified, scattered, varied, with_little_room, without_heuristics
from tests.soak.seeds import IS_SOAK, seeds


def test_the_tree_alone_agrees_with_the_brute_force():
    small = instances(capacities=True, most_sites=6, most_customers=7)

    @hypothesis.settings(max_examples=20, derandomize=False)
    @hypothesis.given(small | with_excluded(small))
    def check(instance):
        optimum = brute_force.optimum(instance)
        for setting in (nullcontext(), without_heuristics()):
            with setting:
                result = locprice.solve(Location(**instance), "exact", threads=1, iterations=3)
            assert_valid(instance, result, optimum, is_proved=True)

    for seed in seeds(1):
        hypothesis.seed(seed)(check)()


@pytest.mark.parametrize("single_source", [False, True])
@pytest.mark.parametrize("goal", GOALS)
def test_larger_instances_agree_with_highs(goal, single_source):
    if not IS_SOAK and goal != "cost":
        pytest.skip("HiGHS takes seconds on the other goals, so they are left to `make soak`")
    for seed in seeds(1):
        print("seed", seed)
        rng = np.random.default_rng(seed)
        size = {"sites": int(rng.integers(6, 20)), "customers": int(rng.integers(10, 22 if single_source else 40))}
        instance = varied(rng, scattered(rng, goal, single_source, **size))
        reference = locprice.solve(Location(**instance), "milp", threads=1, time_limit=20)
        if reference.status not in ("optimal", "infeasible"):
            continue
        optimum, factor = reference.objective, int(rng.choice([1, 10**9 + 7]))
        if optimum is not None and goal != "coverage" and (goal != "sites" or "opening_cost" in instance):
            optimum *= factor
        instance = magnified(instance, factor)
        for setting, limits in (
            (nullcontext(), {"time_limit": 5, "iterations": 60}),
            (nullcontext(), {"time_limit": 1, "iterations": 0, "gap": rng.choice([0.003, 0.03, 0.3])}),
            (without_heuristics(), {"time_limit": 1, "iterations": 0}),
            (with_little_room(), {"time_limit": 0.2, "iterations": 2}),
        ):
            with setting:
                result = locprice.solve(Location(**instance), threads=1 + seed % 2, **limits)
            assert_valid(instance, result, optimum)
