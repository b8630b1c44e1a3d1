"""Reading tables: time and memory on large ones, and a published case read as it was published."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import locprice
from benchmarks.harness import Table
from tests.support import ROOT

_LOAD = """
import json, sys, time
start = time.perf_counter()
import locprice
market = locprice.read(sys.argv[1])
seconds = time.perf_counter() - start
from benchmarks.memory import peak_gib
print(json.dumps({"pairs": len(market.routes.cost), "seconds": seconds, "peak_mib": round(1024 * peak_gib())}))
"""

SF_STORES = ["Store_2", "Store_11", "Store_12", "Store_15"]


def _save(path, columns, delimiter=","):
    options = pyarrow.csv.WriteOptions(delimiter=delimiter, quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), path, options)


def _ids(prefix, count):
    return pa.array([f"{prefix}{number:06}" for number in range(count)])


def _long_table(folder, share, *, european=False):
    """500 sites and 10,000 customers. The European file is also shuffled, which is the slowest case."""
    random = np.random.default_rng(0)
    sites, customers = _ids("Site ", 500), _ids("C", int(10_000 * share))
    pairs = np.arange(len(sites) * len(customers))
    site, customer = np.divmod(random.permutation(pairs) if european else pairs, len(customers))
    cost = pa.array(random.uniform(0, 200, len(pairs)).round(2)).cast(pa.string())
    cost = pc.replace_substring(cost, ".", ",") if european else cost
    _save(folder / "sites.csv", {"id": sites})
    _save(folder / "customers.csv", {"id": customers, "budget": random.integers(50, 150, len(customers))})
    costs = {"site": sites.take(site), "customer": customers.take(customer), "cost": cost}
    _save(folder / "costs.csv", costs, ";" if european else ",")


def _coordinates(folder, share):
    """1,000 sites and 1,000,000 customers, with about 1% of the pairs in reach."""
    random = np.random.default_rng(0)

    def places(prefix, count):
        lat, lon = random.uniform((45, 5), (54, 19), (count, 2)).round(5).T
        return {"id": _ids(prefix, count), "lat": lat, "lon": lon}

    count = int(1_000_000 * share)
    _save(folder / "sites.csv", places("S", 1000))
    _save(folder / "customers.csv", places("C", count) | {"budget": random.integers(35, 80, count)})


def _rivals(folder, share):
    """1,000 sites, 10,000 rivals and 8,000 customers with a spread, in a square of about 800 km."""
    random = np.random.default_rng(0)

    def places(prefix, count):
        lat, lon = random.uniform((36, -9), (43, 1), (count, 2)).round(5).T
        return {"id": _ids(prefix, count), "lat": lat, "lon": lon}

    _save(folder / "sites.csv", places("S", 1000))
    _save(folder / "customers.csv", places("C", int(8000 * share)))
    _save(folder / "rivals.csv", places("R", 10_000) | {"price": random.integers(175, 205, 10_000)})
    (folder / "settings.csv").write_text("setting,value\nbudget,260\ncost_per_km,1.5\nspread,6\n", encoding="utf-8")


def load(settings):
    """Seconds, imports included, and peak memory to load large tables, each in a fresh process."""
    table = Table(settings, "tables-load")
    writers = {
        "long table": _long_table,
        "long table, shuffled, decimal commas": lambda folder, share: _long_table(folder, share, european=True),
        "coordinates": _coordinates,
        "rivals": _rivals,
    }
    for name in (name for name in writers if settings.match in name):
        with tempfile.TemporaryDirectory() as folder:
            writers[name](Path(folder), 0.02 if settings.quick else 1)
            done = subprocess.run([sys.executable, "-c", _LOAD, folder], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        table.add(input=name, **json.loads(done.stdout))


def sf_stores(settings):
    """The San Francisco stores, from their three unedited files, against the known 4-median."""
    folder = settings.data / "sf-stores"
    if not folder.is_dir():
        sys.exit(f"{folder} is missing; docs/benchmarks.md describes the data folder")
    market = locprice.read(
        sites=folder / "SF_store_site_16_longlat.csv",
        customers=folder / "SF_demand_205_centroid_uniform_weight.csv",
        costs=folder / "SF_network_distance_candidateStore_16_censusTract_205_new.csv",
        columns={"customers.id": "NAME", "demand": "POP2000"},
        budget=30_000,
        pricing="discriminatory",
        open=4,
    )
    result = locprice.solve(market, time_limit=60, threads=settings.threads)
    Table(settings, "sf-stores").add(
        open=" ".join(result.plan["open"]),
        as_published=set(result.plan["open"]) == set(SF_STORES),
        person_metres=f"{market.budget @ market.demand - result.objective:.2f}",
        status=result.status,
        seconds=result.seconds,
    )


SUITES = {"tables-load": load, "sf-stores": sf_stores}
