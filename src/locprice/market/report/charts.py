"""Draw a market's plots."""

from typing import Any

import numpy as np

from locprice.market.problem import Market
from locprice.market.report.expected_curves import expected_curves
from locprice.market.report.layers import layers
from locprice.market.report.price_curves import price_curves
from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.report.charts.canvas import Plot, demand_bars, show_amounts
from locprice.report.grids import MOST_CURVES, price_text, site_label
from locprice.report.palette import INK, MUTED
from locprice.report.wording import as_money


def draw(market: Market, result: Result, tables: Tables) -> dict[str, Plot]:
    drawn, sold = layers(market, result, tables), tables["sites"]["demand"]
    colours, serving = drawn.colours, drawn.site
    sites = [(site_label(market.sites[site]) + note, sold[site], colours[site]) for site, note in drawn.notes.items()]
    unsold = float(market.demand[serving < 0].sum())
    if market.spread or market.has_capacities:
        unsold = max(0.0, round(float(market.demand.sum()) - sum(sold), 9))
    figures = {
        "shares": demand_bars(sites, ("Not served", unsold), "Customers" if (market.demand == 1).all() else "Demand")
    }
    if market.pricing == "discriminatory":
        if (serving >= 0).any():
            figures["prices"] = _price_ranges(market, tables, serving, colours)
    elif colours and not market.has_capacities:  # Under them, one price can seldom move without overfilling a site.
        figures["prices"] = _curves(market, result, colours)
    return figures


def _price_text(market: Market, price: float) -> str:
    return price_text(as_money(price) if market.spread else price)


def _curves(market: Market, result: Result, colours: dict[int, str]) -> Plot:
    shown = list(colours)[:MOST_CURVES]
    curves = (expected_curves if market.spread else price_curves)(
        market, result, [market.sites[site] for site in shown]
    )
    across = min(len(curves), 3 if len(curves) <= 9 else 4)
    down = -(-len(curves) // across)
    figure = Plot(3.4 if down == 1 else 0.5 + 2.1 * down)
    panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    for axes, curve, site in zip(panels, curves, shown, strict=False):
        axes.plot(curve.prices, curve.profits, color=colours[site], linewidth=1.5)
        axes.axvline(curve.chosen_price, color=MUTED, linewidth=0.8, linestyle=":")
        axes.plot(curve.chosen_price, result.objective, "o", color=INK, markersize=5)
        name = "Every site" if curve.site is None else site_label(curve.site, 54 // across)
        axes.set_title(f"{name} at {_price_text(market, curve.chosen_price)}", fontsize=10 if across < 4 else 8.5)
        axes.locator_params(nbins=4 if across > 1 else 8)
        show_amounts(axes.xaxis)
        show_amounts(axes.yaxis)
    for axes in panels[len(curves) :]:
        axes.remove()
    figure.supxlabel("Price" if market.pricing == "uniform" else "Price at this site", fontsize=10, color=MUTED)
    figure.supylabel("Profit of all sites together", fontsize=10, color=MUTED)
    return figure


def _price_ranges(market: Market, tables: Tables, serving: Any, colours: dict[int, str]) -> Plot:
    paid = np.array(tables["customers"]["price"], dtype=np.float64)
    sellers = set(serving.tolist())
    shown = [site for site in colours if site in sellers][:MOST_CURVES]
    figure = Plot(1.2 + 0.32 * len(shown))
    axes = figure.subplots()
    for row, site in enumerate(shown):
        prices = paid[serving == site]
        axes.plot([prices.min(), prices.max()], [row, row], color=colours[site], linewidth=7, solid_capstyle="round")
        if (mean := tables["sites"]["mean_price"][site]) is not None:
            axes.plot(mean, row, "o", color="white", markeredgecolor=INK, markersize=8)
    axes.set_yticks(range(len(shown)), [site_label(market.sites[site]) for site in shown], color=INK, parse_math=False)
    axes.set(ylim=(len(shown) - 0.4, -0.6), xlabel="Price paid: lowest, mean and highest")
    show_amounts(axes.xaxis)
    return figure
