"""The page of a competition plan."""

from collections.abc import Collection
from typing import Any

import numpy as np

from locprice.competition.problem import Competition
from locprice.competition.report.explanation import (
    USUAL_DECIMALS,
    reply_sentence,
    reply_table,
    ties_sentence,
    to_precision,
)
from locprice.competition.report.layers import COLOURS
from locprice.competition.report.layers import layers as layers
from locprice.competition.report.layers import places as places
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.grids import Content, Section, figure_text, grid

_RULE = (
    "The leader opens first, and the follower then opens the sites that earn it most. "
    "A market goes to the firm that serves it more cheaply, and to the leader in a tie."
)
_SITES = {"id": "Site", "holder": "Firm", "markets": "Markets", "profit": "Profit"}
_MARKETS = {"id": "Market", "holder": "Held by", "site": "Served from", "cost": "Cost to serve"}
_SALES = {"price": "Price", "selling_price": "Price", "quantity": "Quantity", "profit": "Profit"}
_LOSSES = {"taken_from": "Taken from", "leader_loss": "Leader loses"}
_REPLY = {"id": "Site", "taken": "Takes", "profit": "Earns", "leader_loss": "Leader loses"}


def draw(game: Competition, result: Result, tables: Tables) -> dict[str, Any]:
    from locprice.competition.report import charts

    return charts.draw(game, result, tables)


def content(game: Competition, result: Result, tables: Tables, plots: Collection[str]) -> Content:
    sites, markets = tables["sites"], tables["markets"]
    facts = {
        "Leader's sites": f"{game.leader_sites:,} of {len(game.sites):,}",
        "Leader's markets": f"{markets['holder'].count('leader'):,} of {len(game.markets):,}",
        "Follower's sites": f"{game.follower_sites:,}",
        "Follower's markets": f"{markets['holder'].count('follower'):,}",
        "Follower's profit": figure_text(tables["summary"]["follower_objective"][0]),
    }
    if unreached := markets["holder"].count(None):
        facts["Markets that neither reaches"] = f"{unreached:,}"
    opened = np.flatnonzero(sites["open"]).tolist()
    opened.sort(key=lambda site: (sites["holder"][site] != "leader", -sites["profit"][site]))
    colours = {site: COLOURS[sites["holder"][site]] for site in opened}
    required = {*game.leader_required, *game.follower_required}
    firms = [
        f"{firm} (required)" if site in required else firm
        for site, firm in zip(game.sites, sites["holder"], strict=True)
    ]
    by_site = grid(sites | {"holder": firms}, _SITES, opened, colours=colours)
    ranked = sorted(range(len(game.markets)), key=lambda market: -markets["profit"][market])
    colours = {market: COLOURS[holder] for market, holder in enumerate(markets["holder"])}
    headings = _MARKETS | _SALES | (_LOSSES if game.follower_sites else {})
    by_market = grid(_with_rounded_prices(game, markets), headings, ranked, colours=colours)
    if "map" in plots:
        first = Section("Who holds which market", f"{_RULE} Larger dots earn more.", "map")
    else:
        first = Section("Who holds which market", _RULE, "shares")
    return Content(
        facts,
        [
            first,
            Section("Open sites", grid=by_site),
            *([_reply(game, result)] if game.follower_sites else []),
            Section("Markets", "The most profitable come first.", grid=by_market, is_folded=len(ranked) > 20),
        ],
    )


def _with_rounded_prices(game: Competition, markets: dict[str, Any]) -> dict[str, Any]:
    """These prices sit on no tie, so they may be shown rounded. A grid shows a "price" in full, and others to cents."""
    if "price" not in markets:
        return markets
    key = "price" if (game.precision or 0) > USUAL_DECIMALS else "selling_price"
    prices = [None if price is None else to_precision(game, price) for price in markets["price"]]
    return {heading: cells for heading, cells in markets.items() if heading != "price"} | {key: prices}


def _reply(game: Competition, result: Result) -> Section:
    assert result.plan is not None
    sentences = reply_sentence(game, result.plan, result.details), ties_sentence(game, result.details)
    table = reply_table(result.plan, result.details)
    by_site = grid(table, _REPLY, range(game.follower_sites), summed=("profit", "leader_loss"))
    return Section("The follower's reply", " ".join(filter(None, sentences)), grid=by_site)
