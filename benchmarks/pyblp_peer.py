"""A market's price equilibrium by PyBLP. Each customer is an agent, to whom trips make sellers less available."""

import numpy as np


def equilibrium(worth, demand, spread, owner, cost, start):
    """Return the sellers' prices by PyBLP's default iteration. `worth` has a row per seller, a column per customer."""
    import pyblp

    pyblp.options.verbose = False
    (sellers, customers), top = worth.shape, worth.max()
    products = {"market_ids": np.zeros(sellers), "firm_ids": np.unique(owner, return_inverse=True)[1]}
    agents = {"market_ids": np.zeros(customers), "nodes": np.zeros(customers), "weights": demand / demand.sum()}
    simulation = pyblp.Simulation(
        (pyblp.Formulation("0 + prices"), pyblp.Formulation("1")),
        products,
        beta=-1 / spread,
        sigma=1,
        agent_data=agents | {"availability": np.exp((worth.T - top) / spread)},
        xi=np.full(sellers, top / spread),
    )
    # Its Hessians would take far longer than the prices, and 10 GB for a thousand sellers.
    found = simulation.replace_endogenous(cost, start, compute_gradients=False, compute_hessians=False)
    return found.product_data.prices.ravel()
