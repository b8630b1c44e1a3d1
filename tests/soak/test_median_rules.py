"""Least-cost location under random site rules: against a brute force, and past it each part against the others."""

import numpy as np
import pytest

import locprice
from tests.location import ruled
from tests.soak import locations
from tests.soak.agreement import check_engines, unaided
from tests.soak.seeds import seeds


def test_each_tree_agrees_with_the_brute_force():
    for seed in seeds(20):
        instance = ruled.random_instance(np.random.default_rng(seed), "cost", most_sites=9, most_customers=10)
        location, optimum = locprice.Location(**instance), ruled.optimum(instance)
        expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(float(optimum), rel=1e-12))
        for name in ("tree", "cheap nodes", "auto"):
            result = unaided(location, locations.engines(instance)[name], threads=1)
            assert (result.status, result.objective) == expected, f"SOAK_SEED={seed}, {name}"


def test_the_engines_agree():
    proved = 0
    for seed in seeds(5):
        rng = np.random.default_rng(seed)
        fields = locations.with_rules(locations.random_fields(rng), rng)
        try:
            proved += check_engines(locprice.Location(**fields), locations.engines(fields), None, {}, rng, 2)
        except BaseException as error:
            error.add_note(f"SOAK_SEED={seed}")
            raise
    assert proved
