"""An instance as the proof sees it: lists that are cut off at limits, which only lowers a plan's cost."""

import threading
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import UNREACHABLE
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.lists import TripLists, by_customer, known_complete, span
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.jit import kernel

LEAST_SCALE = 0.3
"""A customer's scale is at least this share of the usual one for its weight."""
LEAST_WEIGHT = 0.01
"""In its scale, a customer has at least this share of the mean weight."""


class Model(NamedTuple):
    """A model is an instance's lists, fees and rules, with the scales of the relaxation's steps."""

    rows: TripLists
    fee: Ints
    rules: SiteRules
    scale: Floats
    """Per customer, about how far its multiplier may have to move."""
    barred: float
    """A cost that no plan reaches."""
    constant: int = 0

    def cost_of(self, is_open: Flags) -> int | None:
        """Return what these sites cost by the lists, or None where that is beyond 64 bits."""
        served = np.empty(len(self.rows.cap))
        serve(self.rows, is_open, served)
        if served.sum() >= 2**62:
            return None
        return self.constant + int(served.astype(np.int64).sum()) + int(self.fee[is_open].sum())


@kernel
def serve(rows: TripLists, is_open: Flags, served: Floats) -> None:
    """Fill `served` with what each customer costs by its list."""
    for customer in range(len(served)):
        served[customer] = rows.cap[customer]
        for entry in span(rows, customer):
            if is_open[rows.other[entry]]:
                served[customer] = rows.cost[entry]
                break


def two_nearest(instance: Instance, is_open: Flags) -> Floats:
    """Return what each customer costs at its two cheapest open sites, as two rows; at most its dearest trip."""
    trip = instance.trips.nearest(2, np.flatnonzero(is_open))[1].T
    dearest = np.where(instance.fallback < UNREACHABLE, instance.fallback, instance.trips.dearest)
    return np.minimum(trip, dearest) * instance.weight.astype(np.float64)


class Models:
    """Models are an instance's lists at given limits. The last one that was built is kept for all threads."""

    def __init__(self, instance: Instance, halt_flag: Flags) -> None:
        self._instance, self._halt_flag, self._lock = instance, halt_flag, threading.Lock()
        self._limit: Ints | None = None
        self._model: Model | None = None

    def within(self, limit: Ints, is_open: Flags) -> Model:
        """Return the model whose lists end at these limits. The plan `is_open` sets the scale of its steps."""
        with self._lock:
            if self._model is None or not (self._limit is limit or np.array_equal(self._limit, limit)):  # type: ignore[arg-type]
                self._model = None  # Large lists must not be held twice.
                self._model = self._built(limit, is_open)
            self._limit = limit
            return self._model

    def _built(self, limit: Ints, is_open: Flags) -> Model:
        """Return a new model whose lists end at these limits."""
        instance = self._instance
        rows = known_complete(instance, limit) or by_customer(instance, limit, stop=self._halt_flag)
        cheapest = np.empty(len(limit))
        serve(rows, np.ones(len(is_open), dtype=bool), cheapest)
        spread = np.maximum(two_nearest(instance, is_open)[1] - cheapest, 0)
        if instance.rules.is_separable:  # A customer never pays more than would open its cheapest site.
            spread = np.minimum(spread, np.abs(instance.fee).max() + 1)
        # One whose two sites tie may yet have to move as others of its weight do, and one of no weight too.
        weight = np.maximum(instance.weight, LEAST_WEIGHT * instance.weight.mean() + 1e-9)
        if instance.trips.has_gaps:
            weight = np.where(rows.cap > instance.ceiling, np.maximum(weight, weight.mean()), weight)
        total = spread.sum() + np.abs(instance.fee[is_open]).sum() + 1
        scale = np.maximum(spread, LEAST_SCALE * total * weight / weight.sum())
        return Model(rows, instance.fee.copy(), instance.rules, scale, 2.0 * instance.ceiling, instance.constant)
