"""What the tree reads of an instance. It maximises earnings, as a market does."""

from typing import NamedTuple, Protocol

from locprice.model.arrays import Flags, Indices, Ints

ANY_COUNT = -1


class Lists(NamedTuple):
    """The offers of each site, or of each customer, most valuable first. `other` is the party at the far end."""

    start: Ints
    other: Indices
    worth: Ints


class Choice(Protocol):
    @property
    def demand(self) -> Ints: ...

    @property
    def fee(self) -> Ints: ...

    @property
    def must_open(self) -> Flags: ...

    @property
    def open_count(self) -> int: ...
