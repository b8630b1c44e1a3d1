"""Read the reachable site-customer pairs of a problem, from a matrix of costs or from lists of pairs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Floats, Indices, frozen
from locprice.model.errors import InputError, located
from locprice.model.money import plain


class Routes(NamedTuple):
    """Routes hold one entry per reachable pair, in order of site, then customer."""

    site: Indices
    customer: Indices
    cost: Floats


def read_routes(field: str, transport: Any, sites: checks.Labels, customers: checks.Labels) -> Routes:
    if not isinstance(transport, Mapping):
        cost = checks.matrix(field, transport, sites, customers, gaps=True)
        site, customer = (positions.astype(np.int32) for positions in np.nonzero(cost < np.inf))
        return _routes(site, customer, cost[site, customer])
    with located(field):
        counts = {"site": len(sites[1]), "customer": len(customers[1]), "cost": None}
        site, customer, cost = read_lists("pair", transport, counts)
        pair = site.astype(np.int64) * len(customers[1]) + customer
        if (pair[1:] > pair[:-1]).all():
            return _routes(site, customer, cost)
        order = np.argsort(pair)
        repeats = order[1:][np.diff(pair[order]) == 0]
        if len(repeats):
            twice = sites[1][site[repeats[0]]], customers[1][customer[repeats[0]]]
            raise InputError(f"the pair of site {twice[0]!r} and customer {twice[1]!r} is repeated")
        return _routes(site[order], customer[order], cost[order])


def _routes(site: Indices, customer: Indices, cost: Floats) -> Routes:
    return Routes(frozen(site), frozen(customer), frozen(cost))


def read_lists(noun: str, given: Any, counts: Mapping[str, int | None]) -> list[Any]:
    """Return three lists of one length, by the keys of `counts`: positions below a count, or amounts for None."""
    checks.known_keys("key", given, list(counts))
    for key in counts:
        if not checks.is_listing(given.get(key)):
            raise InputError(f"{key}: expected a list with one entry per {noun}")
    lists = [_read_list(key, given[key], count) for key, count in counts.items()]
    if len(set(map(len, lists))) > 1:
        raise InputError("{}, {} and {} have {}, {} and {} entries".format(*counts, *map(len, lists)))
    return lists


def _read_list(field: str, values: Any, count: int | None) -> Any:
    is_whole = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iu"
    if is_whole and count is not None and values.min(initial=0) >= 0 and values.max(initial=0) < count:
        return values.astype(np.int32)  # Millions of pairs need no detour through floats.
    given = checks.floats(values, lambda index: f"{field}, entry {index + 1}")
    if count is None:
        return given
    wrong = (given >= count) | (given != np.floor(given))
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(f"{field}, entry {index + 1}: {given[index]:g} is not a position from 0 to {count - 1}")
    return given.astype(np.int32)


def as_transport(routes: Routes, site_count: int, customer_count: int) -> Any:
    """Return routes as a JSON file holds them: a matrix, unless that would be large and mostly null."""
    if site_count * customer_count > max(10_000, 4 * len(routes.cost)):
        return {"site": routes.site.tolist(), "customer": routes.customer.tolist(), "cost": plain(routes.cost)}
    cost = np.full((site_count, customer_count), np.inf)
    cost[routes.site, routes.customer] = routes.cost
    return plain(cost)


def axes(field: str, transport: Any, per_customer: Any, sites: Any, customers: Any) -> tuple[tuple[str, ...], ...]:
    """Return the ids of sites and customers: as given, else a data frame's labels, else numbers.

    `per_customer` is the name and the value of a field that tells how many customers there are, if it is a list.
    """
    if checks.is_frame(transport):
        sites = list(transport.index) if sites is None else sites
        customers = list(transport.columns) if customers is None else customers
    if isinstance(transport, Mapping) and sites is None:
        raise InputError(f"sites: must be listed when {field} is given as pairs")
    site_count = checks.length(field, transport) if sites is None else checks.length("sites", sites)
    if customers is not None:
        customer_count = checks.length("customers", customers)
    elif checks.is_listing(per_customer[1]) or isinstance(transport, Mapping):
        customer_count = checks.length(*per_customer)
    else:
        checks.length(field, transport)
        customer_count = checks.length(f"{field}, row 1", next(iter(transport)))
    return checks.ids("sites", sites, site_count), checks.ids("customers", customers, customer_count)
