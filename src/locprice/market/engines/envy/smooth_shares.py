"""The terms of `shares.py`, smoothed for the descent. They only steer, so single precision will do.

Within a level, the earning M and the cost U are both raised, so that the closed form still holds, and becomes that of
`smoothing.smoothed` as the inside share nears 1. Each level is then blended with the best of those below, by a
quadratic maximum that is never wider than their sum, and so is zero where both are.

The loops run over many entries for one level, with no branch, so that they compile to vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.market.engines.envy.model import Model
from locprice.market.engines.envy.multipliers import Singles
from locprice.market.engines.envy.restriction import Restriction
from locprice.market.engines.envy.shares import DECAY, INSIDE
from locprice.model.arrays import Array3D, Floats, Ints
from locprice.runtime.jit import inlined, unsigned

LANES, VECTOR = 256, 8
"""A customer's entries are taken in blocks of at most the first number, each padded to a multiple of the second."""
OWN_LEVEL, OWN_INSIDE, NEXT_SHARE, EARNING, CHARGE, TERM, SHARE, BLUR, KEPT = range(0, 9 * LANES, LANES)
"""These rows of a thread's `lanes` lie at fixed distances, by which the compiler sees that they do not overlap.
From KEPT on there is one for each level: the share of the lower levels' amounts that the blend keeps."""
ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
TINY = np.float32(1e-6)
"""A smaller share counts as none, and this share of the width keeps divisors above zero."""


class Shares(NamedTuple):
    """With a spread, each entry has an amount at each of its customer's levels. Without, the arrays are empty."""

    ladders: Array3D[np.float64]
    start: Ints
    """Per customer, where its amounts begin."""
    amounts: Singles
    """By customer, block, level and entry."""


def new_shares(model: Model, restriction: Restriction) -> Shares:
    entries = (restriction.entry_end - restriction.entry_start[:-1])[: len(model.ladders)]
    start = np.append(0, np.cumsum(-(-entries // VECTOR) * VECTOR * (model.levels.size[: len(entries)] + 1)))
    return Shares(model.ladders, start, np.empty(start[-1], dtype=np.float32))


@inlined
def _larger(one: np.float32, other: np.float32) -> np.float32:
    return one if one > other else other


@inlined
def _smaller(one: np.float32, other: np.float32) -> np.float32:
    return one if one < other else other


@inlined
def _blend_level(
    lanes: Singles, amounts: Singles, level: int, reward: np.float32, rung: Floats, width: np.float32
) -> None:
    """Blend one more level into each lane's term, and fill in its `amounts` there."""
    half, tiny, kept = HALF * width, TINY * width, lanes[KEPT + level * LANES :]
    here, level_inside, decay = np.float32(level), np.float32(rung[INSIDE]), np.float32(rung[DECAY])
    for lane in range(len(amounts)):
        own_inside, own_next = lanes[unsigned(OWN_INSIDE + lane)], lanes[unsigned(NEXT_SHARE + lane)]
        earning, cost = lanes[unsigned(EARNING + lane)], lanes[unsigned(CHARGE + lane)] - reward
        term, share, blur = lanes[unsigned(TERM + lane)], lanes[unsigned(SHARE + lane)], lanes[unsigned(BLUR + lane)]
        is_own = lanes[unsigned(OWN_LEVEL + lane)] == here
        share, inside = ONE if is_own else share, own_inside if is_own else level_inside

        outside = ONE - inside
        root = math.sqrt(_larger(outside * cost + (ONE - outside * inside) * half, tiny))
        difference = _larger(earning - cost + inside * half, ZERO) / (math.sqrt(outside * earning + half) + root)
        whole, part = inside * earning - cost - outside * half, inside * difference
        is_whole, part_value, part_amount = cost + half <= inside * inside * earning, part * difference, part / root
        value, amount = share * (whole if is_whole else part_value), share * (ONE if is_whole else part_amount)

        blend = _larger(_smaller(blur, term + value), tiny)
        weight = _smaller(_larger(HALF + (value - term) / blend, ZERO), ONE)
        both = HALF * weight * (ONE - weight)
        lanes[unsigned(TERM + lane)] = term + weight * (value - term) + both * blend
        both = both if blend < blur else ZERO
        amounts[lane], kept[lane] = amount * (weight + both), ONE - weight + both
        following = own_next if is_own else share * decay
        lanes[unsigned(SHARE + lane)] = following if following > TINY else ZERO
        lanes[unsigned(BLUR + lane)] = share * width


@inlined
def value_shares(
    restriction: Restriction,
    shares: Shares,
    customer: int,
    reward: Floats,
    lanes: Singles,
    totals: Floats,
    width: float,
) -> None:
    """Add a customer's smoothed terms to their bands' `totals`, and fill in its amounts."""
    at, end = shares.start[customer], restriction.entry_end[customer]
    for first in range(restriction.entry_start[customer], end, LANES):
        count = min(LANES, end - first)
        padded = (count + VECTOR - 1) // VECTOR * VECTOR
        for lane in range(padded):
            entry = unsigned(first + min(lane, count - 1))
            earning = restriction.earning[entry]
            lanes[unsigned(OWN_LEVEL + lane)] = restriction.most_level[entry]
            lanes[unsigned(OWN_INSIDE + lane)] = restriction.foothold[entry, 0]
            lanes[unsigned(NEXT_SHARE + lane)] = restriction.foothold[entry, 1]
            lanes[unsigned(EARNING + lane)] = _larger(earning, ZERO)
            lanes[unsigned(CHARGE + lane)] = restriction.charge[entry] - _smaller(earning, ZERO)
            lanes[unsigned(TERM + lane)] = lanes[unsigned(SHARE + lane)] = lanes[unsigned(BLUR + lane)] = ZERO
        for level in range(len(reward)):
            amounts, rung = shares.amounts[at + level * padded :][:padded], shares.ladders[customer, level]
            _blend_level(lanes, amounts, level, np.float32(reward[level]), rung, np.float32(width))
        for level in range(len(reward) - 2, -1, -1):
            amounts, kept = shares.amounts[at + level * padded :], lanes[KEPT + level * LANES :]
            for lane in range(padded):
                amounts[lane] *= kept[unsigned(LANES + lane)]
                kept[lane] *= kept[unsigned(LANES + lane)]
        for lane in range(count):
            totals[unsigned(restriction.band[unsigned(first + lane)])] += lanes[unsigned(TERM + lane)]
        at += padded * len(reward)


@inlined
def reach_by_shares(restriction: Restriction, shares: Shares, customer: int, mass: Singles, row: Singles) -> None:
    """Scale a customer's amounts by their bands' mass, and sum them for each entry, and for each level into `row`."""
    at, end = shares.start[customer], restriction.entry_end[customer]
    for first in range(restriction.entry_start[customer], end, LANES):
        count = min(LANES, end - first)
        padded = (count + VECTOR - 1) // VECTOR * VECTOR
        for lane in range(count):
            total, on_sale = ZERO, mass[unsigned(restriction.band[unsigned(first + lane)])]
            for level in range(len(row)):
                amount = shares.amounts[unsigned(at + level * padded + lane)] * on_sale
                row[level] += amount
                total += amount
            restriction.amount[unsigned(first + lane)] = total
        at += padded * len(row)
