"""Rivals that answer in price: Spain's fuel stations, with invented budgets, costs and spread."""

import time
from importlib.util import find_spec

import numpy as np

import locprice
from benchmarks import pyblp_peer
from benchmarks.harness import Table, cases
from benchmarks.memory import alone, peak_gib
from benchmarks.stations import station_market
from locprice.market.engines.respond.equilibrium import equilibria
from locprice.market.engines.respond.replies import best_replies
from locprice.runtime.run import Run

CENTRE = ("Madrid", "Toledo", "Guadalajara")


def _timed(function, *arguments, **keywords):
    started = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - started


def _equilibrium(settings, is_central):
    """Time the equilibrium with its implied costs and its regret, and then a whole solve from the start."""
    locprice.solve(cases("rivals")[8][1])  # This loads the kernels.
    problem, run = station_market(settings.data, "today", "Galp", CENTRE * is_central), Run(threads=settings.threads)
    problem = problem.replace(required=problem.sites)
    seconds = _timed(lambda: equilibria(problem, run.threads).of(problem.exists, run))[1]
    problem = problem.replace()
    result, solve_seconds = _timed(locprice.solve, problem, threads=run.threads)
    row = {"sellers": len(problem.sites) + len(problem.sellers.ids), "customers": len(problem.customers)}
    row |= {"profit": round(result.objective), "regret": result.details["regret"], "seconds": seconds}
    row |= {"solve_seconds": solve_seconds, "gib": peak_gib()}
    row |= dict.fromkeys(("pyblp_seconds", "pyblp_profit", "pyblp_regret", "pyblp_moves_ours"))
    if is_central and not settings.quick and find_spec("pyblp"):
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
    if not (settings.data / "stations" / "ES.csv").exists():
        return
    table = Table(settings, "rivals-equilibrium")
    for name in settings.chosen(["centre", "Spain"]):
        table.add(market=name, **alone(_equilibrium, settings, name == "centre"))


def sites(settings):
    """A chain's sites for the profit after the answer, beside the best plan against rivals that stand still."""
    if not (settings.data / "stations" / "ES.csv").exists():
        return
    table, limits = Table(settings, "rivals-sites"), {"time_limit": settings.seconds(60), "threads": settings.threads}
    for chain in settings.chosen(["Galp", "Cepsa"]):
        problem = station_market(settings.data, "respond", chain, CENTRE * settings.quick)
        standing = locprice.solve(problem.replace(rivals_respond=False), **limits)
        result, answered = locprice.solve(problem, **limits), locprice.evaluate(problem, standing)
        profits = {"standing": standing, "standing_answered": answered, "profit": result}
        row = {key: found.objective and round(found.objective) for key, found in profits.items()}
        table.add(chain=chain, **row, regret=result.details.get("regret"), seconds=result.seconds)


SUITES = {"rivals-equilibrium": equilibrium, "rivals-sites": sites}
