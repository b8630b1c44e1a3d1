"""How well calibration recovers the parameters of simulated sales, and what the stress test adds to a solve."""

import time

import numpy as np

import locprice
from benchmarks.harness import CASES, Table
from locprice.market.evaluation.stress import stress
from locprice.market.plan import read_plan
from tests.market.simulated_sales import World

WORLDS = {
    "per customer": (40, 1, True, {}),
    "per customer, few buyers": (40, 2, True, {"buyers": 4, "customers": 300}),
    "per customer, narrow spread": (40, 2, True, {"spread": 1}),
    "per site": (40, 8, False, {}),
    "per site, cheap travel": (40, 8, False, {"cost_per_km": 0.05}),
    "per customer, large": (1, 1, True, {"sites": 30, "customers": 20_000}),
    "per site, large": (1, 8, False, {"sites": 30, "customers": 2000}),
}
"""Seeds, periods, whether sales are per customer, and how the world differs from 4 sites, 2 rivals and 60 customers."""


def recovery(settings):
    """Each fit starts with no spread, no appeal and a cost of 1 a km. Errors are medians; appeal is in spreads."""
    table = Table(settings, "calibration")
    for name, (seeds, periods, per_customer, shape) in settings.chosen(WORLDS.items(), lambda item: item[0]):
        errors, covered, seconds, flagged = [], [], [], 0
        for seed in range(2 if settings.quick else seeds):
            world = World(seed, **shape)
            market, sales = world.market(), world.sales(periods, per_customer=per_customer)
            started = time.perf_counter()
            found = locprice.calibrate(market, sales)
            seconds.append(time.perf_counter() - started)
            miss, standard_error = np.abs(world.misses(found))
            errors.append([miss[0] / world.spread, miss[1] / world.cost_per_km, np.median(miss[2:]) / world.spread])
            covered += (miss <= 1.96 * standard_error).tolist()
            flagged += bool(found.unidentified)
        spread, cost_per_km, appeal = np.median(errors, axis=0).tolist()
        figures = {"spread error": spread, "cost per km error": cost_per_km, "appeal error": appeal}
        figures |= {"within 1.96 standard errors": float(np.mean(covered)), "fits with a doubt": flagged}
        table.add(sales=name, fits=len(seconds), **figures, seconds=float(np.median(seconds)))


def stress_share(settings):
    """Times are the least of some repeats. The large solves stop at 10 s, if not before."""
    table = Table(settings, "stress")
    markets = {
        "3 x 7": (50, lambda: locprice.generate("market", sites=3, customers=7)),
        "10 x 30": (20, lambda: locprice.generate("market", open=3)),
        "example": (3, lambda: locprice.read(CASES.parent.parent / "examples" / "market")),
        "20 x 1,000,000": (1, lambda: locprice.generate("market", sites=20, customers=1_000_000, open=5)),
    }
    for name, (repeats, make) in settings.chosen(markets.items(), lambda item: item[0]):
        given = make()
        for pricing in ("mill", "uniform", "discriminatory"):
            market, solves, tests = given.replace(pricing=pricing), [], []
            for _ in range(repeats):
                started = time.perf_counter()
                result = locprice.solve(market, time_limit=settings.seconds(10), threads=settings.threads)
                solves.append(time.perf_counter() - started)
                plan = read_plan(market, result.plan)
                started = time.perf_counter()
                stress(market, plan)
                tests.append(time.perf_counter() - started)
            times = {"solve, ms": 1000 * min(solves), "stress test, ms": 1000 * min(tests)}
            table.add(market=name, pricing=pricing, **times, share=min(tests) / min(solves))


def calibration(settings):
    """Recovery of simulated parameters, and the stress test's share of a solve."""
    recovery(settings)
    stress_share(settings)


SUITES = {"calibration": calibration}
