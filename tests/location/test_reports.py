"""Results of location problems: on the terminal, as tables and GeoJSON, and in plots."""

import json
from dataclasses import replace

import pytest

import locprice
from locprice import InputError, Location
from locprice.report.summary import print_result
from tests.report.solved import result_for
from tests.support import ROOT

POINTS = {"system": "xy", "sites": [[0, 0], [10, 0], [50, 0]], "customers": [[0, 3], [4, 0], [10, 20]], "decimals": 0}
NAMES = {"sites": ["West", "East", "Far"], "customers": ["a", "b", "c"], "demand": [2, 4, 1]}
BOTH = {"open": ["West", "East"]}
FLOWS = [
    {"customer": "a", "site": "West", "quantity": 2},
    {"customer": "b", "site": "West", "quantity": 3},
    {"customer": "b", "site": "East", "quantity": 1},
    {"customer": "c", "site": "East", "quantity": 1},
]


def towns(**rules):
    return Location(POINTS, **NAMES, **{"open": 2} | rules)


@pytest.fixture
def printed(capsys):
    def show(location, result):
        print_result(location, result)
        return " ".join(capsys.readouterr().out.split())

    return show


@pytest.mark.parametrize(
    ("rules", "bound", "verdict", "side"),
    [
        ({}, 21, "The plan costs 42. No plan costs less than 21", "21 lower"),
        ({"goal": "coverage", "radius": 5}, 12, "covers a demand of 6. No plan covers more than 12", "6 higher"),
        ({"goal": "worst"}, 10, "The plan's worst trip is 20. No plan's is shorter than 10", "10 lower"),
        ({"goal": "sites", "radius": 20, "open": None}, 1, "opens 2 of the sites. No plan needs fewer", "1 lower"),
        ({"goal": "sites", "radius": 20, "open": None, "opening_cost": 7}, 7, "sites cost 14 to open", "7 lower"),
    ],
)
def test_each_goal_is_worded_in_its_own_sense(printed, rules, bound, verdict, side):
    location = towns(**rules)
    result = result_for(location, BOTH, bound=bound, gap=0.5)
    assert verdict in printed(location, result)
    assert f"the best is at most {side} (a gap of 50.00%)" in result._repr_html_()


def test_a_summary_speaks_of_trips_and_coverage(printed):
    location = towns(goal="coverage", radius=5, opening_cost=7, geography={"metric": "euclidean", "unit": "km"})
    text = printed(location, result_for(location, BOTH))
    assert "2 of 3 customers covered. Demand covered: 85.7%. Radius: 5 km." in text
    assert "Mean trip: 6 km. Longest trip: 20 km." in text
    assert "Of all demand, covered or not, 50% within 4," in text
    assert "The sites cost 14 to open, which the goal coverage does not count." in text


@pytest.mark.parametrize(("rate", "is_named"), [(1, True), (0.5, False)])
def test_kilometres_are_named_only_if_they_are_the_costs(cli, tmp_path, rate, is_named):
    (tmp_path / "costs.csv").write_text("site,customer,km\nA,c,20\n")
    for instance in (ROOT / "examples" / "location", tmp_path):
        out = cli("check", instance, "--goal", "cost", "--radius", 90, "--cost-per-km", rate).out
        assert ("radius: 90 km\n" if is_named else "radius: 90\n") in out


def test_a_bound_on_the_wrong_side_is_refused(cli, tmp_path):
    location = towns()
    locprice.write(location, tmp_path / "towns.json")
    for bound, status in ((41, 0), (43, 1)):
        locprice.write(result_for(location, BOTH, bound=bound), tmp_path / "result.json")
        assert cli("evaluate", tmp_path / "towns.json", tmp_path / "result.json").status == status
    with pytest.raises(InputError, match="its bound, 43, is above its plan's 42"):
        locprice.frames(location, locprice.read_result(tmp_path / "result.json"))


def test_tables_and_a_map_from_coordinates_alone():
    location = towns(goal="coverage", radius=5)
    result = result_for(location, BOTH)
    frames, plots = locprice.frames(location, result), locprice.plots(location, result)
    assert list(frames) == ["summary", "sites", "customers", "trace"]
    assert frames["customers"].iloc[1].tolist() == ["b", True, "West", 4, 4, 4, 0]
    assert frames["customers"]["served"].tolist() == [True, True, False]
    assert frames["sites"]["demand"].tolist() == [6, 0, 0]
    assert "Not covered" in [text.get_text() for text in plots["map"].legends[0].texts]
    assert sum(bar.get_height() for bar in plots["trips"].axes[0].patches) == 7


def test_flows_in_tables_geojson_and_on_the_map(printed, tmp_path):
    location = towns(capacity=[5, None, 1])
    result = result_for(location, BOTH | {"flows": FLOWS})
    assert "Full: 1 site. Split between sites: 1 customer." in printed(location, result)
    frames = locprice.frames(location, result)
    assert frames["flows"].to_dict("records") == [f | {"trip": t} for f, t in zip(FLOWS, (3, 4, 6, 20), strict=True)]
    assert frames["sites"].loc[0, ["load", "capacity", "use", "capacity_value"]].tolist() == [5, 5, 1, 2]
    locprice.write(result, tmp_path / "plan.geojson", problem=location)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    lines = [feature for feature in features if feature["geometry"]["type"] == "LineString"]
    assert [line["properties"]["quantity"] for line in lines] == [2, 3, 1, 1]
    assert lines[2]["geometry"]["coordinates"] == [[4, 0], [10, 0]]
    drawn = locprice.plots(location, result)["map"].axes[0].collections
    assert [len(part.get_segments()) for part in drawn if hasattr(part, "get_segments")] == [2, 2]


def test_saved_flows_may_come_in_any_order_but_not_be_changed():
    location = towns(capacity=[5, None, 1])
    result = result_for(location, BOTH | {"flows": FLOWS})
    assert len(locprice.frames(location, replace(result, plan=result.plan | {"flows": FLOWS[::-1]}))["flows"]) == 4
    with pytest.raises(InputError, match="does not belong"):
        locprice.frames(location, replace(result, plan=result.plan | {"flows": FLOWS[1:]}))


def test_a_folder_keeps_flows_that_are_not_the_results(tmp_path):
    (tmp_path / "flows.csv").write_text("mine")
    limited = towns(capacity=[5, None, 1])
    with pytest.raises(InputError, match=r"holds a flows\.csv that is not from a result"):
        locprice.write(result_for(limited, BOTH | {"flows": FLOWS}), tmp_path, problem=limited)
    locprice.write(result_for(towns(), BOTH), tmp_path, problem=towns())
    assert (tmp_path / "flows.csv").read_text() == "mine"


def test_a_folder_drops_the_flows_of_the_result_that_it_replaces(tmp_path):
    limited = towns(capacity=[5, None, 1])
    locprice.write(result_for(limited, BOTH | {"flows": FLOWS}), tmp_path, problem=limited)
    assert (tmp_path / "flows.csv").exists()
    locprice.write(result_for(towns(), BOTH), tmp_path, problem=towns())
    assert not (tmp_path / "flows.csv").exists()


@pytest.mark.parametrize("capacity", [None, 9])
def test_why_there_is_no_plan_is_shown_and_saved(printed, tmp_path, capacity):
    location = towns(goal="worst", radius=5, capacity=capacity).replace(customers=["a", "b", "<c>"])
    result, reason = locprice.solve(location, "milp"), "no site reaches customer '<c>' within the radius of 5"
    assert f"No plan is feasible. This is proved: {reason}." in printed(location, result)
    assert locprice.frames(location, result)["summary"]["reason"][0] == reason
    for name in ("page.html", "plan.geojson", "plan.xlsx"):
        locprice.write(result, tmp_path / name, problem=location)
    page = (tmp_path / "page.html").read_text()
    assert "no site reaches customer &#39;&lt;c&gt;&#39;" in page
    assert "for the shortest worst trip" in page


def test_a_plan_that_covers_nobody_has_a_page(tmp_path):
    location = towns(goal="coverage", radius=1)
    locprice.write(result_for(location, BOTH), tmp_path / "page.html", problem=location)
    assert "The plan covers a demand of 0." in (tmp_path / "page.html").read_text()
