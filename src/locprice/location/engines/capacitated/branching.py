"""The nodes of the tree, and how one is divided: by the number of open sites in a region, or by a customer's source."""

from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.flow.network import Network
from locprice.algorithms.pseudo_costs import PseudoCosts, estimates, mean_rate, new_pseudo_costs, record
from locprice.location.engines.capacitated.regions import add_up
from locprice.model.arrays import Flags, Floats, Indices

SETTLED = 0.01
"""A share this close to a whole number counts as whole."""
PRIOR = 0.3
"""The weight, in observations, of the guess at a region's pseudo-cost."""
LEAST_DISTANCE, LARGEST_SIZE, LEAST_SHARE = 0.1, 30, 1e-3
"""In pseudo-costs a branch moves at least so far, a region has at most so many sites, and a share is at least this."""


class Branch(NamedTuple):
    """A branch made a node from its parent, by moving a region's count or a customer's share by `distance`."""

    subject: int
    """Customers are numbered after the regions."""
    is_up: bool
    distance: float


class Node(NamedTuple):
    """A node holds the plans with `least` to `most` open sites in each region, whose single sources are `live`."""

    bound: Any
    cost: float
    """The same bound as a cost, not rounded."""
    parent: Indices | None
    """Each region's parent, or None until the root has branched."""
    least: Indices
    most: Indices
    multipliers: Floats | None = None
    live: Any = None
    """A bit for each arc that may be a single source. None for all."""
    branch: Branch | None = None
    ascent: tuple[Floats, Floats, Floats, int] | None = None
    """Where work on it was broken off: the direction, the sites' shares, the state, and the rounds that stalled."""

    @property
    def nbytes(self) -> int:
        arrays = self.least, self.most, self.multipliers, self.live
        return sum(array.nbytes for array in arrays if array is not None)


def _scores(costs: PseudoCosts, size: Floats, down: Floats) -> Floats:
    """Return the product of the two branches' likely gains. An unknown pseudo-cost is taken to go with `size`."""
    return estimates(costs, size * mean_rate(costs), PRIOR).prod(axis=0) * down * (1 - down)


class Branching:
    """A branching divides nodes by pseudo-costs: how far a subject's branches have raised the bound so far."""

    def __init__(self, network: Network, has_regions: bool) -> None:
        self._has_regions = has_regions
        self._network, self._region_count = network, 2 * len(network.fee) - 1
        self._of_regions = new_pseudo_costs(np.zeros(self._region_count))
        self._of_customers = new_pseudo_costs(np.zeros(len(network.load)))

    def learn(self, node: Node, gain: float) -> None:
        """Record how far the branch that made this node has raised the bound."""
        if (branch := node.branch) is not None:
            customer = branch.subject - self._region_count
            costs, subject = (self._of_regions, branch.subject) if customer < 0 else (self._of_customers, customer)
            record(costs, int(branch.is_up), subject, gain / max(branch.distance, LEAST_DISTANCE), 1.0)

    def on_region(self, node: Node, site_share: Floats, least_doubt: float) -> list[Node]:
        """Return the children by a region's count, or none if no count is `least_doubt` from a whole number."""
        assert node.parent is not None
        count, sums = len(site_share), np.zeros((len(node.parent), 3))
        is_free = node.least[:count] < node.most[:count]
        sums[:count, 0] = np.where(is_free, site_share, node.least[:count])
        sums[:count, 1], sums[:count, 2] = node.least[:count], node.most[:count]
        add_up(node.parent, sums)
        share, fewest, most = sums[:, 0], np.maximum(sums[:, 1], node.least), np.minimum(sums[:, 2], node.most)
        below = np.clip(np.floor(share), fewest, most - 1)
        down = np.clip(share - below, 0, 1)
        doubt = np.where(fewest < most, np.minimum(down, 1 - down), -1)
        doubt[count:] = doubt[count:] if self._has_regions else -1
        if doubt.max() < least_doubt:
            return []
        if doubt.max() < SETTLED:
            # Only the proof is missing. Closing one of the chosen sites tends to end a branch at once.
            region = int(np.argmax(np.where(is_free, 1 + site_share, 0)))
        else:
            scores = _scores(self._of_regions, np.sqrt(np.minimum(sums[:, 2] - sums[:, 1], LARGEST_SIZE)), down)
            region = int(np.argmax(np.where(doubt > 0, scores, -1)))
        fewer, more = node.most.copy(), node.least.copy()
        fewer[region], more[region] = below[region], below[region] + 1
        children = [
            node._replace(most=fewer, branch=Branch(region, False, down[region])),
            node._replace(least=more, branch=Branch(region, True, 1 - down[region])),
        ]
        return children if down[region] > 0.5 else children[::-1]

    def on_customer(self, node: Node, is_live: Flags, arc_share: Floats, least_doubt: float) -> list[Node]:
        """Return the children that deny a customer its main site and give it that one, if one is in enough doubt."""
        network, first = self._network, self._network.first
        is_usable = is_live & np.append(node.most[: len(network.fee) - 1] > 0, True)[network.site]
        share = np.where(is_usable, arc_share, -1.0)
        main = np.clip(np.maximum.reduceat(share, first[:-1]), LEAST_SHARE, 1 - LEAST_SHARE)
        has_choice = np.add.reduceat(is_usable, first[:-1], dtype=np.int64) > 1
        if np.where(has_choice, np.minimum(main, 1 - main), -1).max() < least_doubt:
            return []
        scores = _scores(self._of_customers, (network.load + 1) / (network.load.mean() + 1), main)
        j = int(np.argmax(np.where(has_choice, scores, -1)))
        arc, subject = first[j] + np.argmax(share[first[j] : first[j + 1]]), self._region_count + j
        denied, given = is_live.copy(), is_live.copy()
        given[first[j] : first[j + 1]] = False
        denied[arc], given[arc] = False, True
        return [
            node._replace(live=np.packbits(denied), branch=Branch(subject, False, main[j])),
            node._replace(live=np.packbits(given), branch=Branch(subject, True, 1 - main[j])),
        ]
