"""Invented files in the public libraries' layouts."""

import pytest

import locprice
from locprice import InputError

FLPR = "2 4 1\n1 4 9 2\n5 2 3 2\n9 7 8 4\n"
PMED = " 4 5 2\n 1 2 9\n 2 3 1\n 3 4 5\n 1 4 20\n 2 1 3\n"
CAP = "2 3\ncapacity 10.\ncapacity 2.5\n7\n1 9.25\n7\n8 2\n7\n3 4\n"
UFLLIB = "FILE: tiny.txt\n2 3 0\n1 10 1 8 3\n2 2 9 2 4\n"
ENVY_FREE = "3 2 4\n0 0 5.5\n0 1 3\n1 1 2.25\n2 0 1\n"


def test_flpr(read):
    expected = {"transport": [[1, 4, 9, 2], [5, 2, 3, 2]], "budget": [9, 7, 8, 4], "open": 1, "pricing": "mill"}
    assert expected.items() <= read(FLPR).to_dict().items()
    assert read(FLPR, open=2, pricing="uniform").open == 2


def test_pmed_keeps_the_last_of_a_repeated_edge(read):
    assert read(PMED).to_dict()["transport"][0] == [0, 3, 4, 9]
    assert locprice.solve(read(PMED)).details["cost"] == 4


@pytest.mark.parametrize(("text", "cost"), [(CAP, 17.75), (UFLLIB, 17)])
def test_facility_location_states_its_cost(read, text, cost):
    assert locprice.solve(read(text)).details["cost"] == cost


def test_envy_free(read):
    result = locprice.solve(read(ENVY_FREE))
    assert (result.objective, result.plan["prices"]) == (7, {"0": 4.75, "1": 2.25})


def test_a_leader_makes_a_named_matrix_a_competition(read):
    assert read(UFLLIB, leader_sites=1, follower_sites=1).kind == "competition"


def test_an_ambiguous_file_asks_for_its_format(read):
    text = "2 3 1\n1 2 7\n1 2 5\n2 1 4\n"
    with pytest.raises(InputError, match="fits the formats flpr and pmed; name one with --format"):
        read(text)
    assert read(text, format="flpr").pricing == "mill"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLPR[:-2], "line 4: has 3 numbers where 4 are expected; the file is cut off"),
        (FLPR[:-8], "cut off: its header calls for 15 numbers, and it has 11"),
        (FLPR.replace("5 2 3 2", "5 2 3"), "line 3: has 3 numbers where 4 are expected"),
        (FLPR.replace("5 2", "5 x"), "line 3, entry 2: 'x' is not a number"),
        (FLPR.replace("5 2", "nan 2"), "line 3, entry 1: 'nan' is not a number"),
        (FLPR.replace("5 2", "5 -2"), "line 3, entry 2: '-2' must not be negative"),
        (FLPR + "1 1 1 1\n", "line 5, entry 1: '1' comes after"),
        (FLPR.replace("2 4 1", "2 4 3"), "cannot open 3 sites"),
        ("1000000000 1000000000 5\n1 2\n", "cut off"),
        (PMED.replace("3 4 5", "3 7 5"), "line 4, entry 2: '7' is not a node from 1 to 4"),
        ("4 2 1\n1 2 1\n3 4 1\n", "no path joins node 1 to node 3"),
        ("hello", "format is not recognised"),
        (" \n", "empty"),
    ],
)
def test_damaged_files_name_the_line(read, text, message):
    with pytest.raises(InputError, match=f"file.txt: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("counted", "surplus"),
    [
        (ENVY_FREE, "2 1 9\n1 0 8\n"),
        ("2 3 3\n0 0 5\n0 2 3\n1 1 2\n", "1 2 9\n"),
        ("4 5 2\n0 0 5\n1 1 2\n", "1 2 9\n"),
        ("2 4 3\n0 0 5\n0 2 3\n1 1 2\n", "1 2 9\n"),  # As many lines as a p-median file with this header.
    ],
)
def test_envy_free_lines_beyond_the_count_are_refused(read, counted, surplus):
    assert len(read(counted, format="envyfree").routes.cost) == int(counted.split()[2])
    with pytest.raises(InputError, match=f"correct the header, or keep only the first {counted.split()[2]},"):
        read(counted + surplus, format="envyfree")
    with pytest.raises(InputError, match="correct the header" if counted == ENVY_FREE else "read as|cannot open"):
        read(counted + surplus)


@pytest.mark.parametrize(
    "text", [PMED + " 1 3 2\n", PMED.replace(" 2 1 3\n", ""), "2 3 1\n0 1 2\n1 0 2\n5 5 5\n1 1 1\n"]
)
def test_a_damaged_file_of_another_format_does_not_pass_for_envy_free(read, text):
    with pytest.raises(InputError, match=r"read as (pmed|flpr)"):
        read(text)
