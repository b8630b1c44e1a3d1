import json

import pytest

import locprice


@pytest.mark.parametrize(
    ("customer", "site", "geometry"),
    [
        ((10, 179), (14, -177), ("MultiLineString", [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]])),
        ((14, -177), (10, 179), ("MultiLineString", [[[-177, 14], [-180, 11]], [[180, 11], [179, 10]]])),
        ((10, 180), (14, -177), ("LineString", [[-180, 10], [-177, 14]])),
        ((10, -5), (14, 5), ("LineString", [[-5, 10], [5, 14]])),
    ],
)
def test_a_flow_is_cut_at_the_antimeridian(tmp_path, customer, site, geometry):
    geography = {"system": "latlon", "sites": [site], "customers": [customer]}
    location = locprice.Location([[1]], capacity=5, geography=geography)
    locprice.write(locprice.solve(location), tmp_path / "plan.geojson", problem=location)
    flow = json.loads((tmp_path / "plan.geojson").read_text())["features"][-1]
    assert tuple(flow["geometry"].values()) == geometry
