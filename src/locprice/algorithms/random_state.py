"""Random numbers inside kernels. Each walker owns its state, so threads cannot disturb a seeded run."""

import numpy as np
from numpy.typing import NDArray

from locprice.runtime.jit import inlined

RandomState = NDArray[np.uint64]


def new_random_state(rng: np.random.Generator) -> RandomState:
    # Padded to a cache line, so that two threads' states never share one.
    return rng.integers(2**63, size=16, dtype=np.uint64)


@inlined
def uniform(random_state: RandomState) -> float:
    """Return a float in [0, 1), by SplitMix64."""
    random_state[8] += np.uint64(0x9E3779B97F4A7C15)
    bits = random_state[8]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(random_state: RandomState, limit: int) -> int:
    """Return a whole number in [0, limit)."""
    return int(uniform(random_state) * limit)
