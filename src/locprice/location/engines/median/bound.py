"""Run rounds of the primal-dual method, and end each with a certified bound."""

import math

import numpy as np

from locprice.algorithms.site_rules.choice import Choice, fix_sites
from locprice.algorithms.site_rules.rules import FREE
from locprice.location.engines.median.certificate import Certificate, certify
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import Point, iterate, new_scratch, restrict

FIRST_WEIGHT, LEAST_WEIGHT, MOST_WEIGHT = 0.01, 0.002, 3.0
"""The length of dual steps against primal ones. It follows how far each side moves, as in Applegate et al. (2021)."""
ADAPTATION, LARGEST_RATIO = 0.2, 10
"""A round multiplies the weight by this power of the ratio of the two sides' moves, which is kept within limits."""
CIRCLING = 0.5
"""Steps that end this far from their mean, against how far they came, go in circles, and restart from the mean."""
IDLE_ACTIVITY = 0.1
"""A site's step goes with its share plus this."""
BALL_SCALE = 0.5
"""The multiplier of a customer with a ball moves on this share of the scale of a whole site's customers."""
SPARE_SITES = 30
"""A round works on so many promising sites beyond those that the sites in use call for."""


class Bounder:
    """A bounder improves the bound at one point, which it changes in place. The point must leave a choice."""

    def __init__(
        self, model: Model, choice: Choice, point: Point, weight: float, near: Certificate | None = None
    ) -> None:
        """Take `near`, the certificate of a wider point with the same multipliers, to spare finding one."""
        self.model, self.choice, self.point, self.weight = model, choice, point, weight
        self.scratch, self.active = new_scratch(model.rows, len(model.fee)), 0
        self._fee = model.fee.astype(np.float64)
        self.last = self.best = near or certify(model, self.choice, point, point.multiplier)
        self.estimate = math.inf
        """The saddle function at the last round's means, which is nearer the relaxation's value than either bound."""
        self.drift = math.inf
        """What another round would gain if the multipliers went on as in the last."""

    def round(self, steps: int) -> Certificate:
        """Step on the sites that are in use or nearly worth it, then look at all."""
        model, point, scratch, last = self.model, self.point, self.scratch, self.last
        free = np.flatnonzero(point.status == FREE)
        is_used, reduced = point.share[free] > 0, -last.priced_gain[free]
        reserve = min(2 * int(is_used.sum()) + int(last.share[free].sum()) + SPARE_SITES, len(free) - 1)
        sites = free[is_used | (reduced <= np.partition(reduced, reserve)[reserve])]
        before = point.share[sites]
        activity, scale = np.zeros(len(model.fee)), model.scale * self.weight
        activity[sites] = before + IDLE_ACTIVITY
        # Such a multiplier must pay for a whole site.
        scale[point.longest < np.inf] = BALL_SCALE * scale.sum() / max(point.share.sum(), 1)
        self.active = restrict(model.rows, point, activity, scale, model.barred, scratch)
        column = scratch.primal_step[sites]
        step = scratch.primal_step[sites] = activity[sites] / np.maximum(column, 1e-3 * column.mean() + 1e-9)
        moved, astray = iterate(model.rules, point, self._fee, scratch, self.active, sites, steps)
        if moved > 0:
            primal = float(((point.share[sites] - before) ** 2 / step).sum())
            weight = self.weight * max(moved / max(primal, moved / LARGEST_RATIO), 1 / LARGEST_RATIO) ** ADAPTATION
            self.weight = min(max(weight, LEAST_WEIGHT), MOST_WEIGHT)
        self.drift = moved / steps
        if astray > CIRCLING * moved:
            point.multiplier[:], point.share[sites] = scratch.mean_multiplier, scratch.mean_share[sites]
        last = self.last = certify(model, self.choice, point, scratch.mean_multiplier)
        self.best = max(self.best, last, key=lambda certificate: certificate.value)
        share = np.where(activity[free] > 0, scratch.mean_share[free], 0) - last.share[free]
        self.estimate = last.value - math.ldexp(float(share @ last.gain[free]), -last.shift)
        return last

    def fix(self, most: int) -> bool:
        """Fix the sites whose other state would cost more than `most`, and return whether a choice is left.

        It reads the choice, so it must follow a round at once.
        """
        fix_sites(self.choice, self.point.status, self.last.gap_to(most))
        return self.point.settle(self.model.rules)
