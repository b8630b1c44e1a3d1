"""Mill pricing on real towns, and how the envy bound's work grows with customers and threads."""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import locprice
from benchmarks import peers
from benchmarks.harness import Table
from benchmarks.memory import alone, peak_gib
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.stage import Stage
from locprice.market.engines.envy.sure import SureMarket, envy_tree
from locprice.market.engines.envy.team import Team
from locprice.market.engines.exact.engines import mill_run
from locprice.market.engines.offers import presolve
from locprice.market.plan import read_plan
from locprice.runtime.run import Run

CASES = {
    "mill-30x500": (30, 500, {"open": 8}),
    "mill-50x1000": (50, 1000, {"open": 10}),
    "mill-100x2000": (100, 2000, {"open": 15}),
    "mill-100x5000": (100, 5000, {"open": 15}),
    "mill-300x10000": (300, 10000, {"open": 30}),
    "prices-20x2000": (20, 2000, {}),
    "prices-50x5000": (50, 5000, {}),
    "fees-100x2000": (100, 2000, {"opening_cost": 20000, "unit_cost": 30}),
}
"""Sites, customers and settings. The largest towns are the sites, and a longer list of them the customers."""


def town_market(path, sites, customers, fields):
    """Places and populations are real. Budgets, from 70 to 130, and the cost of 0.25 a km are invented."""
    with open(path, encoding="utf-8") as file:
        towns = list(csv.DictReader(file))[:customers]
    if len(towns) < customers * 2 / 3:
        return None
    places = [f"{town['id']},{town['lat']},{town['lon']}" for town in towns]
    buyers = [f"{70 + int(town['id']) * 7919 % 61},{max(1, round(int(town['population']) / 1000))}" for town in towns]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sites.csv").write_text("\n".join(["id,lat,lon", *places[:sites]]))
        rows = map(",".join, zip(places, buyers, strict=True))
        Path(folder, "customers.csv").write_text("\n".join(["id,lat,lon,budget,demand", *rows]))
        return locprice.read(folder, cost_per_km=0.25, precision=2, **fields)


def _markets(settings):
    """(name, market) for each country's file and each case that it has the towns for."""
    files = sorted((settings.data / "towns").glob("*.csv"))
    cases = [(f"{path.stem} {case}", path, shape) for path in files for case, shape in CASES.items()]
    for name, path, shape in settings.chosen(cases, lambda case: case[0]):
        if (market := town_market(path, *shape)) is not None:
            yield name, market


def _germany(settings, case, **changes):
    sites, customers, fields = CASES[case]
    return town_market(settings.data / "towns" / "DE.csv", sites, changes.get("customers", customers), fields)


def _gap_at(result, seconds):
    gaps = [100 * (1 - value / bound) for at, value, bound in result.trace if at <= seconds and value and bound]
    return gaps[-1] if gaps else None


def _solve_and_measure(make, *arguments, **limits):
    """(result, wall seconds, peak GiB) of a solve of `make(*arguments)`."""
    market = make(*arguments)
    locprice.solve(locprice.generate("market", sites=12, customers=500, open=4), time_limit=0.5)  # Loads the kernels.
    started = time.perf_counter()
    result = locprice.solve(market, **limits)
    return result, time.perf_counter() - started, peak_gib()


def towns(settings):
    """`auto` for 60 s on each town case."""
    table = Table(settings, "towns")
    for name, market in _markets(settings):
        locprice.solve(market, time_limit=0.3, threads=settings.threads)
        result = locprice.solve(market, time_limit=settings.seconds(60), threads=settings.threads)
        gaps = {f"gap_percent_at_{seconds}_s": _gap_at(result, seconds) for seconds in (1, 10)}
        gaps["gap_percent"] = 100 * result.gap
        table.add(case=name, plan=result.objective, bound=result.bound, **gaps, seconds=result.seconds)


def site_rules(path, sites, count):
    """Invented rules in place of a count: an investment budget, a quota for each cell of 2 x 3 degrees, a spacing."""
    with open(path, encoding="utf-8") as file:
        towns = list(csv.DictReader(file))[:sites]
    investment = {town["id"]: round(int(town["population"]) ** 0.5 / 40) + int(town["id"]) % 7 for town in towns}
    limits = [{"name": "investment", "weights": investment, "max": round(count * sum(investment.values()) / sites)}]
    cells = {}
    for town in towns:
        cells.setdefault(f"cell {float(town['lat']) // 2:.0f} {float(town['lon']) // 3:.0f}", {})[town["id"]] = 1
    limits += [{"name": cell, "weights": members, "max": max(1, count // 7)} for cell, members in cells.items()]
    return {"open": None, "limits": limits, "min_spacing": 60}


def towns_rules(settings):
    """`auto` for 60 s on Germany's mill-100x2000 under site rules."""
    sites, _, fields = CASES["mill-100x2000"]
    rules = site_rules(settings.data / "towns" / "DE.csv", sites, fields["open"])
    market = _germany(settings, "mill-100x2000").replace(**rules)
    locprice.solve(market, time_limit=0.3, threads=settings.threads)
    result = locprice.solve(market, time_limit=settings.seconds(60), threads=settings.threads)
    gaps = {f"gap_percent_at_{seconds}_s": _gap_at(result, seconds) for seconds in (1, 10)}
    figures = {"plan": result.objective, **gaps, "gap_percent": 100 * result.gap, "seconds": result.seconds}
    Table(settings, "towns-rules").add(**figures)


def towns_highs(settings):
    """HiGHS for 60 s on the exported model of each town case."""
    table = Table(settings, "towns-highs")
    for name, market in _markets(settings):
        seconds, value, finished = peers.plain_highs(market, threads=settings.threads, time_limit=settings.seconds(60))
        table.add(case=name, plan=value, proved=finished, seconds=seconds)


def towns_search(settings):
    """How far apart three seeds of `search` are after 15 s."""
    table = Table(settings, "towns-search")
    for name, market in _markets(settings):
        limits = {"time_limit": settings.seconds(15), "threads": settings.threads}
        values = [locprice.solve(market, "search", seed=seed, **limits).objective for seed in range(3)]
        table.add(case=name, best=max(values), spread_percent=100 * (1 - min(values) / max(values)))


def towns_progress(settings):
    """The gap of Germany's mill-100x2000 after 1, 10, 60 and 600 s of one run."""
    market = _germany(settings, "mill-100x2000")
    locprice.solve(market, time_limit=1, threads=settings.threads)
    result = locprice.solve(market, time_limit=settings.seconds(600), threads=settings.threads)
    gaps = {f"gap_percent_at_{seconds}_s": _gap_at(result, seconds) for seconds in (1, 10, 60, 600)}
    Table(settings, "towns-progress").add(**gaps, status=result.status, seconds=result.seconds)


def towns_limits(settings):
    """Germany's mill-300x10000: the wall time and memory of a 5 s and a 60 s solve."""
    table = Table(settings, "towns-limits")
    for limit in settings.chosen((5, 60)):
        arguments = settings.data / "towns" / "DE.csv", *CASES["mill-300x10000"]
        result, wall, peak = alone(
            _solve_and_measure, town_market, *arguments, time_limit=settings.seconds(limit), threads=settings.threads
        )
        table.add(limit=limit, wall=wall, peak_gib=peak, gap_percent=100 * result.gap)


def _node_at_gap(market, gap):
    """(instance, node, cutoff): the envy tree's root once its gap has fallen so far."""
    presolved, run = presolve(market), Run(threads=2)
    plan = read_plan(market, locprice.solve(market, "search", time_limit=1).plan)
    prices = presolved.site_prices(plan)
    (node,), new_expander = envy_tree(
        presolved.offers, presolved.rules, mill_run(presolved.offers, presolved.rules, prices, run)
    )
    expand, cutoff = new_expander(), run.best_value
    while cutoff < (1 - gap) * node.bound:
        (node,) = expand(node, cutoff)
    return SureMarket(presolved.offers, presolved.rules, prices).instance(0), node, cutoff


def _milliseconds_per_step(instance, node, cutoff, threads):
    started = time.perf_counter()
    with Team(threads, len(node.levels.size), len(node.status), np.zeros(1, dtype=bool)) as team:
        relaxation = Relaxation(instance, node, cutoff, team, np.random.default_rng(0))
        stage = Stage(relaxation, relaxation.bound - relaxation.loss > cutoff, node.widening)
        steps = stage.descend()
        stage.separated()
    return 1000 * (time.perf_counter() - started) / steps


def towns_steps(settings):
    """A whole stage of the envy bound at a gap of 5%, in milliseconds a step, by customers and threads."""
    table = Table(settings, "towns-steps")
    for customers in settings.chosen((1250, 2500, 5000, 10000)):
        start = _node_at_gap(_germany(settings, "mill-100x2000", customers=customers), 0.05)
        runs = [[_milliseconds_per_step(*start, threads) for threads in (1, 2)] for _ in range(3)]
        one, two = np.median(runs, axis=0).tolist()
        table.add(customers=customers, one_thread=one, two_threads=two, ratio=one / two)


def crowded_market(customers):
    """Invented. Each customer can afford its 20 nearest of 100 sites, and 90 open, so it reaches at least ten."""
    rng = np.random.default_rng(0)
    cost, site = KDTree(rng.uniform(0, 100, (100, 2))).query(rng.uniform(0, 100, (customers, 2)), 20)
    transport = {"site": site.ravel(), "customer": np.arange(customers).repeat(20), "cost": cost.ravel().round(2)}
    budget = np.maximum(rng.uniform(70, 130, customers), cost[:, -1] + 1).round(2)
    return locprice.Market(transport, budget, sites=range(100), demand=rng.integers(1, 10, customers), open=90)


def crowded(settings):
    """Up to a million customers that each reach at least ten open sites, for 60 s."""
    table = Table(settings, "crowded")
    for customers in settings.chosen((10_000, 100_000, 1_000_000), lambda count: f"={count}="):
        result, wall, peak = alone(
            _solve_and_measure, crowded_market, customers, time_limit=settings.seconds(60), threads=settings.threads
        )
        gap = result.gap and 100 * result.gap
        table.add(customers=customers, plan=result.objective, gap_percent=gap, wall=wall, peak_gib=peak)


SUITES = {
    "towns": towns,
    "towns-rules": towns_rules,
    "towns-highs": towns_highs,
    "towns-search": towns_search,
    "towns-progress": towns_progress,
    "towns-limits": towns_limits,
    "towns-steps": towns_steps,
    "crowded": crowded,
}
