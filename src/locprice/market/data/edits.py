"""Notice a saved market whose budgets were raised by hand, beyond the trips that it was saved with."""

import numpy as np

from locprice.io import distances
from locprice.io.links import Links
from locprice.io.segments import segment_lengths
from locprice.io.tables import amounts
from locprice.model.arrays import Floats
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.routes import Routes

_SYSTEMS = {"geodesic": "latlon", "euclidean": "xy"}
_SAMPLE = 1000
_LENGTH_ERROR = 1e-6
"""Two computations of one length differ by less than this share."""


def refuse_affordable_gaps(
    geography: Geography, routes: Routes, budget: Floats, sites: tuple[str, ...], customers: tuple[str, ...]
) -> None:
    """Refuse a market from coordinates that lacks a trip which, by those coordinates, is within a budget.

    A trip that was left out for its cost is dearer than each that its customer still has. Any other gap was meant.
    """
    here, there, on_earth = geography.sites, geography.customers, geography.system == "latlon"
    if here is None or there is None or _SYSTEMS.get(geography.metric or "") != geography.system:
        return
    if not 0 < len(routes.cost) < len(sites) * len(customers):
        return
    sample = np.append(np.arange(0, len(routes.cost), len(routes.cost) // _SAMPLE + 1), routes.cost.argmax())
    points = np.vstack((here[routes.site[sample]], there[routes.customer[sample]]))
    lengths = segment_lengths(points, np.arange(len(points)).reshape(2, -1).T, on_earth=on_earth)
    costs, lengths = routes.cost[sample][lengths > 0], lengths[lengths > 0]
    # cost = rate x length, give or take the `slack` of rounding, so each trip bounds the rate on both sides.
    slack = 0.5 * 10.0 ** -(amounts.decimals_of(costs) or 0)
    least = ((costs - slack) / lengths).max(initial=0) * (1 - _LENGTH_ERROR)
    most = ((costs + slack) / lengths).min(initial=np.inf) * (1 + _LENGTH_ERROR)
    if not 0 < least <= most:
        return  # The costs do not follow from the coordinates.
    dearest = np.full(len(customers), -np.inf)
    np.maximum.at(dearest, routes.customer, routes.cost)
    for trips in distances.within_reach(here, there, np.maximum(budget - slack, 0) / most, on_earth=on_earth):
        beyond = trips.where((trips.amount * least - slack > dearest[trips.target]) & (budget[trips.target] > slack))
        if not len(beyond.amount):
            continue
        is_missing = ~np.isin(beyond.keys(len(customers)), Links(*routes).keys(len(customers)))
        if is_missing.any():
            site, customer, length = (part[is_missing.argmax()] for part in beyond)
            raise InputError(
                f"customer {customers[customer]!r} can afford the trip to site {sites[site]!r}, at about "
                f"{length * most:.3g}, but the instance was saved without it; change budgets in the tables with the "
                "coordinates, or remove the instance's metric if the missing trips are impossible"
            )
