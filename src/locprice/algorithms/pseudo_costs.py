"""Pseudo-costs: how far branching on each variable has lowered the bound so far, for each unit that it moved."""

from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Array2D, Floats
from locprice.runtime.jit import inlined

LEAST_STEP = 0.05
MEMORY = 100.0
"""A pseudo-cost is the mean of about so many of its latest trials."""


class PseudoCosts(NamedTuple):
    """The first row is for branches down, the second for branches up."""

    gains: Array2D[np.float64]
    trials: Array2D[np.float64]


def new_pseudo_costs(guesses: Floats, trials: float) -> PseudoCosts:
    """The guesses count for so many trials."""
    return PseudoCosts(np.tile(guesses, (2, 1)), np.full((2, len(guesses)), trials))


@inlined
def observe(costs: PseudoCosts, variable: int, step: float, gain: float) -> None:
    """`step` is negative for a branch down."""
    gains, trials = costs.gains[int(step > 0)], costs.trials[int(step > 0)]
    trials[variable] += 1
    gains[variable] += (max(gain, 0.0) / max(abs(step), LEAST_STEP) - gains[variable]) / min(trials[variable], MEMORY)


@inlined
def score(costs: PseudoCosts, variable: int, down: float, up: float) -> float:
    """The product of what the two children are expected to gain."""
    return (down * costs.gains[0, variable] + 1e-4) * (up * costs.gains[1, variable] + 1e-4)
