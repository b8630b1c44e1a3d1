"""Multipliers for the rows, from the linear programme max g x over the shares x in [0, 1] that meet them.

A bound asks again after each of its steps, with gains that have moved a little, so the basis is kept and a few pivots
do. Rows are taken in only once they are broken. No bound rests on the accuracy of any of this.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.simplex import dense
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import inner, spliced

FEWEST_SLOTS, TABLEAU_CELLS = 64, 2**21
"""The programme holds as many rows at once as fit in so many cells. Rows that find no slot only weaken the bound."""
VIOLATION = 1e-7
"""A row is taken in when it is broken by this share of its range."""
MOST_ROUNDS = 20
"""Rows are taken in, and the programme solved again, at most so often in one call."""
SOLVES_PER_BASIS = 500
"""Rounding errors pile up in the tableau, so it is built afresh after so many solves."""
PATIENCE = 50
"""A row leaves when it has had slack for so many solves."""


class RowPrices(NamedTuple):
    """Row prices are one thread's programme over the rows. A row is divided by its `span`, to a slack of at most 1."""

    lp: dense.Programme
    span: Floats
    row_in_slot: Ints
    slot_of_row: Ints
    """The slot that the row had last. It still has it if that is in use and `row_in_slot` agrees."""
    solves: Ints
    never_halted: Flags


def new_row_prices(rules: SiteRules) -> RowPrices:
    sites, rows = len(rules.status) * rules.has_rows, len(rules.limit)
    lp = dense.new_programme(np.zeros(sites), min(rows, max(FEWEST_SLOTS, TABLEAU_CELLS // max(sites, 1))))
    lp.upper[:] = 1
    lightest = np.diff(np.concatenate(([0], np.cumsum(np.minimum(rules.weight, 0))))[rules.start])
    span = np.maximum(rules.limit - lightest, 1).astype(np.float64)
    slots, cell = np.zeros(len(lp.limit), np.int64), np.zeros(1, np.int64)
    return RowPrices(lp, span, slots, np.zeros(rows, np.int64), cell, np.zeros(1, bool))


@inner
def _take_in_broken_rows(rules: SiteRules, prices: RowPrices) -> bool:
    """Add the rows that the programme's point breaks, as far as there are slots. Return whether any was added."""
    lp, slot, has_added = prices.lp, 0, False
    for row in range(len(rules.limit)):
        last = prices.slot_of_row[row]
        if lp.idle[last] != dense.UNUSED and prices.row_in_slot[last] == row:
            continue
        used = 0.0
        for entry in range(rules.start[row], rules.start[row + 1]):
            used += rules.weight[entry] * lp.value[rules.site[entry]]
        if used <= rules.limit[row] + VIOLATION * prices.span[row]:
            continue
        while slot < len(lp.idle) and lp.idle[slot] != dense.UNUSED:
            slot += 1
        if slot == len(lp.idle):
            if not has_added:
                dense.drop_idle_rows(lp, 0, 0)
            return True
        for site in range(len(lp.objective)):
            lp.matrix[slot, site] = 0
        for entry in range(rules.start[row], rules.start[row + 1]):
            lp.matrix[slot, rules.site[entry]] = rules.weight[entry] / prices.span[row]
        lp.limit[slot] = rules.limit[row] / prices.span[row]
        prices.row_in_slot[slot], prices.slot_of_row[row], has_added = row, slot, True
        dense.add_row(lp, slot)
    return has_added


@spliced
def price_rows(rules: SiteRules, prices: RowPrices, gain: Floats, status: Status, multiplier: Floats) -> bool:
    """Solve the programme and fill in each row's multiplier. Its point is then in `prices.lp.value`.

    Return False if it seems to have no feasible point. The multipliers are then a ray that may prove so.
    """
    lp, scale = prices.lp, 1e-300
    if prices.solves[0] % SOLVES_PER_BASIS == 0:
        for site in range(len(status)):
            lp.lower[site], lp.upper[site] = 0, 1
        dense.start(lp)
    prices.solves[0] += 1
    for site in range(len(status)):
        if status[site] == FREE:
            scale = max(scale, abs(gain[site]))
    for site in range(len(status)):
        lp.lower[site], lp.upper[site] = status[site] == OPEN, status[site] != CLOSED
        lp.objective[site] = gain[site] / scale if status[site] == FREE else 0.0
    dense.reprice(lp)
    for _ in range(MOST_ROUNDS):
        dense.solve(lp, prices.never_halted)
        is_feasible = not dense.find_ray(lp)
        for row in range(len(multiplier)):
            multiplier[row] = 0
        for slot in range(len(lp.idle)):
            if lp.multiplier[slot] > 0:
                row = prices.row_in_slot[slot]
                multiplier[row] = lp.multiplier[slot] * scale / prices.span[row]
        if not is_feasible or not _take_in_broken_rows(rules, prices):
            break
    dense.drop_idle_rows(lp, 0, PATIENCE)
    return is_feasible
