"""Rounds of the primal-dual method, each ended by a certified bound."""

import math

import numpy as np

from locprice.location.engines.median.certificate import Certificate, certify
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import CLOSED, FREE, OPEN, Point, iterate, new_scratch, restrict

FIRST_WEIGHT, LEAST_WEIGHT, MOST_WEIGHT = 0.01, 0.002, 3.0
"""The length of dual steps against primal ones. It follows how far each side moves, as in Applegate et al. (2021)."""
ADAPTATION = 0.2
CIRCLING = 0.5
"""Steps that end this far from their mean, against how far they came, go in circles, and restart from the mean."""
IDLE_ACTIVITY = 0.1
BALL_SCALE = 0.5


class Bounder:
    """Improves the bound at one point, which it changes in place. The point must leave a choice."""

    def __init__(
        self, model: Model, point: Point, weight: float, price: float, near: Certificate | None = None
    ) -> None:
        """`near` is that of a wider point with the same multipliers, which spares finding one."""
        self.model, self.point, self.weight, self.price = model, point, weight, price
        self.scratch, self.active = new_scratch(model.rows, len(model.fee)), 0
        self._fee = model.fee.astype(np.float64)
        self.last = self.best = near or certify(model, point, point.multiplier)
        self.estimate = math.inf
        """The saddle function at the last round's means, which is nearer the relaxation's value than either bound."""
        self.drift = math.inf
        """What another round would gain if the multipliers went on as in the last."""

    def round(self, steps: int) -> Certificate:
        """Step on the sites that are in use or nearly worth it, then look at all."""
        model, point, scratch, last = self.model, self.point, self.scratch, self.last
        is_free = point.status[last.free] == FREE
        free, reduced = last.free[is_free], last.reduced[is_free]
        is_used = point.share[free] > 0
        reserve = min(2 * int(is_used.sum()) + int(last.is_taken.sum()) + 30, len(free) - 1)
        sites = free[is_used | (reduced <= np.partition(reduced, reserve)[reserve])].astype(np.int32)
        before = point.share[sites]
        activity, scale = np.zeros(len(model.fee)), model.scale * self.weight
        activity[sites] = before + IDLE_ACTIVITY
        # Such a multiplier must pay for a whole site.
        scale[point.longest < np.inf] = BALL_SCALE * scale.sum() / max(point.share.sum(), 1)
        self.active = restrict(model.rows, point, activity, scale, model.barred, scratch)
        column = scratch.primal_step[sites]
        step = scratch.primal_step[sites] = activity[sites] / np.maximum(column, 1e-3 * column.mean() + 1e-9)
        wanted = -1 if model.open_count is None else model.open_count - int((point.status == OPEN).sum())
        self.price, moved, astray = iterate(point, self._fee, scratch, self.active, sites, wanted, self.price, steps)
        if moved > 0:
            primal = float(((point.share[sites] - before) ** 2 / step).sum())
            weight = self.weight * max(moved / max(primal, moved / 10), 0.1) ** ADAPTATION
            self.weight = min(max(weight, LEAST_WEIGHT), MOST_WEIGHT)
        self.drift = moved / steps
        if astray > CIRCLING * moved:
            point.multiplier[:], point.share[sites] = scratch.mean_multiplier, scratch.mean_share[sites]
        last = self.last = certify(model, point, scratch.mean_multiplier)
        self.best = max(self.best, last, key=lambda certificate: certificate.value)
        share = np.where(activity[last.free] > 0, scratch.mean_share[last.free], 0) - last.is_taken
        self.estimate = last.value + float(share @ (last.reduced * 2.0**-last.shift + self.price))
        return last

    def fix(self, most: int) -> None:
        """Settle the sites whose other state would cost more than `most`, by the last round."""
        point, last = self.point, self.last
        is_settled = last.settled(most)
        sites, is_taken = last.free[is_settled], last.is_taken[is_settled]
        point.status[sites], point.share[sites] = np.where(is_taken, OPEN, CLOSED), is_taken
