"""A column that looks as if it matters is used or asked about, and only such a column."""

import pytest

import locprice
from tests.io.tables.support import GAME, SMALL, answers
from tests.support import ROOT


@pytest.mark.parametrize("heading", ["POP2020", "TotalPopulation", "Einwohner", "Население 2021", "Población"])
def test_a_known_spelling_is_used(read, heading):
    tables = SMALL | {"customers": f"{heading},id,budget\n30,c,9\n20,d,7\n"}
    assert read(tables).demand.tolist() == [30, 20]
    assert read(tables, demand=2).demand.tolist() == [2, 2]
    assert read(tables, columns={"demand": None}).demand.tolist() == [1, 1]


@pytest.mark.parametrize("heading", ["annual demand", "HH_2019", "2021", "pupils"])
def test_an_unused_amount_may_be_demand(read, heading):
    tables = SMALL | {"customers": f"{heading},id,budget\n30,c,9\n20,d,7\n"}
    assert [market.demand[0] for market in answers(read, tables, match=heading)] == [30, 1, 1]


@pytest.mark.parametrize("other", ["households", "annual orders"])
def test_two_columns_that_fit_one_field(read, other):
    tables = SMALL | {"customers": f"id,budget,POP2020,{other}\nc,9,30,12\nd,7,20,8\n"}
    assert {market.demand[0] for market in answers(read, tables)} == {30, 12}


@pytest.mark.parametrize(
    ("heading", "cells", "key", "value"),
    [
        ("AlreadyOpen", ("1", "0"), "required", ["A"]),
        ("Bestand", ("ja", "nein"), "required", ["A"]),
        ("Type", ("existing", "candidate"), "required", ["A"]),
        ("status", ("required", "excluded"), "excluded", ["B"]),
        ("status", ("candidate", "excluded"), "excluded", ["B"]),
        ("blocked", ("x", ""), "excluded", ["A"]),
        ("throughput", ("5", "6"), "capacity", [5, 6]),
        ("Annual rent", ("5", "6"), "opening_cost", [5, 6]),
        ("current_price", ("5", "6"), "required", None),
    ],
)
def test_columns_of_sites(read, heading, cells, key, value):
    tables = SMALL | {"sites": f"id,{heading}\nA,{cells[0]}\nB,{cells[1]}\n"}
    if value is None:
        with pytest.raises(locprice.InputError, match=r"list it as existing.*current_price=none"):
            read(tables)
        assert not read(tables, columns={"current_price": "none"}).required
        return
    first, *_, last = (market.to_dict().get(key) for market in answers(read, tables, match=heading))
    assert (first, last) == (value, None)


@pytest.mark.parametrize("heading", ["Kapazität", "Fixkosten", "unit cost 2024"])
def test_columns_that_a_problem_does_not_model(read, heading):
    tables = SMALL | {"sites": f"id,{heading}\nA,5\nB,6\n"}
    assert answers(read, tables, profit=1, **GAME, match=f"{heading!r} cannot be used")


def test_harmless_columns_are_passed_over(read, caplog):
    sites = "id,name,address,zip,opening hours,capacity\nA,x,1 Main St,10115,9-17,\nB,y,2 Elm St,80331,9-17,\n"
    customers = "id,budget,demand,Population 2010,state,elevation,phone\nc,9,1,5,IL,30,555\nd,7,2,6,OR,40,556\n"
    assert read(SMALL | {"sites": sites, "customers": customers}).demand.tolist() == [1, 2]
    assert read(SMALL | {"customers": "id,budget,zip,OBJECTID\nc,9,10115,1\nd,7,80331,2\n"}).demand.tolist() == [1, 1]
    assert not caplog.text


@pytest.mark.parametrize(("row", "cause"), [("Total", "looks like a total"), ("#REF!", "spreadsheet's error")])
def test_rows_that_are_no_place(folder, row, cause):
    with pytest.raises(locprice.InputError, match=f"row 4.*{cause}"):
        locprice.read(folder(customers=f"id,budget\nc,9\nd,7\n{row},16\n"))


@pytest.mark.parametrize("problem", ["market", "competition", "partnership", "location"])
def test_examples_and_templates_give_no_warning(cli, caplog, tmp_path, problem):
    for name in ("folder", "book.xlsx"):
        assert cli("template", problem, tmp_path / name).status == 0
        locprice.read(tmp_path / name)
    locprice.write(locprice.read(ROOT / "examples" / problem), tmp_path / "saved.xlsx")
    locprice.read(tmp_path / "saved.xlsx")
    assert not caplog.text


def test_solve_says_how_it_took_the_tables(cli, folder):
    path = folder(sites="id,owner\nA,x\nB,y\n", costs="to,from,miles\nA,c,1\nB,d,2\n")
    assert [line for line in cli("solve", path, "--json").err.splitlines() if line.startswith("note")] == [
        "note: cost = 'miles' in miles x 1.609344; sites in 'to', customers in 'from'",
        "note: columns not used: 'owner'",
    ]


def test_columns_of_costs_and_roads(read):
    long = {"costs": "site,customer,cost,demand\nA,c,1,30\nA,d,4,20\nB,d,2,20\n"}
    assert read(long, budget=9).demand.tolist() == [30, 20]
    assert answers(read, SMALL | long, match="'demand' cannot be used")
    roads = SMALL | {"costs": None, "roads": "source,target,cost,reverse_cost\nA,c,1,9\nB,d,2,9\n"}
    assert answers(read, roads, match="'reverse_cost' cannot be used")
