"""Alternatives, repaired starts and clashes under random site rules, against every allowed set of sites."""

import numpy as np
import pytest

import locprice
from tests.site_rules import allowed_sets, closing_paid, random_rules
from tests.soak.seeds import seeds

SITES, CUSTOMERS, ALTERNATIVES = "ABCDE", 5, 3


def worth_of(cost, demand, budget, fees, opened):
    """The most that these sites earn at a price for each customer, or with no `budget`, minus their least cost."""
    rows = [SITES.index(site) for site in opened]
    nearest = cost[rows].min(axis=0, initial=np.inf)
    earned = -demand @ nearest if budget is None else demand @ np.maximum(budget - nearest, 0)
    return earned - fees[rows].sum()


@pytest.mark.parametrize("is_market", [True, False])
def test_alternatives_are_each_the_best_that_is_far_enough_from_those_before(is_market):
    for seed in seeds(15):
        rng = np.random.default_rng(seed)
        cost = rng.integers(0, 9, (len(SITES), CUSTOMERS)).astype(float)
        demand, fees = rng.integers(1, 5, CUSTOMERS), rng.integers(0, 12, len(SITES)) / 2
        budget, differ_by = rng.integers(2, 10, CUSTOMERS) if is_market else None, int(rng.integers(1, 4))
        keys = {"sites": list(SITES), "demand": demand, "opening_cost": fees} | random_rules(rng, SITES, CUSTOMERS)
        build = locprice.Market if is_market else locprice.Location
        problem = build(cost, budget, pricing="discriminatory", **keys) if is_market else build(cost, **keys)
        document = problem.to_dict()
        worth = {s: worth_of(cost, demand, budget, fees, s) - closing_paid(document, s) for s in allowed_sets(document)}
        left = {sites: value for sites, value in worth.items() if value > -np.inf}
        start = {"open": [site for site in SITES if rng.random() < 0.5]} | (
            {"customer_prices": {}} if is_market else {}
        )
        result = locprice.solve(problem, alternatives=ALTERNATIVES, differ_by=differ_by, start=start, threads=1)
        assert (result.status == "infeasible") == (not left) == ("reason" in result.details), seed
        plans = [result, *result.alternatives] if left else []
        for plan in plans:
            opened, sign = tuple(plan.plan["open"]), 1 if is_market else -1
            assert sign * plan.objective == sign * plan.bound == left[opened] == max(left.values()), seed
            left = {sites: value for sites, value in left.items() if len({*sites} ^ {*opened}) >= differ_by}
        assert len(plans) == ALTERNATIVES + 1 or not left, seed
