"""Nested groups of sites that stand in for each other, on whose number of open sites the tree branches.

Closing one site barely moves the bound while its neighbours can replace it. Limiting their number together does.
"""

import numpy as np

from locprice.algorithms.flow.network import Network
from locprice.model.arrays import Array2D, Flags, Floats, Indices
from locprice.runtime.clock import paused
from locprice.runtime.jit import kernel

MOST_CLUSTERED = 3000
"""With more free sites than this, the only regions are the sites and the whole."""


def flat(site_count: int) -> Indices:
    """Return each region's parent, where the only region beyond the sites is the last, which holds all."""
    return np.full(2 * site_count + 1, 2 * site_count, dtype=np.int32)


def clustered(network: Network, multipliers: Floats, is_free: Flags) -> Indices:
    """Return each region's parent, by average linkage on how alike the free sites' profits from the customers are."""
    parent, free = flat(len(is_free)), np.flatnonzero(is_free)
    if not 2 < len(free) <= MOST_CLUSTERED:
        return parent
    with paused():
        from scipy.cluster.hierarchy import linkage
        from scipy.sparse import csr_array

    customer = np.repeat(np.arange(len(multipliers)), np.diff(network.first))
    # A share of the mean keeps customers in whose multipliers have stayed at their floor.
    gain = multipliers - network.cost[network.first[:-1]]
    profit = multipliers[customer] + (gain.mean() or 1.0) / 2 - network.cost
    kept = (profit > 0) & np.append(is_free, False)[network.site]
    shape = len(network.fee), len(multipliers)
    profits = csr_array((profit[kept], (network.site[kept], customer[kept])), shape=shape)[free]
    overlap = (profits @ profits.T).toarray()
    length = np.sqrt(overlap.diagonal()) + 1e-150
    unlike = np.maximum(1 - overlap / length / length[:, None], 0)
    merges = linkage(unlike[np.triu_indices(len(free), 1)], "average")[:-1, :2].astype(np.int64)
    groups = len(is_free) + np.arange(len(merges))
    parent[np.concatenate((free, groups))[merges]] = groups[:, None]
    return parent


@kernel
def add_up(parent: Indices, amounts: Array2D[np.float64]) -> None:
    """Turn rows of amounts for the sites, and zeros for the other regions, into every region's totals."""
    for region in range(len(parent) - 1):
        for column in range(amounts.shape[1]):
            amounts[parent[region], column] += amounts[region, column]
