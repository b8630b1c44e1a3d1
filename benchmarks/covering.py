"""The location goals `coverage`, `worst` and `sites`."""

import csv
import time

import numpy as np

import locprice
from benchmarks.harness import Table
from benchmarks.harness import cases as known_cases
from benchmarks.memory import alone, peak_gib
from benchmarks.towns import site_rules

RADII = {"even": (4.4, 6.6, 8.0, 9.0, 25.0), "clustered": (1.2, 3.6, 5.6, 8.5)}
"""They let 50 sites cover about 30%, 70%, 90% and 99% of the customers, and the last even one all."""
SAN_FRANCISCO = {
    "cost": ({"open": 4}, 2_848_268_129.71),
    "coverage": ({"open": 4, "radius": 5000}, 875_247),
    "worst": ({"open": 4}, 7403.06),
    "sites": ({"radius": 5000}, 8),
}


def scattered(layout, goal, fields):
    """Invented: 100,000 customers and 1,000 sites on a square of side 100, evenly or in 60 towns of unlike sizes."""
    rng, count = np.random.default_rng(0), 100_000
    if layout == "even":
        customers, sites = rng.uniform(0, 100, (count, 2)), rng.uniform(0, 100, (1000, 2))
    else:
        centre, size, spread = rng.uniform(0, 100, (60, 2)), rng.pareto(1.2, 60) + 1, rng.uniform(1, 5, 60)
        town = rng.choice(60, count, p=size / size.sum())
        customers = centre[town] + rng.normal(size=(count, 2)) * spread[town, None]
        sites = customers[rng.choice(count, 1000, replace=False)]
    return locprice.Location({"system": "xy", "sites": sites, "customers": customers}, goal=goal, **fields)


def _load_kernels():
    points = np.random.default_rng(0).random((300, 2))
    cost = {"system": "xy", "sites": points, "customers": points}
    locprice.solve(locprice.Location(cost, goal="coverage", open=20, radius=0.13), time_limit=1)
    locprice.solve(locprice.Location(cost, goal="worst", open=10), time_limit=1)


def _measured(layout, goal, fields, **limits):
    location = scattered(layout, goal, fields)
    _load_kernels()
    started = time.perf_counter()
    result = locprice.solve(location, **limits)
    return _outcome(result) | {"wall": time.perf_counter() - started, "peak_gib": peak_gib()}


def _outcome(result):
    gap = None if result.gap is None else 100 * result.gap
    outcome = {"plan": result.objective, "bound": result.bound, "gap_percent": gap, "seconds": result.seconds}
    proved_after = result.trace[-1][0] if result.status == "optimal" else None
    return outcome | {"proved_after": proved_after, "ties_proved": result.details.get("ties_proved")}


def _san_francisco(settings):
    """The costs by store and tract, and each tract's population."""
    (path,) = (settings.data / "sf-stores").glob("*network_distance*.csv")
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    demand = {row["DestinationName"]: float(row["demand"]) for row in rows}
    trips = {(row["name"], row["DestinationName"]): float(row["distance"]) for row in rows}
    stores = dict.fromkeys(store for store, _ in trips)
    return [[trips[store, tract] for tract in demand] for store in stores], list(demand.values())


def covering(settings):
    """San Francisco under all four goals; then 50 of 1,000 sites for 100,000 customers, until certified within 1%."""
    table, (cost, demand) = Table(settings, "covering-san-francisco"), _san_francisco(settings)
    _load_kernels()
    for goal in settings.chosen(SAN_FRANCISCO, "san-francisco {}".format):
        fields, known = SAN_FRANCISCO[goal]
        result = locprice.solve(locprice.Location(cost, goal=goal, demand=demand, **fields), threads=settings.threads)
        table.add(goal=goal, known=known, **_outcome(result))
    table = Table(settings, "covering")
    cases = [(layout, radius) for layout, radii in RADII.items() for radius in radii]
    limits = {"gap": 0.01, "time_limit": settings.seconds(60), "threads": settings.threads}
    for layout, radius in settings.chosen(cases, lambda case: "{} {}".format(*case)):
        outcome = alone(_measured, layout, "coverage", {"open": 50, "radius": radius}, **limits)
        table.add(layout=layout, radius=radius, **outcome)


def covering_large(settings):
    """100,000 customers and 1,000 sites for 60 s: the hardest and the densest `coverage`, `worst` and `sites`."""
    table = Table(settings, "covering-large")
    cases = [
        ("even", "coverage", {"open": 50, "radius": 8}),
        ("even", "coverage", {"open": 2, "radius": 50}),
        *((layout, "worst", {"open": count}) for layout in RADII for count in (10, 50)),
        *(("even", "sites", {"radius": radius}) for radius in (9, 25)),
    ]
    for layout, goal, fields in settings.chosen(cases):
        outcome = alone(_measured, layout, goal, fields, time_limit=settings.seconds(60), threads=settings.threads)
        table.add(layout=layout, goal=goal, open=fields.get("open"), radius=fields.get("radius"), **outcome)


def centers(settings):
    """The p-center problem for up to 30 s: on the pmed graphs, and on TSPLIB points with rounded distances."""
    table = Table(settings, "centers")
    graphs = sorted((settings.data / "pmed").glob("pmed*.txt"), key=lambda path: int(path.stem[4:]))
    maps = sorted((settings.data / "tsplib").glob("*.tsp"))
    cases = [(path, None) for path in graphs] + [(path, count) for path in maps for count in (5, 10, 20, 100, 500)]
    _load_kernels()
    for path, count in settings.chosen(cases, lambda case: f"{case[0].stem} {case[1]}"):
        if count is None:
            location = locprice.read(path, format="pmed", problem="location", goal="worst")
        else:
            location = locprice.read(path, goal="worst", open=count)
        result = locprice.solve(location, time_limit=settings.seconds(30), threads=settings.threads)
        table.add(instance=path.stem, open=location.open, **_outcome(result))


def services(settings):
    """The small cases of public services, and San Francisco with each of their fields."""
    table, (cost, demand) = Table(settings, "services"), _san_francisco(settings)
    radii = {"radius": np.where(np.array(demand) > 5000, 3000, 5000), "site_radius": [4000, 6000] * 8}
    stores = {
        "coverage, cover_times": {"goal": "coverage", "open": 6, "radius": 5000, "cover_times": 2},
        "sites, cover_times": {"goal": "sites", "radius": 12_000, "cover_times": 2},
        "min_coverage": {"goal": "sites", "radius": 5000, "min_coverage": 0.9},
        "cover_times, capacity": {"goal": "coverage", "open": 6, "radius": 5000, "cover_times": 2, "capacity": 130_000},
        "min_load, fees": {"min_load": 140_000, "opening_cost": 1e8},
        "radii": {"goal": "coverage", "open": 4, **radii},
        "min_load": {"open": 6, "min_load": 140_000},
        "min_load, single_source": {"open": 6, "min_load": 140_000, "single_source": True},
        "min_load, nearest": {"open": 6, "min_load": 100_000, "nearest": True},
        "capacity, nearest": {"open": 6, "capacity": 220_000, "nearest": True},
    }
    real = [(f"sf {name}", locprice.Location(cost, demand=demand, **fields), None) for name, fields in stores.items()]
    for name, location, known in settings.chosen(known_cases("services") + real, lambda case: case[0]):
        result = locprice.solve(location, time_limit=settings.seconds(5), threads=settings.threads)
        table.add(case=name, known=known, status=result.status, **_outcome(result))


def covering_towns(settings):
    """Germany's 100 largest towns as sites for 2,000, for up to 60 s: under site rules, and as public services."""
    table, path = Table(settings, "covering-towns"), settings.data / "towns" / "DE.csv"
    with path.open(encoding="utf-8") as file:
        towns = list(csv.DictReader(file))[:2000]
    points, rules = [[float(town["lat"]), float(town["lon"])] for town in towns], site_rules(path, 100, 15)
    cost = {"system": "latlon", "sites": points[:100], "customers": points, "decimals": 2}
    demand = [max(1, round(int(town["population"]) / 1000)) for town in towns]
    variants = {
        "coverage, rules": {"goal": "coverage", "radius": 70, **rules},
        "worst, rules": {"goal": "worst", **rules},
        "sites, rules": {"goal": "sites", "radius": 170, **rules},
        "coverage, cover_times": {"goal": "coverage", "open": 25, "radius": 70, "cover_times": 2},
        "sites, cover_times": {"goal": "sites", "radius": 210, "cover_times": 2},
        "min_coverage": {"goal": "sites", "radius": 70, "min_coverage": 0.9},
        "min_load": {"open": 15, "min_load": sum(demand) // 18},
        "capacity, nearest": {"open": 15, "capacity": sum(demand) // 9, "nearest": True},
    }
    for name in settings.chosen(variants):
        location = locprice.Location(cost, sites=[town["id"] for town in towns[:100]], demand=demand, **variants[name])
        result = locprice.solve(location, time_limit=settings.seconds(60), threads=settings.threads)
        table.add(case=name, **_outcome(result))


SUITES = {
    "services": services,
    "covering-towns": covering_towns,
    "covering": covering,
    "covering-large": covering_large,
    "centers": centers,
}
