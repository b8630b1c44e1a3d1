"""Solve a node's linear programme, and find the integer bound that its multipliers prove.

Let the cuts be A v <= b, and let the leader earn c v. For any multipliers m >= 0, no plan of the node earns more than

    m b + the maximum of (c - m A) v

over W and F in [0, 1] and over the flags that the site rules allow. That share of T is raised by
ROUNDING (1 + sum m), and then rounded down to a multiple of d, where every value is such a multiple.
"""

import numpy as np

from locprice.algorithms.simplex.dense import UNUSED, new_programme
from locprice.algorithms.site_rules.choice import choose, new_choice
from locprice.algorithms.site_rules.rules import CLOSED, OPEN, SiteRules
from locprice.competition.engines.exact.node import Cuts, Node
from locprice.competition.engines.exact.separation import (
    EXCESS,
    FLAGS,
    FOLLOWER,
    WELFARE,
    cut_and_solve,
    new_separator,
)
from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.reply_problem import new_reply_problem
from locprice.model.arrays import Flags, Floats, Ints

COUNTS = 2
"""The first slots hold the two firms' numbers of sites."""
SPARE_SLOTS, MOST_SLOTS = 100, 500
KEPT_IDLE = 2
"""A node hands on the cuts that have had slack for at most so many rounds."""
EXCESS_PRICE = 16.0
PERTURBATION = 1e-8
"""The flags get random costs up to this, or the simplex would stall among its ties."""
ROUNDING = 1e-9
"""Far more than a cut's floating-point sums can be out by."""


class Relaxation:
    """A relaxation is one thread's linear programme, which holds one node at a time."""

    def __init__(self, game: Game, rules: SiteRules, reply_size: int, halt_flag: Flags) -> None:
        self._game, self._rules, self._choice, sites = game, rules, new_choice(rules), len(game.place)
        self._total = int(game.best_before[:, -1].sum())
        self._divisor = max(1, int(np.gcd.reduce(game.profit_at[:, 0]))) if game.is_zero_sum else 1
        width = FLAGS + sites * (1 if game.is_zero_sum else 2)
        self._x, self._y = slice(FLAGS, FLAGS + sites), slice(FLAGS + sites, width)
        objective = -PERTURBATION * np.random.default_rng(0).uniform(0.1, 1, width)
        objective[[WELFARE, FOLLOWER, EXCESS]] = 1, -1, -EXCESS_PRICE
        self._first_cut = COUNTS + len(rules.rows)
        self._lp = lp = new_programme(objective, min(width + SPARE_SLOTS, MOST_SLOTS) + len(rules.rows))
        lp.matrix[0, self._x] = lp.matrix[1, self._y] = 1
        lp.limit[:COUNTS] = rules.most, reply_size
        for slot, row in enumerate(rules.rows, start=COUNTS):
            largest = np.abs(row.weights).max(initial=1)
            lp.matrix[slot, FLAGS + row.sites], lp.limit[slot] = row.weights / largest, row.limit / largest
        self._problem = new_reply_problem(game, reply_size, game.follower_required, halt_flag)
        self._separator = new_separator(game, self._problem, lp, self._first_cut)
        self._is_new = True

    def as_bound(self, share: Floats | float) -> Ints:
        """Return a share of T as a value, rounded down to a multiple of the profits' common divisor."""
        multiples = (np.minimum(np.maximum(share, -1), 1) + ROUNDING) * (self._total // self._divisor)
        return np.floor(multiples).astype(np.int64) * self._divisor

    def share_above(self, cutoff: int) -> float:
        """Return the least value above the cutoff, as a share of T."""
        return (cutoff // self._divisor + 1) * self._divisor / max(1, self._total)

    def load(self, node: Node) -> None:
        """Set the bounds for a node, and take over the cuts and the point that it has inherited."""
        lp, separator, width = self._lp, self._separator, len(self._lp.objective)
        lower, upper = lp.lower[:width], lp.upper[:width]
        lower[:], upper[:] = 0, 1
        lower[self._x], upper[self._x] = node.status == OPEN, node.status != CLOSED
        if self._game.is_zero_sum:
            lower[WELFARE], upper[EXCESS] = 1, 0
        else:
            upper[self._y][node.chosen], lower[self._y][self._game.follower_required] = 0, 1
        end = self._first_cut + (0 if node.cuts is None else len(node.cuts.limits))
        lp.idle[:end], lp.idle[end:] = 0, UNUSED
        if node.cuts is None:
            separator.point[FLAGS:] = lp.limit[:COUNTS] @ lp.matrix[:COUNTS, FLAGS:] / len(self._game.place)
        else:
            slots = slice(self._first_cut, end)
            lp.matrix[slots], lp.limit[slots], separator.replies[slots], separator.point[:] = node.cuts
        separator.point[:] = np.minimum(np.maximum(separator.point, lower), upper)
        separator.point[:FLAGS] = 0
        self._is_new = True

    def add_cuts(self, rounds: int, target: float) -> float:
        """Add rounds of cuts until the bound is below `target`. Return an estimate of how low more could bring it."""
        is_new, self._is_new = self._is_new, False
        aim = target - PERTURBATION * self._lp.limit[:COUNTS].sum() - 100 * ROUNDING
        return cut_and_solve(self._game, self._problem, self._separator, self._lp, is_new, rounds, aim)

    def linear_bound(self, node: Node) -> float:
        """Return the bound that the last solve's multipliers prove for the node, as a share of T."""
        lp = self._lp
        slots = self._first_cut + lp.multiplier[self._first_cut :].nonzero()[0]
        # Multipliers that the simplex has let run away are no less valid once they are capped.
        multipliers = np.minimum(lp.multiplier[slots], 2 * EXCESS_PRICE)
        slopes = -np.einsum("i,ij", multipliers, lp.matrix[slots])
        welfare = 1 + slopes[WELFARE]
        highest = multipliers @ lp.limit[slots] + ROUNDING * multipliers.sum()
        highest += max(welfare, welfare * lp.lower[WELFARE]) + max(0, slopes[FOLLOWER] - 1)
        highest += self._choose(slopes[self._x], node)
        if not self._game.is_zero_sum:
            theirs, required = slopes[self._y], self._game.follower_required
            others = np.delete(theirs, np.concatenate((node.chosen, required)))
            highest += theirs[required].sum() + _largest(others, len(self._problem.reply) - len(required))
        return float(highest)

    def _choose(self, slopes: Floats, node: Node) -> float:
        """Return a bound on the total slope of the node's leader sets, and keep the slopes less the limits' prices."""
        # `choose` holds a simplex method, which a game without limits should not wait to compile.
        if self._rules.has_rows:
            return choose(self._rules, self._choice, slopes, node.status)
        self._choice.reduced[:], chosen = slopes, node.chosen
        return float(slopes[chosen].sum()) + _largest(slopes[node.free], self._rules.most - len(chosen))

    def losses(self, node: Node) -> tuple[Floats, Floats]:
        """Return for each free site how much the node's last bound falls if that site must close, and must open."""
        reduced, left = self._choice.reduced, self._rules.most - len(node.chosen)
        ranked = np.append(np.sort(reduced[node.free])[::-1], -np.inf)
        return np.maximum(0, reduced - ranked[left]), np.maximum(0, ranked[left - 1] - reduced)

    def shares(self) -> Floats:
        """Return the fractional leader's share of each site."""
        return self._separator.point[self._x].copy()

    def cuts(self) -> Cuts:
        """Return the rows that have bound lately, in single precision, with limits raised for that rounding."""
        lp, separator = self._lp, self._separator
        slots = self._first_cut + np.flatnonzero(
            (lp.idle[self._first_cut :] != UNUSED) & (lp.idle[self._first_cut :] <= KEPT_IDLE)
        )
        exact = lp.matrix[slots]
        rows = exact.astype(np.float32)
        limits = lp.limit[slots] + np.maximum(0, rows - exact).sum(axis=1)
        return Cuts(rows, limits, separator.replies[slots].astype(np.int32), separator.point.astype(np.float32))


def _largest(values: Floats, count: int) -> float:
    return float(np.sort(values)[len(values) - count :].sum())
