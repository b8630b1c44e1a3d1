import pytest

import locprice
from locprice import InputError
from tests.io.tables.support import answers

TABLES = dict.fromkeys(("sites", "customers", "costs")) | {
    "settings": "setting,value\nstate discount,7%\ninvestor_discount,0.15\n",
    "years": "year,state_budget,investor_budget\n2031,8,-1\n2030,9,6\n",
    "production": "Project,Year,Cash flow,Tax\nmine,2031,20,9\nmine,2030,(5),\n",
    "infrastructure": "id,year,cost\nroad,2030,6\n",
    "needs": "project,needs\nmine,Road\n",
}


def test_years_are_ordered_and_gaps_are_zero(folder):
    fields = locprice.read(folder(**TABLES)).to_dict()
    assert (fields["state"], fields["investor"]["budget"]) == ({"discount": 0.07, "budget": [9, 8]}, [6, -1])
    mine = fields["production"][0]
    assert (mine["cash_flow"], mine["tax"], mine["needs"]) == ([-5, 20], [0, 9], ["road"])
    assert fields["infrastructure"][0]["cost"] == [6, 0]


def test_ties_is_a_setting(folder):
    settings = TABLES["settings"] + "ties,pessimistic\n"
    assert locprice.read(folder(**TABLES | {"settings": settings})).ties == "pessimistic"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"years": "year,state,investor\n2030,1,1\n2032,1,1\n"}, "row 3.*gap"),
        ({"infrastructure": "id,year,cost\nroad,2029,6\n"}, "row 2.*not one of the years"),
        ({"infrastructure": "id,year,cost\nroad,2030,6\nroad,2030,1\n"}, "row 3.*already has a row"),
        ({"infrastructure": "id,year,cost\nroad,2030,6\nRoad,2031,1\n"}, "row 3.*only in case"),
        ({"needs": "project,needs\nmine,rail\n"}, "row 2, column 'needs': unknown project 'rail'"),
        ({"settings": None}, "state_discount is missing"),
    ],
)
def test_refusals(folder, tables, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(**TABLES | tables))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({}, None),
        ({"infrastructure": "id,year,cost\nroad,2030,6\nA-1,2030,1\nA1,2030,1\n"}, None),
        ({"infrastructure": "id,year,cost\nroad,2030,6\nroad.,2031,1\n"}, "row 3, column 'id': 'road.' and 'road'"),
        ({"settings": "setting,value\nstate_discount,5\ninvestor_discount,15%\n"}, "state_discount: 5 means 500%"),
    ],
)
def test_likely_slips_are_asked_about(folder, tables, cause):
    path = folder(**TABLES | tables)
    assert answers(locprice.read, path, match=cause) if cause else locprice.read(path)


@pytest.mark.parametrize("name", ["saved.json", "saved/"])
def test_the_calendar_is_saved_and_a_discount_is_an_option(name, tmp_path, cli):
    problem = locprice.generate("partnership", production=2, years=2).replace(first_year=2030)
    locprice.write(problem, f"{tmp_path}/{name}")
    assert locprice.read(tmp_path / name).calendar == range(2030, 2032)
    assert "discounted at 8%" in cli("check", tmp_path / name, "--state-discount", 0.08).out
