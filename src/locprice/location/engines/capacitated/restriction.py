"""Some of a model's sites and customers, with parts of their loads, as a model of their own."""

from dataclasses import replace

import numpy as np

from locprice.location.data.trips import ListedTrips, Pairs
from locprice.location.engines.capacitated.model import MUST_SERVE, Model
from locprice.location.plan import Flows, Plan
from locprice.model.arrays import Flags, Ints
from locprice.model.money import TOTAL_LIMIT

FINEST = 1000
"""A part of a weight is rounded to this fraction of a unit. So the restricted model's values are only a guide."""


class Restriction:
    """A restriction holds the `model` of some sites and customers, and translates plans to it and back."""

    def __init__(self, whole: Model, sites: Ints, customers: Ints, load: Ints, pairs: Pairs, is_open: Flags) -> None:
        """Keep ascending `sites` and `customers`, and the trips `pairs` between them. Others stay as `is_open`."""
        self._whole, self._sites, self._customers = whole, sites, customers
        share = np.where(load > 0, load / np.maximum(whole.load[customers], 1), 1)
        weight, unserved = whole.weight[customers] * share, whole.unserved[customers] * share
        must_serve = whole.must_serve[customers]
        parts = np.concatenate((weight, unserved[~must_serve]))
        is_whole = np.allclose(parts, np.rint(parts), rtol=1e-12, atol=0)
        scale = 1 if is_whole else max(1, min(FINEST, TOTAL_LIMIT // max(whole.most_cost, 1)))
        site, customer = self._positions(pairs.site, pairs.customer)
        self.model = replace(
            whole,
            trips=ListedTrips(Pairs(site, customer, pairs.cost), len(sites), len(customers)),
            weight=np.rint(weight * scale).astype(np.int64),
            load=load,
            unserved=np.where(must_serve, MUST_SERVE, np.rint(unserved * scale).astype(np.int64)),
            capacity=np.minimum(whole.capacity[sites], load.sum()),
            fee=whole.fee[sites] * scale,
            rules=whole.rules.only(np.bincount(sites, minlength=len(is_open)) > 0, is_open),
            offset=0,
        )

    def _positions(self, site: np.ndarray, customer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers that these sites and customers of the whole have in the restriction."""
        rows = np.searchsorted(self._sites, site), np.searchsorted(self._customers, customer)
        return rows[0].astype(np.int32), rows[1].astype(np.int32)

    def narrowed(self, is_open: Flags, flows: Flows) -> Plan:
        """Return the whole model's sites, and those of its flows that lie inside, as a plan of this one."""
        return Plan(is_open[self._sites], Flows(*self._positions(flows.site, flows.customer), flows.quantity))

    def widened(self, plan: Plan, rest: Plan) -> Plan:
        """Return a plan of the whole model, from one of this and the `rest`."""
        assert plan.flows is not None
        assert rest.flows is not None
        is_open = rest.is_open.copy()
        is_open[self._sites] = plan.is_open
        site = np.append(rest.flows.site, self._sites[plan.flows.site])
        customer = np.append(rest.flows.customer, self._customers[plan.flows.customer])
        return Plan(is_open, Flows.in_order(site, customer, np.append(rest.flows.quantity, plan.flows.quantity)))
