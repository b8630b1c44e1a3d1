"""Trips along roads: their lengths against GraphHopper's, and the time and memory that they take."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

import locprice
from benchmarks.harness import Table
from benchmarks.memory import alone, peak_gib

_CACHE = "LOCPRICE_ROADS_CACHE"


def lengths(settings):
    """Trips in Monaco and Andorra, against the lengths in GraphHopper's tests."""
    table = Table(settings, "road-lengths")
    for row in settings.chosen(settings.references("osm"), lambda row: row["file"]):
        start, end = ({"id": [at], "lat": [row[f"{at}_lat"]], "lon": [row[f"{at}_lon"]]} for at in ("from", "to"))
        roads = settings.data / "osm" / row["file"]
        problem = locprice.read(problem="location", customers=start, sites=end, roads=roads, travel_mode=row["mode"])
        metres, reference = 1000 * problem.to_dict()["cost"][0][0], int(row["metres"])
        error = f"{metres / reference - 1:+.1%}"
        table.add(extract=row["file"], mode=row["mode"], metres=round(metres), reference=reference, error=error)


def _places(points, count, spread, random):
    """Invented places, each within about `spread` degrees of one of the points."""
    lat, lon = (points[random.integers(len(points), size=count)] + random.uniform(-spread, spread, (count, 2))).T
    return {"id": np.arange(count), "lat": lat, "lon": lon}


def _write_grid(path, side):
    """An invented city: `side` streets each way, 100 m apart, of which every third is one-way."""
    import osmium

    points = np.indices((side, side)).reshape(2, -1).T * (0.0009, 0.0013) + (45, 10)
    points += np.random.default_rng(0).uniform(-2e-4, 2e-4, points.shape)
    ids = 1 + np.arange(side * side).reshape(side, side)
    with osmium.SimpleWriter(path) as writer:
        for number, (lat, lon) in enumerate(points.tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(lon, lat)))
        for number, nodes in enumerate([*ids.tolist(), *ids.T.tolist()], 1):
            oneway = "no" if number % 3 else "yes" if number % 2 else "-1"
            tags = {"highway": "residential" if number % 20 else "primary", "oneway": oneway}
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    return points


def _run(cache, threads, **keywords):
    os.environ[_CACHE] = cache
    start = time.perf_counter()
    problem = locprice.read(problem="location", **keywords)
    row = {"read_seconds": time.perf_counter() - start}
    status = locprice.solve(problem, threads=threads).status if "open" in keywords else None
    return row | {
        "status": status,
        "seconds": time.perf_counter() - start,
        "cpu": time.process_time(),
        "gib": peak_gib(),
    }


def scale(settings):
    """From an extract to the trips, and for Andorra to a proved p-median, with the cache empty and then filled."""
    from locprice.io.osm import extracts

    table = Table(settings, "road-scale")
    for name in settings.chosen(["andorra", "grid"]):
        with tempfile.TemporaryDirectory() as folder:
            if name == "andorra":
                roads, counts, more = settings.data / "osm" / "andorra.osm.pbf", (100, 5000), {"open": 10}
                segments = extracts.read(roads, "drive", by_time=False)
                points = segments.points[segments.ends[segments.rank == 2, 0]]
            else:
                roads, counts, more = Path(folder, "grid.osm.pbf"), (300, 10_000), {}
                points = _write_grid(roads, 100 if settings.quick else 1000)
            sites, customers = (_places(points, count, 0.001, np.random.default_rng(count)) for count in counts)
            for cache in ("empty", "filled"):
                row = alone(_run, folder, settings.threads, sites=sites, customers=customers, roads=roads, **more)
                table.add(roads=name, sites=counts[0], customers=counts[1], cache=cache, **row)


SUITES = {"road-lengths": lengths, "road-scale": scale}
