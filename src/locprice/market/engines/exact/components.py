"""Under mill pricing, groups of sites that share no customer and no rule are separate problems."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists, owners, sorted_lists
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.engines.offers import Offers
from locprice.model.arrays import Indices, Ints, starts
from locprice.runtime.jit import kernel


class Component(NamedTuple):
    """A component is a group of a market's sites, as a market of its own."""

    sites: Ints
    offers: Offers
    rules: SiteRules


@kernel
def _label(lists: Lists, parent: Ints) -> None:
    """Leave each site's `parent` at the first site of its group, by union-find.

    Most mill solves come here, and importing SciPy's graph routines would add a quarter of a second to each command.
    """
    for customer in range(len(lists.start) - 1):
        root = -1
        for offer in range(lists.start[customer], lists.start[customer + 1]):
            site = lists.other[offer]
            while parent[site] != site:
                parent[site] = parent[parent[site]]
                site = parent[site]
            if root >= 0:
                parent[max(root, site)] = min(root, site)
            root = site if root < 0 else min(root, site)
    for site in range(len(parent)):
        parent[site] = parent[parent[site]]


def components(offers: Offers, rules: SiteRules) -> list[Component]:
    """Return the independent groups of sites, or none if the market does not fall apart."""
    if not rules.is_separable:
        return []
    parent = np.arange(len(offers.fee))
    _label(offers.by_customer, parent)
    roots, group = np.unique(parent, return_inverse=True)
    if len(roots) == 1:
        return []
    site = owners(offers.by_site)
    members = np.split(np.argsort(group, kind="stable"), starts(group, len(roots))[1:-1])
    pairs = np.split(np.argsort(group[site], kind="stable"), starts(group[site], len(roots))[1:-1])
    return [
        Component(
            own, _restricted(offers, own, site[mine], mine), SiteRules.of(rules.must_open[own], rules.may_open[own])
        )
        for own, mine in zip(members, pairs, strict=True)
    ]


def _restricted(offers: Offers, sites: Ints, site_of_pair: Indices, pairs: Ints) -> Offers:
    """Return the offers `pairs` of a group of sites, with the sites and their customers renumbered."""
    customers, customer = np.unique(offers.by_site.other[pairs], return_inverse=True)
    site = np.searchsorted(sites, site_of_pair).astype(np.int32)
    lists = sorted_lists(site, customer.astype(np.int32), offers.by_site.worth[pairs], len(sites), len(customers))
    per_site = (field[sites] for field in (offers.unit_cost, offers.fee, offers.lowest, offers.highest))
    return Offers._make((*lists, offers.demand[customers], *per_site, offers.step))
