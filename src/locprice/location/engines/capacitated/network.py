"""A model, or a part of one, as the arrays that kernels take."""

from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.flow.allocator import FlowColumns
from locprice.algorithms.flow.network import Network
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.engines.capacitated.model import Model
from locprice.location.plan import Flows, Plan
from locprice.model.arrays import Flags, Floats, Indices, starts

MOST_PAIRS = 2_000_000
"""A model with more pairs than this has a network of only each customer's nearest sites."""


class Part(NamedTuple):
    """A part is a network, and where its sites stand in the model."""

    network: Network
    sites: Indices
    omitted: Floats
    """Per customer, the least cost of an arc that was left out to save room. Infinite if none was."""

    @property
    def is_complete(self) -> bool:
        """Return whether no arc was left out."""
        return bool(np.isinf(self.omitted).all())

    def relaxed(self) -> Network:
        """Return the network with the dummy site in place of the omitted arcs, in which no plan costs more."""
        network, is_cut = self.network, np.isfinite(self.omitted)
        if not is_cut.any():
            return network
        cost = network.cost.copy()
        cost[network.first[1:][is_cut] - 1] = self.omitted[is_cut]
        return network._replace(cost=cost, must_serve=network.must_serve & ~is_cut)

    def rules(self, model: Model) -> SiteRules:
        """Return the model's rules for the network's real sites."""
        return model.rules.only(self.in_model(model, np.ones(len(self.sites) + 1, dtype=bool)))

    def own(self, is_open: Flags) -> Flags:
        """Return the model's flags per site as the network's."""
        return np.append(is_open[self.sites], True)

    def in_model(self, model: Model, is_open: Flags) -> Flags:
        """Return the network's flags per site as the model's."""
        everywhere = np.zeros(len(model.fee), dtype=bool)
        everywhere[self.sites] = is_open[:-1]
        return everywhere

    def plan(self, model: Model, is_open: Flags, flows: FlowColumns) -> Plan:
        """Return the network's sites and flows as a plan of the model. What goes to the dummy site is dropped."""
        site, customer, quantity = Flows(*flows).where(flows[0] < len(self.sites))
        return Plan(self.in_model(model, is_open), Flows.in_order(self.sites[site], customer, quantity))


def whole_part(model: Model, width: int) -> Part:
    """Return the part with every arc if there is room, and otherwise with each customer's `width` cheapest."""
    sites = np.flatnonzero(model.rules.may_open).astype(np.int32)
    is_small = len(sites) * len(model.load) <= MOST_PAIRS or model.trips.count_within(model.reach, sites) <= MOST_PAIRS
    return part_of(model, sites, width=None if is_small else width)


def part_of(model: Model, sites: Any, *, width: int | None = None) -> Part:
    """Return the part with the arcs to these ascending sites, at most `width` for each customer."""
    sites, load, must_serve, count = np.asarray(sites, dtype=np.int32), model.load, model.must_serve, len(model.load)
    weight, omitted = model.weight.astype(np.float64), np.full(count, np.inf)
    unserved = np.where(must_serve, np.inf, model.unserved)
    row: Any
    if width is None or width >= len(sites):
        site, row, trip = model.trips.within(model.reach, sites)
        order = np.lexsort((trip, row))
        site, row, trip = site[order], row[order], trip[order]
    else:
        near, trips = model.trips.nearest(width + 1, sites)
        is_cut = trips[:, width] <= model.reach
        omitted[is_cut] = weight[is_cut] * trips[is_cut, width]
        omitted[omitted >= unserved] = np.inf
        row, rank = np.nonzero(trips[:, :width] <= model.reach)
        site, trip = near[row, rank], trips[row, rank]
    position = np.zeros(len(model.fee), dtype=np.int32)
    position[sites] = np.arange(len(sites))
    cost = weight[row] * trip
    is_useful = (cost <= unserved[row]) & (model.capacity[site] >= (load if model.is_single else load > 0)[row])
    site, row, cost = position[site[is_useful]], row[is_useful], cost[is_useful]
    first = starts(row, count)
    dearest = np.where(np.diff(first) > 0, np.append(cost, 0)[first[1:] - 1], 0)
    network = Network(
        first=first + np.arange(count + 1),
        site=np.insert(site, first[1:], len(sites)),
        cost=np.insert(cost, first[1:], np.where(must_serve, dearest, unserved)),
        load=load.astype(np.int64),
        must_serve=must_serve,
        capacity=np.append(model.capacity[sites], load.sum() + 1),
        fee=np.append(model.fee[sites], float(model.rebate)),
        is_single=model.is_single,
    )
    return Part(network, sites, omitted)
