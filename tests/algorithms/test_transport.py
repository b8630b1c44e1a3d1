"""The transportation kernel by itself, against a minimum-cost flow in exact fractions."""

import numpy as np
import pytest

from locprice import Location
from locprice.algorithms.flow import transport
from locprice.location.engines.capacitated.model import model_of
from locprice.location.engines.capacitated.network import part_of
from tests.location import brute_force
from tests.soak.seeds import seeds

MOVES = 5000
"""The heaps get this much room and no more. Paths whose number grew with the loads would soon fill it."""


def _instance(rng, scale):
    """Many ties, and capacities that leave slivers of customers at some sites."""
    sites, customers = rng.integers(2, 7), rng.integers(2, 10)
    load = rng.integers(1, 4, customers) * scale + rng.integers(4, size=customers)
    capacity = rng.integers(0, 3 * customers // sites + 3, sites) * scale + rng.integers(5, size=sites)
    cost = rng.integers(1, 4, (sites, customers)) * 10_000 + rng.integers(rng.choice([1, 5]), size=(sites, customers))
    cost = np.where(rng.random(cost.shape) < 0.15, np.inf, cost)
    demand = load if rng.random() < 0.3 else rng.integers(1, 9, customers)
    return {"cost": cost.tolist(), "demand": demand.tolist(), "load": load.tolist(), "capacity": capacity.tolist()}


@pytest.mark.parametrize("scale", [1, 10**9])
def test_flows_are_the_cheapest_from_any_prices_in_room_that_ignores_the_loads(scale):
    for seed in seeds(100):
        instance = _instance(rng := np.random.default_rng(seed), scale)
        sites, halt_flag = range(len(instance["cost"])), np.zeros(1, dtype=bool)
        network, least = part_of(model_of(Location(**instance)), sites).network, brute_force.objective(instance, sites)
        arcs, nodes = transport.new_arcs(network), transport.new_nodes(network)
        heaps, is_open = transport.new_heaps(network, MOVES), np.ones(len(network.fee), dtype=bool)
        nodes.price[:] = rng.random(len(nodes.price)) * rng.choice([0, 1e4 / scale])
        bound = transport.start(network, is_open, len(sites), np.inf, arcs, nodes)
        status = transport.TOO_DEAR
        if bound < np.inf:
            status = transport.balance(network.capacity, arcs, nodes, heaps, np.inf, halt_flag)
        assert status == (transport.TOO_DEAR if least is None else transport.SOLVED), seed
        if least is not None:
            site, customer, flow = (column[: arcs.first[-1]] for column in (arcs.site, arcs.customer, arcs.flow))
            assert flow.min() >= 0
            assert np.bincount(customer, flow).tolist() == instance["load"]
            assert (np.bincount(site, flow, len(sites)) <= instance["capacity"]).all()
            assert transport.totals(network, is_open, arcs) == (pytest.approx(float(least), rel=1e-14), 0), seed
            assert bound <= least * (1 + 1e-14)
