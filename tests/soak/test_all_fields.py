"""Any fields at once: every engine agrees, and each problem and result goes through its files and its page."""

import math
from contextlib import suppress

import numpy as np
import pytest

import locprice
from tests.site_rules import random_rules
from tests.soak.agreement import assert_agree, claim_of
from tests.soak.seeds import seeds

SECONDS = 1
PRICE_RULES = ("min_price", "max_price", "price_step")


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.size, self.customers = int(self.rng.integers(2, 8)), int(self.rng.integers(2, 11))
        self.ids, self.unit = [f"S{site}" for site in range(self.size)], self.one_of(1, 1, 0.25, 0.1, 1000)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def amounts(self, count, least, most, gaps=0.0, unit=None):
        drawn = (round(int(self.rng.integers(least, most)) * (unit or self.unit), 2) for _ in range(count))
        return [None if self.rng.random() < gaps else amount for amount in drawn]

    def some(self, chance, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < chance}

    def trips(self, count):
        gaps = self.one_of(0, 0.2)
        return [self.amounts(self.customers, 0, 10, gaps) for _ in range(count)]

    def shared(self):
        fields = {"sites": self.ids, "demand": self.amounts(self.customers, 0, 5, unit=self.one_of(1, 0.5))}
        fields |= random_rules(self.rng, self.ids, self.customers) if self.rng.random() < 0.7 else {}
        fields |= self.some(0.2, open=self.size // 2, required=self.ids[:1], excluded=self.ids[-1:])
        fields |= self.some(0.5, opening_cost=self.amounts(self.size, 0, 15))
        return fields | self.some(0.3, capacity=self.amounts(self.size, 1, 12, 0.2, unit=1), single_source=True)


def random_market(draw):
    size, pricing = draw.size, draw.one_of("mill", "mill", "uniform", "discriminatory")
    fields = draw.shared() | {"transport": draw.trips(size), "budget": draw.amounts(draw.customers, 3, 20)}
    rivals = {"transport": draw.trips(3), "price": draw.amounts(3, 5, 15), "owner": ["A", "A", None]}
    fields |= draw.some(0.4, unit_cost=draw.amounts(size, 0, 5), appeal=draw.amounts(size, -2, 3), rivals=rivals)
    fields |= draw.some(0.2, min_price=2 * draw.unit, max_price=9 * draw.unit, price_step=draw.unit)
    fields |= draw.some(0.3, spread=draw.one_of(0.3, 1, 3) * draw.unit)
    if existing := fields.get("existing"):
        fields["current_price"] = dict(zip(existing, draw.amounts(len(existing), 3, 9), strict=True))
    if "spread" in fields:
        fields.pop("single_source", None)
    if pricing == "discriminatory" and "spread" in fields:
        fields = {name: value for name, value in fields.items() if name not in ("capacity", *PRICE_RULES)}
    if pricing == "mill":
        fields |= draw.some(0.15, fixed_price=draw.amounts(size, 2, 9, 0.7), max_price=draw.amounts(size, 6, 15, 0.3))
        fields |= draw.some(0.4 * bool(existing), max_price_change=2 * draw.unit)
        fields |= draw.some(0.5 * ("rivals" in fields and "spread" in fields), rivals_respond=True)
    return locprice.Market(**fields, pricing=pricing)


def random_location(draw):
    goal, fields = draw.one_of("cost", "coverage", "worst", "sites"), draw.shared()
    radius = draw.one_of(6 * draw.unit, draw.amounts(draw.customers, 3, 9))
    fields |= draw.some(1 if goal in ("coverage", "sites") else 0.3, radius=radius)
    fields |= draw.some(
        0.1, cover_times=2, min_coverage=0.75, nearest=True, min_load=draw.amounts(draw.size, 0, 4, unit=1)
    )
    fields |= draw.some(0.3 * ("capacity" in fields), load=draw.amounts(draw.customers, 0, 4, unit=1))
    fields |= draw.some(0.1, site_radius=draw.amounts(draw.size, 4, 10, 0.3))
    if goal in ("coverage", "worst"):
        fields = {"open": draw.size // 2} | {
            name: value for name, value in fields.items() if not name.endswith("_cost")
        }
    return locprice.Location(draw.trips(draw.size), goal=goal, **fields)


def valid_problems(make, *quick):
    for seed in seeds(*quick):
        try:
            problem = make(Draw(seed))
        except locprice.InputError:
            continue
        print("seed", seed)
        yield seed, problem


@pytest.mark.parametrize("make", [random_market, random_location])
def test_the_engines_agree(make):
    proved = []
    for seed, problem in valid_problems(make, 25):
        results = {"auto": locprice.solve(problem, threads=1, time_limit=SECONDS)}
        for engine in problem.family.engines:
            with suppress(locprice.InputError):
                limits = {"iterations": 0, "threads": 1, "time_limit": SECONDS}
                results[engine.name] = locprice.solve(problem, "exact", **limits, options={"engine": engine.name})
        sense, best = -1 if problem.is_minimised else 1, results["auto"]
        kind = {"sense": sense, "in_floats": problem.tolerance > 0}
        claims = [claim_of(f"{name}, seed {seed}", result, **kind) for name, result in results.items()]
        assert_agree(claims, 1e-9 * (1 + abs(best.objective or 0)))
        proved.append(best.status in ("optimal", "infeasible"))
    assert np.mean(proved) > 0.8


@pytest.mark.parametrize("make", [random_market, random_location])
def test_problems_and_results_go_through_their_files(make, tmp_path):
    for seed, problem in valid_problems(make, 4, 51):
        (folder := tmp_path / str(seed)).mkdir()
        for name in ("case.json", "case.xlsx", "case"):
            locprice.write(problem, folder / name)
            assert locprice.read(folder / name).to_dict() == problem.to_dict(), name
        result = locprice.solve(problem, threads=1, time_limit=SECONDS, alternatives=seed % 3)
        for name in ("result.json", *(["result.xlsx", "result.html"] if result.plan else [])):
            locprice.write(result, folder / name, problem=problem)
        for found in (result, *result.alternatives) if result.plan else ():
            assert locprice.evaluate(problem, found).objective == pytest.approx(found.objective, rel=1e-9, abs=1e-9)
        today = result.details.get("today", {})
        if today.get("objective") is not None and "reason" not in today:
            changes = math.fsum(step["change"] for step in today["steps"])
            assert today["objective"] + changes == pytest.approx(result.objective, rel=1e-9, abs=1e-6)
