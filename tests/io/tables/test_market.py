import pytest
from pyproj import Geod

import locprice
from locprice import InputError
from tests.io.tables.support import answers

MATRIX = [[1, 4], [5, 2]]
TOWNS = {"Omsk": (54.99, 73.37), "Tomsk": (56.48, 84.95), "Barnaul": (53.35, 83.78)}


def transport(path, **options):
    return locprice.read(path, **options).to_dict()["transport"]


@pytest.mark.parametrize(
    "costs",
    [
        ",c,d\nA,1,4\nB,5,2\n",
        "customer,B,A\nd,2,4\nc,5,1\n",
        "Costs in 2024\n\n;;C;D\n;a;1,0;4\n;b;5;2\n",
        "d,c,site\n4,1,A\n2,5,B\n",
        ",Name,c,d,Remarks\nA,North,1,4,\nB,South,5,2,check in 2025\n",
        ",site,c,d\n0,A,1,4\n1,B,5,2\n",
        "Distance,Customer,Store\n2,d,B\n1,c,A\n4,D,a\n5,c,B\n",
        "origin,destination,cost\nc,A,1\nd,A,4\nc,B,5\nd,B,2\n",
    ],
)
def test_cost_layouts(folder, costs):
    assert transport(folder(costs=costs)) == MATRIX


def test_a_blank_or_a_missing_row_is_out_of_reach(folder, caplog):
    assert transport(folder(costs=",c,d\nA,1,\nB,inf,2\n")) == [[1, None], [None, 2]]
    assert transport(folder(costs="site,customer,cost\nA,c,1\nB,c,2\n")) == [[1, None], [2, None]]
    assert "no cost for customer 'd'" in caplog.text


def test_a_square_table_needs_its_corner_unless_it_is_symmetric(folder):
    def square(text):
        return transport(folder(customers="id,budget\nA,9\nB,9\n", costs=text))

    assert square(",B,A\nA,3,0\nB,0,3\n") == [[0, 3], [3, 0]]
    assert square("site,A,B\nA,1,4\nB,5,2\n") == square("customer,A,B\nA,1,5\nB,4,2\n") == MATRIX
    with pytest.raises(InputError, match="either way round"):
        square(",A,B\nA,1,4\nB,5,2\n")


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ("site,customer,cost\nA,c,1\nB,d,far\n", r"costs\.csv, row 3, column 'cost': 'far' is not a number"),
        (",c,d\nA,1,4\nB,far,2\n", r"costs\.csv, row 3, column 'c': 'far' is not a number"),
        ("site,customer,cost\nA,c,1\nZ,d,2\n", "row 3, column 'site': unknown site 'Z'"),
        (",c,z\nA,1,4\nB,5,2\n", "row 1, column C: unknown customer 'z'"),
        ("site,customer,cost\nA,c,1\nB,d,2\nA,c,3\n", "row 4.*repeated from row 2"),
        (",c,c\nA,1,4\nB,5,2\n", "'c' is repeated"),
        (",c,d\nA,1,4\nB,5", "row 3: has fewer cells"),
        ("p,q,cost\nA,c,1\nB,d,2\n", "--column costs.site=HEADING"),
    ],
)
def test_bad_costs(folder, costs, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(costs=costs))


def test_ids_that_run_together_are_kept_apart(folder):
    path = folder(sites="id\n1\n11\n", customers="id,budget\n1,9\n11,9\n", costs="site,customer,cost\n1,11,3\n11,1,4\n")
    assert transport(path) == [[None, 3], [4, None]]


def test_costs_that_look_like_ids_are_not_taken_for_the_header(folder):
    with pytest.raises(InputError, match="along the edges"):
        locprice.read(folder(customers="id,budget\n1,9\n2,9\n", costs=",C1,C2\nA,1,2\nB,5,2\n"))


def test_dropped_zeros_are_pointed_out(folder):
    with pytest.raises(InputError, match=r"unknown site '7'.*'007'.*zeros"):
        locprice.read(folder(sites="id\n007\n", costs="site,customer,cost\n7,c,1\n"))


def test_required_flags_are_not_taken_for_ids(folder):
    path = folder(sites="id,required\n0,1\n1,\n2,TRUE\n", costs=",c,d\n0,1,1\n1,1,1\n2,1,1\n")
    assert locprice.read(path).required == ("0", "2")
    with pytest.raises(InputError, match="2 sites are required, but only 1"):
        locprice.read(path, open=1)
    with pytest.raises(InputError, match=r"cannot open 4 sites.* only 3"):
        locprice.read(path, open=4)


def test_a_keyword_outranks_a_column_which_outranks_a_setting(folder):
    path = folder(settings="Setting;Value\nPricing;Uniform\nbudget;50\nunit cost;0,5\nopen;1\nmax_price;\n")
    market = locprice.read(path)
    assert (market.pricing, market.open, market.max_price) == ("uniform", 1, None)
    assert (market.budget.tolist(), market.unit_cost.tolist()) == ([9, 7], [0.5, 0.5])
    market = locprice.read(path, budget=3, open=None)
    assert (market.budget.tolist(), market.open) == ([3, 3], None)


@pytest.mark.parametrize(
    ("line", "message"), [("opne,2", "did you mean 'open'"), ("open,1.5", "row 2.*whole"), ("problem,x", "problem")]
)
def test_bad_settings(folder, line, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(settings=f"setting,value\n{line}\n"))


def test_named_columns(folder, caplog):
    path = folder(customers="ID,Label,Income,demnad\n1,c,9,2\n2,d,7,2\n")
    columns = {"customers.id": "label", "budget": "Income"}
    with pytest.raises(InputError, match="'demnad' could be demand"):
        locprice.read(path, columns=columns)
    assert locprice.read(path, columns=columns | {"demand": None}).budget.tolist() == [9, 7]
    with pytest.raises(InputError, match="Peple"):
        locprice.read(path, columns={"id": "Label", "budget": "Income", "demand": "Peple"})


def test_a_title_over_a_lone_column_and_a_misnamed_table(folder, caplog):
    path = folder(sites="Sites\n\nID\nA\nB\n", rivals_2024="id,price\n")
    assert [market.sites for market in answers(locprice.read, path, match="'rivals_2024.csv'")] == [("A", "B")] * 2


def test_arithmetic_adds_no_noise(folder):
    path = folder(costs="site,customer,distance\nA,c,3\nB,d,1.1\nR,c,1\n", rivals="id,price\nR,0.2\n")
    market = locprice.read(path, cost_per_km=0.1)
    assert (market.routes.cost.tolist(), market.lowered_budget.tolist()) == ([0.3, 0.11], [0.3, 7])
    assert (market.units.decimals, market.units.rounded) == (2, False)


def test_a_heading_gives_the_unit_of_distance(folder, caplog):
    assert transport(folder(costs="site,customer,distance (m)\nA,c,1500\n"), cost_per_km=2)[0][0] == 3
    as_km, as_money = answers(locprice.read, folder(), cost_per_km=2, match="a rate is given")
    assert (as_km.routes.cost[0], as_money.routes.cost[0]) == (2, 1)


def test_rivals_by_rows_or_coordinates(folder):
    customers = "id,budget,x,y\nc,9,0,0\nd,7,30,0\n"
    path = folder(customers=customers, costs=",c,d\nA,1,4\nB,5,2\nR,,1\n", rivals="id,price,x,y\nR,2,,\nS,1,3,4\n")
    assert locprice.read(path).lowered_budget.tolist() == [6, 3]
    with pytest.raises(InputError, match="'S' has neither coordinates nor rows"):
        locprice.read(folder(rivals="id,price\nS,1\n"))
    with pytest.raises(InputError, match="also the id of a site"):
        locprice.read(folder(rivals="id,price\nA,1\n"))


def test_a_trip_that_costs_the_whole_budget_is_kept(folder):
    path = folder(sites="id,x,y\nA,0,0\n", customers="id,budget,x,y\nc,0.5,3,4\nd,0.49,3,4\ne,0,0,0\n", costs=None)
    assert transport(path, cost_per_km=0.1) == [[0.5, None, 0]]
    assert transport(path, cost_per_km=0) == [[0, 0, 0]]


def places(points, extra=""):
    return f"id,lat,lon{extra and ',budget'}\n" + "".join(f"{n},{a},{b}{extra}\n" for n, (a, b) in points.items())


def test_coordinates_and_their_matrix_give_the_same_plan(folder):
    path = folder(sites=places(TOWNS), customers=places(TOWNS, ",800"), costs=None)
    market = locprice.read(path, open=1)
    km = [[Geod(ellps="WGS84").inv(*a[::-1], *b[::-1])[2] / 1000 for b in TOWNS.values()] for a in TOWNS.values()]
    matrix = locprice.Market(km, 800, sites=list(TOWNS), customers=list(TOWNS), open=1)
    ours, theirs = (locprice.solve(problem, "search", iterations=20, threads=1) for problem in (market, matrix))
    assert ours.objective == pytest.approx(theirs.objective, abs=0.01)
    assert ours.plan["assignment"].keys() == theirs.plan["assignment"].keys()
    assert "'metric': 'geodesic', 'unit': 'km'" in str(ours.to_dict())
    assert locprice.read(path, precision=0).routes.cost.max() == round(km[0][1])


def test_impossible_and_swapped_coordinates(folder, caplog):
    customers = places(TOWNS, ",800")
    with pytest.raises(InputError, match=r"row 2, column 'lat': '104\.3' is not a latitude.*swapped"):
        locprice.read(folder(sites=places({"Irkutsk": (104.3, 52.3)}), customers=customers, costs=None))
    with pytest.raises(InputError, match="same kind of coordinates"):
        locprice.read(folder(sites="id,x,y\nA,1,2\n", customers=customers, costs=None))
    locprice.read(folder(sites=places(TOWNS), customers=customers, costs=None))
    assert not caplog.text
    for slip in ((73.37, 54.99), (54.99, -73.37), (0, 0)):
        with pytest.raises(InputError, match="row 2, column 'lat'"):
            locprice.read(folder(sites=places(TOWNS | {"Omsk": slip}), customers=customers, costs=None))
    path = folder(sites=places({n: p[::-1] for n, p in TOWNS.items()}), customers=customers, costs=None)
    with pytest.raises(InputError, match="swapped in one of them"):
        locprice.read(path)
    assert transport(path, columns={"sites.lat": "lon", "sites.lon": "lat"})[0][0] == 0
    assert transport(path, columns={"sites.lat": "lat", "sites.lon": "lon"})[0][0] is None


def test_roads(folder):
    roads = "from,to,km,one way\nA,j,0.1,\nJ,c,0.2,\nc,j,5,\nB,d,1,yes\nd,c,0,\nd,B,2,yes\n"
    assert transport(folder(costs=None, roads=roads)) == [[0.3, 0.3], [2, 2]]
    assert transport(folder(costs=None), budget=1) == [[0.3, 0.3], [None, None]]
    with pytest.raises(InputError, match="row 2, column 'node': unknown node 'q'"):
        locprice.read(folder(costs=None, sites="id,node\nA,q\n"))
    with pytest.raises(InputError, match="both a costs table and a roads table"):
        locprice.read(folder())


def test_a_column_with_a_fields_name_is_used_with_or_without_the_setting_of_0_2(folder):
    for settings in (None, "setting,value\nuse_columns,excluded\n"):
        market = locprice.read(folder(sites="id,excluded,capacity\nA,yes,1\nB,no,2\n", settings=settings))
        assert (market.excluded, market.capacity.tolist()) == (("A",), [1, 2])
