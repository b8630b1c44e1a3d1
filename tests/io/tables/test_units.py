import pytest

from locprice import InputError
from tests.io.tables.support import GAME, SMALL, answers, costs


@pytest.mark.parametrize(
    ("heading", "km"),
    [
        ("DistanceMiles", 1.609344),
        ("DISTANCEMI", 1.609344),
        ("Total_Miles", 1.609344),
        ("distanceInMeters", 0.001),
        ("Entfernung [m]", 0.001),
        ("Distancia en millas", 1.609344),
        ("length_ft", 0.0003048),
        ("road_km", 1),
    ],
)
def test_a_unit_in_a_heading_or_a_corner(read, caplog, heading, km):
    expected = [pytest.approx([2 * km, 8 * km]), pytest.approx([10 * km, 4 * km])]
    long = f"{heading},customer,site\n1,c,A\n4,d,A\n5,c,B\n2,d,B\n"
    for table in (long, f"{heading},A,B\nc,1,5\nd,4,2\n"):
        assert costs(read(SMALL | {"costs": table}, cost_per_km=2)) == expected
        assert costs(read(SMALL | {"costs": table}, cost_per_km=2, profit=1, **GAME)) == expected
    assert not caplog.text


@pytest.mark.parametrize("corner", ["cost per mile", "n/m", "site"])
def test_corners_that_name_no_unit(read, corner):
    assert costs(read(SMALL | {"costs": f"{corner},c,d\nA,1,4\nB,5,2\n"})) == [[1, 4], [5, 2]]


def test_a_unit_in_a_title_is_pointed_out(folder, caplog, cli):
    path = folder(costs="Road distances in miles\n\n,c,d\nA,1,4\nB,5,2\n")
    assert "--travel-unit miles" in cli("check", path).err
    outcome = cli("check", path, "--travel-unit", "miles")
    assert (outcome.err, "transport: 1.609344 to" in outcome.out) == ("", True)


def test_a_row_of_units(read, caplog):
    tables = SMALL | {
        "customers": "demand,id,budget\n[t/a],Name,€\n3,c,9\n2.5,d,7\n",
        "costs": "site,customer,distance\n,,m\nA,c,1500\nB,d,500\n",
    }
    market = read(tables)
    assert (market.demand.tolist(), costs(market), caplog.text) == ([3, 2.5], [[1.5, None], [None, 0.5]], "")
    assert read(SMALL | {"customers": "id,budget,demand\n\n,EUR,1000 t\nc,9,1\nd,7,2\n"}).demand[1] == 2000
    with pytest.raises(InputError, match="row of units"):
        read(SMALL | {"customers": "id,budget\nper head,EUR\nc,9\nd,7\n"})
    with pytest.raises(InputError, match="'ten' is not a number"):
        read(SMALL | {"customers": "id,budget\nc,ten\nd,7\n"})


@pytest.mark.parametrize(("x", "y"), [("x", "y"), ("X_COORD", "Y_COORD")])
def test_degrees_in_x_and_y(read, caplog, x, y):
    tables = {"sites": f"id,{y},{x}\nA,37.77,-122.51\n", "customers": f"id,{x},{y},budget\nc,-122.42,37.76,50\n"}
    as_degrees, on_a_plane = answers(read, tables, match="look like degrees")
    assert costs(as_degrees) + costs(on_a_plane) == [
        [pytest.approx(8.007, abs=0.002)],
        [pytest.approx(0.0906, abs=1e-4)],
    ]
    assert costs(read(tables, columns={"lon": x, "lat": y})) == [[pytest.approx(8.007, abs=0.002)]]
    read(tables, travel_unit="km")
    read({"sites": "id,x,y\nA,0.31,7.77\n", "customers": "id,x,y,budget\nc,9.42,1.76,50\n"})
    assert not caplog.text


def test_projected_coordinates_in_metres(read, caplog):
    tables = {"sites": "id,x,y\nA,500000,5400000\n", "customers": "id,x,y,budget\nc,503000,5404000,9\n"}
    assert costs(read(tables, travel_unit="m")) == [[5]]
    assert list(map(costs, answers(read, tables, match="may be in metres"))) == [[[5]], [[None]]]
    assert costs(read(tables | {"sites": "id,x (km),y (km)\nA,500,5400\n"}, travel_unit="m")) == [[5]]


def test_lengths_far_beyond_the_budgets(read, caplog):
    tables = SMALL | {"costs": None, "roads": "source,target,length\nA,c,900\nB,d,2000\nc,d,3\n"}
    assert answers(read, tables, match="may be in metres")
    assert costs(read(tables, travel_unit="m")) == [[0.9, 0.903], [2.003, 2]]


def test_a_column_of_units_is_honoured(read, caplog):
    assert costs(read(SMALL | {"costs": "site,customer,distance,Unit\nA,c,1,mi\nB,d,2,mi\n"}))[0][0] == 1.609344


def test_times(read, caplog):
    table = "site,customer,km,duration (s)\nA,c,1,90\nB,d,2,600\n"
    assert costs(read(SMALL | {"costs": table})) == [[1, None], [None, 2]]
    assert costs(read(SMALL | {"costs": table}, cost_per_minute=0.5)) == [[0.75, None], [None, 5]]
    assert costs(read(SMALL | {"costs": "hours,c,d\nA,1,\nB,,2\n"}, cost_per_minute=0.05)) == [[3, None], [None, 6]]
    assert not caplog.text
    found = answers(read, SMALL | {"costs": "site,customer,Fahrzeit\nA,c,6\nB,d,3\n"}, match="no unit")
    assert [costs(market)[0][0] for market in found] == [6, 0.1, 360]
    with pytest.raises(InputError, match="there are distances, but no times"):
        read(SMALL | {"costs": "site,customer,km\nA,c,1\n"}, cost_per_minute=2)
    with pytest.raises(InputError, match="unknown travel_unit"):
        read(SMALL, travel_unit="leagues")


def test_an_id_is_not_taken_for_a_row_of_units(read):
    tables = SMALL | {"sites": "id,floors\nUnit,unknown\n7,2\n", "costs": "site,customer,cost\n7,c,1\n"}
    assert read(tables).sites == ("Unit", "7")


@pytest.mark.parametrize(
    ("heading", "scale"), [("(k€)", 1e3), ("in thousands", 1e3), ("[$000]", 1e3), ("(EUR million)", 1e6), ("(€)", 1)]
)
def test_amounts_in_thousands_or_millions(read, heading, scale):
    market = read(SMALL | {"sites": f"id,opening cost {heading}\nA,1.1\nB,2\n"})
    assert market.opening_cost.tolist() == [round(1.1 * scale, 1), 2 * scale]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("capacity (t)", "demand_kg"), ("capacity (per day)", "demand (yearly)"), ("fee (USD)", "budget (€)")],
)
def test_compared_amounts_have_one_unit(read, ours, theirs):
    tables = SMALL | {"sites": f"id,{ours}\nA,5\nB,6\n", "customers": f"id,{theirs}\nc,1\nd,2\n"}
    with pytest.raises(InputError, match="different units"):
        read(tables, **{} if "budget" in theirs else {"budget": 9})


def test_a_number_that_may_mean_no_route(read):
    tables = {"costs": "site,c,d\nA,1,9999\nB,5,2\n"}
    dropped, kept = answers(read, tables, goal="cost", match="no route")
    assert (dropped.to_dict()["cost"][0], kept.to_dict()["cost"][0]) == ([1, None], [1, 9999])
