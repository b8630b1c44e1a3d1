"""A network of sites and customers, as the arrays that the flow kernels take."""

from typing import NamedTuple

from locprice.model.arrays import Flags, Floats, Indices, Ints


class Network(NamedTuple):
    """In a network, customer j has the arcs first[j]:first[j + 1], cheapest first. Each costs serving all of j.

    A dummy site comes after the real ones: always open, without a limit, and with any constant cost as its fee. Each
    customer's last arc leads there, and stands for leaving it unserved. If that is not allowed, it costs as much as the
    one before.
    """

    first: Ints
    site: Indices
    cost: Floats
    load: Ints
    must_serve: Flags
    capacity: Ints
    fee: Floats
    is_single: bool
