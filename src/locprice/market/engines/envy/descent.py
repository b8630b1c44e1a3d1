"""One accelerated gradient step on the smoothed Lagrangian, in three passes that threads share by source.

The gradient is each dualised inequality's violation. A multiplier v with velocity m and scaled violation g moves to

    m <- carry m + g,    v <- max(0, v + momentum m + g),

which is Nesterov's step, written for the point at which the next gradient is taken.
"""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.envy.lagrangian import Scratch
from locprice.market.engines.envy.multipliers import Multipliers, Singles, collect_reward, credit_targets
from locprice.market.engines.envy.restriction import GROUP, Restriction, charge_entries
from locprice.market.engines.envy.smoothing import SMOOTH, add_charge, add_purchase, smoothed
from locprice.model.arrays import Array2D, Array3D, Floats, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

NEGLIGIBLE = 1e-4
"""A smaller purchase is left out of the violations."""


class Step(NamedTuple):
    """The step sizes of the two kinds of multiplier, and the shares of the momentum that are kept and looked ahead."""

    once: float
    envy: float
    carry: float
    momentum: float


@kernel
def value_active_bands(
    restriction: Restriction,
    multipliers: Multipliers,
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
        entries = range(unsigned(restriction.entry_start[source]), unsigned(restriction.entry_start[source + 1]))
        if source >= len(demand):
            for entry in entries:
                add_charge(scratch.totals, restriction.band[entry], restriction.charge[entry])
            continue
        collect_reward(multipliers, source, level_count[source], credits, scratch.reward)
        width, own = (
            smoothing * demand[source],
            slice(restriction.entry_start[source], restriction.entry_start[source + 1]),
        )
        band, most_level, earning = restriction.band[own], restriction.most_level[own], restriction.earning[own]
        charge, amount, net, totals = restriction.charge[own], restriction.amount[own], scratch.net, scratch.totals
        for entry in range(len(band)):
            net[entry] = scratch.reward[most_level[entry]]
        if with_exact:
            for entry in range(len(band)):
                amount[entry] = add_purchase(totals, band[entry], net[entry] + earning[entry] - charge[entry], width)
            continue
        inverse = 1 / width
        for entry in range(len(band)):
            amount[entry], net[entry] = smoothed(net[entry] + earning[entry] - charge[entry], width, inverse)
        for entry in range(len(band)):
            totals[SMOOTH, unsigned(band[entry])] += net[entry]


@kernel
def find_reached(
    restriction: Restriction, level_count: Ints, sources: Ints, mass: Singles, reached: Array2D[np.float32]
) -> None:
    """Scale the amounts by their bands' mass, and sum X(j, t) into `reached`."""
    for source in sources:
        entries = range(unsigned(restriction.entry_start[source]), unsigned(restriction.entry_start[source + 1]))
        if source >= len(level_count):
            for entry in entries:
                restriction.amount[entry] = mass[unsigned(restriction.band[entry])]
        else:
            row = reached[source]
            for level in range(unsigned(level_count[source] + 1)):
                row[level] = 0
            first, count = (
                restriction.entry_start[source],
                restriction.entry_start[source + 1] - restriction.entry_start[source],
            )
            for turn in range(count):
                entry = unsigned(first + (turn >> 1) + (turn & 1) * ((count + 1) >> 1))
                restriction.amount[entry] = amount = restriction.amount[entry] * mass[unsigned(restriction.band[entry])]
                row[restriction.most_level[entry]] += amount
            running = np.float32(0)
            for level in range(level_count[source], -1, -1):
                row[unsigned(level)] = running = running + row[unsigned(level)]


@inlined
def _sum_by_weight(restriction: Restriction, source: int, used: Ints, sums: Singles) -> None:
    """For each pair and level, the source's amount in the bands whose highest good level that is."""
    for at in range(len(sums)):
        sums[at] = 0
    amounts = restriction.amount[restriction.entry_start[source] : restriction.entry_start[source + 1]]
    count, half = 0, (len(amounts) + 1) // 2
    for turn in range(len(amounts)):
        # Neighbours often add to the same sum, and would wait for each other. So the two halves take turns.
        entry = (turn >> 1) + (turn & 1) * half
        used[unsigned(count)] = entry
        count += amounts[unsigned(entry)] > NEGLIGIBLE
    for row in range(restriction.place_start[source], restriction.place_start[source + 1], max(len(amounts), 1)):
        place = restriction.place[GROUP * row :]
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
    used: Ints,
    gradient: Singles,
    cumulative: Floats,
    credit: Array2D[np.float64],
) -> None:
    """Move these sources' multipliers, and bring the charges and credits up to date."""
    starts = multipliers.weight_start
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
        _sum_by_weight(restriction, source, used, gradient[: end - base])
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
        charge_entries(restriction, multipliers, source, cumulative)
        credit_targets(multipliers, source, credit)
