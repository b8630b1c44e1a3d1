"""Every search that maximises by simulated annealing shares this cooling schedule and acceptance rule.

Cooling runs in cycles. At the share s of a cycle from temperature T0 to T1 the temperature is T0 (T1 / T0)^s, or
T0 (1 - s) if T1 is zero, which geometric cooling cannot reach. A move that loses d is taken with probability
exp(-d / T): the Metropolis rule.
"""

import math

import numpy as np

from locprice.algorithms.random_state import RandomState, uniform
from locprice.model.arrays import Floats
from locprice.runtime.jit import inlined

Schedule = Floats
STEP, CYCLE_LENGTH, CYCLES, _TEMPERATURE = range(4)
FEEDBACK_GAIN = 0.05


def new_schedule(cycle_length: float, first_step: int = 0) -> Schedule:
    """Return a schedule at the start of its first cycle. The steps below zero have a temperature of zero."""
    schedule = np.zeros(16)  # Padded, so that two threads' schedules never share a cache line.
    schedule[STEP], schedule[CYCLE_LENGTH] = first_step, cycle_length
    return schedule


@inlined
def next_step(schedule: Schedule, growth: float, longest: float) -> bool:
    """Count a step. If it ends the cycle, begin one `growth` times as long, up to `longest`, and return True."""
    schedule[STEP] += 1
    if schedule[STEP] < schedule[CYCLE_LENGTH]:
        return False
    schedule[STEP], schedule[CYCLE_LENGTH] = 0, min(schedule[CYCLE_LENGTH] * growth, longest)
    schedule[CYCLES] += 1
    return True


@inlined
def cooled(temperature: float, factor: float, times: float) -> float:
    return temperature * math.pow(factor, times)


@inlined
def temperature_at(schedule: Schedule, first: float, last: float) -> float:
    share = schedule[STEP] / schedule[CYCLE_LENGTH]
    if share < 0:
        return 0.0
    return cooled(first, last / first, share) if last > 0 else first * (1 - share)


@inlined
def acceptable_loss(temperature: float, random_state: RandomState) -> float:
    """Return the Metropolis threshold, -T ln U. Drawn before a move is valued, it lets the valuing stop early."""
    return -temperature * math.log(1 - uniform(random_state))


@inlined
def accepts_at_rate(schedule: Schedule, rate: float, change: float, random_state: RandomState) -> bool:
    """Return whether to take a move, at a temperature that feedback sets so that `rate` of the losing ones pass.

    A search that cools the rate in place of the temperature needs no sense of the objective's scale.
    """
    if change >= 0 or rate == 0:
        return change >= 0
    temperature = schedule[_TEMPERATURE] if schedule[_TEMPERATURE] > 0 else -0.1 * change
    accepted = -change < 12 * temperature and -change < acceptable_loss(temperature, random_state)
    schedule[_TEMPERATURE] = temperature * (1 - FEEDBACK_GAIN if accepted else 1 + FEEDBACK_GAIN * rate)
    return accepted
