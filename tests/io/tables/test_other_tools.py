"""GeoJSON, and what OSMnx, r5py, QNEAT3 and OSRM write. The values are invented."""

import json

import pytest
from pyproj import Transformer

import locprice
from locprice import InputError
from tests.io.tables.support import GAME, MATRIX, SMALL, answers, costs

WEST, EAST = [-122.51, 37.77], [-122.42, 37.76]


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": list(features)})


def feature(coordinates, kind="Point", **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def test_geojson_in_a_folder(tmp_path, caplog):
    x, y = EAST
    square = [[[x - 0.1, y - 0.1], [x + 0.1, y - 0.1], [x + 0.1, y + 0.1], [x - 0.1, y + 0.1], [x - 0.1, y - 0.1]]]
    projected = list(Transformer.from_crs(4326, 3857, always_xy=True).transform(*WEST))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    (tmp_path / "sites.geojson").write_text(collection(feature(projected) | {"id": "A"}, crs=crs))
    zones = feature([*EAST, 12], name="c", profit=2, x=1), feature([square], "MultiPolygon", name="d", profit=1.5)
    (tmp_path / "markets.json").write_text(collection(*zones))
    game = locprice.read(tmp_path, leader_sites=1, follower_sites=0)
    assert (game.sites, game.markets, game.to_dict()["profit"]) == (("A",), ("c", "d"), [2, 1.5])
    assert (costs(game), caplog.text) == ([pytest.approx([8.007, 8.007], abs=0.002)], "")


def test_geojson_beside_a_csv_file_changes_nothing(folder, caplog):
    for name in ("sites", "market"):
        (folder() / f"{name}.geojson").write_text(collection(feature(WEST, id="Z")))
    assert (costs(locprice.read(folder())), caplog.text) == (MATRIX, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(), "no features"),
        (collection(7), "feature 1: expected an object"),
        (collection(feature(WEST), feature([WEST, EAST], "LineString")), "feature 2: expected a point or a polygon"),
        (collection(feature(["a", 1])), "not valid GeoJSON"),
        (collection(feature([], "Polygon")), "not valid GeoJSON"),
        (collection(feature(WEST), crs={"properties": {"name": "nope"}}), "reference system"),
        (collection(feature(WEST[::-1])), "swapped"),
        ('{"a": 1}', "FeatureCollection"),
    ],
)
def test_bad_geojson(tmp_path, text, message):
    (path := tmp_path / "places.geojson").write_text(text)
    with pytest.raises(InputError, match=message):
        locprice.read(sites=path, customers=path, budget=9)


def test_osmnx(read, caplog):
    edges = (
        "u,v,key,osmid,highway,oneway,reversed,length,speed_kph,travel_time\n"
        "1,2,0,71,primary,True,False,1000,60,60\n2,3,0,72,residential,False,False,2000,30,240\n"
        "3,2,0,72,residential,False,True,2000,30,240\n3,1,0,73,primary,True,False,500,60,30\n"
    )
    tables = {"sites": "id,node\nA,1\n", "customers": "id,node,budget\nc,2,9\nd,3,9\n", "roads": edges}
    assert costs(read(tables, travel_unit="m")) == [[2.5, 0.5]]
    assert costs(read(tables, cost_per_minute=2)) == [[9, 1]]
    assert not caplog.text
    assert costs(read(tables)) == [[2.5, 0.5]]


@pytest.mark.parametrize("heading", ["travel_time", "travel_time_p50"])
def test_r5py(read, caplog, heading):
    table = f",from_id,to_id,{heading}\n0,c,A,10.0\n1,c,B,\n2,d,A,40.0\n3,d,B,20.0\n"
    assert (costs(read(SMALL | {"costs": table}, cost_per_minute=0.1)), caplog.text) == ([[1, 4], [None, 2]], "")


def test_qneat3(read, caplog):
    table = "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost\n"
    table += "c,A,10,1180,10,1200\nc,B,NULL,NULL,NULL,NULL\nd,B,20,560,20,600\n"
    assert costs(read(SMALL | {"costs": table}, travel_unit="m")) == [[1.2, None], [None, 0.6]]
    assert costs(read(SMALL | {"costs": table}, travel_unit="s", cost_per_minute=0.1)) == [[2, None], [None, 1]]
    assert not caplog.text
    assert [costs(market)[0][0] for market in answers(read, SMALL | {"costs": table})] == [1.2, 20]


def test_qneat3s_csv_algorithm(folder):
    path = folder(costs="origin_id;destination_id;cost\nc;A;1200\nd;B;600\n")
    assert [costs(market)[0][0] for market in answers(locprice.read, path, match="QNEAT3")] == [1.2, 20, 1200]


def test_a_polygon_has_one_place_inside_it(tmp_path):
    geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
    ring = [[10, 50], [13, 50], [13, 53], [12.5, 53], [12.5, 50.5], [10.5, 50.5], [10.5, 53], [10, 53], [10, 50]]
    (path := tmp_path / "u.geojson").write_text(collection(feature([ring], "Polygon", id="U")))
    shape = shapely.Polygon(ring)
    frame = geopandas.GeoDataFrame({"id": ["U"]}, geometry=[shape], crs=4326)
    for customers in (frame, {"id": ["U"], "wkt": [shape.wkt]}):
        market = locprice.read(sites=path, customers=customers, budget=9)
        assert costs(market) == [[0]]
        assert shape.contains(shapely.Point(market.geography.sites[0][::-1]))


@pytest.fixture
def osrm(folder):
    def write(reply, **tables):
        path = folder(costs=None, **tables)
        (path / "costs.json").write_text(json.dumps({"code": "Ok"} | reply))
        return path

    return write


def test_osrm(osrm, caplog):
    reply = {"durations": [[60, 300, None], [240, 120, 90]], "distances": [[500, 900, None], [700, 600, 100]]}
    path = osrm(reply, sites="id\nA\nB\nC\n")
    assert costs(locprice.read(path)) == [[0.5, 0.7], [0.9, 0.6], [None, 0.1]]
    assert costs(locprice.read(path, cost_per_minute=1)) == [*MATRIX, [None, 1.5]]
    assert not caplog.text


def test_osrms_estimates_and_slightly_negative_distances(osrm, cli):
    path = osrm({"distances": [[-8.7, 900]], "fallback_speed_cells": [[0, 1]]}, sites="id\nA\n")
    assert costs(locprice.read(path)) == [[0, 0.9]]
    assert "no road for 1 trips" in cli("check", path).out


@pytest.mark.parametrize(
    "reply",
    [
        {"sources_to_targets": {"distances": [[2, None]], "durations": [[60, None]]}, "units": "kilometers"},
        {"rows": [{"elements": [{"distance": {"value": 2000}, "duration": {"value": 60}}, {"status": "NOT_FOUND"}]}]},
    ],
)
def test_other_routers(osrm, reply):
    path = osrm(reply, sites="id\nA\n")
    assert costs(locprice.read(path, costs=path / "costs.json")) == [[2, None]]
    assert costs(locprice.read(path, costs=path / "costs.json", cost_per_minute=3)) == [[3, None]]


def test_a_square_osrm_table_needs_its_direction(osrm, caplog):
    path = osrm({"durations": [[60, 300], [240, 120]]})
    assert costs(locprice.read(path, columns={"site": "destinations"}, profit=1, **GAME)) == MATRIX
    assert not caplog.text
    assert list(map(costs, answers(locprice.read, path))) == [[[1, 5], [4, 2]], MATRIX]
    assert locprice.read(costs=path / "costs.json", budget=9, matrix_rows="sites").sites == ("1", "2")


def test_waypoints_tell_the_direction(osrm, caplog):
    ends = {"sources": [[14, 51], [14, 52]], "destinations": [[15, 51], [15, 52]]}
    reply = {key: [{"location": point} for point in points] for key, points in ends.items()}
    tables = {"sites": "id,lon,lat\nA,15,51\nB,15,52\n", "customers": "id,lon,lat,budget\nc,14,51,9\nd,14,52,9\n"}
    path = osrm(reply | {"durations": [[60, 300], [240, 120]]}, **tables)
    assert (costs(locprice.read(path, costs=path / "costs.json")), caplog.text) == (MATRIX, "")


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"durations": [[1, 2, 3]]}, "do not fit 2 sites"),
        ({"durations": [[1, 2], [3]]}, "all of one length"),
        ({"durations": [[1, 2], [3, -4]]}, "row 2, entry 2"),
        ({"code": "NoTable", "message": "No route"}, "replied with an error: 'No route'"),
    ],
)
def test_bad_router_replies(osrm, reply, message):
    with pytest.raises(InputError, match=message):
        locprice.read(osrm(reply), costs=osrm(reply) / "costs.json")
