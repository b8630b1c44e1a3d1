"""Read a matrix with no ids, whose rows and columns follow the order of the sites and customers tables."""

import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from locprice.io.distances import in_space
from locprice.io.links import Links
from locprice.io.tables import numbers, wide
from locprice.io.tables.dataset import Dataset
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import is_filled, is_number, matches
from locprice.io.tables.json_tables import RouterReply
from locprice.io.tables.names import Names
from locprice.io.tables.table import UNNAMED
from locprice.model.arrays import Floats, Ints
from locprice.model.errors import InputError

_SNAPPED_KM = 5
"""A router moves each point to the nearest road, but seldom further than this."""


class Layout(NamedTuple):
    """A layout is one way in which the sites and customers may lie along a matrix's edges."""

    sites: Ints
    customers: Ints
    """Their positions along the matrix's edges."""
    sites_down: bool

    def of(self, matrix: Floats) -> Floats:
        return (matrix if self.sites_down else matrix.T)[np.ix_(self.sites, self.customers)]


def bare_matrix(data: Dataset, ids: Names | None) -> Floats | None:
    """Return the costs table's amounts, if it has no `ids`: no labels at all, or the counts that pandas and R give."""
    table = data.table("costs")
    cells = table.first_row()
    margin = len(list(takewhile(("", INDEX, UNNAMED).__contains__, table.headings[:2])))
    labels = list(table.headings[margin:])
    if isinstance(table, wide.WideTable) or (ids is not None and ids.share(cells[1:]) == 1 and len(set(cells)) > 1):
        return None
    has_counted_rows = not margin or (ids is not None and _is_count(table.column(margin - 1).text.to_pylist()))
    is_counted = has_counted_rows and _is_count(labels)
    if not is_counted and (INDEX in table.headings or not table.lacks_header() or not is_number(cells[0])):
        return None
    bare = wide.as_matrix(table, table.header - 1, [""] * len(table.headings))
    # A first row of 0, 1, 2 is data if the places need that many rows.
    if is_counted and (margin or not is_number(cells[0]) or ids is None or len(bare) + len(labels) != len(ids.ids)):
        bare = wide.as_matrix(table, table.header, [""] * len(table.headings))
    last = max((c for c in range(len(bare.headings)) if is_filled(bare.column(c).text).any()), default=-1)
    body = list(range(margin, last + 1))
    texts = (bare.column(column).text for column in body)
    if not body or any(matches(text, r"^\pL").sum() > matches(text, numbers.NO_TRIP).sum() for text in texts):
        return None
    bare.refuse_short_rows(body[-1], bare.rows)
    return wide.amounts(bare, body).T


def _is_count(labels: list[str]) -> bool:
    counts = [re.sub("^[VX]", "", text) for text in labels]
    return len(counts) > 1 and any(counts == [str(first + at) for at in range(len(counts))] for first in (0, 1))


def stated_direction(data: Dataset) -> bool | None:
    """Return whether the user says that the sites are the rows, which a router calls its sources."""
    table = data.table("costs")
    for end in filter(table.is_chosen, ("site", "customer")):
        return (table.heading(end) == "sources") == (end == "site")
    return wide.sites_are_rows("", data.matrix_rows)


def read(data: Dataset, matrix: Floats, sites: Names, customers: Names, points: tuple[Floats, Floats] | None) -> Links:
    """Return the trips. `points` are the sites' and customers' (lat, lon), by which waypoints tell the layout."""
    stated, table = stated_direction(data), data.table("costs")
    data.replace(table := wide.as_matrix(table, table.header))
    layouts = [layout for layout in _layouts(matrix.shape, sites, customers) if stated in (None, layout.sites_down)]
    if not layouts:
        raise InputError(
            f"{table.place}: the matrix has no header of ids, and its {matrix.shape[0]:,} rows and {matrix.shape[1]:,} "
            f"columns do not fit {len(sites.ids):,} {sites.noun}s and {len(customers.ids):,} {customers.noun}s"
        )
    reply = table.grid if isinstance(table.grid, RouterReply) else None
    if reply and reply.waypoints and points:
        offsets = [_offset(layout, reply.waypoints, points) for layout in layouts]
        layouts = [layout for layout, offset in zip(layouts, offsets, strict=True) if offset <= min(offsets) + 1e-9]
        if min(offsets) > _SNAPPED_KM and stated is None:
            cause = f"a waypoint is {min(offsets):,.0f} km from the place in its position"
            raise wide.rows_question(table, cause, "list the places in the order of the request")
    layout, costs = layouts[0], layouts[0].of(matrix)
    down, across = (sites, customers) if layout.sites_down else (customers, sites)
    table.direction = f"{down.noun}s down and {across.noun}s across, in the order of their tables"
    # With the direction stated, a matrix between all places has the sites first.
    if stated is None and any(not np.array_equal(other.of(matrix), costs, equal_nan=True) for other in layouts[1:]):
        advice = "if it is between all places, the sites must come first"
        raise wide.rows_question(table, "the matrix has no ids, and fits in more than one direction", advice)
    site, customer = np.nonzero(np.isfinite(costs))
    return Links(site.astype(np.int32), customer.astype(np.int32), costs[site, customer])


def _layouts(shape: tuple[int, ...], sites: Names, customers: Names) -> list[Layout]:
    ours, theirs = np.arange(len(sites.ids)), np.arange(len(customers.ids))
    sizes = len(ours), len(theirs)
    if layouts := [Layout(ours, theirs, down) for down in (True, False) if shape == (sizes if down else sizes[::-1])]:
        return layouts
    orders = []
    if shape == (sum(sizes),) * 2:
        orders = [(ours, theirs + len(ours)), (ours + len(theirs), theirs)]
    elif shape == (len(theirs),) * 2 and customers.share(list(sites.ids)) == 1:
        orders = [(customers.keys(list(sites.ids)), theirs)]
    return [Layout(*order, down) for order in orders for down in (True, False)]


def _offset(layout: Layout, waypoints: tuple[Floats, Floats], points: tuple[Floats, Floats]) -> float:
    """Return the furthest that a place is from its waypoint, in kilometres."""
    ends = zip(waypoints if layout.sites_down else waypoints[::-1], layout[:2], points, strict=True)
    return max(float(np.linalg.norm(in_space(all_[at]) - in_space(own), axis=1).max()) for all_, at, own in ends)
