import json
import zipfile

import pytest

import locprice
from locprice import InputError
from tests.support import ROOT

AWKWARD = [
    *("=1+1", "'=x", "+7", "-", "@a", '="007"', "007", "1E5", "NA", "TRUE", "a", "A", "id", "# note", "'"),
    *("<b>&amp;</b>", "<r><t>x</t></r>", 'a,"b";c', "two\nlines", "_x0041_", "http://a.b", "Томск", "#N/A"),
]


@pytest.fixture(params=["tables/", "tables.xlsx"])
def through_tables(request, tmp_path):
    def convert(problem):
        locprice.write(problem, f"{tmp_path}/{request.param}")
        return locprice.read(tmp_path / request.param)

    return convert


def test_market_cases_lose_nothing(through_tables):
    for line in (ROOT / "tests/cases/market-rules.jsonl").read_text().splitlines()[::6]:
        market = locprice.read(json.loads(line)["instance"])
        assert through_tables(market).to_dict() == market.to_dict()


@pytest.mark.parametrize("name", ["market", "competition", "partnership"])
def test_examples_and_random_instances_lose_nothing(through_tables, name):
    for problem in (locprice.generate(name, seed=1), locprice.read(ROOT / "examples" / name)):
        assert through_tables(problem).to_dict() == problem.to_dict()


def test_awkward_ids_and_long_numbers(through_tables):
    costs = [[0.1 + 0.2, 1e-7, *range(len(AWKWARD) - 2)]] * len(AWKWARD)
    market = locprice.Market(costs, 1.234, sites=AWKWARD, customers=AWKWARD, required=["007"], report_cost=True)
    assert through_tables(market).to_dict() == market.to_dict()


def test_a_market_with_no_route(through_tables):
    market = locprice.Market([[None]], [1])
    assert through_tables(market).to_dict() == market.to_dict()


def test_ids_are_never_formulas(tmp_path):
    market = locprice.Market([[1]], [2], sites=["=1+1"])
    locprice.write(market, tmp_path)
    assert (tmp_path / "sites.csv").read_text().split() == ["id", "'=1+1"]
    locprice.write(market, tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")
        assert b"<t>=1+1</t>" in archive.read("xl/sharedStrings.xml")


def test_what_would_read_back_differently_is_refused(folder, tmp_path):
    with pytest.raises(InputError, match="cannot keep the id ' a'"):
        locprice.write(locprice.Market([[1]], [2], sites=[" a"]), tmp_path)
    with pytest.raises(InputError, match=r"rivals\.csv would be read"):
        locprice.write(locprice.Market([[1]], [2]), folder(rivals="id,price\n"))
    assert (tmp_path / "sites.csv").read_text() == "id\nA\nB\n"


@pytest.mark.parametrize("which", [0, 1])
def test_saved_tables_mean_just_what_they_say(through_tables, which):
    ids = ["a", "b", "Total"]
    costs = [[None, 1, 2], [None, None, 99999], [None, None, None]]
    far = {"system": "xy", "sites": [[16.6, 49.2], [0, 0]], "customers": [[16.7, 49.3], [16.8, 49.1]]}
    problem = (
        locprice.Market(costs, 1e6, sites=ids, customers=ids, demand=[1.234, 950, 1]),
        locprice.Location(far, radius=1e6),
    )[which]
    assert through_tables(problem).to_dict() == problem.to_dict()


def test_a_problem_replaces_the_files_that_it_came_from_only_if_forced(folder):
    path = folder(sites="id,remark\nA,by the river\nB,\n")
    market = locprice.read(path).replace(open=1)
    with pytest.raises(locprice.InputError, match=r"has read it; .* force=True"):
        locprice.write(market, path)
    assert "by the river" in (path / "sites.csv").read_text()
    locprice.write(market, path, force=True)
    locprice.write(locprice.read(path).replace(open=2), path)  # These files are the program's own.
    assert locprice.read(path).open == 2
