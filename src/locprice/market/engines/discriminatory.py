"""Pose discriminatory pricing as facility location, where each customer yields what its best open site could alone.

With e_ij that earning per unit and m_j the most over all sites, the profit is sum_j d_j m_j less the cost of a location
problem in which a trip costs m_j - e_ij, and going unserved m_j.
"""

import numpy as np

from locprice.algorithms.lists import owners
from locprice.location.data.trips import ListedTrips, Pairs
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.posed import Posed
from locprice.market.engines.offers import Presolved
from locprice.market.engines.quotes import is_separable, lone_earnings, quoted_plan
from locprice.model.arrays import Ints


def is_location(presolved: Presolved) -> bool:
    """Return whether a market has discriminatory pricing, and a choice of sites that do not hinder each other."""
    is_choice = presolved.market.pricing == "discriminatory" and presolved.rules.only_set is None
    return is_choice and is_separable(presolved)


def as_location(presolved: Presolved) -> Posed:
    """Return the location problem of a market for which `is_location` holds."""
    lists = presolved.offers.by_site
    instance = location_instance(presolved, lone_earnings(presolved, lists, owners(lists), lists.other))
    return Posed(instance, lambda is_open: quoted_plan(presolved, is_open)[1], presolved.money_unit)


def location_instance(presolved: Presolved, earning: Ints) -> Instance:
    """Return the instance whose cost is minus the profit, if each offer of `by_site` earns this from all its demand."""
    offers = presolved.offers
    site, customer = owners(offers.by_site), offers.by_site.other
    if not (kept := earning > 0).all():
        site, customer, earning = site[kept], customer[kept], earning[kept]
    earning //= offers.demand[customer]
    most = np.zeros_like(offers.demand)
    np.maximum.at(most, customer, earning)
    trips = ListedTrips(
        Pairs(site, customer, np.subtract(most[customer], earning, out=earning)), len(offers.fee), len(most)
    )
    return Instance(trips, offers.demand, most, offers.fee, presolved.rules, -int(offers.demand @ most))
