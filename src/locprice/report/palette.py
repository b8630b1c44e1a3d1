"""Choose the colours that maps, plots and tables share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from locprice.model.arrays import Floats
from locprice.model.geography import Geography

INK, MUTED, FAINT = "#1d2733", "#5b6673", "#e3e7ec"
CROWD = "#b4bcc6"
"""The colour of what is only background, such as thousands of rivals."""
CLOSING = "#c4161c"
"""The colour of a site that is open today, and that a plan closes."""
LAND, SEA, COAST, BORDER = "#fbfaf7", "#dfeaf2", "#adc2d2", "#aaa69e"
STREET, MAIN_ROAD = "#c9c4b9", "#b3aa98"
SITES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#1b1b6b", "#882255")
"""Six of Okabe and Ito's and two dark ones. A test holds each pair apart under every kind of dichromacy."""
PAYERS = {"state": SITES[0], "investor": SITES[1]}


def site_colours(geography: Geography, sites: dict[str, list[Any]], by: str) -> dict[int, str]:
    """Return a colour for each open site, by position, the largest `by` first."""
    opened = sorted(np.flatnonzero(sites["open"]).tolist(), key=lambda site: -sites[by][site])
    return spread_colours(geography.sites, opened, {})


def spread_colours(points: Floats | None, opened: Sequence[int], kept: Mapping[int, str]) -> dict[int, str]:
    """Give each site the colour that is `kept` for it, or else the one whose nearest other use is farthest away."""
    where = np.arange(len(opened), dtype=np.float64)[:, None] if points is None else points[list(opened)]
    nearest = np.full((len(SITES), len(opened)), np.inf)
    chosen = [SITES.index(kept[site]) if kept.get(site) in SITES else None for site in opened]
    colours = dict.fromkeys(opened, "")
    for at in sorted(range(len(opened)), key=lambda at: chosen[at] is None):
        colour = int(nearest[:, at].argmax()) if (known := chosen[at]) is None else known
        colours[opened[at]] = SITES[colour]
        np.minimum(nearest[colour], np.square(where - where[at]).sum(axis=1), out=nearest[colour])
    return colours
