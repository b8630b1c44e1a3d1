"""The second half of a stage: lower the Lagrangian over an active set, and then look for violated inequalities."""

import math

import numpy as np

from locprice.algorithms.random_state import new_random_state
from locprice.market.engines.envy.descent import Step, find_reached, take_step, value_active_bands
from locprice.market.engines.envy.lagrangian import choose_bands
from locprice.market.engines.envy.multipliers import Singles, credit_all, pair_sources, sum_by_pair
from locprice.market.engines.envy.node import EnvyNode
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.restriction import count_entries, fill_entries, unfilled_restriction
from locprice.market.engines.envy.separation import NO_TARGET, find_favourites, find_targets, new_separation, with_pairs
from locprice.market.engines.envy.settings import LARGE
from locprice.market.engines.envy.smoothing import EXACT, SMOOTH, gather_totals, spread_mass
from locprice.model.arrays import Flags, Floats, Indices, Ints

STEPS, FIRST_STEPS = 30, 50
"""Before there are pairs, steps are cheap, and pairs chosen from a poor solution would mislead the next stages."""
CHECK_EVERY, COOLING = 5, 0.9
"""At every so many steps the unsmoothed Lagrangian is added up too, and the smoothing may fall by this factor."""
ACTIVE_BAND = 8
"""A band is active if its reduced cost is below this many times its site's smoothing."""
GROWTH, SHRINKING, FURTHER_SHRINKING = 1.02, 0.8, 0.9
"""Of the step size: after a fall of the smoothed bound, after a first rise, and after each further one."""
RESTART = 0.02
"""A rise by this share of the gap drops all momentum."""
NEW_PAIRS, TRIES = 0.35, 10
"""A source renews at most this share of its pairs at a time, and tries so many targets for each."""


class Stage:
    """Moves the relaxation's multipliers, after which its bounds no longer belong to them."""

    def __init__(self, relaxation: Relaxation, is_possible: Flags, widening: float) -> None:
        self._relaxation, self._team = relaxation, relaxation.team
        self._model, self._multipliers = model, multipliers = relaxation.model, relaxation.multipliers
        self._site_demand = relaxation.instance.site_demand * relaxation.settings.site_smoothing
        self._node = node = relaxation.node._replace(levels=model.levels, multipliers=multipliers, widening=widening)

        limit = ACTIVE_BAND * (1 + widening) * node.smoothing * self._site_demand
        self._is_active = is_possible & (relaxation.bound - relaxation.band_bound < limit)
        best = np.full(len(node.status), -np.inf)
        np.maximum.at(best, node.bands.site, relaxation.values[SMOOTH])
        self._is_active |= relaxation.values[SMOOTH] == best[node.bands.site]
        counts = np.empty(len(multipliers.pair_start) - 1, dtype=np.int64)
        self._team.run(self._count, counts)
        self._restriction = unfilled_restriction(counts, multipliers)
        self._team.run(self._fill)

        self._reached = np.zeros(model.levels.surplus.shape, dtype=np.float32)
        self._mass, self._appeal = np.empty(len(node.bands.site)), np.empty(len(node.status))
        self._used = np.empty((self._team.size, len(self._mass) + 16), dtype=np.int64)
        self._gradient = np.empty((self._team.size, relaxation.most_weights + 16), dtype=np.float32)
        self._pair_steps = self._precondition()
        self.smoothing_cost = 0.0
        """By how much the Lagrangian last exceeded its value at the smoothed choices."""

    def _precondition(self) -> Floats:
        """Each pair's relative step size: 1 / (source's load / its demand + target's load / its demand).

        A party's load counts the weights that bear on its purchases, so this is the diagonal of the curvature.
        """
        model, multipliers = self._model, self._multipliers
        source, target = pair_sources(multipliers), multipliers.target
        weights = 1 + sum_by_pair(multipliers, multipliers.weight > 0) + 0.15 * model.levels.size[target]
        demand = np.append(model.demand, np.full(len(model.status), 3 * self._site_demand))
        loads = np.bincount(source, weights)[source], np.bincount(target, weights)[target]
        return 1 / (loads[0] / demand[source] + loads[1] / demand[target])

    def descend(self) -> int:
        """Return the number of steps taken."""
        node, settings, cutoff = self._node, self._relaxation.settings, self._relaxation.cutoff
        smoothing, step_size, mean_mass = node.smoothing, node.step_size, node.bands.mass.copy()
        is_first = len(self._multipliers.target) == 0 and len(self._model.demand) >= LARGE
        exact, previous, has_risen = math.inf, math.inf, False
        for steps in range(1, 1 + (FIRST_STEPS if is_first else STEPS)):
            is_check = steps % CHECK_EVERY == 0
            smoothed, expected = self._choose(smoothing, is_check)
            mean_mass += 0.1 * (self._mass - mean_mass)
            if is_check and (exact := self._exact_value()) < cutoff + 1:
                self._team.run(self._credit)
                break
            rise, previous, carry = smoothed - previous, smoothed, settings.momentum
            if rise > 0:
                step_size *= FURTHER_SHRINKING if has_risen else SHRINKING
                carry = settings.momentum_after_rise
            if rise > RESTART * max(node.bound - cutoff, 1):
                step_size, carry = step_size * SHRINKING, 0.0
            has_risen = rise > 0
            step_size = min(max(step_size * (1 if has_risen else GROWTH), 0.01), 100.0)
            length = step_size * smoothing
            step = Step(length * settings.once_step, length * settings.envy_step, carry, settings.momentum)
            self._team.run(self._step, step)
            if is_check:
                self.smoothing_cost = exact - expected
                smoothing *= COOLING if self.smoothing_cost > settings.smoothing_share * (exact - cutoff) else 1
        self._node = node._replace(
            bands=node.bands._replace(mass=mean_mass),
            level_weight=self._relaxation.credits.sum(axis=0),
            smoothing=smoothing,
            step_size=step_size,
            predicted=exact,
        )
        return steps

    def _choose(self, smoothing: float, with_exact: bool) -> tuple[float, float]:
        """Make the smoothed choices. Return the smoothed Lagrangian and, `with_exact`, the true one there."""
        relaxation, model, choice = self._relaxation, self._model, self._relaxation.choice
        self._team.run(self._value, smoothing, with_exact)
        gather_totals(relaxation.totals, self._is_active, relaxation.values)
        sites = model.band_start, model.status, choice.fee, choice.open_count
        gains = spread_mass(*sites, relaxation.values, smoothing * self._site_demand, self._appeal, self._mass)
        # Tiny masses would become subnormal floats, which are slow.
        self._team.run(self._reach, np.where(self._mass > 1e-9, self._mass, 0).astype(np.float32))
        once = float(self._multipliers.once.sum())
        return once + gains[0], once + gains[1]

    def _exact_value(self) -> float:
        relaxation, model = self._relaxation, self._model
        gain = choose_bands(model.band_start, model.status, relaxation.values[EXACT], relaxation.choice)
        return float(self._multipliers.once.sum()) + gain

    def separated(self, rng: np.random.Generator) -> EnvyNode:
        """The node after the descent, with its idle pairs dropped and violated ones added."""
        multipliers, most_pairs = self._multipliers, self._relaxation.instance.most_pairs
        source, demand = pair_sources(multipliers), np.append(self._model.demand, np.full(len(self._appeal), np.inf))
        idle = self._relaxation.settings.idle_pair * self._node.smoothing
        kept = sum_by_pair(multipliers, multipliers.weight) > idle * np.minimum(
            demand[source], demand[multipliers.target]
        )
        room = most_pairs - np.bincount(source[kept], minlength=len(most_pairs))
        found_start = np.append(0, np.cumsum(np.minimum(np.ceil(NEW_PAIRS * most_pairs).astype(np.int64), room)))
        found = np.full(found_start[-1], NO_TARGET, dtype=np.int32)
        self._team.run(self._separate, rng.spawn(self._team.size), found_start, found)
        return self._node._replace(multipliers=with_pairs(multipliers, kept, found_start, found))

    def favourites(self) -> Indices:
        """The site at which each customer mostly buys, or -1."""
        favourite = np.empty(len(self._model.demand), dtype=np.int32)
        find_favourites(self._model, self._restriction, favourite)
        return favourite

    # One thread's part of each pass.

    def _count(self, thread: int, counts: Ints) -> None:
        count_entries(self._model, self._team.sources[thread], self._relaxation.is_promising, self._is_active, counts)

    def _fill(self, thread: int) -> None:
        relaxation, team = self._relaxation, self._team
        parts = self._model, self._multipliers, self._restriction, team.sources[thread]
        fill_entries(
            *parts, relaxation.is_promising, self._is_active, relaxation.scratch[thread].cumulative, team.halt_flag
        )
        self._credit(thread)

    def _credit(self, thread: int) -> None:
        credit_all(self._multipliers, self._team.sources[thread], self._relaxation.credits[thread])

    def _value(self, thread: int, smoothing: float, with_exact: bool) -> None:
        relaxation, model = self._relaxation, self._model
        parts = self._restriction, self._multipliers, model.demand, model.levels.size, self._team.sources[thread]
        value_active_bands(*parts, relaxation.credits, relaxation.scratch[thread], smoothing, with_exact)

    def _reach(self, thread: int, mass: Singles) -> None:
        find_reached(self._restriction, self._model.levels.size, self._team.sources[thread], mass, self._reached)

    def _step(self, thread: int, step: Step) -> None:
        relaxation = self._relaxation
        parts = self._restriction, self._multipliers, self._model.demand, self._team.sources[thread], self._reached
        scratch = self._used[thread], self._gradient[thread], relaxation.scratch[thread].cumulative
        take_step(*parts, step, self._pair_steps, *scratch, relaxation.credits[thread])

    def _separate(self, thread: int, generators: list[np.random.Generator], found_start: Ints, found: Indices) -> None:
        model, team = self._model, self._team
        parts = model, self._multipliers, self._restriction, self._relaxation.instance.neighbours
        separation = new_separation(model, new_random_state(generators[thread]))
        find_targets(*parts, separation, team.sources[thread], self._reached, TRIES, found_start, found, team.halt_flag)
