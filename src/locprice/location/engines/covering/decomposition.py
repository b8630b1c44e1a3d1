"""A bound on coverage that sees how covers overlap, which the linear relaxation does not.

The rows are split into groups, in several ways (layers). Each group g opens sites of its own, at prices l_gi >= 0.
With f_g(S) the weight that the sites S cover in g, no plan covers more than

    (sum_g max_S (f_g(S) - sum_{i in S} l_gi)  +  the `count` highest of the sums sum_g l_gi) / layers.

The prices are tuned on a pool of patterns S, with each maximum smoothed. Only a bound with exact maxima is reported.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from locprice.location.engines.covering.groups import clustered, packed
from locprice.location.engines.covering.matrix import sums
from locprice.location.engines.covering.max_cover import MaxCover
from locprice.location.engines.covering.pool import Pool
from locprice.location.engines.covering.prices import Prices
from locprice.location.engines.covering.relaxation import Relaxed, rounding
from locprice.model.arrays import Floats, Ints
from locprice.runtime.parallel import on_threads
from locprice.runtime.run import Run

LEVELS = ((1.0, 1), (1.8, 4), (2.2, 5), (2.7, 5), (3.2, 5))
"""Each level has so many open sites per group and so many layers, and is tighter and slower than the last."""
HOTTEST, COLDEST, COOLING = 0.15, 0.012, 0.88
"""A layer's temperatures add up to these shares of the linear relaxation's gap."""
MOST_COLD_ROUNDS, CERTIFIED_EVERY, SETTLED = 40, 4, 0.01
"""A level ends once its bound moves by less than this share of that gap between two certified rounds."""
MOST_NODES = 1_500_000
"""The branch and bound of one group stops after so many nodes."""
MOST_WORK = 4e8
"""A level is left out if its groups' sums of sites squared times words are higher: a round would take many seconds."""
MOST_CENTRE_ENTRIES = 20_000_000
"""A level is skipped if the centres of its clusters would take more entries than this."""
LEAST_MULTIPLIER = 0.1
"""Prices start from this share of a row's weight at least, or less if the gap is small: free sites make groups hard."""


def bounds(problem: MaxCover, relaxed: Relaxed, gap: float, run: Run[Any]) -> Iterator[float]:
    """Yield after each round a bound on a plan's value, or infinity. `gap` is that of the linear relaxation."""
    weight, rng = problem.weight, run.rng.spawn(1)[0]
    # Each open site spreads a mass of one over its rows.
    mass = weight * sums(problem.rows, (relaxed.share + 1e-3) / np.maximum(problem.column_weight, 1))
    multiplier = np.maximum(relaxed.multiplier, min(LEAST_MULTIPLIER, 3 * gap / weight.sum()) * weight)
    for size, layers in LEVELS:
        count = round(problem.count / size)
        if count < 2 or count * max(len(problem.site), len(weight) // 20) > MOST_CENTRE_ENTRIES:
            continue
        members = []
        for _ in range(layers):
            members += clustered(problem.matrix, mass, count, rng)
            yield math.inf
        if sum(len(np.unique(problem.matrix[rows].indices)) ** 2 * len(rows) / 64 for rows in members) > MOST_WORK:
            return
        level = _Level(problem, members, layers, multiplier, run, rng)
        cooling, estimates = math.ceil(math.log(COLDEST / HOTTEST, COOLING)), []
        for cold in range(-cooling, MOST_COLD_ROUNDS + 1):
            temperature = gap / count * COLDEST * COOLING ** min(0, cold)
            estimates.append(estimate := level.extend(temperature))
            is_turn = cold % CERTIFIED_EVERY == 0
            is_last = is_turn and cold > 0 and np.ptp(estimates[-CERTIFIED_EVERY - 1 :]) < SETTLED * gap
            # Far from the right prices, the problems of large groups are much harder.
            is_due = is_turn and (size < 2 or cold > 0) and estimate < run.bound - SETTLED * gap
            yield (bound := level.certify(gap / 2) if is_due else math.inf)
            if is_last and is_due and bound > estimate + gap / 4:
                return  # The groups' problems are too hard to solve, and the next level's are harder.
            if is_last:
                break
            level.prices.tune(level.pools, temperature)


class _Level:
    """A level is the groups of one size, in all layers, with their pools and prices."""

    def __init__(
        self,
        problem: MaxCover,
        members: list[Ints],
        layers: int,
        multiplier: Floats,
        run: Run[Any],
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._layers, self._run = problem, layers, run
        self.pools, self._left_out, first_prices = [], 0, []
        for rows, own_rng in zip(members, rng.spawn(len(members)), strict=True):
            group, left_out = packed(matrix := problem.matrix[rows], problem.weight[rows])
            self.pools.append(Pool(group, own_rng))
            self._left_out += left_out
            first_prices.append((multiplier[rows] @ matrix)[group.column])
        self.prices = Prices([pool.group.column for pool in self.pools], first_prices, len(problem.site), problem.count)

    def extend(self, temperature: float) -> float:
        """Add patterns to the pools. Return the bound as far as they show it, which may be too low."""
        return self._bound(lambda pool, price: pool.extend(price, temperature))

    def certify(self, allowance: float) -> float:
        """Return a valid bound, or infinity once it is sure to exceed the pools' by the allowance."""
        excesses: list[float] = []

        def maximum(pool: Pool, price: Floats) -> float:
            if sum(excesses) > allowance * self._layers:
                return math.inf
            known, bound = pool.best(price), pool.highest(price, MOST_NODES, self._run.halt_flag)
            excesses.append(bound - known)
            return bound

        return self._bound(maximum)

    def _bound(self, maximum: Callable[[Pool, Floats], float]) -> float:
        """Return the module's formula, with each group's maximum as this function gives it."""
        problem, maxima, waiting = self._problem, np.full(len(self.pools), np.inf), iter(range(len(self.pools)))

        def work(_: int) -> None:
            for at in waiting:
                if self._run.remaining() > 0:
                    maxima[at] = maximum(self.pools[at], self.prices.of_group(at))

        on_threads(self._run, work)
        total = self._left_out + maxima.sum() + self.prices.highest_sum()
        size = total + 100.0 * self._layers * problem.weight.sum()
        return problem.base * (1 + 1e-15) + float(total + rounding(problem.matrix, size)) / self._layers
