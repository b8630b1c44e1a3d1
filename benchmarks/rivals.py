"""Rivals that answer in price: Spain's fuel stations, with invented budgets, costs and spread."""

import csv
import time

import numpy as np
from pyproj import Geod

import locprice
from benchmarks import pyblp_peer
from benchmarks.harness import Table, cases
from benchmarks.memory import alone, peak_gib
from locprice.market.engines.respond.equilibrium import equilibria
from locprice.market.engines.respond.replies import best_replies
from locprice.runtime.run import Run

SETTINGS = {"budget": 260, "cost_per_km": 1.5, "unit_cost": 181, "spread": 6, "precision": 2, "rivals_respond": True}
CHANGES = {"opening_cost": 20_000, "max_opened": 20, "max_closed": 20, "max_price_change": 4}
CENTRE, CENTRE_KM, CANDIDATES = ("Madrid", "Toledo", "Guadalajara"), 15, 300


def _rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _columns(rows, **headings):
    return {key: [row.get(heading, "") for row in rows] for key, heading in headings.items()}


def _is_near(town, stations):
    lon, lat = (np.array([float(station[key]) for station in stations]) for key in ("lon", "lat"))
    metres = Geod(ellps="WGS84").inv(lon, lat, 0 * lon + float(town["lon"]), 0 * lat + float(town["lat"]))[2]
    return metres.min() <= 1000 * CENTRE_KM


def market(data, chain, *, is_central=False, candidates=0, **settings):
    """A chain's market. The largest towns are candidate sites, and without any the chain keeps its stations."""
    stations, towns = _rows(data / "stations" / "ES.csv"), _rows(data / "towns" / "ES.csv")
    if is_central:
        stations = [station for station in stations if station["province"] in CENTRE]
        towns = [town for town in towns if _is_near(town, stations)]
    ours = [station | {"existing": "yes"} for station in stations if station["owner"] == chain]
    place = {"id": "id", "lat": "lat", "lon": "lon"}
    sites = ours + [town | {"existing": "no"} for town in towns[:candidates]]
    return locprice.read(
        sites=_columns(sites, **place, existing="existing", current_price="price"),
        rivals=_columns([row for row in stations if row["owner"] != chain], **place, price="price", owner="owner"),
        customers=_columns(towns, **place, demand="population"),
        required=None if candidates else [station["id"] for station in ours],
        **SETTINGS | settings,
    )


def _timed(function, *arguments, **keywords):
    started = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - started


def _equilibrium(settings, is_central):
    """Time the equilibrium with its implied costs and its regret, and then a whole solve from the start."""
    locprice.solve(cases("rivals")[8][1])  # This loads the kernels.
    problem, run = market(settings.data, "Galp", is_central=is_central), Run(threads=settings.threads)
    seconds = _timed(lambda: equilibria(problem, run.threads).of(problem.exists, run))[1]
    problem = problem.replace()
    result, solve_seconds = _timed(locprice.solve, problem, threads=run.threads)
    row = {"sellers": len(problem.sites) + len(problem.sellers.ids), "customers": len(problem.customers)}
    row |= {"profit": round(result.objective), "regret": result.details["regret"], "seconds": seconds}
    row |= {"solve_seconds": solve_seconds, "gib": peak_gib()}
    row |= dict.fromkeys(("pyblp_seconds", "pyblp_profit", "pyblp_regret", "pyblp_moves_ours"))
    if is_central and not settings.quick:
        game = equilibria(problem, 1).game
        worth = np.full((row["sellers"], row["customers"]), -np.inf)
        worth[np.repeat(np.arange(len(worth)), game.sizes), game.table.customer] = game.worth
        peers = (worth, problem.demand, problem.spread, game.owner, game.table.cost)
        prices, row["pyblp_seconds"] = _timed(pyblp_peer.equilibrium, *peers, game.today)
        state = game.state(prices, 1)
        row["pyblp_profit"] = round(game.profits(state)[0])
        row["pyblp_regret"] = float(best_replies(game, state, run).regrets.max())
        ours = np.array([*result.plan["prices"].values(), *result.plan["rival_prices"].values()])
        row["pyblp_moves_ours"] = float(np.abs(pyblp_peer.equilibrium(*peers, ours) - ours).max())
    return row


def equilibrium(settings):
    """Galp's price equilibrium in central Spain beside PyBLP, which is given the unit costs, and in all of Spain."""
    table = Table(settings, "rivals-equilibrium")
    for name in settings.chosen(["centre", "Spain"]):
        table.add(market=name, **alone(_equilibrium, settings, name == "centre"))


def sites(settings):
    """A chain's sites for the profit after the answer, beside the best plan against rivals that stand still."""
    table, limits = Table(settings, "rivals-sites"), {"time_limit": settings.seconds(60), "threads": settings.threads}
    for chain in settings.chosen(["Galp", "Cepsa"]):
        problem = market(settings.data, chain, is_central=settings.quick, candidates=CANDIDATES, **CHANGES)
        standing = locprice.solve(problem.replace(rivals_respond=False), **limits)
        result, answered = locprice.solve(problem, **limits), locprice.evaluate(problem, standing)
        profits = {"standing": standing, "standing_answered": answered, "profit": result}
        row = {key: found.objective and round(found.objective) for key, found in profits.items()}
        table.add(chain=chain, **row, regret=result.details.get("regret"), seconds=result.seconds)


SUITES = {"rivals-equilibrium": equilibrium, "rivals-sites": sites}
