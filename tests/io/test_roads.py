"""Trips along the roads of an extract, or of a table that has geometry."""

import gzip
import itertools
import json
import math
import os
import pickle
import re
import struct
import sys

import numpy as np
import osmium
import pytest

import locprice
from locprice import InputError
from locprice.io import cache, progress, roads, streets
from locprice.io.links import Links, joined
from locprice.report.overview import basemap_data
from tests.io.town import DETOUR, LAT, LON, SHORT, STREET, TOWN, at, extract, matrix, places, trips

ENDS = [(0, 0), (2, 0)]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="town.osm"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def as_pbf(path):
    with osmium.SimpleWriter(target := path.with_suffix(".osm.pbf")) as writer:
        for item in osmium.FileProcessor(path):
            writer.add(item)
    return target


@pytest.mark.parametrize(
    ("tags", "drive", "cycle", "walk"),
    [
        ("highway=residential", "both", "both", "both"),
        ("highway=residential oneway=yes", "forward", "forward", "both"),
        ("highway=residential oneway=-1", "back", "back", "both"),
        ("highway=residential oneway=reversible", "", "", "both"),
        ("highway=residential oneway=yes oneway:bicycle=no", "forward", "both", "both"),
        ("highway=residential oneway=yes cycleway:left=opposite_lane", "forward", "both", "both"),
        ("highway=residential junction=roundabout", "forward", "forward", "both"),
        ("highway=residential motor_vehicle:forward=no", "back", "both", "both"),
        ("highway=motorway", "forward", "", ""),
        ("highway=motorway oneway=no vehicle=yes", "both", "", ""),
        ("highway=trunk motorroad=yes", "both", "", ""),
        ("highway=residential access=private", "", "", ""),
        ("highway=residential access=no foot=yes", "", "", "both"),
        ("highway=residential access=destination", "both", "both", "both"),
        ("highway=residential vehicle=no motorcar=yes", "both", "", "both"),
        ("highway=residential motor_vehicle=agricultural;forestry", "", "both", "both"),
        ("highway=footway access=yes", "", "", "both"),
        ("highway=footway bicycle=yes oneway:foot=yes", "", "both", "forward"),
        ("highway=track", "", "both", "both"),
        ("highway=track motor_vehicle=yes", "both", "both", "both"),
        ("highway=construction foot=yes", "", "", ""),
        ("waterway=river", "", "", ""),
    ],
)
def test_tags_open_a_way_to_each_mode_in_each_direction(saved, tags, drive, cycle, walk):
    path = saved(extract((SHORT, dict(tag.split("=") for tag in tags.split())), DETOUR))
    for mode, opened in (("drive", drive), ("cycle", cycle), ("walk", walk)):
        (_, back), (forward, _) = trips(path, ENDS, ENDS, travel_mode=mode)
        assert (forward, back) == tuple(2 if opened in ("both", way) else 4 for way in ("forward", "back")), mode


@pytest.mark.parametrize(
    ("tags", "lengths"),
    [
        ({"barrier": "bollard"}, [4, 2, 2]),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, [2, 2, 2]),
        ({"barrier": "gate"}, [2, 2, 2]),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, [4, 4, 2]),
    ],
)
def test_a_barrier_stops_some_modes(saved, tags, lengths):
    path = saved(extract((SHORT, STREET), DETOUR, nodes={(1, 0): tags}))
    assert [trips(path, [(2, 0)], [(0, 0)], travel_mode=mode)[0][0] for mode in ("drive", "cycle", "walk")] == lengths


@pytest.mark.parametrize(
    ("tags", "mode", "speed"),
    [({}, "drive", 60), ({"maxspeed": "100"}, "drive", 80), ({"maxspeed": "30 mph"}, "drive", 38.624256),
     ({"maxspeed": "signals"}, "drive", 60), ({"maxspeed": "100"}, "cycle", 15), ({}, "walk", 5)],
)  # fmt: skip
def test_times_follow_the_documented_speeds(saved, tags, mode, speed):
    path = saved(extract((SHORT, {"highway": "primary"} | tags)))
    assert trips(path, [(2, 0)], [(0, 0)], travel_mode=mode, cost_per_minute=1) == [[round(120 / speed, 3)]]


def test_the_quickest_way_need_not_be_the_shortest(saved):
    path = saved(extract((SHORT, {"highway": "living_street"}), (DETOUR[0], {"highway": "trunk"})))
    assert (trips(path, [(2, 0)], [(0, 0)]), trips(path, [(2, 0)], [(0, 0)], cost_per_minute=2)) == ([[2]], [[6]])


def test_places_join_a_one_way_road_between_its_nodes(saved):
    sites, customers = [(0.5, -0.1), (0.25, 0)], [(0.25, 0.05), (0.75, 0), (1.5, 1.2)]
    assert trips(saved(TOWN), sites, customers) == [[0.25, 5.75, 3], [0, 5.5, 2.75]]
    assert trips(saved(TOWN), sites, customers, trips_from="sites") == [[5.75, 0.25, 3], [0, 0.5, 3.25]]


def test_a_place_beside_a_cut_off_lane_joins_the_connected_roads(saved):
    island, trap = ([(0.5, -0.3), (1.5, -0.3)], STREET), ([(2, 0), (2, -0.3)], STREET | {"oneway": "yes"})
    assert trips(saved(extract((SHORT, STREET), DETOUR, island, trap)), [(0, 0)], [(1, -0.3), (2, -0.3)]) == [[1, 2]]


def test_a_place_far_from_any_road_is_refused_by_name(saved, caplog):
    with pytest.raises(InputError, match=r"customer 'c1' lies 30\.0 km from .*, and 1 more lie beyond 2 km"):
        trips(saved(TOWN), [(0, 0)], [(1, 0), (1, 31), (5, 0)])
    assert trips(saved(TOWN), [(2, 0)], [(1, -3)], snap_distance=4) == [[1]]
    assert "customer 'c0' lies 3.0 km" in caplog.text


@pytest.mark.parametrize("seed", range(6))
def test_trips_match_a_brute_force(saved, seed):
    """Floyd and Warshall's method, on a lattice with a node at every quarter, where the places are put."""
    random = np.random.default_rng(seed)
    ways = [([(k, 0), (k, 1), (k, 2), (k, 3)], None) for k in range(4)]
    ways += [([point[::-1] for point in points], None) for points, _ in ways]
    kinds = ["no" if k % 4 in (0, 3) else random.choice(["no", "yes", "-1"]) for k in range(8)]
    fine = sorted({tuple(p) for points, _ in ways for p in np.linspace(points[0], points[-1], 13).tolist()})
    length = np.where(np.eye(len(fine)), 0, np.inf)
    for (points, _), kind in zip(ways, kinds, strict=True):
        for a, b in itertools.pairwise(fine.index(tuple(p)) for p in np.linspace(points[0], points[-1], 13).tolist()):
            length[a, b], length[b, a] = (0.25 if kind != shut else np.inf for shut in ("-1", "yes"))
    for k in range(len(fine)):
        length = np.minimum(length, length[:, [k]] + length[[k]])
    inside = np.flatnonzero(np.isfinite(length[0] + length[:, 0]))
    sites, customers = random.choice(inside, 10), random.choice(inside, 60)
    path = saved(extract(*((points, STREET | {"oneway": kind}) for (points, _), kind in zip(ways, kinds, strict=True))))
    found = trips(path, [fine[k] for k in sites], [fine[k] for k in customers])
    assert found == length[np.ix_(customers, sites)].T.tolist()


@pytest.mark.parametrize("limit", [np.inf, 0.7])
@pytest.mark.parametrize("spread", [0, 1, 8])
def test_the_compiled_search_agrees_with_scipy(monkeypatch, limit, spread):
    random = np.random.default_rng(spread)
    amounts = random.integers(4, size=500) / 7 * np.exp(random.normal(0, spread, 500))
    graph = roads.graph_of(Links(*random.integers(200, size=(2, 500)), amounts), 200)
    asked = graph, *random.integers(200, size=(2, 20)), np.full(20, limit)
    expected = joined(roads.within_reach(*asked))
    monkeypatch.setattr(roads, "_WORTH_COMPILING", 0)
    assert 0 < len(expected.amount) < 400
    assert np.allclose(joined(roads.within_reach(*asked)), expected)


def test_every_form_of_an_extract_gives_the_same_trips(saved, tmp_path):
    ways = (SHORT, STREET | {"oneway": "yes"}), DETOUR, ([(2, 1), (math.nan, 0)], STREET)
    (tmp_path / "town.osm.gz").write_bytes(gzip.compress(TOWN.encode()))
    overpass, drawn = saved(extract(*ways, ways_first=True), "a.osm"), saved(extract(*ways, sign=-1), "b.osm")
    for path in (as_pbf(saved(TOWN)), tmp_path / "town.osm.gz", overpass, drawn):
        assert trips(path, ENDS, ENDS) == [[0, 4], [2, 0]], path


def test_a_cut_extract_is_refused(saved, tmp_path):
    line = [(k / 1000, 0) for k in range(8200)]
    whole = as_pbf(saved(extract(*((pair, STREET) for pair in itertools.pairwise(line))))).read_bytes()
    ends = [0]
    while ends[-1] < len(whole):
        (size,) = struct.unpack_from(">I", whole, ends[-1])
        header = whole[ends[-1] + 4 : ends[-1] + 4 + size]
        digits = header[header.rindex(b"\x18", 0, -1) + 1 :]  # The header ends with the block's size, as a varint.
        ends.append(ends[-1] + 4 + size + sum((digit & 127) << 7 * k for k, digit in enumerate(digits)))
    assert len(ends) == 6  # A header, and two blocks each of nodes and of ways.
    cuts = {f"{n}.osm.pbf": whole[:n] for end in ends[:-1] for n in (end, end + 2, end + 30)}
    zipped = gzip.compress(TOWN.encode())[:-20]  # The last ten bytes or so hold no text.
    for name, content in (cuts | {"a.osm": TOWN.encode()[:-9], "b.osm.gz": zipped}).items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=rf"{name}: .*cut off"):
            trips(tmp_path / name, ENDS, ENDS)
    assert trips(tmp_path / "town.osm.pbf", ENDS, ENDS) == [[0, 2], [2, 0]]


def test_every_family_with_trips_goes_by_road(saved):
    road = {"roads": saved(TOWN), "sites": places((0, 0), (1, 1), prefix="s")}
    rivals = places((0.5, 0), prefix="r", price=[1])
    market = locprice.read(customers=places((1, 0), budget=[20]), rivals=rivals, **road)
    assert market.to_dict()["rivals"]["transport"] == [[pytest.approx(5.5, abs=1e-3)]]
    assert locprice.solve(pickle.loads(pickle.dumps(market))).objective == pytest.approx(3.5, abs=1e-3)
    game = locprice.read(markets=places((1, 0), profit=[1]), leader_sites=1, follower_sites=1, **road)
    assert matrix(game) == [[5], [3]]


def test_a_folder_s_extract_is_its_roads(saved, cli, tmp_path):
    saved(TOWN)
    saved("name,latitude,longitude\nClinic,0,0\n", "sites.csv")
    saved("id,lat,lon\nFarm,{},{}\n".format(*at(2, 0)), "customers.csv")
    for options, trip in (([], 4), (["--trips-from", "sites"], 2), (["--travel-mode", "walk"], 2)):
        outcome = cli("solve", tmp_path, "--problem", "location", "--open", 1, "--json", *options)
        assert json.loads(outcome.out)["objective"] == pytest.approx(trip, abs=1e-3)
        assert "warning" not in outcome.err


def test_settings_that_cannot_be_honoured_are_refused(saved, monkeypatch):
    table = {"from": ["s0"], "to": ["c0"], "length": [1]}
    with pytest.raises(InputError, match="travel_mode needs an OpenStreetMap extract"):
        trips(table, [(0, 0)], [(1, 0)], travel_mode="walk")
    with pytest.raises(InputError, match="unknown travel_mode 'fly'"):
        trips(saved(TOWN), ENDS, ENDS, travel_mode="fly")
    with pytest.raises(InputError, match=r"no column for lat.*found on these roads by their coordinates"):
        locprice.read(problem="location", roads=saved(TOWN), sites={"id": ["a"]}, customers=places((0, 0)))
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(InputError, match=r"the extra 'gis'.* -m pip install \"osmium"):
        trips(saved(TOWN), ENDS, ENDS)


def line(points):
    return "LINESTRING ({})".format(", ".join(f"{east * LON} {north * LAT}" for east, north in points))


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"length": [2000, 4000]},
        {"from": ["a", "a"], "to": ["b", "b"], "length": [2, 4]},
        {"u": [7, 7], "v": [8, 8], "cost": [2, 4]},
    ],
)
def test_places_snap_to_a_table_that_has_geometry(columns):
    table = {"WKT": [line(SHORT), line(DETOUR[0])], "one_way": [True, False]} | columns
    assert trips(table, [(0.5, -0.1)], [(0.25, 0.05), (0.75, 0), (1.5, 1.2)]) == [[0.25, 5.75, 3]]


def test_a_line_may_be_drawn_against_its_row_and_places_may_name_their_nodes():
    shapes = [line([(0, 0), (1, 0)]), line([(3, 0), (1, 0)]), line([(3, 0), (4, 0)])]
    table = {"from": ["a", "b", "c"], "to": ["b", "c", "d"], "time_min": [1, 20, 1], "geometry": shapes}
    tables = {"sites": {"id": ["s"], "node": ["a"]}, "customers": places((1.5, 0))}
    assert matrix(locprice.read(problem="location", roads=table, cost_per_minute=1, **tables)) == [[6]]


@pytest.mark.parametrize("names", [{}, {"u": [1, 2], "v": [2, 1]}])
def test_a_row_for_each_direction_is_one_road(names):
    table = {"geometry": [line(SHORT), line(SHORT[::-1])], "oneway": [True, True], "cost": [2, 20]} | names
    assert trips(table, [(0.5, 0), (1.5, 0)], [(0.75, 0)]) == [[2.5], [0.75]]


def test_geometry_in_a_plane_and_faulty_geometry():
    tables = {"sites": {"id": ["s"], "x": [0], "y": [1]}, "customers": {"id": ["c"], "x": [401], "y": [250]}}
    bend = {"geometry": ["LINESTRING (0 0, 400 0, 400 300)"]}
    assert matrix(locprice.read(problem="location", roads=bend, **tables)) == [[650]]
    degrees = {name: {"id": [name], "x": [7.41], "y": [y]} for name, y in (("sites", 43.71), ("customers", 43.72))}
    with pytest.raises(InputError, match="x and y look like degrees"):
        locprice.read(problem="location", roads={"WKT": ["LINESTRING (7.41 43.7, 7.41 43.8)"]}, **degrees)
    with pytest.raises(InputError, match="is not in longitude and latitude"):
        trips(bend, ENDS, ENDS)
    with pytest.raises(InputError, match=r"row 2, column 'geometry': 'POINT \(0 0\)' is not a line"):
        trips({"geometry": [line(SHORT), "POINT (0 0)"]}, ENDS, ENDS)


@pytest.fixture
def shown(monkeypatch, tmp_path):
    """The lines of progress, with an empty cache that keeps even a few trips."""
    monkeypatch.setenv("LOCPRICE_ROADS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(roads, "_WORTH_KEEPING", 0)
    lines = []
    before = progress.LISTENER.set(lambda line: line and lines.append(line))
    yield lines
    progress.LISTENER.reset(before)


def test_a_sweep_shows_its_trips_being_found_and_clears_the_line(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    (tmp_path / "in").mkdir()
    for name, text in {"sites": "id\nA\n", "customers": "id\nc\n", "roads": "from,to,km\nA,c,3\n"}.items():
        (tmp_path / "in" / f"{name}.csv").write_text(text)
    err = cli("sweep", tmp_path / "in", "--goal", "cost", "--over", "open=1", "--save", tmp_path / "rows").err
    assert re.search(r"Finding trips: 1 of 1 sites\r\r +\r\r1/1 ", err)


def test_trips_are_kept_by_content_and_computed_again_if_damaged(saved, shown, tmp_path):
    first = trips(saved(TOWN), ENDS, ENDS)
    assert shown == ["Reading the extract", "Finding trips: 2 of 2 sites"]
    assert (trips(saved(TOWN, "copy.osm"), ENDS, ENDS), len(shown)) == (first, 2)
    entries = list((tmp_path / "cache").iterdir())
    if os.name == "posix":
        assert [path.stat().st_mode & 0o77 for path in (tmp_path / "cache", *entries)] == [0, 0, 0]
    for damage in (lambda data: data[:-30], lambda data: data[:170] + bytes([data[170] ^ 1]) + data[171:]):
        for entry in entries:
            entry.write_bytes(damage(entry.read_bytes()))
        shown.clear()
        assert (trips(saved(TOWN), ENDS, ENDS), len(shown)) == (first, 2)
    assert trips(saved(TOWN.replace('"yes"', '"no"')), ENDS, ENDS) == [[0, 2], [2, 0]]


def test_the_cache_is_bounded_and_may_be_unwritable(shown, monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "MOST_BYTES", 30_000)
    for number in range(6):
        cache.kept([number], lambda: [np.zeros(1000)])
    assert len(list((tmp_path / "cache").iterdir())) == 3
    (tmp_path / "file").touch()
    monkeypatch.setenv("LOCPRICE_ROADS_CACHE", str(tmp_path / "file" / "cache"))
    assert cache.kept([0], lambda: [np.ones(1)]) == [1]


def test_a_map_has_the_streets_and_their_credit(saved, tmp_path, monkeypatch):
    def read():
        return locprice.read(
            problem="location", open=1, roads=saved(TOWN), sites=places(*ENDS), customers=places(*ENDS)
        )

    locprice.write(read(), tmp_path / "town.json")
    town = locprice.read(tmp_path / "town.json")
    under = basemap_data(town)
    assert under["credit"] == "Roads: © OpenStreetMap contributors"
    assert (under["main_roads"], list(map(len, under["streets"]))) == ([[0, 0, 0.01797, 0]], [8])
    axes = locprice.plots(town, locprice.solve(town))["map"].axes[0]
    assert under["credit"] in [text.get_text() for text in axes.texts]
    assert [len(patch.get_path()) for patch in axes.patches] == [4, 2]
    with pytest.raises(InputError, match="geography: streets: expected lines"):
        town.replace(geography={"streets": "MULTILINESTRING ((1 2))"})
    monkeypatch.setattr(streets, "MOST_POINTS", 5)
    assert basemap_data(read())["streets"] == []
