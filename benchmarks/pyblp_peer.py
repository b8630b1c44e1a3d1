"""A market's price equilibrium by PyBLP, with each customer as an agent whose worths are its demographics."""

import numpy as np

UNREACHED = -200.0
"""The utility of a trip that cannot be made."""


def equilibrium(worth, demand, spread, owner, cost, start, tolerance=1e-10):
    """Return the sellers' prices. `worth` has a row per seller and a column per customer."""
    import pyblp

    pyblp.options.verbose = False
    sellers, customers = worth.shape
    products = {"market_ids": np.zeros(sellers), "firm_ids": np.unique(owner, return_inverse=True)[1]}
    agents = {"market_ids": np.zeros(customers), "nodes": np.zeros(customers), "weights": demand / demand.sum()}
    agents |= {f"utility{seller}": row for seller, row in enumerate(np.maximum(worth / spread, UNREACHED))}
    simulation = pyblp.Simulation(
        (pyblp.Formulation("0 + prices"), pyblp.Formulation("1")),
        products,
        beta=-1 / spread,
        sigma=0,
        pi=1,
        agent_formulation=pyblp.Formulation("0 + utility"),
        agent_data=agents,
        xi=np.zeros(sellers),
    )
    iteration = pyblp.Iteration("simple", {"atol": tolerance, "max_evaluations": 20_000})
    return simulation.replace_endogenous(cost, start, iteration).product_data.prices.ravel()
