"""The second half of a stage lowers the Lagrangian over an active set, and then looks for violated inequalities.

Where many bands are near paying, only a sample of them is active. One that was drawn with the chance c stands for
1 / c bands, so its smoothed value is raised by the temperature times ln(1 / c), which multiplies its mass by that.
"""

import math

import numpy as np

from locprice.market.engines.envy.bands import sample
from locprice.market.engines.envy.descent import (
    Step,
    find_reached,
    new_scratch,
    take_step,
    value_active_bands,
)
from locprice.market.engines.envy.instance import MANY_CUSTOMERS
from locprice.market.engines.envy.model import new_lookup
from locprice.market.engines.envy.multipliers import pair_sources, sum_by_pair
from locprice.market.engines.envy.node import EnvyNode
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.restriction import count_purchases, fill_entries, unfilled_restriction
from locprice.market.engines.envy.separation import NO_TARGET, find_favourites, find_targets, new_separation, with_pairs
from locprice.market.engines.envy.settings import LARGE
from locprice.market.engines.envy.smooth_shares import new_shares
from locprice.market.engines.envy.smoothing import EXACT, EXPECTED, SMOOTH
from locprice.market.engines.envy.team import PerThread
from locprice.market.engines.envy.tolls import Tolls
from locprice.model.arrays import Array2D, Flags, Floats, Indices, starts

FIRST_STAGE = 1.6
"""A large root's first stage has so many times the steps, since pairs from a poor solution would mislead the next."""
CHECK_EVERY = 5
"""At every so many steps the unsmoothed Lagrangian is added up too, and the smoothing may fall."""
ACTIVE_BAND = 8
"""A band may be active if its reduced cost is below this many times its site's smoothing."""
HEAT = 2.5
"""A band's chance to be drawn grows with its mass at so many times the temperature, as it may soon gain mass."""
SAMPLED = 3
"""Sites get more smoothing with so many times the bands of a sample, lest steps fit the sample alone. So they do with
many customers, whose steps all add up at a site."""
WARMTH_PER_CUSTOMER, MOST_WARMTH = 0.001, 6.0
"""They get so much more for each customer, and at most. It allows longer steps, but a proof must take it off again."""
GROWTH, SHRINKING, FURTHER_SHRINKING = 1.02, 0.8, 0.9
"""These multiply the step size: after a fall of the smoothed bound, after a first rise, and after each further one."""
SHORTEST_STEP, LONGEST_STEP = 0.01, 100.0
RESTART = 0.02
"""A rise by this share of the gap drops all momentum."""
NEW_PAIRS = 0.35
"""A source renews at most this share of its pairs at a time."""
RECENCY, MEMORY = 0.1, 0.2
"""A band's mass moves this share of the way at each step. That of a band which sat out keeps the second share."""
FAINT_MASS = 1e-9
"""Less mass counts as none, since it would lead to subnormal floats, which are slow."""
IDLE_LOAD, SITE_STIFFNESS = 0.15, 3
"""In the step sizes, a weight of zero counts this much, and a site as so many times the demand of its smoothing."""


class Stage:
    """A stage moves the relaxation's multipliers, after which its bounds no longer belong to them."""

    def __init__(self, relaxation: Relaxation, is_possible: Flags, widening: float) -> None:
        self._relaxation, self._team = relaxation, (team := relaxation.team)
        self._multipliers = multipliers = relaxation.multipliers
        is_warm = len(is_possible) > SAMPLED * relaxation.sample_size or len(multipliers.once) >= MANY_CUSTOMERS
        warmth = min(WARMTH_PER_CUSTOMER * len(multipliers.once), MOST_WARMTH) * is_warm
        self._site_demand = relaxation.instance.site_demand * (relaxation.settings.site_smoothing + warmth)
        node = relaxation.node._replace(levels=relaxation.model.levels, multipliers=multipliers, widening=widening)
        self._node = node

        self._chance = self._draw_bands(is_possible)
        self._is_active = self._chance > 0
        bands = node.bands.only(self._is_active)
        self._model = model = relaxation.model._replace(bands=bands, band_start=starts(bands.site, len(node.status)))
        self._bias = -np.log(self._chance[self._is_active])

        purchases = np.zeros_like(model.sure)
        team.run(count_purchases, model, team.customers, purchases)
        self._restriction = restriction = unfilled_restriction(model, multipliers, purchases)
        self._scratch = team.each(lambda: new_scratch(model, multipliers))
        scratch = team.each(lambda: new_lookup(model)), PerThread(own.cumulative for own in self._scratch)
        reach = (1 + widening) * node.smoothing
        team.run(fill_entries, model, multipliers, restriction, team.sources, relaxation.rewards, reach, *scratch)
        relaxation.credit()
        capacity = relaxation.instance.sites.capacity
        self._tolls = None if capacity is None else Tolls(model, restriction, team, capacity, node.smoothing)
        self._shares = new_shares(model, restriction)
        self._reached = np.zeros(model.levels.surplus.shape, dtype=np.float32)
        self.smoothing_cost = 0.0
        """By how much the Lagrangian last exceeded its value at the smoothed choices."""

    def _draw_bands(self, is_possible: Flags) -> Floats:
        """Return the chance that each active band had, and zero for the others. Each site's best is always active."""
        relaxation, node, band_start = self._relaxation, self._node, self._relaxation.model.band_start
        values, temperature = relaxation.values[SMOOTH], node.smoothing * self._site_demand
        self._first_mass = relaxation.choice.soft(band_start, values, temperature)[1]
        is_near = is_possible & (relaxation.loss < ACTIVE_BAND * (1 + node.widening) * temperature)
        self.promise = np.zeros(len(values))
        """Per band, the mass that it may soon gain, if bands are sampled."""
        if is_near.sum() > relaxation.sample_size:
            self.promise = relaxation.choice.soft(band_start, values, HEAT * temperature)[1]
        weight = np.maximum(self._first_mass, node.bands.mass) + self.promise + FAINT_MASS
        chance = sample(weight * is_near, relaxation.sample_size, relaxation.rng)
        best = np.full(len(node.status), -np.inf)
        np.maximum.at(best, node.bands.site, values)
        return np.where(values == best[node.bands.site], 1.0, chance)

    def _pair_steps(self) -> Floats:
        """Return each pair's relative step size: 1 / (source's load / its demand + target's load / its demand).

        A party's load counts the weights that bear on its purchases, so this is the diagonal of the curvature.
        """
        model, multipliers = self._model, self._multipliers
        source, target = pair_sources(multipliers), multipliers.target
        weights = 1 + sum_by_pair(multipliers, multipliers.weight > 0) + IDLE_LOAD * model.levels.size[target]
        demand = np.append(model.groups.demand, np.full(len(model.unit_cost), SITE_STIFFNESS * self._site_demand))
        loads = np.bincount(source, weights)[source], np.bincount(target, weights)[target]
        return 1 / (loads[0] / demand[source] + loads[1] / demand[target])

    def descend(self) -> int:
        """Lower the Lagrangian, and return the number of steps taken."""
        relaxation, node, model, team = self._relaxation, self._node, self._model, self._team
        settings, cutoff, choice = relaxation.settings, relaxation.cutoff, relaxation.choice
        smoothing, step_size, mean_mass = node.smoothing, node.step_size, model.bands.mass.copy()
        parts = self._restriction, self._multipliers, model.groups.demand, team.sources, self._reached
        pair_steps, credits = self._pair_steps(), PerThread(relaxation.credits)
        is_first = len(self._multipliers.target) == 0 and len(model.sure) >= LARGE
        exact, previous, has_risen, left_out = math.inf, math.inf, False, 0.0
        # The best of a sample falls short of the best of all, by about as much at every step.
        first_values = relaxation.values[EXACT, self._is_active]
        shortfall = relaxation.bound - self._multipliers.once.sum() - choice.best(model.band_start, first_values)[0]
        for steps in range(1, 1 + round(settings.steps * (FIRST_STAGE if is_first else 1))):
            is_check, is_calibration = steps % CHECK_EVERY == 0, steps == 1 and model.spread > 0
            values, once = self._values(smoothing, is_check or is_calibration), float(self._multipliers.once.sum())
            if is_calibration:
                left_out = first_values - values[EXACT]  # Small shares have no entries.
            values += left_out
            if self._tolls:
                self._tolls.step(smoothing)
            temperature = smoothing * self._site_demand
            smoothed, mass = choice.soft(model.band_start, values[SMOOTH] + temperature * self._bias, temperature)
            singles = (mass * (mass > FAINT_MASS)).astype(np.float32)
            team.run(
                find_reached, self._restriction, self._shares, model.levels.size, team.sources, singles, self._reached
            )
            mean_mass += RECENCY * (mass - mean_mass)
            if is_check:
                exact = once + choice.best(model.band_start, values[EXACT])[0] + shortfall
                if exact < cutoff + relaxation.instance.grain:
                    relaxation.credit()
                    break
            rise, previous, carry = once + smoothed - previous, once + smoothed, settings.momentum
            if rise > 0:
                step_size *= FURTHER_SHRINKING if has_risen else SHRINKING
                carry = settings.momentum_after_rise
            if rise > RESTART * relaxation.gap:
                step_size, carry = step_size * SHRINKING, 0.0
            has_risen = rise > 0
            step_size = min(max(step_size * (1 if has_risen else GROWTH), SHORTEST_STEP), LONGEST_STEP)
            length = step_size * smoothing
            step = Step(length * settings.once_step, length * settings.envy_step, carry, settings.momentum)
            team.run(take_step, *parts, step, pair_steps, self._scratch, credits)
            if is_check:
                fees = relaxation.instance.sites.fee[model.bands.site]
                expected = once + mass @ (values[EXACT if model.spread else EXPECTED] - fees)
                self.smoothing_cost = exact - shortfall - expected
                if self.smoothing_cost > settings.smoothing_share * node.focus * (exact - cutoff):
                    smoothing *= settings.cooling
        masses = MEMORY * node.bands.mass + (1 - MEMORY) * self._first_mass
        masses[self._chance == 1] = mean_mass[self._bias == 0]
        tolls = node.bands.toll.copy()
        tolls[self._is_active] = model.bands.toll
        self._node = node._replace(
            bands=node.bands._replace(mass=masses, toll=tolls),
            levels=node.levels._replace(weight=relaxation.credits.sum(axis=0)),
            smoothing=smoothing,
            step_size=step_size,
            predicted=exact,
        )
        return steps

    def _values(self, smoothing: float, with_exact: bool) -> Array2D[np.float64]:
        """Return the active bands' totals of each kind. Only the smoothed ones are right unless `with_exact`."""
        model, team = self._model, self._team
        parts = self._restriction, self._multipliers, self._shares, model.groups.demand, model.levels.size
        team.run(
            value_active_bands, *parts, team.sources, self._relaxation.credits, self._scratch, smoothing, with_exact
        )
        values = np.zeros((3, len(self._bias)))
        for scratch in self._scratch:
            values += scratch.totals[:, : len(self._bias)]
            scratch.totals.fill(0)
        return values + self._tolls.values() if self._tolls else values

    def separated(self) -> EnvyNode:
        """Return the node after the descent, with its idle pairs dropped and violated ones added."""
        relaxation, model, multipliers, team = self._relaxation, self._model, self._multipliers, self._team
        source, most_pairs = pair_sources(multipliers), relaxation.instance.most_pairs
        demand = np.append(model.groups.demand, np.full(len(model.unit_cost), np.inf))
        idle = (
            relaxation.settings.idle_pair
            * self._node.smoothing
            * np.minimum(demand[source], demand[multipliers.target])
        )
        kept = sum_by_pair(multipliers, multipliers.weight) > idle
        room = most_pairs - np.bincount(source[kept], minlength=len(most_pairs))
        found_start = np.append(0, np.cumsum(np.minimum(np.ceil(NEW_PAIRS * most_pairs).astype(np.int64), room)))
        found = np.full(found_start[-1], NO_TARGET, dtype=np.int32)
        parts = model, multipliers, self._restriction, relaxation.instance.neighbours
        separations = team.each(lambda: new_separation(model, relaxation.rng))
        team.run(find_targets, *parts, separations, team.sources, self._reached, found_start, found)
        return self._node._replace(multipliers=with_pairs(multipliers, kept, found_start, found))

    def favourites(self) -> Indices:
        """Return the site at which each customer mostly buys, or -1."""
        favourite = np.empty(len(self._model.sure), dtype=np.int32)
        find_favourites(self._model, self._restriction, favourite)
        return favourite
