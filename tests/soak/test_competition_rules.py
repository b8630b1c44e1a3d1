"""Competitions with required and excluded sites, unreachable pairs and both rules for ties, against the brute force."""

import numpy as np

import locprice
from locprice.competition.engines.exact import expander
from tests.competition.brute_force import KINDS, BruteForce, random_instance, with_excluded, with_rules
from tests.competition.test_exact import branching_engine
from tests.soak.seeds import seeds


def test_proofs_agree_with_the_brute_force(monkeypatch):
    for seed in seeds(15):
        rng = np.random.default_rng(seed)
        sizes = (int(rng.integers(*ends)) for ends in ((7, 11), (4, 16), (2, 5), (1, 4)))
        instance = with_rules(random_instance(seed, rng.choice(KINDS), *sizes), seed)
        instance = with_excluded(instance, seed) if seed % 3 == 2 else instance
        truth, problem = BruteForce(instance), locprice.read(instance)
        optimum = truth.optimum()
        for most_sets in (1, 10**9):
            monkeypatch.setattr(expander, "_most_sets", lambda *_, most_sets=most_sets: most_sets)
            result = locprice.solve(
                problem, "exact", threads=1 + seed % 2, iterations=0, options=branching_engine(problem)
            )
            assert (result.status, result.objective) == ("optimal", optimum), f"seed {seed}"
            truth.confirm(result)
