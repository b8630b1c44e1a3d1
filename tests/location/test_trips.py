"""Trips from coordinates and from lists give what a full matrix gives."""

import numpy as np
import pytest
from pyproj import Geod

import locprice
from locprice.location.data.trips import NO_SITE, UNREACHABLE


def _matrix(system, sites, customers):
    if system == "xy":
        return np.linalg.norm(sites[:, None] - customers, axis=2)
    here, there = np.repeat(sites, len(customers), axis=0), np.tile(customers, (len(sites), 1))
    return Geod(ellps="WGS84").inv(*here.T[::-1], *there.T[::-1])[2].reshape(len(sites), -1) / 1000


@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize(
    ("system", "span", "radius"), [("xy", 9, None), ("xy", 80, 9), ("latlon", 20, 900), ("latlon", 89, None)]
)
def test_trips_agree_with_a_full_matrix(system, span, radius, is_listed):
    rng = np.random.default_rng(0)
    sites, customers = rng.uniform(-span, span, (60, 2)), rng.uniform(-span, span, (400, 2))
    lengths = _matrix(system, sites, customers)
    matrix = np.rint(lengths * 100).astype(np.int64)
    matrix[matrix > 100 * (radius or 1e9)] = UNREACHABLE
    cost = lengths.round(2) if is_listed else {"system": system, "sites": sites, "customers": customers, "decimals": 2}
    trips = locprice.Location(cost, radius=radius).units.trips
    assert (trips.between(np.arange(60)[:, None], np.arange(400)) == matrix).all()

    some, others = np.arange(0, 60, 2), np.arange(1, 400, 3)
    part = matrix[some][:, others]
    for count in (1, 3, 7):
        site, found = trips.nearest(count, some, others)
        assert (found == np.sort(part, axis=0)[:count].T).all()
        assert (np.where(site == NO_SITE, UNREACHABLE, matrix[site, others[:, None]]) == found).all()
    for rank in (0, 12):  # Few pairs are found otherwise than many.
        limit = np.minimum(np.sort(part, axis=0)[rank], UNREACHABLE - 1)
        pairs, (row, column) = trips.within(limit, some, others), np.nonzero(part <= limit)
        assert np.array_equal(pairs, (some[row], others[column], part[row, column]))
