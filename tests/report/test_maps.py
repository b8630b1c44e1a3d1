"""What a map shows, without a browser."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.path import Path

import locprice
from locprice.model.geography import Geography
from locprice.report.content import Solved
from locprice.report.maps.data import MOST_GROUPS, MOST_OTHERS, as_data
from locprice.report.maps.layers import Layers, Places
from locprice.report.overview import basemap_data, map_data, overview
from locprice.report.palette import SITES
from tests.report.solved import awkward, result_for, shops
from tests.support import ROOT

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "typical": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    "tritan": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def at(*points, system="latlon"):
    geography = {"system": system, "sites": points[:1], "customers": points}
    return locprice.Market([[1] * len(points)], 5, geography=geography)


def is_land(basemap, lat, lon):
    """By the winding of the rings, which is how Matplotlib fills them."""
    winding = 0
    for ring in (np.reshape(flat, (-1, 2)) for flat in basemap["land"]):
        if Path(ring).contains_point((lon, lat)):
            winding += np.sign(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1])
    return {0: False, 1: True}[winding]


@pytest.mark.parametrize("vision", VISION)
def test_colours_stay_apart_for_colour_blind_readers(vision):
    rgb = np.array([to_rgb(colour) for colour in SITES])
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = (linear @ np.transpose(VISION[vision])).clip(0, 1) @ RGB_TO_XYZ.T / RGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    cielab = np.column_stack((116 * y - 16, 500 * (x - y), 200 * (y - z)))
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(cielab, 2)) > 15


@pytest.mark.parametrize(
    ("places", "land", "water"),
    [
        ([(47.5, 6), (55, 15)], [(52.5, 13.4), (55.1, 14.9)], [(54.5, 7), (47.6, 9.4)]),
        ([(-18, 177.5), (-16, -179)], [(-17.8, 178), (-16.83, 180.03)], [(-17.5, 179.8), (-17, 181)]),
        ([(25, -124), (48, -68)], [(39, -105)], [(47.7, -87.5), (25, -90)]),
        ([(-89, -120), (90, 0), (0, 120)], [(-80, 30), (20, 10)], [(0, -30)]),
    ],
    ids=["Germany", "Fiji", "USA", "world"],
)
def test_land_and_water_are_where_they_belong(places, land, water):
    basemap = basemap_data(at(*places))
    assert [is_land(basemap, *point) for point in land + water] == [True] * len(land) + [False] * len(water)
    assert len(json.dumps(basemap)) < 1_000_000


def test_borders_are_cut_to_the_surroundings():
    market = at((49, 13), (51, 18))
    points = np.concatenate(basemap_data(market)["countries"]).reshape(-1, 2)
    west, south, east, north = map_data(market, None)["surroundings"]
    assert ((points > (west - 0.01, south - 0.01)) & (points < (east + 0.01, north + 0.01))).all()
    assert np.hypot(*(points - (14.823, 50.870)).T).min() < 0.03  # Where Czechia, Germany and Poland meet.


@pytest.mark.parametrize(
    ("market", "has_basemap"),
    [
        (at((40.7, -74), (40.8, -73.9)), False),
        (at((40.7, -74), (40.7, -74 + 1e-12)), False),
        (at((-40, -130), (-41, -131)), True),
        (at((90, 0)), False),
        (at((0, 0), (50, 14), system="xy"), False),
        (at((1e12, 3), system="xy"), False),
        (at((0, 0), (1e-9, 0), system="xy"), False),
    ],
    ids=["city", "street", "ocean", "pole", "plane", "far point", "tiny line"],
)
def test_any_extent_has_a_map(market, has_basemap):
    assert (basemap_data(market) is not None) == has_basemap
    axes = locprice.plots(market, result_for(market, {"prices": {"1": 4}}))["map"].axes[0]
    points = market.geography.customers[:, :: -1 if market.geography.system == "latlon" else 1]
    assert axes.bbox.padded(1).count_contains(axes.transData.transform(points)) == len(points)


def test_drawn_labels_do_not_collide():
    market = locprice.generate("market", sites=60, customers=60)
    axes = locprice.plots(market, result_for(market, {"prices": dict.fromkeys(market.sites, 30)}))["map"].axes[0]
    axes.figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in axes.texts]
    assert len(boxes) > 25
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_million_customers_are_grouped_by_site_and_none_is_lost():
    points = np.random.default_rng(0).random((1_000_000, 2))
    geography = Geography("xy", points[:5000], points)
    places = Places(geography, [f"s{site}" for site in range(5000)], ["one"] * len(points), np.ones(len(points)))
    site = np.where(points[:, 1] < 0.1, -1, points[:, 0] < 0.3)
    data = as_data(places, Layers({1: SITES[0], 0: SITES[1]}, site, places.weight, []))
    groups, ids = data["customers"], [*data["sites"]["id"], None]
    assert len(groups["id"]) <= MOST_GROUPS
    assert len(ids) <= MOST_OTHERS + 3
    totals = dict.fromkeys((None, "s0", "s1"), 0)
    for row, demand in zip(groups["site"], groups["facts"][0][1], strict=True):
        totals[ids[row]] += int(demand)
    assert list(totals.values()) == np.bincount(site + 1).tolist()
    assert len(json.dumps(data)) < 600_000


def test_a_split_customer_has_a_line_to_each_site():
    geography = {"system": "xy", "sites": [[0, 0], [2, 0]], "customers": [[0, 1], [1, 1]]}
    location = locprice.Location([[1, 1], [5, 2]], demand=[1, 4], capacity=[4, 4], geography=geography)
    flows = [("1", "1", 1), ("2", "1", 3), ("2", "2", 1)]
    plan = {"open": ["1", "2"], "flows": [dict(zip(("customer", "site", "quantity"), f, strict=True)) for f in flows]}
    data = map_data(location, Solved(location, result_for(location, plan)))
    lines = [
        (data["sites"]["id"][site], data["customers"]["id"][customer], share)
        for site, customer, share in zip(*data["split"].values(), strict=True)
    ]
    assert sorted(lines) == [("1", "2", 0.75), ("2", "2", 0.25)]


def test_sites_keep_their_colours_from_plan_to_plan():
    market, _ = shops()
    before = overview(Solved(market, result_for(market, {"prices": {"South": 3}})))
    both = result_for(market, {"prices": {"North": 3, "South": 3}})
    assert overview(Solved(market, both))["colours"]["South"] != before["colours"]["South"]
    after = overview(Solved(market, both), before["colours"])
    assert after["colours"]["South"] == before["colours"]["South"] != after["colours"]["North"]
    table, sites = after["sections"][0]["grid"], after["map"]["sites"]
    assert (table["sites"], table["colours"]) == (sites["id"], sites["colour"])


@pytest.mark.parametrize("kind", ["market", "location", "competition", "partnership"])
@pytest.mark.parametrize("mapped", [True, False])
def test_an_overview_is_plain_data_with_a_plan_or_without(kind, mapped):
    problem, result = awkward(kind, mapped=mapped)
    for shown in (overview(Solved(problem, result)), {"map": map_data(problem)}):
        assert json.loads(json.dumps(shown, allow_nan=False)) == shown
        assert (shown["map"] is not None) == (mapped and kind != "partnership")


def test_an_overview_imports_no_matplotlib():
    code = (
        "import sys; from locprice.report.overview import *; from tests.report.solved import *\n"
        "for problem, result in map(awkward, ('market', 'location', 'competition', 'partnership')):\n"
        "    overview(Solved(problem, result)), basemap_data(problem)\n"
        "sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


@pytest.mark.parametrize("rate", [1, 0.5])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_a_location_map_has_the_radius_and_the_worst_trip(rate, as_matrix):
    from pyproj import Geod

    geod, points = Geod(ellps="WGS84"), {"system": "latlon", "sites": [[60, 10]], "customers": [[60.2, 10], [60, 11.5]]}
    costs = [[rate * geod.inv(10, 60, lon, lat)[2] / 1000 for lat, lon in points["customers"]]]
    given = (
        {"cost": costs, "geography": points | {"metric": "geodesic"}}
        if as_matrix
        else {"cost": points | {"rate": rate}}
    )
    location = locprice.Location(**given, radius=85 * rate)
    data = map_data(location, Solved(location, result_for(location, {"open": ["1"]})))
    (circle,) = data["circles"]
    km = [geod.inv(10, 60, lon, lat)[2] / 1000 for lon, lat in zip(circle["x"], circle["y"], strict=True)]
    assert km == pytest.approx([85] * len(km), rel=0.005)
    assert data["worst_trip"] == {"x": [10, 11.5], "y": [60, 60]}


def test_a_radius_by_road_is_no_circle():
    geography = {"system": "xy", "sites": [[0, 0]], "customers": [[3, 4]], "metric": "roads"}
    location = locprice.Location([[2]], radius=2, geography=geography)
    data = map_data(location, Solved(location, result_for(location, {"open": ["1"]})))
    assert (data["circles"], data["worst_trip"]) == ([], {"x": [0, 3], "y": [0, 4]})
