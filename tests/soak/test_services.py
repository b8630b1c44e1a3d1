"""The rules of public services, and the covering goals under site rules: against a brute force and the model."""

import numpy as np
import pytest

import locprice
from tests.location import services
from tests.location.test_services import MIXES, check_against_brute_force
from tests.site_rules import random_rules
from tests.soak.agreement import check_engines
from tests.soak.seeds import seeds
from tests.soak.test_covering import random_fields


@pytest.mark.parametrize(("goal", "has_loads"), MIXES)
def test_objectives_and_ties_agree_with_the_brute_force(goal, has_loads):
    for seed in seeds(5):
        print("seed", seed)
        check_against_brute_force(services.random_instance(np.random.default_rng([1, seed]), goal, has_loads=has_loads))


@pytest.mark.parametrize("goal", ["coverage", "worst", "sites"])
def test_the_engines_agree_under_site_rules(goal):
    engines = {"milp": lambda _: "milp", "auto": lambda _: "auto", "posed": lambda _: "exact by ruled-cover"}
    for seed in seeds(2):
        print("seed", seed)
        fields = random_fields(rng := np.random.default_rng(seed), goal)
        rules = random_rules(rng, fields["sites"], fields["cost"].shape[1])
        if goal == "sites" and "opening_cost" not in fields:
            rules.pop("closing_cost", None)
        check_engines(locprice.Location(**fields | rules), engines, None, {}, rng, 2)
