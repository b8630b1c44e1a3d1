"""Ids as other tools leave them, and tables that lack a part."""

import pytest

import locprice
from locprice import InputError
from tests.io.tables.support import GAME, MATRIX, SMALL, answers, costs

PLANE = {"sites": "id,x,y\nA,0,0\n"}


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": "id\n1.0\n2.0\n", "costs": "site,c,d\n1,1,4\n2,5,2\n"},
        {"customers": "id,budget\n7,9\n100000,7\n", "costs": "site,7.0,1e+05\nA,1,4\nB,5,2\n"},
        {"customers": "id,budget\n7,9\nNew York,7\n", "costs": "site,X7,New.York\nA,1,4\nB,5,2\n"},
        {"customers": "budget,\n9,c\n7,d\n"},
        {"customers": ",Zahlungsbereitschaft\nc,9\nd,7\n", "sites": "Standort\nA\nB\n"},
        {"customers": "name,Kürzel,budget\n,c,9\n,d,7\n"},
        {"customers": "town,key,budget\nSalem,c,9\nSalem,d,7\n"},
        {"costs": "Kunde,Standort,Kosten\nc,A,1\nd,A,4\nc,B,5\nd,B,2\n"},
        {"costs": "site,Latitude,Longitude,d,c\nA,50,14,4,1\nB,51,14,2,5\n"},
        {"costs": "customer,A,B,x,y\nc,1,5,0,0\nd,4,2,3,3\n"},
    ],
)
def test_one_sensible_meaning(read, caplog, tables):
    market = read(SMALL | tables)
    assert (costs(market), market.budget.tolist(), caplog.text) == (MATRIX, [9, 7], "")


def test_nodes_saved_as_floats(folder):
    path = folder(
        sites="id,osmid\nA,1\n", customers="id,budget,node\nc,9,3.0\n", costs=None, roads="u,v,km\n1,2.0,1\n2,3.0,4\n"
    )
    assert costs(locprice.read(path)) == [[5]]


@pytest.mark.parametrize(
    ("customers", "ids"),
    [
        ("Name,x,y,Land\nNeustadt,3,4,BY\nNeustadt,0,1,SN\n", ("Neustadt (BY)", "Neustadt (SN)")),
        ("name,city,x,y\n,Ulm,3,4\n,Hof,0,1\n", ("Ulm", "Hof")),
        ("x,y\n3,4\n0,1\n", ("1", "2")),
        ("id,x,y\n,3,4\n,0,1\n", ("1", "2")),
    ],
)
def test_places_that_nothing_refers_to_need_no_ids(read, customers, ids):
    if "id," in customers or customers.startswith("x"):
        ids = (ids, ("0", "1"))  # A frame lends its index.
    market = read(PLANE | {"customers": customers}, budget=9)
    assert (market.customers == ids or market.customers in ids, costs(market)) == (True, [[5, 1]])


@pytest.mark.parametrize(
    "tables",
    [
        PLANE | {"customers": "town,x,y\nUlm,3,4\nUlm,3,4\n"},
        PLANE | {"customers": "id,x,y\nUlm,3,4\nUlm,0,1\n"},
        SMALL | {"customers": "town,x,y\nc,3,4\nc,0,1\nd,1,1\n"},
    ],
)
def test_repeats_that_are_mistakes(read, tables):
    with pytest.raises(InputError, match="is repeated"):
        read(tables, budget=9)


@pytest.mark.parametrize(
    "table",
    [
        SMALL["costs"],
        "Facility,c,d\nA,1,4\nB,5,2\n",
        "customer,A,B\nc,1,5\nd,4,2\n",
        "c,d,site\n1,4,A\n5,2,B\n",
        "site,note,c,d\nA,new,1,4\nB,old,5,2\n",
    ],
)
def test_costs_alone(read, caplog, table):
    for problem in (read({"costs": table}, budget=9), read({"costs": table}, profit=1, **GAME)):
        assert (problem.sites, costs(problem), caplog.text) == (("A", "B"), MATRIX, "")


@pytest.mark.parametrize("table", [",c,d\nA,1,4\nB,5,2\n", "from,to,cost\nA,c,1\nA,d,4\nB,c,5\nB,d,2\n"])
def test_costs_alone_that_do_not_say_which_are_the_sites(read, caplog, table):
    assert read({"costs": table, "customers": "id\nB\nA\n"}, budget=9).sites == ("c", "d")
    assert read({"costs": table, "sites": "id\nd\nc\n"}, budget=9).customers == ("A", "B")
    assert not caplog.text
    assert {market.sites for market in answers(read, {"costs": table}, budget=9)} == {("A", "B"), ("c", "d")}


def test_columns_beside_a_matrix_describe_its_rows(read, caplog):
    market = read({"costs": "town,budget,population,A,B\nc,9,30,1,5\nd,7,20,4,2\n"})
    assert (costs(market), market.budget.tolist(), market.demand.tolist()) == (MATRIX, [9, 7], [30, 20])
    market = read({"costs": "site,x,y,z\nA,1,4,\nB,5,2,\n"}, budget=9)
    assert market.customers == ("x", "y", "z")
    tables = SMALL | {"costs": "site,c,d,fixed cost\nA,1,4,7\nB,5,2,7\n"}
    assert list(map(costs, answers(read, tables, match="'fixed cost' cannot be used"))) == [MATRIX]


def test_a_rival_in_a_matrix_alone_is_no_site(read):
    market = read({"costs": "site,c,d\nA,1,4\nR,1,1\nB,5,2\n", "rivals": "id,price\nR,5\n"}, budget=9)
    assert (costs(market), market.lowered_budget.tolist()) == (MATRIX, [6, 6])


def test_a_matrix_as_the_instance(folder):
    assert costs(locprice.read(folder() / "costs.csv", budget=9)) == MATRIX


@pytest.mark.parametrize(
    "tables",
    [
        PLANE | {"customers": "c,3,4,9\nd,0,1,7\n"},
        {"customers": "c,9\nd,7\n"},
        {"costs": "c,A,1\nd,A,4\nc,B,5\nd,B,2\n"},
        {"costs": None, "roads": "A,c,1\nA,d,4\nB,c,5\nB,d,2\n"},
    ],
)
def test_several_columns_need_a_header(read, tables):
    with pytest.raises(InputError, match="no header row"):
        read(SMALL | tables)


def test_a_lone_column_needs_no_header(read):
    assert costs(read(SMALL | {"sites": "A\nB\n"})) == MATRIX


@pytest.mark.parametrize("top", ["0,1\n", "V1,V2\n"])
def test_a_matrix_with_the_labels_of_pandas_or_r(read, top):
    for table in (f"{top}1,4\n5,2\n3,3\n", f",{top}0,1,4\n1,5,2\n2,3,3\n"):
        assert costs(read(SMALL | {"sites": "id\nA\nB\nC\n", "costs": table})) == [*MATRIX, [3, 3]]


def test_a_matrix_with_no_ids(folder, caplog):
    path = folder(sites="id\nA\nB\nC\n", costs="1,5,\n4,2,3\n")
    assert (costs(locprice.read(path)), caplog.text) == ([*MATRIX, [None, 3]], "")
    assert list(map(costs, answers(locprice.read, folder(costs="1,4\n5,2\n")))) == [MATRIX, [[1, 5], [4, 2]]]
    with pytest.raises(InputError, match="no header of ids"):
        locprice.read(folder(costs="1,4,1\n5,2,1\n3,3,3\n"))


def test_a_table_under_another_name_is_read_only_if_it_is_needed(folder, caplog):
    path = folder(costs=None, od_matrix=SMALL["costs"])
    assert (costs(locprice.read(path)), caplog.text) == (MATRIX, "")
    folder(costs=None, sites="id,x,y\nA,0,0\n", customers="id,x,y,budget\nc,3,4,9\n")
    (path / "od_matrix.csv").write_text("site,customer,cost\nA,c,1\n")
    assert list(map(costs, answers(locprice.read, path, match="could be the costs table"))) == [[[1]], [[5]]]


def test_lock_files_are_skipped(folder):
    for name in ("~$sites.xlsx", ".~lock.sites.csv", "~$sites.json"):
        (folder() / name).write_bytes(b"\x05owner")
    assert costs(locprice.read(folder())) == MATRIX
