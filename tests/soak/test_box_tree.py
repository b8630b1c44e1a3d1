"""The NumPy tree against the compiled engines, from a poor plan."""

import numpy as np

import locprice
from tests.market.by_boxes import by_boxes
from tests.soak import markets
from tests.soak.seeds import seeds


def test_the_tree_agrees_with_the_compiled_engines_on_large_amounts():
    proved = []
    for seed in seeds(80):
        rng = np.random.default_rng(seed)
        fields = markets.random_fields(rng)
        if fields["pricing"] == "mill":
            problem = locprice.Market(**fields)
            ours = by_boxes(problem, 500, start=markets.poor_plan(fields, rng))
            theirs = locprice.solve(problem, "exact", threads=1, time_limit=2)
            assert ours.objective <= theirs.bound, seed
            assert ours.bound is None or theirs.objective <= ours.bound, seed
            proved.append(ours.status == "optimal")
    assert np.mean(proved) > 0.5
