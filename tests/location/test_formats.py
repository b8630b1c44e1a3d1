"""Invented files in the layouts of the public libraries of location problems."""

import pytest

import locprice
from locprice import InputError
from tests.io.tables.support import answers
from tests.test_formats import CAP, FLPR, PMED, UFLLIB

TSPLIB = """NAME : four
COMMENT : Invented: four points
TYPE : TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3.0e+00 4
3 -1.5 1
7 10 10
EOF
"""
CFLP = " 2 3\n 10 10.\n 14 2.5\n 7\n 1 9.25\n 7\n 8 2\n 7\n 3 4\n"
PMEDCAP = " 1 17\n 4 2 5\n 1 0 0 3\n 2 1 1 3\n 3 9 0 2\n 4 9 2 2\n"


def least(location):
    return locprice.solve(location, "milp").objective


def test_tsplib_distances_are_rounded_to_the_nearest_or_down(read, caplog):
    down, location = read(TSPLIB, open=1, cost_rounding="down"), read(TSPLIB, open=1)
    assert locprice.evaluate(down, {"open": ["1"]}).objective == 5 + 1 + 14
    assert location.sites == location.customers == ("1", "2", "3", "7")
    assert locprice.evaluate(location, {"open": ["1"]}).objective == 5 + 2 + 14
    assert read(TSPLIB.replace("EOF\n", "").replace("\n", "\r\n"), open=1).to_dict() == location.to_dict()
    assert not caplog.text
    read(TSPLIB.replace("EOF", "DEMAND_SECTION\n1 5\nEOF"))
    assert "not the DEMAND_SECTION" in caplog.text
    assert "give --open" in caplog.text


def test_cflp_costs_are_totals_and_its_demand_is_the_load(read):
    location = read(CFLP, format="cflp")
    assert (location.demand.tolist(), location.load.tolist()) == ([1] * 3, [7] * 3)
    assert location.capacity.tolist() == [10, 14]
    assert least(location) == pytest.approx(12.5 + 1 + 2 + 3 * 3 / 7 + 4 * 4 / 7)
    assert least(read(CFLP, format="cflp", capacity=21)) == 17.75


@pytest.mark.parametrize("keywords", [{}, {"problem": "location"}, {"goal": "cost"}])
def test_capacities_that_could_bind_are_not_left_out_unasked(read, keywords):
    held, left_out = answers(read, CFLP, match="--format cflp .* --format cap", **keywords)
    assert (held.capacity.tolist(), left_out.has_capacities) == ([10, 14], False)
    ample = CFLP.replace(" 10 10.", " 21 10.").replace(" 14 ", " 21 ")
    assert read(ample, **keywords).to_dict() == left_out.to_dict()
    zeros = CFLP.replace(" 10 10.", " 0 10.").replace(" 14 ", " 0 ")
    assert read(zeros, **keywords).to_dict() == left_out.to_dict()


def test_a_capacity_given_for_a_market_is_not_set_against_demands_that_were_left_out(read):
    with pytest.raises(InputError, match="--format cflp"):
        read(CAP, capacity=8)


def test_a_file_without_its_capacities_asks_for_them(read):
    with pytest.raises(InputError, match=r'the word "capacity".*give --capacity'):
        read(CAP, format="cflp")
    assert read(CAP, format="cflp", capacity=8).to_dict() == read(CAP, problem="location", capacity=8).to_dict()


@pytest.mark.parametrize("keywords", [{}, {"format": "pmedcap"}])
def test_pmedcap_is_single_source_and_unweighted(read, keywords):
    location = read(PMEDCAP, **keywords)
    assert (location.open, location.single_source, location.load.tolist()) == (2, True, [3, 3, 2, 2])
    assert least(location) == 9 + 8
    assert least(read(PMEDCAP, capacity=6, **keywords)) == 1 + 2


@pytest.mark.parametrize(("text", "name", "cost"), [(PMED, "pmed", 4), (CAP, "cap", 17.75), (UFLLIB, "ufllib", 17)])
def test_the_shared_formats_are_markets_unless_a_location_is_asked_for(read, text, name, cost):
    assert read(text).kind == read(text, format=name).kind == read(text, problem="market").kind == "market"
    for keywords in ({"problem": "location"}, {"problem": "location", "format": name}, {"goal": "cost"}):
        assert least(read(text, **keywords)) == cost


def test_the_goal_sites_sets_the_files_count_aside(read):
    assert least(read(PMED, goal="sites", radius=5)) == 1
    with pytest.raises(InputError, match="open: the goal sites"):
        read(PMED, goal="sites", radius=5, open=2)


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (TSPLIB.replace("EUC_2D", "GEO"), {}, "EDGE_WEIGHT_TYPE is 'GEO', and only EUC_2D"),
        (TSPLIB.replace("DIMENSION: 4", "DIMENSION: four"), {}, "DIMENSION must be the number of points"),
        (TSPLIB[: TSPLIB.index("7 10")], {}, "DIMENSION is 4, and .* has 3 points; the file is cut off"),
        (TSPLIB[: TSPLIB.index("NODE")], {}, "there is no NODE_COORD_SECTION"),
        (TSPLIB.replace("-1.5 1", "-1.5 nan"), {}, "line 9: expected a node's number, x and y"),
        (TSPLIB.replace("7 10", "3 10"), {}, "'3' is repeated"),
        (TSPLIB, {"problem": "market"}, "this is a location, and cannot be read as a market"),
        (FLPR, {"problem": "location", "format": "flpr"}, "this is a market, and cannot be read as a location"),
        (CFLP[:-3], {"format": "cflp"}, "cut off"),
        (PMEDCAP[:-9], {}, "read as pmedcap: the file is cut off"),
        (PMEDCAP.replace(" 3 9", " 5 9"), {}, "line 5, entry 1: '5' is not the number of the next point"),
        ("2\n" + PMEDCAP * 2, {"format": "pmedcap"}, "several instances"),
    ],
)
def test_damaged_files_say_why(read, text, keywords, message):
    with pytest.raises(InputError, match=f"file.txt: .*{message}"):
        read(text, open=1, **keywords)
