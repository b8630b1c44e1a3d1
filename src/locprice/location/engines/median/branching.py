"""Choose what to branch on: a ball of sites around a customer, of which either none opens or at least one.

Closing one site does little where its neighbour can stand in for it. Closing a ball leaves no such neighbour.
"""

from collections.abc import Iterator

import numpy as np

from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.location.engines.median.bound import Bounder
from locprice.location.engines.median.lists import TripLists, span
from locprice.location.engines.median.relaxation import Point
from locprice.model.arrays import Floats, Indices
from locprice.runtime.jit import kernel

FRACTIONAL = 0.02
"""A share this far from 0 and from 1 counts as fractional."""
MOST_BALLS = 300
"""The balls of at most so many customers are looked at."""
BRANCHING_SHARE = 0.55
"""Single sites are tried by how near their shares are to this."""


@kernel
def _score_balls(rows: TripLists, active: Indices, share: Floats, score: Floats, radius: Floats) -> None:
    """Find each customer's best ball: with about half a site open inside, and half of a wide ring with none."""
    for spot in range(len(active)):
        customer = active[spot]
        inside = last = 0.0
        for entry in span(rows, spot):
            part, cost = share[rows.other[entry]], rows.cost[entry]
            if part < FRACTIONAL:
                continue
            value = inside * (1 - inside) * (cost - last)
            if value > score[customer]:
                score[customer], radius[customer] = value, (last + cost) / 2
            inside += part
            last = cost
            if inside > 1 - FRACTIONAL:
                break


def splits(bounder: Bounder) -> Iterator[tuple[Point, Point]]:
    """Yield ways to part the bounder's point in two, the likeliest first. Single sites come last."""
    point, rows, scratch = bounder.point, bounder.model.rows, bounder.scratch
    score, radius = np.zeros((2, len(point.multiplier)))
    _score_balls(scratch.rows, scratch.active[: bounder.active], point.share, score, radius)
    is_tried = np.zeros(len(point.status), dtype=bool)
    # Beyond its cap a list may not hold all of a ball.
    customers = np.flatnonzero((score > 0) & (radius < np.minimum(rows.cap, point.longest)))
    for customer in customers[np.argsort(-score[customers])[:MOST_BALLS]].tolist():
        own = slice(rows.start[customer], rows.start[customer + 1])
        ball = rows.other[own][rows.cost[own] <= radius[customer]]
        in_use = ball[point.share[ball] >= FRACTIONAL]
        if is_tried[in_use].all() or (point.status[ball] == OPEN).any():
            continue
        is_tried[in_use] = True
        none, some = point.copy(), point.copy()
        none.status[ball], some.longest[customer] = CLOSED, radius[customer]
        yield none, some
    free = np.flatnonzero(point.status == FREE)
    for rank, site in enumerate(free[np.argsort(np.abs(point.share[free] - BRANCHING_SHARE))].tolist()):
        if (rank or is_tried.any()) and not FRACTIONAL < point.share[site] < 1 - FRACTIONAL:
            return
        closed, opened = point.copy(), point.copy()
        closed.status[site], opened.status[site] = CLOSED, OPEN
        yield closed, opened
