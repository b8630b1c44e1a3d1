"""Many sets of sites at a time are scored as if each customer went to its nearest open site."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.data.trips import Trips
from locprice.location.problem import Location
from locprice.model.arrays import Array2D, Floats, Ints
from locprice.runtime.jit import kernel
from locprice.runtime.run import Run

MOST_SETS, MOST_WORK = 200_000, 2_000_000_000
"""All the allowed sets are listed if they are no more than the first, and their trips no more than the second."""
BATCH = 2_000
"""So many sets are listed between two looks at the clock."""
ROUNDING = 1e-12
"""A sum of floats is wrong by less than this share."""


class _Data(NamedTuple):
    """The data are a problem's trips, weights and limits on loads, as the arrays that the kernel takes."""

    near: Array2D[np.float64]
    """By site and customer, the trip, or infinity beyond the radius."""
    far: Array2D[np.float64]
    """This is the trip by site and customer, whatever the radius."""
    weight: Floats
    demand: Ints
    load: Floats
    least: Floats
    most: Floats
    times: int
    has_loads: bool


class Scores(NamedTuple):
    """Scores have an entry for each set."""

    value: Ints
    """In the run's units. Under limits on loads it is a bound, as customers may not fit at their nearest sites."""
    travel: Floats
    lack: Floats
    """How far the set is from covering enough, or from suiting the total load. It has no plan unless this is zero."""
    misfit: Floats
    """The share of the load that is over a capacity or short of a least load, however ties between sites are split."""


class Scorer:
    """A scorer holds all trips of a problem as dense matrices."""

    def __init__(self, location: Location, rules: SiteRules) -> None:
        units, self._location, self.rules = location.units, location, rules
        unit = 1.0 if location.goal == "cost" else 10.0**-units.decimals
        near = _dense(units.trips, unit)
        far = near if location.serves_all else _dense(units.all_trips, 10.0**-units.all_decimals)
        weight = units.demand if location.goal == "cost" else location.demand
        weight, load, least, most = (a.astype(np.float64) for a in (weight, units.load, units.min_load, units.capacity))
        times = min(location.cover_times, len(least) + 1)
        self._data = _Data(near, far, weight, units.demand, load, least, most, times, location.has_capacities)
        self._rows = csr_array((rules.weight, rules.site, rules.start), shape=(len(rules.limit), len(least)))

    def allowed(self, sets: Any) -> Any:
        """Return those of these sets that meet the rows of the rules, the count's among them."""
        return sets[(self._rows @ sets.T.astype(np.int64) <= self.rules.limit[:, None]).all(axis=0)]

    def __call__(self, sets: Any) -> Scores:
        """Return the scores of these sets, each of which is a row of flags."""
        location, data, units = self._location, self._data, self._location.units
        covered, sums = np.zeros(len(sets), dtype=np.int64), np.zeros((3, len(sets)))
        _score(data, sets, covered, sums, np.empty((4, len(data.load))))
        travel, missing, misfit = sums
        lack = missing * location.serves_all / len(data.load)
        if location.min_coverage:
            lack = np.maximum(units.least_covered - covered, 0) / max(int(units.demand.sum()), 1)
        if location.has_capacities and location.serves_all:
            total = data.load.sum()
            excess = np.maximum(sets @ data.least - total, total - sets @ data.most) / max(total, 1)
            lack = lack + np.where(excess > ROUNDING, excess, 0)
        fees = sets.sum(axis=1) if location.goal == "sites" and location.opening_cost is None else sets @ units.fee
        trips = np.ceil(travel * (1 - ROUNDING)).astype(np.int64) if location.goal == "cost" else 0
        value = covered if location.goal == "coverage" else -fees - trips
        return Scores(value, travel, lack, misfit / max(data.load.sum(), 1))

    def of_all(self, run: Run[Any]) -> tuple[Any, Scores] | None:
        """Return every allowed set with its scores, or None if they are too many or the run ends first."""
        rules, scores = self.rules, []
        sets: list[Any] = []
        if not are_few(rules, len(self._data.load)):
            return None
        counted = rules.of(rules.must_open, rules.may_open, rules.least, rules.most).sets()
        while (batch := list(islice(counted, BATCH))) or not sets:
            if run.remaining() <= 0:
                return None
            sets.append(self.allowed(np.array(batch, dtype=bool).reshape(-1, len(rules.status))))
            scores.append(self(sets[-1]))
        return np.concatenate(sets), Scores(*map(np.concatenate, zip(*scores, strict=True)))


def are_few(rules: SiteRules, customer_count: int) -> bool:
    """Return whether the allowed sets are few enough to score them all."""
    most = min(MOST_SETS, MOST_WORK // (max(rules.most, 1) * customer_count))
    return rules.most_sets(most) <= most


def _dense(trips: Trips, unit: float) -> Any:
    """Return the trips by site and customer, times `unit`, with infinity where there is none."""
    matrix, pairs = np.full((trips.site_count, trips.customer_count), np.inf), trips.within(trips.dearest)
    matrix[pairs.site, pairs.customer] = pairs.cost * unit
    return matrix


@kernel
def _score(
    data: _Data, sets: Array2D[np.bool_], covered: Ints, sums: Array2D[np.float64], scratch: Array2D[np.float64]
) -> None:
    """For each set, find the demand covered and three sums: travel, customers not covered, and load that misfits."""
    near, far, load = data.near, data.far, data.load
    nearest, nearest_of_all, reaching, ties = scratch[0], scratch[1], scratch[2], scratch[3]
    for at in range(len(sets)):
        for j in range(len(load)):
            nearest[j], nearest_of_all[j], reaching[j], ties[j] = np.inf, np.inf, 0, 0
        for i in range(len(near)):
            for j in range(len(load) * sets[at, i]):
                nearest[j], nearest_of_all[j] = min(nearest[j], near[i, j]), min(nearest_of_all[j], far[i, j])
                reaching[j] += near[i, j] < np.inf
        for j in range(len(load)):
            trip = nearest[j] if reaching[j] else nearest_of_all[j]
            covered[at] += data.demand[j] * (reaching[j] >= data.times)
            sums[0, at] += data.weight[j] * trip if trip < np.inf else 0.0
            sums[1, at] += reaching[j] < data.times
        for i in range(len(near) * data.has_loads):
            for j in range(len(load) * sets[at, i]):
                ties[j] += near[i, j] == nearest[j]
        for i in range(len(near) * data.has_loads):
            sure = possible = 0.0
            for j in range(len(load) * sets[at, i]):
                if near[i, j] == nearest[j]:
                    possible += load[j]
                    sure += load[j] * (ties[j] == 1)
            sums[2, at] += max(sure - data.most[i], 0.0) + max(data.least[i] * sets[at, i] - possible, 0.0)
