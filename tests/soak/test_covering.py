"""The goals `coverage`, `worst` and `sites` past brute force, with amounts up to 1e9: engine against engine."""

import numpy as np
import pytest

import locprice
from tests.soak.agreement import check_engines
from tests.soak.locations import poor_plan, with_excluded
from tests.soak.seeds import seeds

SECONDS = 2
COVERING = "locprice.location.engines.covering"


def random_fields(rng, goal):
    sites, customers, top = int(rng.integers(8, 50)), int(rng.integers(10, 120)), 10 ** int(rng.integers(1, 10))
    layout, count = rng.choice(["plane", "grid", "random", "islands"]), int(rng.integers(1, 2 + sites // 4))
    here, there = (
        rng.integers(7, size=(n, 2)) / 7 if layout == "grid" else rng.random((n, 2)) for n in (sites, customers)
    )
    cost = np.linalg.norm(here[:, None] - there, axis=2)
    if layout in ("random", "islands"):
        cost = rng.random(cost.shape)
    if layout == "islands":
        cost[np.arange(sites)[:, None] % 3 != np.arange(customers) % 3] = np.inf
    cost = np.floor(cost * (20 if goal == "coverage" else top))
    reach = np.sort(cost, axis=0)[rng.integers(1, max(2, min(6, sites // 3)))]
    fields = {"cost": cost, "goal": goal, "sites": np.array([f"s{i}" for i in range(sites)])}
    if goal != "sites":
        fields["open"] = count
    if goal != "worst" or rng.random() < 0.3:
        fields["radius"] = float(np.quantile(reach, 0.5 if goal == "coverage" else 1, method="lower"))
    if goal == "coverage" and rng.random() < 0.7:
        fields["demand"] = rng.integers(rng.choice([0, top - 9]), top, customers)
    if goal == "sites" and rng.random() < 0.7:
        fields["opening_cost"] = rng.integers(rng.choice([0, top // 2, top - 9]), top, sites)
    if rng.random() < 0.3:
        fields["required"] = rng.choice(fields["sites"], rng.integers(count + 1), replace=False)
    return with_excluded(fields, rng)


def permuted(fields, rng):
    sites, customers = map(rng.permutation, fields["cost"].shape)
    orders = {"sites": sites, "opening_cost": sites, "demand": customers}
    changed = {key: fields[key][order] for key, order in orders.items() if key in fields}
    return locprice.Location(**fields | changed | {"cost": fields["cost"][sites][:, customers]})


def patched(**values):
    def engine(patch):
        for name, value in values.items():
            patch.setattr(f"{COVERING}.{name.replace('__', '.')}", value)
        return "exact"

    return engine


ENGINES = {
    "milp": lambda _: "milp",
    "auto": lambda _: "auto",
    "subsets and blocks": patched(sites__MOST_PAIRS=0, worst__MOST_PAIRS=0, matrix__BLOCK=99, coverage__MANY_PAIRS=0),
    "integer trees, or the decomposition first": patched(
        branching__Part___solve_in_floats=lambda *_: None, max_cover_proof__SMALL_TREE=0
    ),
    "weak relaxations": patched(relaxation__MOST_ROUNDS=1, decomposition__MOST_NODES=3, max_cover_proof__SMALL_TREE=0),
}


@pytest.mark.parametrize("goal", ["coverage", "worst", "sites"])
def test_the_engines_agree(goal):
    proved = []
    for seed in seeds(4):
        print("seed", seed)
        rng = np.random.default_rng(seed)
        fields = random_fields(rng, goal)
        relatives = {"permuted": (permuted(fields, rng), 1)}
        proved.append(
            check_engines(locprice.Location(**fields), ENGINES, poor_plan(fields, rng), relatives, rng, SECONDS)
        )
    assert sum(proved) > len(proved) / 2
