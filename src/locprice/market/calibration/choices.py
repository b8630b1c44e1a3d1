"""State a market and its sales as a logit model that is linear in its parameters.

With spread s, a factor f on every cost of transport, and d_i added to the appeal of site i, an offer has the utility

    (budget + appeal - price - f transport + d_i) / s  =  θ_0 surplus / scale  -  θ_1 transport / scale  +  θ_{2+i},

where `surplus` is that of the market as given, θ_0 = scale / s, θ_1 = (f - 1) θ_0 and θ_{2+i} = d_i / s. A rival's
offer keeps the appeal that it is given, and buying nothing has the utility 0.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from locprice.market.calibration.likelihood import Choices
from locprice.market.calibration.sales import Sales
from locprice.market.problem import Market
from locprice.model.arrays import Floats, Indices, Ints, starts
from locprice.model.errors import InputError

SPREAD, TRANSPORT, FIRST_APPEAL = 0, 1, 2
"""Positions in θ."""
NO_SITE = -1


class OutOfReachError(InputError):
    """This error says that something was sold over a trip that the market does not have."""


class Model(NamedTuple):
    """A model is the logit choices behind some sales, with what ties its parameters and cells to the market."""

    choices: Choices
    scale: float
    sites: Ints
    """Those whose appeal has a parameter."""
    cell_site: Ints
    """NO_SITE for a cell of those who do not buy from the firm."""
    sold: Floats
    """Per cell, as the table has it."""


class _Offers(NamedTuple):
    period: Ints
    site: Ints
    customer: Ints
    price: Floats
    transport: Floats
    row: Ints
    """The row of the sales table that counts what the offer sold; -1 for none."""


def typical_amount(market: Market, sales: Sales) -> float:
    return float(max(np.median(market.lowered_budget), np.median(sales.price)) or market.budget.max() or 1)


def model_of(market: Market, sales: Sales, scale: float) -> Model:
    """Return the model of these sales. `market` has every trip that can matter."""
    offers = _offers(market, sales)
    _refuse_out_of_reach(market, sales, offers)
    buyers = np.flatnonzero(market.demand > 0)
    rank, periods = np.cumsum(market.demand > 0) - 1, sales.periods
    situation = offers.period * len(buyers) + rank[offers.customer]
    demand = np.tile(market.demand[buyers], periods)
    if sales.customer is None:
        rows, first, cell = np.unique(offers.row, return_index=True, return_inverse=True)
        group_of = np.repeat(np.arange(periods), len(buyers))
    else:
        rows, group_of = offers.row, np.arange(len(demand))
        first = cell = np.arange(len(rows))
    sold, group = np.where(rows < 0, 0, sales.quantity[rows]), group_of[situation[first]]
    unsold = np.bincount(group_of, demand) - np.bincount(group, sold, group_of[-1] + 1)

    budget, (rivals_customer, net_price, rivals_cost) = market.budget, _rivals_offers(market)
    with_rivals = (np.arange(periods)[:, None] * len(buyers) + rank[rivals_customer]).ravel()
    elsewhere = np.concatenate((with_rivals, np.arange(len(demand))))

    surplus = budget[offers.customer] + market.appeal[offers.site] - offers.price - offers.transport
    ours = np.column_stack((surplus, -offers.transport))
    theirs = np.column_stack((budget[rivals_customer] - net_price - rivals_cost, -rivals_cost))
    amounts = np.vstack((ours, np.tile(theirs, (periods, 1)), np.zeros((len(demand), 2)))) / scale
    sites, column = np.unique(offers.site, return_inverse=True)
    at_site = sparse.csr_array((np.ones(len(cell)), (np.arange(len(cell)), column)), (len(amounts), len(sites)))

    observed = np.concatenate((sold, np.maximum(unsold, 0)))
    for site in sites[np.bincount(column[first], sold) == 0]:
        # Its likeliest appeal is minus infinity. About half a sale, at its best offer, makes that finite.
        offered = np.flatnonzero(offers.site == site)
        best = cell[offered[surplus[offered].argmax()]]
        moved = min(np.clip(0.5, 1e-6 * sold.sum(), 1e-4 * sold.sum()), observed[len(sold) + group[best]])
        observed[[best, len(sold) + group[best]]] += moved, -moved
    choices = Choices(
        attributes=sparse.hstack((sparse.csr_array(amounts), at_site), format="csr"),
        situation=np.concatenate((situation, elsewhere)),
        cell=np.concatenate((cell, len(sold) + group_of[elsewhere])),
        demand=demand,
        observed=observed,
        group=np.concatenate((group, np.arange(len(unsold)))),
    )
    cell_site = np.concatenate((offers.site[first], np.full(len(unsold), NO_SITE)))
    return Model(choices, scale, sites, cell_site, np.concatenate((sold, unsold)))


def _rivals_offers(market: Market) -> tuple[Indices, Floats, Floats]:
    """Return, for each trip to a rival by a customer with demand, the customer, the price less appeal, and the cost."""
    if (rivals := market.sellers) is None:
        return np.zeros(0, dtype=np.int32), np.zeros(0), np.zeros(0)
    rival, customer, cost = rivals.routes
    matters = market.demand[customer] > 0
    return customer[matters], rivals.net_price[rival[matters]], cost[matters]


def _offers(market: Market, sales: Sales) -> _Offers:
    """Return the offers. A site with a row in a period was open to all in reach. Quotes hold only for those listed."""
    routes, customers = market.routes, len(market.customers)
    _, first, opening = np.unique(sales.period * len(market.sites) + sales.site, return_index=True, return_inverse=True)
    start = starts(routes.site, len(market.sites))
    spans = [np.arange(start[site], start[site + 1]) for site in sales.site[first]]
    route, of_route = np.concatenate(spans), np.repeat(np.arange(len(first)), list(map(len, spans)))
    customer = routes.customer[route].astype(np.int64)
    row = priced = first[of_route]
    is_made = market.demand[customer] > 0
    if sales.customer is not None:
        listed, wanted = opening * customers + sales.customer, of_route * customers + customer
        order = np.argsort(listed)
        row = order[np.searchsorted(listed, wanted, sorter=order).clip(max=len(order) - 1)]
        row[listed[row] != wanted] = -1
        priced = np.where(row < 0, priced, row)
        is_made &= (row >= 0) | ~sales.is_quoted()[first][of_route]
    period, site = sales.period[priced], sales.site[priced]
    offers = _Offers(period, site, customer, sales.price[priced], routes.cost[route], row)
    return _Offers(*(column[is_made] for column in offers))


def _refuse_out_of_reach(market: Market, sales: Sales, offers: _Offers) -> None:
    unexplained = sales.quantity > 0
    unexplained[offers.row[offers.row >= 0]] = False
    if unexplained.any():
        row = int(unexplained.argmax())
        site = f"site {market.sites[sales.site[row]]!r}"
        cause = f"no customer with any demand can reach {site}"
        if sales.customer is not None:
            cause = f"customer {market.customers[sales.customer[row]]!r} cannot reach {site}"
        place = sales.table.cells("quantity").place(row)
        raise OutOfReachError(f"{place}: something was sold, but in the instance {cause}")
