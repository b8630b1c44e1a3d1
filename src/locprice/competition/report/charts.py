"""Draw a competition's plots."""

from typing import Any

from locprice.competition.problem import Competition
from locprice.competition.report.layers import COLOURS, firms, layers
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.charts.canvas import MOST_BARS, Plot, bars
from locprice.report.charts.maps import legend_entry
from locprice.report.grids import figure_text, site_label
from locprice.report.maps.layers import Key
from locprice.report.wording import counted


def draw(game: Competition, result: Result, tables: Tables) -> dict[str, Plot]:
    sites, colours = tables["sites"], layers(game, result, tables).colours
    opened = list(colours)
    shown = sorted(opened[:MOST_BARS], key=lambda site: sites["holder"][site] != "leader")
    figure = bars(
        [_label(game, sites, site) for site in shown],
        [sites["profit"][site] for site in shown],
        [colours[site] for site in shown],
        [figure_text(sites["profit"][site]) for site in shown],
        "Profit" if len(shown) == len(opened) else f"Profit of the {MOST_BARS} most profitable sites",
    )
    legend = [legend_entry(Key(f"{firm.title()}'s site", "square", COLOURS[firm])) for firm in firms(game)]
    figure.legend(handles=legend, loc="outside upper right", ncols=2)
    return {"shares": figure}


def _label(game: Competition, sites: dict[str, list[Any]], site: int) -> str:
    name = game.sites[site]
    mark = " (required)" * (name in game.leader_required or name in game.follower_required)
    return f"{site_label(name)}{mark} · {sites['holder'][site]}, {counted(sites['markets'][site], 'market')}"
