"""Logit customers: small cases, maximum capture, real towns and the example."""

import json

import numpy as np

import locprice
from benchmarks.harness import CASES as CASE_FOLDER
from benchmarks.harness import Table
from benchmarks.towns import CASES, town_market

SMALL_CASES = CASE_FOLDER.parent / "market" / "logit" / "logit.jsonl"
EXAMPLE = CASE_FOLDER.parent.parent / "examples" / "market"
TOWN_CASES = (
    ("mill-30x500", "mill", "spread=5"),
    ("mill-100x2000", "discriminatory", "spread=5"),
    ("mill-100x2000", "mill", "spread=1"),
    ("mill-100x2000", "mill", "spread=5"),
    ("mill-300x10000", "mill", "spread=5"),
)


def _solved(settings, market, seconds):
    return locprice.solve(market, time_limit=settings.seconds(seconds), threads=settings.threads)


def _proof(result, known):
    return {"status": result.status, "above_known": result.objective / known - 1, "seconds": result.seconds}


def _small(settings):
    table, cases = Table(settings, "logit-small"), map(json.loads, SMALL_CASES.read_text().splitlines())
    for case in settings.chosen(cases, lambda case: case["name"]):
        table.add(case=case["name"], **_proof(_solved(settings, locprice.read(case["instance"]), 20), case["optimum"]))


def capture_market(path, beta, alpha, count):
    """One of Haase and Müller's files: the demands, the rival's row and a row per site, as negative distances."""
    numbers = np.array(path.read_text().split(), dtype=float)
    customers, sites = numbers[:2].astype(int)
    demand, rival, *rows = numbers[3 : 3 + customers * (sites + 2)].reshape(-1, customers)
    fixed = {"min_price": 1, "max_price": 1}
    return locprice.Market(-np.array(rows), 1 - alpha * rival, demand=demand, spread=1 / beta, open=count, **fixed)


def _capture(settings):
    def name(row):
        return f"{row['file']} beta={row['beta']} alpha={row['alpha']} open={row['open']}"

    table = Table(settings, "logit-capture")
    for row in settings.chosen(settings.references("maxcapture"), name):
        path = settings.data / "maxcapture" / row["file"]
        market = capture_market(path, float(row["beta"]), float(row["alpha"]), int(row["open"]))
        table.add(case=name(row), **_proof(_solved(settings, market, 20), float(row["best_known"])))


def _example(settings):
    """Compare plans for the example at the two spreads of its stress test."""
    table, tables = Table(settings, "logit-example"), locprice.read(EXAMPLE)
    sure = locprice.solve(tables)
    for share in settings.chosen([0.01, 0.05]):
        market = tables.replace(spread=share * float(np.median(tables.lowered_budget)))
        repriced, result = (
            _solved(settings, market.replace(required=sure.plan["open"]), 3),
            _solved(settings, market, 10),
        )
        values = {"old_plan": locprice.evaluate(market, sure).objective, "repriced": repriced.objective}
        values |= {"plan": result.objective, "gap_percent": 100 * result.gap}
        table.add(spread=market.spread, **values, seconds=result.seconds)


def _towns(settings, name, countries):
    table, rows = Table(settings, name), [(country, *case) for country in countries for case in TOWN_CASES]
    for country, case, pricing, spread in settings.chosen(rows, " ".join):
        sites, customers, fields = CASES[case]
        fields = fields | {"spread": int(spread.removeprefix("spread=")), "pricing": pricing}
        if market := town_market(settings.data / "towns" / f"{country}.csv", sites, customers, fields):
            result = _solved(settings, market, 60)
            figures = {"plan": result.objective, "gap_percent": 100 * result.gap, "seconds": result.seconds}
            table.add(case=f"{country} {case}", pricing=pricing, spread=market.spread, **figures)


def _capacities(settings):
    table, path = Table(settings, "logit-capacity"), SMALL_CASES.with_name("logit-capacity.jsonl")
    for case in settings.chosen(map(json.loads, path.read_text().splitlines()), lambda case: case["name"]):
        table.add(case=case["name"], **_proof(_solved(settings, locprice.read(case["instance"]), 20), case["optimum"]))
    table = Table(settings, "logit-capacity-towns")
    for case in settings.chosen(["mill-100x2000"]):
        if market := _german_market(settings, case, capacity=4000):
            result = _solved(settings, market, 60)
            table.add(case=case, plan=result.objective, gap_percent=100 * result.gap, seconds=result.seconds)


def _german_market(settings, case, **more):
    sites, customers, fields = CASES[case]
    return town_market(settings.data / "towns" / "DE.csv", sites, customers, fields | {"spread": 5} | more)


def logit_search(settings):
    """Three seeds of `search` on Germany's 10,000 towns at a spread of 5, for 15 s each."""
    table, market = Table(settings, "logit-search"), _german_market(settings, "mill-300x10000")
    for seed in settings.chosen(range(3) if market else ()):
        result = locprice.solve(market, "search", time_limit=settings.seconds(15), threads=settings.threads, seed=seed)
        table.add(seed=seed, plan=result.objective, seconds=result.seconds)


def logit(settings):
    """The small cases, maximum capture, the example, capacities, and Germany's towns for 60 s."""
    _small(settings)
    _capture(settings)
    _example(settings)
    _capacities(settings)
    _towns(settings, "logit-germany", ["DE"])


def logit_towns(settings):
    """The other countries' towns, for 60 s."""
    countries = sorted(path.stem for path in (settings.data / "towns").glob("*.csv") if path.stem != "DE")
    _towns(settings, "logit-towns", countries)


SUITES = {"logit": logit, "logit-towns": logit_towns, "logit-search": logit_search}
