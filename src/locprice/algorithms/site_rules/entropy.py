"""A smooth version of `choose`, for descents that need a gradient. It only steers, and no bound rests on it.

It maximises g x + T H(x) over the shares x that meet the rows, where H is the binary entropy and T the temperature.
At the rows' multipliers y, a free site's share is the logistic function of (g - y A)_i / T. Each multiplier in turn
is set so that its row just holds, which is coordinate descent on the dual.
"""

import math

from locprice.algorithms.site_rules.choice import Choice
from locprice.algorithms.site_rules.rules import COUNT_ROWS, FREE, OPEN, SiteRules, Status
from locprice.model.arrays import Floats
from locprice.runtime.jit import inlined, inner

ACCURACY = 1e-4
"""A row counts as balanced when it is off by this share of its largest weight."""
SATURATED = 15
"""So many temperatures away from zero, a share is as good as 0 or 1."""
LARGEST_EXPONENT = 40.0
MOST_SWEEPS, MOST_NEWTON_STEPS = 30, 60


@inlined
def _share(state: int, lead: float) -> float:
    return 1 / (1 + math.exp(min(-lead, LARGEST_EXPONENT))) if state == FREE else 1.0 * (state == OPEN)


@inner
def _balance(rules: SiteRules, choice: Choice, status: Status, temperature: float, row: int) -> bool:
    """Move a row's multiplier, by safeguarded Newton steps, until the row just holds. Return whether it moved."""
    entries, reduced = range(rules.start[row], rules.start[row + 1]), choice.reduced
    low, high, largest, move = -choice.multiplier[row], 0.0, 0.0, 0.0
    for entry in entries:
        site, weight = rules.site[entry], abs(rules.weight[entry])
        if status[site] == FREE and weight > 0:
            high, largest = max(high, (abs(reduced[site]) + SATURATED * temperature) / weight), max(largest, weight)
    lowest = low
    for _ in range(MOST_NEWTON_STEPS * (largest > 0)):
        excess, slope = -float(rules.limit[row]), 1e-12
        for entry in entries:
            site, weight = rules.site[entry], float(rules.weight[entry])
            share = _share(status[site], (reduced[site] - move * weight) / temperature)
            excess, slope = excess + weight * share, slope + weight * weight * share * (1 - share)
        if abs(excess) < ACCURACY * largest or (excess < 0 and move == lowest):
            break
        low, high = (move, high) if excess > 0 else (low, move)
        move += temperature * excess / slope
        if not low < move < high:
            move = lowest if move <= low and low == lowest and excess < 0 else (low + high) / 2
    choice.multiplier[row] += move
    for entry in entries:
        reduced[rules.site[entry]] -= move * rules.weight[entry]
    return move != 0


@inner
def choose_softly(rules: SiteRules, choice: Choice, gain: Floats, status: Status, temperature: float) -> float:
    """Fill in `choice.share`, and return the smoothed gain, whose gradient in the gains that is. Gains are finite."""
    for site in range(len(status)):
        choice.reduced[site] = gain[site]
    for row in range(len(rules.limit)):
        # Both ends of the count could otherwise carry a price from the last call, and unwind it only slowly.
        choice.multiplier[row] *= row >= COUNT_ROWS
        for entry in range(rules.start[row], rules.start[row + 1] * (choice.multiplier[row] > 0)):
            choice.reduced[rules.site[entry]] -= choice.multiplier[row] * rules.weight[entry]
    for _ in range(MOST_SWEEPS if len(rules.limit) > COUNT_ROWS else 1):
        has_moved = False
        for row in range(len(rules.limit)):
            has_moved |= _balance(rules, choice, status, temperature, row)
        if not has_moved:
            break
    total = 0.0
    for row in range(len(rules.limit)):
        total += choice.multiplier[row] * rules.limit[row]
    for site in range(len(status)):
        lead = choice.reduced[site] / temperature
        choice.share[site] = _share(status[site], lead)
        if status[site] == FREE:
            total += temperature * (max(lead, 0.0) + math.log1p(math.exp(-abs(lead))))
        elif status[site] == OPEN:
            total += choice.reduced[site]
    return total
