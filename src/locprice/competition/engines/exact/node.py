"""A node of the tree over the leader's sites."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    """A node is the leader sets made of all of `chosen` and some of `free`."""

    bound: int
    chosen: Ints
    free: Ints
    cuts: Cuts | None = None
    branch: Branch | None = None
    batches: int = 0
    """How many batches of rounds of cuts it has had so far."""

    @property
    def nbytes(self) -> int:
        return self.chosen.nbytes + self.free.nbytes + sum(part.nbytes for part in self.cuts or ())
