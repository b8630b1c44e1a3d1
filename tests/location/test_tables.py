import json
import math

import jsonschema
import numpy as np
import pytest

import locprice
from locprice import InputError, Location
from locprice.io.results.fingerprints import fingerprint
from locprice.location import tables as location_tables
from locprice.reading import read_with_notes
from tests.io.tables.support import answers
from tests.support import ROOT

PLANE = {"sites": "id,x,y\nA,0,0\nB,6,8\n", "customers": "id,x,y,demand\nc,3,4,2\nd,6,9,1\n"}
LISTED = {"sites": "id\nA\nB\n", "customers": "id\nc\nd\n", "costs": "site,customer,cost\nA,c,1\nB,c,5\nB,d,2.5\n"}
POINTS = {"system": "xy", "sites": [[0, 0], [6.5, 8]], "customers": [[3, 4], [6, 9], [1, 1]]}
RULES = {"demand": [2, 1, 0.5], "opening_cost": [3, 0], "required": ["2"], "capacity": [2.5, None], "load": [1, 1, 2]}


@pytest.fixture
def folder(tmp_path):
    def write(tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return tmp_path

    return write


def costs(location):
    trips = location.units.trips
    found = trips.between(np.arange(trips.site_count)[:, None], np.arange(trips.customer_count)).tolist()
    return [[None if cost > trips.dearest else cost / 10**location.units.decimals for cost in row] for row in found]


@pytest.mark.parametrize(
    ("settings", "keywords"),
    [("", {"problem": "location"}), ("", {"goal": "cost"}), ("problem,Location\n", {}), ("goal,cost\n", {})],
)
def test_each_way_to_ask_for_a_location(folder, settings, keywords):
    location = locprice.read(folder(LISTED | {"settings": f"setting,value\nopen,1\n{settings}"}), **keywords)
    assert (location.kind, location.open, costs(location)) == ("location", 1, [[1, None], [5, 2.5]])


def test_coordinates_stay_coordinates(folder):
    location = locprice.read(folder(PLANE), goal="cost", cost_per_km=0.5)
    assert location.to_dict()["cost"]["customers"] == [[3, 4], [6, 9]]
    assert costs(location) == [[2.5, pytest.approx(117**0.5 / 2, rel=1e-6)], [2.5, 0.5]]
    assert costs(locprice.read(folder(PLANE), goal="cost", travel_unit="m"))[0][0] == 0.005


def test_a_hundred_million_pairs_are_not_built():
    rng = np.random.default_rng(0)
    sites, customers = ({"lat": rng.uniform(48, 54, n), "lon": rng.uniform(7, 14, n)} for n in (1000, 100_000))
    location = locprice.read(sites=sites, customers=customers, problem="location", open=50)
    assert location.cost["customers"].shape == (100_000, 2)


def test_geodesics_are_those_of_a_market():
    places = {name: ROOT / "examples" / "location" / f"{name}.csv" for name in ("sites", "customers")}
    market = locprice.read(**places, budget=999, precision=3)
    assert costs(locprice.read(**places, goal="cost")) == market.to_dict()["transport"]


def test_roads_keep_trips_beyond_the_radius_unless_there_are_too_many(folder, monkeypatch):
    path = folder({"sites": "id\nA\n", "customers": "id\nc\nd\n", "roads": "from,to,length\nA,c,1\nc,d,2.5\n"})
    assert costs(locprice.read(path, goal="cost", radius=2).replace(radius=4)) == [[1, 3.5]]
    monkeypatch.setattr(location_tables, "MOST_ROAD_PAIRS", 1)
    location, notes = read_with_notes(path, goal="cost", radius=2)
    assert location.cost["cost"].tolist() == [1]
    assert "only trips within the radius" in notes.summary[0]
    assert locprice.read(path, goal="cost", radius=2000, radius_unit="m").cost["cost"].tolist() == [1]


def test_a_matrix_alone_with_capacities_beside_it(folder):
    path = folder({"costs": "site,capacity,c,d\nA,1,1,\nB,,5,2\n"}) / "costs.csv"
    location = locprice.read(path, problem="location")
    assert (costs(location), location.capacity.tolist()) == ([[1, None], [5, 2]], [1, math.inf])


def test_a_name_is_the_id_if_the_costs_go_by_it_and_not_by_the_code(folder):
    path = folder(LISTED | {"customers": "ID,NAME\n01,c\n02,d\n"})
    assert locprice.read(path, goal="cost").customers == ("c", "d")


@pytest.mark.parametrize("word", ["", "inf", "Unlimited", "no limit"])
def test_a_blank_capacity_is_no_limit(folder, word):
    path = folder(LISTED | {"sites": f"id,Capacity (t)\nA,{word}\nB,3.5\n"})
    assert locprice.read(path, goal="cost").capacity.tolist() == [math.inf, 3.5]
    assert not locprice.read(path, goal="cost", capacity=math.inf).has_capacities
    path = folder(LISTED | {"settings": f"setting,value\ngoal,cost\ncapacity,{word}\n"})
    assert not locprice.read(path).has_capacities


@pytest.mark.parametrize(
    ("tables", "keywords", "message"),
    [
        (LISTED | {"sites": "id,capacity\nA,-1\nB,2\n"}, {}, "row 2, column 'capacity': .*must not be negative"),
        (LISTED | {"sites": "id,capacity\nA,lots\nB,2\n"}, {}, "row 2, column 'capacity': .*is not a number"),
        (LISTED, {"cost_decimals": 1}, "cost_decimals is for costs from coordinates"),
        (LISTED, {"radius": "far"}, "radius: expected a number"),
        (LISTED, {"pricing": "mill"}, "unknown location key 'pricing'"),
        (PLANE, {"cost_rounding": "up"}, "unknown rounding 'up'"),
        (PLANE | {"rivals": "id,x,y,price\nR,1,1,5\n"}, {}, "no use for the rivals table"),
    ],
)
def test_bad_tables_are_refused(folder, tables, keywords, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(tables), problem="location", **keywords)


def test_a_radius_and_the_trips_have_one_unit(folder):
    path = folder(LISTED | {"costs": "site,customer,distance (m)\nA,c,1200\nB,d,4000\n"})
    assert [found.radius for found in answers(locprice.read, path, goal="sites", radius=5000)] == [5, 5000]
    path = folder(LISTED | {"costs": "site,customer,km\nA,c,1.2\nB,d,4\n"})
    assert answers(locprice.read, path, goal="sites", radius=5000, match="far beyond every trip")[0].radius == 5
    assert locprice.read(path, goal="sites", radius=2, radius_unit="mi", cost_per_km=0.5).radius == pytest.approx(
        1.609344, abs=1e-4
    )
    path = folder(LISTED | {"costs": "site,customer,seconds\nA,c,100\nB,d,100\n"})
    location = locprice.read(path, goal="sites", radius=100, radius_unit="s")
    assert location.radius == location.to_dict()["cost"][0][0]


def test_the_goal_sites_sets_a_stated_count_aside(folder, cli):
    path = folder(PLANE | {"settings": "setting,value\nopen,2\n"})
    status, out, err = cli("solve", path, "--goal", "sites", "--radius", 6, "--method", "milp")
    assert (status, out.splitlines()[0]) == (0, "The plan opens 1 of the sites, proved optimal.")
    assert "open is not used with the goal sites" in err
    assert cli("check", path, "--goal", "sites", "--radius", 6, "--open", 2).status == 2


@pytest.mark.parametrize("name", ["saved.json", "saved.xlsx", "saved/"])
@pytest.mark.parametrize(
    "location",
    [
        Location([[1, None, 3], [5, 2.5, 0]], **RULES, single_source=True, radius=4, precision=2, geography=POINTS),
        Location(POINTS | {"rate": 1 / 3, "decimals": 0, "rounding": "down"}, goal="worst", open=1, **RULES),
        Location(POINTS | {"system": "latlon"}, goal="sites", radius=900),
        locprice.read(ROOT / "examples" / "location"),
    ],
    ids=["listed", "plane", "earth", "example"],
)
def test_what_is_saved_reads_back_the_same(location, name, tmp_path, cli):
    locprice.write(location, f"{tmp_path}/{name}")
    again = locprice.read(tmp_path / name)
    assert (again.to_dict(), fingerprint(again)) == (location.to_dict(), fingerprint(location))
    if name.endswith("json"):
        jsonschema.validate(again.to_dict(), json.loads(cli("schema", "location").out))


def test_tables_do_not_silently_drop_the_points_of_the_map(tmp_path):
    location = Location(POINTS, geography=POINTS | {"system": "latlon"})
    with pytest.raises(InputError, match="one point for the cost and another for the map"):
        locprice.write(location, tmp_path / "saved.xlsx")


@pytest.mark.parametrize("layout", ["plane", "random"])
@pytest.mark.parametrize("goal", ["cost", "coverage", "worst", "sites"])
def test_a_generated_problem_repeats_and_has_a_plan(goal, layout):
    one, other = (locprice.generate("location", goal=goal, layout=layout, sites=4, customers=12) for _ in range(2))
    assert one.to_dict() == other.to_dict()
    assert locprice.solve(one, "milp").status == "optimal"


def test_the_template_and_the_sample(cli, tmp_path):
    assert cli("template", "location", tmp_path / "book.xlsx").status == 0
    status, out, err = cli("check", tmp_path / "book.xlsx", "--capacity", 1200)
    assert (status, err) == (0, "")
    assert "capacity: 1,200, 4,800 in all; demand may be split" in out
    sample, result = (ROOT / "tests" / "samples" / f"location{end}.json" for end in ("", "-result"))
    assert cli("report", sample, result, "-o", tmp_path / "result.csv").status == 0
    assert "confirmed" in cli("evaluate", sample, result).err
