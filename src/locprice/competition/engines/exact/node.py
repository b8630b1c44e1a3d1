"""A node of the tree over the leader's sites."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.model.arrays import Floats, Indices, Ints


class Cuts(NamedTuple):
    """What a node's linear programme hands on to its children."""

    rows: NDArray[np.float32]
    limits: Floats
    replies: Indices
    point: NDArray[np.float32]


class Branch(NamedTuple):
    """The step from a parent, where the site had this share and the bound was `highest`."""

    site: int
    is_opened: bool
    share: float
    highest: float


class Node(NamedTuple):
    """The leader sets made of all of `chosen` and some of `free`."""

    bound: int
    chosen: Ints
    free: Ints
    cuts: Cuts | None = None
    branch: Branch | None = None
    batches: int = 0
    """Of rounds of cuts, spent on it so far."""

    @property
    def nbytes(self) -> int:
        return self.chosen.nbytes + self.free.nbytes + sum(part.nbytes for part in self.cuts or ())
