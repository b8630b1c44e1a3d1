"""Describe a competition's map."""

import numpy as np

from locprice.competition.problem import Competition
from locprice.competition.report.results import shown_prices
from locprice.io.results.tables import positions
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.maps.layers import Key, Layers, Places, facts
from locprice.report.palette import MUTED, SITES

COLOURS = {"leader": SITES[0], "follower": SITES[4], None: MUTED}
_SYMBOLS = {"leader": ("square", "dot"), "follower": ("pentagon", "ring")}
_MARKETS = {"holder": "Held by", "cost": "Cost to serve", "price": "Price", "quantity": "Quantity"}


def places(game: Competition) -> Places:
    return Places(
        game.geography,
        game.sites,
        game.markets,
        np.ones(len(game.markets)),
        "market",
        required=(*game.leader_required, *game.follower_required),
        excluded=game.excluded,
        remarks=dict.fromkeys(game.leader_excluded, "not for the leader"),
    )


def layers(game: Competition, result: Result, tables: Tables) -> Layers:
    sites, markets = tables["sites"], tables["markets"]
    opened = sorted(np.flatnonzero(sites["open"]).tolist(), key=lambda site: -sites["profit"][site])
    legend = [
        Key(f"{firm.title()}'s {noun}", symbol, COLOURS[firm])
        for firm in firms(game)
        for noun, symbol in zip(("site", "market"), _SYMBOLS[firm], strict=True)
    ]
    return Layers(
        {site: COLOURS[sites["holder"][site]] for site in opened},
        positions(game.sites, markets["site"]),
        np.array(markets["profit"], dtype=np.float64),
        legend + [Key("Out of reach", "cross")] * (None in markets["holder"]),
        facts(sites, {"holder": "Firm", "markets": "Markets", "profit": "Profit"}),
        facts(shown_prices(game, markets), _MARKETS | {"profit": "Profit"}),
        "Profit",
        followers=[site for site in opened if sites["holder"][site] == "follower"],
    )


def firms(game: Competition) -> tuple[str, ...]:
    return ("leader", "follower") if game.follower_sites else ("leader",)
