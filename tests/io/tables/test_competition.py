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
        ({"costs": ",c,d\nA,1,\nB,5,2\n"}, "no cost for site 'A' and market 'd'"),
        ({"profits": ",c,d\nA,1,1\nB,5,2\n"}, "profit is given twice"),
        ({"customers": "id\nc\nd\n"}, "no column for profit"),
        ({"rivals": "id,price\nR,1\n"}, "no use for the rivals table"),
    ],
)
def test_refusals(folder, tables, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(**{"customers": "id,profit\nc,3\nd,4\n"} | tables), **COUNTS)
