"""Least-cost location on TSPLIB beside FasterPAM, spopt and the published times, and at 100,000 customers."""

import csv
import sys

import numpy as np

import locprice
from benchmarks import peers
from benchmarks.harness import Table
from benchmarks.market import timed
from benchmarks.memory import alone, peak_gib
from benchmarks.towns import CASES, site_rules

OTHER_COUNTS = (("rl1304", 20), ("fl1400", 50), ("fl1400", 400), ("vm1748", 100), ("pcb3038", 200), ("rl5934", 1500))


def tsplib(settings):
    """p-median on TSPLIB: the proof beside the published time, and the early plan beside FasterPAM and spopt."""
    if not peers.has("kmedoids"):
        sys.exit('kmedoids is not installed: pip install ".[peers]"')
    table = Table(settings, "tsplib")
    for row in settings.chosen(settings.references("tsplib"), lambda row: f"{row['file']} p={row['open']}"):
        problem = locprice.read(settings.data / "tsplib" / row["file"], open=int(row["open"]), cost_rounding="down")
        least, published = int(row["least_cost"]), float(row["benders_seconds"])
        early_limit = settings.seconds(10 if len(problem.sites) > 10_000 else 2)
        seconds, result = timed(
            problem, "auto", settings, time_limit=settings.seconds(max(published, 5) if published < 100 else 60)
        )
        if result.bound > least or result.objective < least:
            sys.exit(f"{row['file']}, p={row['open']}: {result} contradicts the published optimum, {least}")
        early = (
            result
            if seconds <= early_limit
            else locprice.solve(problem, time_limit=early_limit, threads=settings.threads)
        )
        peer_seconds, peer_cost = peers.faster_pam(problem, threads=settings.threads)
        table.add(
            file=row["file"],
            p=problem.open,
            status=result.status,
            seconds=seconds,
            published=published,
            gap_percent=100 * result.gap,
            early_excess_percent=100 * (early.objective / least - 1),
            fasterpam_excess_percent=100 * (peer_cost / least - 1),
            fasterpam_seconds=peer_seconds,
        )
    if peers.has("spopt"):
        _beside_spopt(settings)


def _beside_spopt(settings):
    """spopt builds a variable for every pair, which puts TSPLIB out of its reach. So these are OR-Library's."""
    table = Table(settings, "pmed-peers")
    for name in settings.chosen(["pmed6.txt", "pmed11.txt"]):
        problem = locprice.read(settings.data / "pmed" / name, problem="location")
        seconds, result = timed(problem, "auto", settings)
        peer_seconds, peer_cost = peers.faster_pam(problem, threads=settings.threads)
        spopt_seconds, spopt_cost = peers.spopt_p_median(problem, threads=settings.threads, time_limit=120)
        table.add(
            file=name,
            cost=result.objective,
            status=result.status,
            seconds=seconds,
            fasterpam_cost=peer_cost,
            fasterpam_seconds=peer_seconds,
            spopt_cost=spopt_cost,
            spopt_seconds=spopt_seconds,
        )


def other_counts(settings):
    """p-median on TSPLIB at counts that the engine was not tuned on, for at most 15 s."""
    table = Table(settings, "tsplib-other-counts")
    for name, count in settings.chosen(OTHER_COUNTS):
        problem = locprice.read(settings.data / "tsplib" / f"{name}.tsp", open=count, cost_rounding="down")
        seconds, result = timed(problem, "auto", settings, time_limit=settings.seconds(15))
        table.add(file=name, p=count, cost=result.objective, seconds=seconds, gap_percent=100 * result.gap)


def _town_median(path, case):
    """A town case as a p-median in whole kilometres, under its invented site rules."""
    sites, customers, fields = CASES[case]
    with open(path, encoding="utf-8") as file:
        towns = list(csv.DictReader(file))[:customers]
    points = [[float(town["lat"]), float(town["lon"])] for town in towns]
    return locprice.Location(
        {"system": "latlon", "sites": points[:sites], "customers": points, "decimals": 0},
        sites=[town["id"] for town in towns[:sites]],
        demand=[max(1, round(int(town["population"]) / 1000)) for town in towns],
        **site_rules(path, sites, fields["open"]),
    )


def under_rules(settings):
    """p-median on real towns under a budget, quotas and a spacing: `auto`, and `milp` for at most 300 s."""
    table, paths = Table(settings, "median-rules"), sorted((settings.data / "towns").glob("*.csv"))
    runs = [(path, case) for path in paths for case in ("mill-50x1000", "mill-100x2000")]
    for path, case in settings.chosen(runs, lambda run: f"{run[0].stem} {run[1]}"):
        problem = _town_median(path, case)
        locprice.solve(problem, time_limit=0.3, threads=settings.threads)  # Loads the kernels.
        for method in ("auto", "milp"):
            result = locprice.solve(problem, method, time_limit=settings.seconds(300), threads=settings.threads)
            figures = {"status": result.status, "cost": result.objective, "seconds": result.seconds}
            table.add(case=f"{path.stem} {case}", method=method, **figures)


def _many_customers(settings, layout):
    """Invented customers: even in a square, or scattered about a country's towns by their populations."""
    rng, count = np.random.default_rng(0), 2000 if settings.quick else 100_000
    if layout == "even":
        cost = {"system": "xy", "sites": 1000 * rng.random((1000, 2)), "customers": 1000 * rng.random((count, 2))}
    else:
        columns = {"delimiter": ",", "skiprows": 1, "usecols": (2, 3, 4), "quotechar": '"', "encoding": "utf-8"}
        towns = np.loadtxt(settings.data / "towns" / f"{layout}.csv", **columns)
        homes = towns[rng.choice(len(towns), count, p=towns[:, 2] / towns[:, 2].sum()), :2]
        cost = {"system": "latlon", "sites": towns[:1000, :2], "customers": homes + rng.normal(0, 0.03, homes.shape)}
    problem = locprice.Location(cost | {"decimals": 3}, open=50, demand=rng.integers(1, 100, count))
    result = locprice.solve(problem, time_limit=settings.seconds(60), threads=settings.threads)
    within = (at for at, cost, bound in result.trace if cost and bound and bound >= 0.99 * cost)
    return {
        "status": result.status,
        "seconds": result.seconds,
        "gap_percent": 100 * result.gap,
        "within_1_percent": next(within, None),
        "GiB": peak_gib(),
    }


def many_customers(settings):
    """The goal `cost` with 100,000 customers, 1,000 sites and 50 open, from coordinates, each in its own process."""
    table = Table(settings, "location-scale")
    for layout in settings.chosen(["even", "DE", "US"]):
        table.add(layout=layout, **alone(_many_customers, settings, layout))


SUITES = {
    "tsplib": tsplib,
    "tsplib-other-counts": other_counts,
    "location-scale": many_customers,
    "median-rules": under_rules,
}
