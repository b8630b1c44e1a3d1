"""Take the step of any subgradient method: find its direction and its size, and make the move.

With d the deflected subgradient, D a diagonal scale and `distance` the gap between the bound and its target times the
step size, Polyak's step moves the multipliers by distance D d / (d' D d), and then back into their ranges.
"""

from typing import NamedTuple

from locprice.model.arrays import Floats, Ints
from locprice.runtime.jit import inlined

LEAST_NORM = 1e-12
"""A direction whose squared length is below this counts as zero."""


class StepRule(NamedTuple):
    """A step rule says how a descent adapts its step size, and when it gives up."""

    progress: float
    """A step fails unless it improves the best bound by this share of the gap to the target."""
    shrink: float
    """The step size is multiplied by this after a step that fails, and by `growth` after any other."""
    smallest: float
    """The descent ends below this step size."""
    weight: float
    """The share of the newest subgradient in the direction."""
    growth: float = 1.0
    largest: float = 2.0


@inlined
def next_step_size(rule: StepRule, size: float, improvement: float, gap: float) -> float:
    """Return the step size after a step that improved the best bound by so much, and left this gap to the target."""
    return min(size * (rule.growth if improvement > rule.progress * gap else rule.shrink), rule.largest)


@inlined
def deflected(direction: float, slope: float, weight: float) -> float:
    """Return one entry of the next direction, which mixes the newest subgradient into the last direction."""
    return weight * slope + (1 - weight) * direction


@inlined
def polyak_step(
    multiplier: Floats, direction: Floats, scale: Floats, least: Floats, most: Floats, moving: Ints, distance: float
) -> bool:
    """Move the multipliers listed in `moving` along the direction. Return False if none of them can move.

    An entry of the direction that points out of its multiplier's range is set to zero first.
    """
    norm = 0.0
    for at in moving:
        if (direction[at] < 0 and multiplier[at] <= least[at]) or (direction[at] > 0 and multiplier[at] >= most[at]):
            direction[at] = 0.0
        norm += scale[at] * direction[at] * direction[at]
    if norm < LEAST_NORM:
        return False
    length = distance / norm
    for at in moving:
        multiplier[at] = min(max(multiplier[at] + length * scale[at] * direction[at], least[at]), most[at])
    return True
