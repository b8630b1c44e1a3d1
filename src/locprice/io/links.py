"""Define amounts between pairs of places."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from locprice.model.arrays import Floats, Indices, Ints

_TYPES = (np.int32, np.int32, np.float64)


class Links(NamedTuple):
    """Links hold an amount for each of some pairs, which are given as positions in two lists."""

    origin: Indices
    target: Indices
    amount: Floats

    def where(self, kept: Any) -> "Links":
        return Links(self.origin[kept], self.target[kept], self.amount[kept])

    def keys(self, size: int) -> Ints:
        """Return a number for each pair, which sorts them by origin and then target. Targets are below `size`."""
        return self.origin.astype(np.int64) * size + self.target

    def reversed(self) -> "Links":
        """Return the same pairs, each from its target to its origin."""
        return Links(self.target, self.origin, self.amount)


def joined(blocks: Iterable[Links]) -> Links:
    """Return blocks of links as one."""
    # Buffers grow in place, where concatenating would hold every pair twice.
    buffers = [bytearray() for _ in _TYPES]
    for links in blocks:
        for buffer, part, dtype in zip(buffers, links, _TYPES, strict=True):
            buffer += np.ascontiguousarray(part, dtype).data
    return Links(*(np.frombuffer(buffer, dtype) for buffer, dtype in zip(buffers, _TYPES, strict=True)))
