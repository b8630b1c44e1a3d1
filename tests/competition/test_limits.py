"""Limits on the leader's sites, in every engine that honours them."""

from unittest.mock import patch

import numpy as np
import pytest

import locprice
from locprice.competition.engines.exact import expander
from tests.competition.brute_force import KINDS, BruteForce, random_instance
from tests.site_rules import random_rules


def limited(seed, kind, follower_sites):
    """A game whose limits rule out its best leader set, and allow some other."""
    rng, instance = np.random.default_rng(seed), random_instance(seed, kind, 8, 12, 3, follower_sites)
    values = BruteForce(instance).values()
    while True:
        limits = random_rules(rng, list("12345678"), 1).get("limits", [])
        brute = BruteForce(instance | {"limits": limits})
        if (allowed := brute.values()) and max(values, key=values.get) not in allowed:
            return locprice.read(brute.instance), brute


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("follower_sites", [0, 2])
def test_every_engine_keeps_the_limits(kind, follower_sites):
    for seed in range(3):
        problem, brute = limited(seed, kind, follower_sites)
        has_bits = follower_sites and kind in ("per-market", "unit")
        for engine in [None, "enumeration", "cuts", *["bit-tree"] * bool(has_bits)]:
            for small in (1, 1000):
                with patch.object(expander, "_most_sets", lambda *_, small=small: small):
                    result = locprice.solve(problem, "exact", threads=1, iterations=0, options={"engine": engine})
                assert (result.status, result.objective) == ("optimal", pytest.approx(brute.optimum()))
        found = locprice.solve(problem, "search", threads=1, iterations=2000)
        assert found.objective == pytest.approx(brute.optimum())


def test_the_dissertations_methods_refuse_limits():
    with pytest.raises(locprice.InputError, match="cannot honour limits"):
        locprice.solve(limited(0, "unit", 2)[0], "hybrid")
