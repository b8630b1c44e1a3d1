"""Bit sets inside kernels."""

from typing import Any

from numba import int64
from numba.extending import intrinsic


@intrinsic
def popcount(typing_context: Any, bits: Any) -> Any:
    """Return how many bits of a word are set, as the processor's one instruction."""
    return int64(bits), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])
