"""Pseudo-costs: how far branching on each variable has moved the bound so far, for each unit of the branch's size.

A side's pseudo-cost is (sum of gains) / (sum of weights). A branch may weigh as much as it moved its variable, or count
as one trial whose gain is per unit moved. A tree branches where the product of both sides' expected gains is largest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.model.arrays import Array2D, Floats
from locprice.runtime.jit import inlined

LEAST_STEP = 0.05
"""A trial that moves its variable less than this counts as moving it so far."""
LEAST_GAIN = 1e-4
"""Added to each side's expected gain, so that a side with none does not hide the other."""
_TINY = 1e-9


class PseudoCosts(NamedTuple):
    """Pseudo-costs record a tree's branches, by side and variable. The first side is down, and the second up."""

    rates: Array2D[np.float64]
    weights: Array2D[np.float64]
    memory: float
    """A rate is the mean over about so much of its latest weight."""


def new_pseudo_costs(guesses: Floats, weight: float = 0.0, memory: float = math.inf) -> PseudoCosts:
    """Return a record that starts from a guess for each variable, which has this weight."""
    return PseudoCosts(np.tile(guesses, (2, 1)), np.full((2, len(guesses)), weight), memory)


def record(costs: PseudoCosts, side: int, variable: int, gain: float, weight: float) -> None:
    """Add a branch to the record. Kernels call `observe`."""
    rates, weights = costs.rates[side], costs.weights[side]
    weights[variable] += weight
    rates[variable] += (max(gain, 0.0) - weight * rates[variable]) / min(weights[variable], costs.memory)


_record = inlined(record)


@inlined
def observe(costs: PseudoCosts, variable: int, step: float, gain: float) -> None:
    """Record one trial that moved the variable by `step`, which is negative for a branch down."""
    _record(costs, int(step > 0), variable, gain / max(abs(step), LEAST_STEP), 1.0)


@inlined
def score(costs: PseudoCosts, variable: int, down: float, up: float) -> float:
    """Return the product of what the two children are expected to gain, if they move the variable so far."""
    return (down * costs.rates[0, variable] + LEAST_GAIN) * (up * costs.rates[1, variable] + LEAST_GAIN)


def mean_rate(costs: PseudoCosts, *, by_side: bool = False) -> Any:
    """Return the rate over all variables, as a column with a row for each side or for both. It is 1 at first."""
    gains, weights = (
        part.sum(axis=1 if by_side else None, keepdims=True) for part in (costs.rates * costs.weights, costs.weights)
    )
    return (gains + _TINY) / (weights + _TINY)


def estimates(costs: PseudoCosts, guess: Any, prior: float) -> Array2D[np.float64]:
    """Return each side's and variable's rate, drawn towards a guess that has the weight `prior`."""
    return (costs.rates * costs.weights + prior * guess) / (costs.weights + prior)
