"""An accelerated gradient step on the smoothed Lagrangian takes three passes, which threads share by source.

The gradient is each dualised inequality's violation. A multiplier v with velocity m and scaled violation g moves to

    m <- carry m + g,    v <- max(0, v + momentum m + g),

which is Nesterov's step, written for the point at which the next gradient is taken.
"""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.envy.model import Model
from locprice.market.engines.envy.multipliers import Multipliers, Singles, collect_reward, credit_targets
from locprice.market.engines.envy.restriction import GROUP, Restriction, charge_entries, group_count
from locprice.market.engines.envy.smooth_shares import KEPT, LANES, Shares, reach_by_shares, value_shares
from locprice.market.engines.envy.smoothing import EXACT, SMOOTH, add_purchase, add_to_all, smoothed
from locprice.model.arrays import Array2D, Array3D, Floats, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

NEGLIGIBLE = 1e-4
"""A smaller purchase is left out of the violations."""
SHARP = 1e-3
"""With this share of their smoothing, a logit customer's terms stand in for the exact ones."""
PADDING = 16
"""So many spare items keep one thread's scratch off another's line of the cache."""


class Step(NamedTuple):
    """A step has a size for each kind of multiplier, and shares of the momentum that are kept and looked ahead."""

    once: float
    envy: float
    carry: float
    momentum: float


class Scratch(NamedTuple):
    """A scratch is one thread's working memory for the steps."""

    reward: Floats
    """Per level of one customer."""
    net: Floats
    used: Ints
    """With `net`, per entry of one source."""
    cumulative: Floats
    gradient: Singles
    """With `cumulative`, per weight of one source."""
    lanes: Singles
    totals: Array2D[np.float64]
    """Per kind and band, this thread's part of its value."""


def new_scratch(model: Model, multipliers: Multipliers) -> Scratch:
    bands, weights = len(model.bands.site) + PADDING, multipliers.most_weights + PADDING
    levels = model.levels.surplus.shape[1]
    gradient, lanes = np.empty(weights, dtype=np.float32), np.zeros(KEPT + levels * LANES, dtype=np.float32)
    per_entry = np.empty(bands), np.empty(bands, dtype=np.int64)
    return Scratch(np.empty(levels), *per_entry, np.empty(weights), gradient, lanes, np.zeros((3, bands)))


@inlined
def _value_purchases(restriction: Restriction, customer: int, scratch: Scratch, width: float, with_exact: bool) -> None:
    own, inverse = slice(restriction.entry_start[customer], restriction.entry_end[customer]), 1 / width
    band, most_level, earning = restriction.band[own], restriction.most_level[own], restriction.earning[own]
    charge, amount, net, totals = restriction.charge[own], restriction.amount[own], scratch.net, scratch.totals
    for entry in range(len(band)):
        net[entry] = scratch.reward[most_level[entry]] + earning[entry] - charge[entry]
    if with_exact:
        for entry in range(len(band)):
            amount[entry] = add_purchase(totals, band[entry], net[entry], width, inverse)
        return
    # Apart from the sums, this loop compiles to vector instructions.
    for entry in range(len(band)):
        amount[entry], net[entry] = smoothed(net[entry], width, inverse)
    for entry in range(len(band)):
        totals[SMOOTH, unsigned(band[entry])] += net[entry]


@kernel
def value_active_bands(
    restriction: Restriction,
    multipliers: Multipliers,
    shares: Shares,
    demand: Floats,
    level_count: Ints,
    sources: Ints,
    credits: Array3D[np.float64],
    scratch: Scratch,
    smoothing: float,
    with_exact: bool,
) -> None:
    """Add these sources to the bands' totals, and set each entry's amount if its band were on sale."""
    for source in sources:
        if source >= len(demand):
            for entry in range(restriction.entry_start[source], restriction.entry_end[source]):
                add_to_all(scratch.totals, restriction.band[entry], -restriction.charge[entry])
            continue
        width, reward = smoothing * demand[source], scratch.reward[: level_count[source] + 1]
        collect_reward(multipliers, source, level_count[source], credits, reward)
        if len(shares.ladders) == 0:
            _value_purchases(restriction, source, scratch, width, with_exact)
            continue
        for kind in range(EXACT if with_exact else SMOOTH, SMOOTH + 1):
            blur = width * (SHARP if kind == EXACT else 1)
            value_shares(restriction, shares, source, reward, scratch.lanes, scratch.totals[kind], blur)


@inlined
def _reach_by_purchases(restriction: Restriction, customer: int, mass: Singles, row: Singles) -> None:
    first = restriction.entry_start[customer]
    count = restriction.entry_end[customer] - first
    for turn in range(count):
        # Neighbours often add to the same sum, and would wait for each other. So the two halves take turns.
        entry = unsigned(first + (turn >> 1) + (turn & 1) * ((count + 1) >> 1))
        restriction.amount[entry] = amount = restriction.amount[entry] * mass[unsigned(restriction.band[entry])]
        row[restriction.most_level[entry]] += amount


@kernel
def find_reached(
    restriction: Restriction,
    shares: Shares,
    level_count: Ints,
    sources: Ints,
    mass: Singles,
    reached: Array2D[np.float32],
) -> None:
    """Scale the amounts by their bands' mass, and sum X(j, t) into `reached`."""
    for source in sources:
        if source >= len(level_count):
            for entry in range(restriction.entry_start[source], restriction.entry_end[source]):
                restriction.amount[entry] = mass[restriction.band[entry]]
            continue
        row, running = reached[source], np.float32(0)
        for level in range(unsigned(level_count[source] + 1)):
            row[level] = 0
        if len(shares.ladders) == 0:
            _reach_by_purchases(restriction, source, mass, row)
        else:
            reach_by_shares(restriction, shares, source, mass, row[: level_count[source] + 1])
        for level in range(level_count[source], -1, -1):
            row[unsigned(level)] = running = running + row[unsigned(level)]


@inlined
def _sum_by_weight(restriction: Restriction, source: int, groups: int, used: Ints, sums: Singles) -> None:
    """Sum, for each pair and level, the source's amount in the bands whose highest good level that is."""
    for at in range(len(sums)):
        sums[at] = 0
    amounts = restriction.amount[restriction.entry_start[source] : restriction.entry_end[source]]
    count, half = 0, (len(amounts) + 1) // 2
    for turn in range(len(amounts)):
        entry = (turn >> 1) + (turn & 1) * half
        used[unsigned(count)] = entry
        count += amounts[unsigned(entry)] > NEGLIGIBLE
    for group in range(groups):
        place = restriction.place[GROUP * (restriction.place_start[source] + group * len(amounts)) :]
        for rank in range(count):
            entry = used[unsigned(rank)]
            amount = amounts[unsigned(entry)]
            for column in range(GROUP):
                sums[place[unsigned(GROUP * entry + column)]] += amount


@inlined
def _move(weight: Singles, momentum: Singles, gradient: Singles, carry: np.float32, ahead: np.float32) -> None:
    zero = np.float32(0)
    for at in range(len(weight)):
        velocity = carry * momentum[at] + gradient[at]
        moved = weight[at] + ahead * velocity + gradient[at]
        weight[at], momentum[at] = (moved, velocity) if moved > zero else (zero, zero)


@kernel
def take_step(
    restriction: Restriction,
    multipliers: Multipliers,
    demand: Floats,
    sources: Ints,
    reached: Array2D[np.float32],
    step: Step,
    pair_steps: Floats,
    scratch: Scratch,
    credit: Array2D[np.float64],
) -> None:
    """Move these sources' multipliers, and bring the charges and credits up to date."""
    starts, gradient = multipliers.weight_start, scratch.gradient
    for source in sources:
        if source < len(demand):
            pull = (reached[source, 0] - 1) * step.once * demand[source]
            velocity = step.carry * multipliers.once_momentum[source] + pull
            moved = multipliers.once[source] + step.momentum * velocity + pull
            multipliers.once[source], multipliers.once_momentum[source] = (moved, velocity) if moved > 0 else (0.0, 0.0)
        first_pair, end_pair = multipliers.pair_start[source], multipliers.pair_start[source + 1]
        if first_pair == end_pair:
            continue
        base, end = starts[first_pair], starts[end_pair]
        _sum_by_weight(restriction, source, group_count(multipliers, source), scratch.used, gradient[: end - base])
        for pair in range(unsigned(first_pair), unsigned(end_pair)):
            target, first = unsigned(multipliers.target[pair]), starts[pair] - base
            levels, row, running = starts[pair + np.uint64(1)] - starts[pair] - 1, reached[target], np.float32(0)
            scale = np.float32(step.envy * pair_steps[pair])
            for level in range(levels, 0, -1):
                running += gradient[unsigned(first + level)]
                gradient[unsigned(first + level)] = (running - row[unsigned(level)]) * scale
            gradient[unsigned(first)] = 0
        weight, momentum = multipliers.weight[base:end], multipliers.momentum[base:end]
        _move(weight, momentum, gradient, np.float32(step.carry), np.float32(step.momentum))
        charge_entries(restriction, multipliers, source, scratch.cumulative)
        credit_targets(multipliers, source, credit)
