import pytest

import locprice
from locprice import InputError

COUNTS = {"leader_sites": 1, "follower_sites": 1}


@pytest.mark.parametrize(
    ("tables", "key", "value"),
    [
        ({"customers": "id,profit\nc,3\nd,4\n"}, "profit", [3, 4]),
        ({"profits": ",B,A\nc,1,9\nd,6,2\n"}, "profit", [[9, 2], [1, 6]]),
        ({"costs": "site,market,cost,profit\nA,c,1,9\nA,d,4,2\nB,c,5,1\nB,d,2,6\n"}, "profit", [[9, 2], [1, 6]]),
        ({"customers": "id,intercept,slope\nc,9,1\nd,8,2\n"}, "demand", {"intercept": [9, 8], "slope": [1, 2]}),
    ],
)
def test_ways_to_give_profit(folder, tables, key, value):
    fields = locprice.read(folder(**{"customers": "id\nc\nd\n"} | tables), **COUNTS).to_dict()
    assert (fields["problem"], fields["cost"], fields[key]) == ("competition", [[1, 4], [5, 2]], value)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"customers": "id\nc\nd\n", "profits": ",c,d\nA,1,\nB,5,2\n"}, "no profit for site 'A' and market 'd'"),
        ({"profits": ",c,d\nA,1,1\nB,5,2\n"}, "profit is given twice"),
        ({"customers": "id\nc\nd\n"}, "no column for profit"),
        ({"rivals": "id,price\nR,1\n"}, "no use for the rivals table"),
    ],
)
def test_refusals(folder, tables, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(**{"customers": "id,profit\nc,3\nd,4\n"} | tables), **COUNTS)


@pytest.mark.parametrize(
    "tables",
    [
        {"costs": ",c,d\nA,1,\nB,5,2\n"},
        {"costs": ",c,d\nA,1,no route\nB,5,2\n"},
        {"customers": "id\nc\nd\n", "costs": "site,market,cost,profit\nA,c,1,9\nB,c,5,1\nB,d,2,6\n"},
    ],
)
def test_a_pair_with_no_cost_is_out_of_reach(cli, folder, tables):
    path = folder(**{"customers": "id,profit\nc,3\nd,4\n"} | tables)
    assert locprice.read(path, **COUNTS).to_dict()["cost"] == [[1, None], [5, 2]]
    assert "1 of 4 pairs have no cost" in cli("solve", path, "--leader-sites", 1, "--follower-sites", 1).err


def test_a_market_that_no_site_reaches_gets_a_warning(folder, caplog):
    locprice.read(folder(customers="id,profit\nc,3\nd,4\n", costs="site,market,cost\nA,c,1\nB,c,5\n"), **COUNTS)
    assert "market 'd' cannot be reached at all" in caplog.text


def test_required_sites(folder):
    path = folder(sites="id,leader_required,rival\nA,no,yes\nB,yes,no\n", customers="id,profit\nc,3\nd,4\n")
    game = locprice.read(path, columns={"follower_required": "rival"}, **COUNTS)
    assert (game.leader_required, game.follower_required) == (("B",), ("A",))


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize("profit", [[3, 4, 5], [[1, 2, 3], [None, 5, 6], [None, None, 9]]])
def test_saved_tables_keep_the_rules(tmp_path, caplog, name, profit):
    """Sites and markets share their ids, so the costs look like half of a symmetric matrix."""
    rules = {"leader_required": ["1"], "follower_required": ["3"], "ties": "pessimistic"}
    game = locprice.Competition([[0, 2, 3], [None, 0, 4], [None, None, 0]], profit, **COUNTS, **rules)
    locprice.write(game, f"{tmp_path}/{name}" + "/" * (name == "folder"))
    assert locprice.read(tmp_path / name).to_dict() == game.to_dict()
    assert not caplog.text
