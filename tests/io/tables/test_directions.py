import pytest

from locprice import InputError
from tests.io.tables.support import GAME, SMALL, TOWNS, answers, costs

ONE_WAY = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
BOTH_WAYS = [[0, 1, 2], [1, 0, 4], [2, 4, 0]]


def long(header, matrix):
    return f"{header}\n" + "".join(
        f"{a},{b},{matrix[i][j]}\n" for i, a in enumerate("ABC") for j, b in enumerate("ABC")
    )


@pytest.mark.parametrize("ends", [("from", "to"), ("Von", "Nach"), ("OriginID", "DestinationID"), ("src", "dst")])
def test_origin_and_destination(read, caplog, ends):
    header = f"{ends[0]},{ends[1]},cost"
    tables = TOWNS | {"costs": long(header, ONE_WAY)}
    assert costs(read(tables, columns={"site": ends[0]})) == ONE_WAY
    assert costs(read(tables, columns={"site": ends[1]})) == [list(row) for row in zip(*ONE_WAY, strict=True)]
    assert costs(read(TOWNS | {"costs": long(header, BOTH_WAYS)})) == BOTH_WAYS
    assert not caplog.text
    assert [costs(market)[0] for market in answers(read, tables)] == [[0, 3, 5], [0, 1, 2]]


def test_a_table_between_all_places(read, caplog):
    for table in (long("from,to,cost", BOTH_WAYS), ",A,B,C\nA,0,1,2\nB,1,0,4\nC,2,4,0\n"):
        assert costs(read(TOWNS | {"sites": "id\nC\n", "costs": table})) == [[2, 4, 0]]
        assert costs(read({"sites": "id\nB\n", "customers": "id\nC\nA\n", "costs": table}, budget=9)) == [[4, 1]]
        with pytest.raises(InputError, match="unknown"):
            read({"sites": "id\nB\n", "customers": "id\nA\n", "costs": table}, budget=9)
    assert not caplog.text


@pytest.mark.parametrize(
    "rows",
    ["A,0,1,2\nB,,0,4\nC,,,0\n", "A,,,\nB,1,,\nC,2,4,\n", "A,-,-,-\nB,1,-,-\nC,2,4,-\n", "C,2,4,0\nA,0\nB,1,0\n"],
)
def test_half_a_matrix_is_mirrored(read, caplog, rows):
    assert costs(read(TOWNS | {"costs": f"km,A,B,C\n{rows}"})) == BOTH_WAYS
    assert costs(read(TOWNS | {"costs": f"site,A,B,C\n{rows}"}, profit=1, **GAME)) == BOTH_WAYS
    assert not caplog.text


@pytest.mark.parametrize(
    "table",
    [
        "site,A,B,C\nA,0,NA,NA\nB,1,0,NA\nC,2,4,0\n",
        "site,A,B,C\nA,0,0,0\nB,1,0,0\nC,2,4,0\n",
        "from,to,cost\nA,B,1\nA,C,2\nB,C,4\n",
        "site,A,B,C\nA,-,1,2\nB,1,-,4\nC,2,4,-\n",
        "site,customer,km\nA,B,1\nA,C,2\nB,A,1\nB,C,4\nC,A,2\nC,B,4\n",
    ],
)
def test_a_missing_triangle_or_diagonal_is_filled(read, table):
    assert costs(read(TOWNS | {"costs": table})) == BOTH_WAYS
    assert costs(read(TOWNS | {"sites": "id\nA\n", "costs": table})) == BOTH_WAYS[:1]


def test_some_towns_as_sites_reach_themselves(read):
    tables = TOWNS | {"sites": "id\nA\nB\n", "costs": "site,customer,km\nA,B,1\nA,C,2\nB,A,1\nB,C,4\n"}
    assert costs(read(tables)) == BOTH_WAYS[:2]


def test_inf_confirms_a_triangle(read, caplog):
    assert costs(read(TOWNS | {"costs": "site,A,B,C\nA,0,inf,inf\nB,1,0,inf\nC,2,4,0\n"}))[0] == [0, None, None]
    assert not caplog.text


@pytest.mark.parametrize("header", ["from,to,km", "Von,Nach,Länge"])
def test_a_row_for_each_direction_of_a_road(read, caplog, header):
    tables = {"sites": "id\nA\n", "customers": "id,budget\nc,20\n"}
    assert costs(read(tables | {"roads": f"{header},one_way\nc,A,9,yes\nA,c,3,yes\n"})) == [[9]]
    assert costs(read(tables | {"roads": f"{header}\nc,A,9\nA,c,9\n"})) == [[9]]
    assert not caplog.text
    assert costs(read(tables | {"roads": f"{header}\nc,A,9\nA,c,3\n"})) == [[9]]
    mixed = tables | {"roads": f"{header}\nc,A,9\nA,c,3\nA,j,1\n"}
    assert list(map(costs, answers(read, mixed, match="each direction"))) == [[[9]], [[3]]]


@pytest.mark.parametrize("mark", ["", "NaN", "NULL", "n/a", "None", "-", "\u2014", "Inf", "no route"])
def test_marks_for_no_route(read, mark):
    for table in (f"site,cost,customer\nA,1,c\nA,{mark},d\nB,5,c\nB,2.5,d\n", f"site,d,c\nA,{mark},1\nB,2.5,5\n"):
        assert costs(read(SMALL | {"costs": table})) == [[1, None], [5, 2.5]]
        assert costs(read(SMALL | {"costs": table}, profit=1, **GAME)) == [[1, float("inf")], [5, 2.5]]


def test_a_site_and_a_customer_whose_ids_differ_only_in_case(read):
    tables = {"sites": "id\na\nb\n", "customers": "id,budget\na,9\nA,9\n"}
    assert costs(read(tables | {"costs": "site,customer,cost\na,A,1\nb,a,2\n"})) == [[None, 1], [2, None]]
    assert costs(read(tables | {"costs": "site,customer,cost\na,A,1\n"})) == [[None, 1], [None, None]]


def test_a_triangle_without_its_empty_row_and_column(read, caplog):
    assert costs(read(TOWNS | {"costs": "km,B,C\nA,1,2\nB,,4\n"})) == BOTH_WAYS
    full = {"sites": "id\nA\nB\n", "customers": "id\nB\nC\n", "costs": "site,B,C\nA,1,2\nB,0,4\n"}
    assert (costs(read(full, budget=9)), caplog.text) == ([[1, 2], [0, 4]], "")
