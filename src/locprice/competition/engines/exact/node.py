"""Define a node of the tree over the leader's sites."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.algorithms.site_rules.rules import FREE, OPEN, Status
from locprice.model.arrays import Floats, Indices, Ints


class Cuts(NamedTuple):
    """The cuts are the rows that a node's linear programme hands on to its children, with the point to go on from."""

    rows: NDArray[np.float32]
    limits: Floats
    replies: Indices
    point: NDArray[np.float32]


class Branch(NamedTuple):
    """A branch is the step from a parent, in which the site had this share and the bound was `highest`."""

    site: int
    is_opened: bool
    share: float
    highest: float


class Node(NamedTuple):
    """A node is the leader sets that agree with its `status`."""

    bound: int
    status: Status
    cuts: Cuts | None = None
    branch: Branch | None = None
    batches: int = 0
    """How many batches of rounds of cuts it has had so far."""

    @property
    def chosen(self) -> Ints:
        return (self.status == OPEN).nonzero()[0]

    @property
    def free(self) -> Ints:
        return (self.status == FREE).nonzero()[0]

    def with_sites(self, sites: Ints | int, state: int) -> "Node":
        """Return the node in which these sites are OPEN, CLOSED or FREE."""
        status = self.status.copy()
        status[sites] = state
        return Node(self.bound, status, self.cuts)

    @property
    def nbytes(self) -> int:
        return self.status.nbytes + sum(part.nbytes for part in self.cuts or ())
