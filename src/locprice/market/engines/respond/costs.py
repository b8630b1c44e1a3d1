"""Find the unit costs at which today's prices meet the rivals' first-order conditions.

At today's shares the conditions are linear in the margins: m = spread + A m, where A_ik = Σ_j w_j q_ij q_kj / Q_i for
sellers of one owner. A has no negative entry and its rows add up to less than 1, so there is one solution. The part of
A that comes from large shares is factorised, and the rest is made up for by iterating.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from locprice.market.engines.respond.game import FEW_OFFERS, Game
from locprice.market.engines.respond.steps import NOISE
from locprice.model.errors import InputError

LARGE_SHARE = 3e-3
"""Shares from this one up are factorised, and all of them in a game with few offers."""
TOLERANCE = 1e-10
"""The conditions are met to within this share of the spread."""
MOST_STEPS = 2000
LARGEST_MARGIN = 1e11
"""In spreads. Floats cannot tell how many buyers a rival with a larger implied margin would lose."""


def with_implied_costs(game: Game, ids: tuple[str, ...], threads: int) -> Game:
    """Return the game with every unit cost known. `ids` name its sellers."""
    table, today = game.table, game.today
    if not len(unknown := np.flatnonzero(table.cost == np.inf)):
        return game
    cost, unbounded = np.where(table.cost < np.inf, table.cost, today - table.spread), np.full(len(today), np.inf)
    free = replace(game, table=table._replace(cost=cost, lowest=-unbounded, highest=unbounded, longest_step=np.inf))
    matrix = sparse.eye_array(len(unknown)) * (1 + NOISE) - _coupling(free, threads)[unknown][:, unknown]
    factors = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    for _ in range(MOST_STEPS):
        excess = free.targets(free.state(today, threads), unknown, threads)[unknown] - today[unknown]
        is_met = np.abs(excess) <= TOLERANCE * table.spread + NOISE * (np.abs(cost) + today)[unknown]
        if is_met.all():
            return replace(game, table=table._replace(cost=cost))
        cost[unknown] -= factors.solve(excess)
        if (margins := np.abs(today - cost)[unknown]).max() > LARGEST_MARGIN * table.spread:
            break
    raise InputError(
        f"rivals_respond: rival {ids[unknown[margins.argmax()]]!r} would lose next to no buyer by charging more, "
        "so no unit cost explains its price; give its unit_cost, or a larger spread"
    )


def _coupling(game: Game, threads: int) -> sparse.csr_array:
    """Return the part of A that comes from the large shares."""
    state = game.state(game.today, threads)
    large, sales = game.thinned(state, LARGE_SHARE if len(game.worth) > FEW_OFFERS else 0.0, np.inf)
    table, seller = large.table, np.repeat(np.arange(len(sales)), large.sizes)
    unpulled, shape = table.attraction / state.total[table.customer], (len(sales), len(large.slot_customer))
    weights = table.demand[table.customer] / sales[seller], np.exp((table.top - game.today) / table.spread)[seller]
    left, right = (sparse.csr_array((unpulled * one, table.slot, table.start), shape) for one in weights)
    return left @ right.T
