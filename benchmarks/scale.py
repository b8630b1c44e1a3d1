"""A whole country from coordinates, and how the work grows with threads."""

import json
import os
import subprocess
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import locprice
from benchmarks.harness import CASES, Table
from benchmarks.memory import alone
from benchmarks.startup import COMMAND

PRICINGS = ("discriminatory", "uniform", "mill")
SIDE = 9.0
"""Degrees of latitude: about 1,000 km."""


def write_country(folder, customers, layout):
    """An invented country of 1,000 sites, with budgets that reach about 1% of the pairs.

    In the layout "towns", half of the sites and customers lie around 300 centres.
    """
    rng = np.random.default_rng(0)
    towns = rng.uniform(0, SIDE, (300, 2))

    def places(count, prefix):
        points = rng.uniform(0, SIDE, (count, 2))
        if layout == "towns":
            points[::2] = (towns[rng.integers(300, size=count)] + rng.normal(0, 0.135, (count, 2)))[::2]
        ids = [f"{prefix}{number}" for number in range(count)]
        return {"id": ids, "lat": (45 + points[:, 0]).round(5), "lon": (10 + 1.54 * points[:, 1]).round(5)}

    csv.write_csv(pa.table(places(1000, "s")), folder / "sites.csv")
    buyers = {"budget": rng.uniform(30, 80, customers).round(2), "demand": rng.integers(1, 10, customers)}
    csv.write_csv(pa.table(places(customers, "c") | buyers), folder / "customers.csv")


def run_command(folder, pricing, time_limit, settings):
    """(wall seconds, peak GiB, result) of one `locprice solve`. It inherits this process's peak: call it `alone`."""
    options = ["--pricing", pricing, "--open", 50, "--time-limit", time_limit, "--threads", settings.threads]
    started = time.perf_counter()
    process = subprocess.Popen([COMMAND, "solve", folder, "--json", *map(str, options)], stdout=subprocess.PIPE)
    printed = process.stdout.read()
    peak = os.wait4(process.pid, 0)[2].ru_maxrss
    return time.perf_counter() - started, peak / 2**20, json.loads(printed)


def _country(customers, layouts, time_limit):
    def suite(settings):
        table = Table(settings, f"country-{customers}")
        for layout in settings.chosen(layouts) if settings.quick else layouts:
            with tempfile.TemporaryDirectory() as folder:
                write_country(Path(folder), 2000 if settings.quick else customers, layout)
                for pricing in settings.chosen(PRICINGS, lambda pricing, layout=layout: f"{layout} {pricing}"):
                    seconds, peak, result = alone(run_command, folder, pricing, settings.seconds(time_limit), settings)
                    first = next(at for at, value, _ in result["trace"] if value is not None)
                    table.add(
                        layout=layout,
                        pricing=pricing,
                        # Time outside the solve includes printing the result, so this errs on the long side.
                        first_plan=seconds - result["seconds"] + first,
                        peak_gib=peak,
                        seconds=result["seconds"],
                        objective=result["objective"],
                        gap_percent=100 * result["gap"],
                    )

    suite.__doc__ = f"1,000 sites and {customers:,} customers from coordinates, 50 to open, in {time_limit} s."
    return suite


def _market(pricing, sites, customers):
    return locprice.generate("market", open=20, pricing=pricing, layout="random", sites=sites, customers=customers)


def threads(settings):
    """The work that two threads do in 3 s, as a multiple of one thread's, three times over: single runs vary."""
    table = Table(settings, "threads")
    game = {"sites": 100, "markets": 100, "leader_sites": 8, "follower_sites": 8}
    problems = {
        "discriminatory": lambda: _market("discriminatory", 200, 400),
        "uniform": lambda: _market("uniform", 400, 800),
        "mill": lambda: _market("mill", 60, 120),
        "competition": lambda: locprice.generate("competition", **game),
        "partnership": lambda: locprice.read(CASES / "partnership" / "uniform-90-1.json"),
    }
    for name, method in settings.chosen(list(product(problems, ("search", "exact"))), " ".join):
        problem, unit = problems[name](), "iterations" if method == "search" else "nodes"
        locprice.solve(problem, method, time_limit=0.5)
        ratios, ended = [], set()
        for _ in range(1 if settings.quick else 3):
            pair = [locprice.solve(problem, method, time_limit=settings.seconds(3), threads=count) for count in (1, 2)]
            one, two = (result.statistics.get(unit, 0) / result.seconds for result in pair)
            ratios.append(two / one if one else np.nan)
            ended.update(result.stopped_by for result in pair)
        spread = {"median": np.median(ratios), "lowest": min(ratios), "highest": max(ratios)}
        table.add(problem=name, method=method, unit=unit, **spread, ended="/".join(sorted(ended)))


SUITES = {
    "country": _country(100_000, ("even", "towns"), 60),
    "country-million": _country(1_000_000, ("even",), 60),
    "threads": threads,
}
