"""Give a competition plan as tables."""

from typing import Any

import numpy as np

from locprice.competition.problem import Competition
from locprice.io.results.tables import figures, points, positions, single_row
from locprice.model.family import Tables
from locprice.model.money import plain
from locprice.report.wording import as_money


def tables(game: Competition, plan: dict[str, Any], details: dict[str, Any]) -> Tables:
    by_site, by_market = details.get("sites", {}), plan.get("markets", {})
    sites = {
        "id": list(game.sites),
        "open": [site in by_site for site in game.sites],
        "holder": [by_site.get(site, {}).get("holder") for site in game.sites],
    } | figures(game.sites, by_site, "markets", "profit")
    markets = {"id": list(game.markets)} | figures(game.markets, by_market, "holder", "site")
    serving = positions(game.sites, markets["site"])
    markets["cost"] = plain(np.where(serving < 0, np.inf, game.cost[serving, np.arange(len(serving))]))
    markets |= figures(game.markets, by_market, *(("price", "quantity") if game.demand else ()), "profit")
    captured = details.get("captured", {})
    losses = {"taken_from": [captured.get(market, {}).get("taken_from") for market in game.markets]}
    losses |= figures(game.markets, captured, "leader_loss")
    sites |= points(game, "sites")
    if required := {*game.leader_required, *game.follower_required}:
        sites["required"] = [site in required for site in game.sites]
    for key in ("excluded", "leader_excluded"):
        if listed := set(getattr(game, key)):
            sites[key] = [site in listed for site in game.sites]
    return {
        "summary": single_row(plan, "follower_objective"),
        "sites": sites,
        "markets": markets | points(game, "customers") | losses,
    }


def shown_prices(game: Competition, markets: dict[str, Any]) -> dict[str, Any]:
    """Return the markets' table with rounded prices. These sit on no tie, so rounding loses no customer."""
    if "price" not in markets:
        return markets
    rounded = as_money if game.precision is None else lambda price: round(price, game.precision)
    return markets | {"price": [price and rounded(price) for price in markets["price"]]}


def records(plan: dict[str, Any], details: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"site": site} | row for site, row in details.get("sites", {}).items()]
