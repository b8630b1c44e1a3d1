"""Fuel chains in Spain. Stations, owners, prices and towns are real; budgets, costs and the spread are invented."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pyproj import Geod

import locprice
from benchmarks.harness import Table

SETTINGS = {"budget": 260, "cost_per_km": 1.5, "unit_cost": 181, "spread": 6, "precision": 2}
FEE = {"opening_cost": 20000}
CASES = {
    "prices": (0, {}),
    "sites": (300, FEE),
    "network": (300, FEE | {"max_opened": 20, "max_closed": 20, "max_price_change": 4}),
}
"""For each case, how many of the largest towns are candidate sites, and its further settings."""
RESPONDING = {
    "today": (0, {"rivals_respond": "yes"}),
    "respond": (300, CASES["network"][1] | {"rivals_respond": "yes"}),
}
"""The cases in which rivals respond."""
NEAR_METRES = 15_000
CHAINS = ("Galp", "Repsol", "Cepsa")


def _rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _is_near(town, points):
    metres = Geod(ellps="WGS84").inv(*points.T, *np.full_like(points, (float(town["lon"]), float(town["lat"]))).T)[2]
    return metres.min() <= NEAR_METRES


def write_tables(data, case, chain, folder, provinces=()):
    """Write a chain's market, with every other station as a rival. Money is in cents a litre.

    Given `provinces`, it has only their stations, and the towns near those.
    """
    stations, towns = _rows(data / "stations" / "ES.csv"), _rows(data / "towns" / "ES.csv")
    if provinces:
        stations = [row for row in stations if row["province"] in provinces]
        points = np.array([(row["lon"], row["lat"]) for row in stations], dtype=float)
        towns = [row for row in towns if _is_near(row, points)]
    candidates, settings = (CASES | RESPONDING)[case]
    sites = [(row, "yes", row["price"]) for row in stations if row["owner"] == chain]
    sites += [(row, "no", "") for row in towns[:candidates]]
    tables = {
        "sites": (("existing", "current_price") if case in ("network", *RESPONDING) else (), sites),
        "rivals": (
            ("price", "owner")[: 1 + (case in RESPONDING)],
            [(row, row["price"], row["owner"]) for row in stations if row["owner"] != chain],
        ),
        "customers": (("demand",), [(row, row["population"]) for row in towns]),
    }
    for name, (columns, places) in tables.items():
        with Path(folder, f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            lines = ([row["id"], row["lat"], row["lon"], *more[: len(columns)]] for row, *more in places)
            csv.writer(file).writerows([("id", "lat", "lon", *columns), *lines])
    lines = (f"{key},{value}\n" for key, value in (SETTINGS | settings).items())
    Path(folder, "settings.csv").write_text("setting,value\n" + "".join(lines))


def station_market(data, case, chain, provinces=()):
    """Return the market that `write_tables` writes."""
    with tempfile.TemporaryDirectory() as folder:
        write_tables(data, case, chain, folder, provinces)
        return locprice.read(folder)


def stations(settings):
    """Three fuel chains: their prices, their sites, and a change of their network, for 60 s."""
    if not (settings.data / "stations" / "ES.csv").exists():
        return
    table = Table(settings, "stations")
    for case, chain in settings.chosen([(case, chain) for chain in CHAINS for case in CASES], " ".join):
        market = station_market(settings.data, case, chain)
        result = locprice.solve(market, time_limit=settings.seconds(60), threads=settings.threads)
        figures = {"status": result.status, "plan": result.objective, "gap_percent": 100 * result.gap}
        table.add(case=f"{case} {chain}", sites=len(market.sites), **figures, seconds=result.seconds)


def stations_command(settings):
    """The whole of `locprice solve --time-limit 5 --report`, from the tables to the page, and the solve within it."""
    if not (settings.data / "stations" / "ES.csv").exists():
        return
    table, limit = Table(settings, "stations-command"), settings.seconds(5)
    for case, chain in settings.chosen([("sites", "Galp"), ("prices", "Repsol")], " ".join):
        with tempfile.TemporaryDirectory() as tables, tempfile.TemporaryDirectory() as out:
            write_tables(settings.data, case, chain, tables)
            command = [sys.executable, "-m", "locprice", "solve", tables, "--time-limit", str(limit), "--json"]
            started = time.perf_counter()
            done = subprocess.run([*command, "--report", f"{out}/page.html"], check=True, capture_output=True)
            in_all, result = time.perf_counter() - started, json.loads(done.stdout)
        table.add(case=f"{case} {chain}", status=result["status"], solve_seconds=result["seconds"], seconds=in_all)


SUITES = {"stations": stations, "stations-command": stations_command}
