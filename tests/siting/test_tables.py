"""Limits that name columns of the sites: in tables, on the command line and in sweeps."""

import json

import pytest

import locprice
from locprice import InputError
from locprice.reading import read_with_notes
from tests.siting.test_solving import BUDGET, game, location, market

SITES = "id,x,y,capex,region,flagship\nA,0,0,5,North,yes\nB,3,0,3,North,no\nC,6,0,4,South,yes\nD,9,0,1.5,,\n"
CAPEX = {"name": "capex", "weights": BUDGET["weights"]}
NORTH, SOUTH = {"A": 1, "B": 1}, {"C": 1}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "case").mkdir()
    (folder / "sites.csv").write_text(SITES)
    (folder / "customers.csv").write_text("id,x,y,demand\n1,0,0,5\n2,3,0,3\n3,6,0,2\n4,9,0,4\n")
    (folder / "settings.csv").write_text("setting,value\ngoal,cost\n")
    return folder


def test_a_limit_sums_a_column_or_counts_by_one_and_the_column_is_then_used(folder):
    rows = [
        "name,column,min,max",
        ",capex,,7",
        "quota,sites per Region,1,2",
        ",flagship,1,",
        "n,capex per region: North,,6",
    ]
    (folder / "limits.csv").write_text("\n".join(rows))
    problem, notes = read_with_notes(folder)
    assert problem.limits == [
        CAPEX | {"max": 7},
        {"name": "quota: North", "weights": NORTH, "min": 1, "max": 2},
        {"name": "quota: South", "weights": SOUTH, "min": 1, "max": 2},
        {"name": "flagship", "weights": {"A": 1, "C": 1}, "min": 1},
        {"name": "n", "weights": {"A": 5, "B": 3}, "max": 6},
    ]
    assert not any("not used" in line for line in notes.summary)
    changed = locprice.read(folder, at_most={"quota: North": 3, "quota": 1, "capex": None}).limits
    assert [limit.get("max") for limit in changed] == [None, 3, 1, None, 6]
    assert locprice.read(folder, limits=[BUDGET], ignore=["capex", "flagship"]).limits == [BUDGET]


@pytest.mark.parametrize(
    ("ends", "message"),
    [
        ({"at_most": {"capx": 1}}, "unknown column 'capx'; did you mean 'capex'"),
        ({"at_most": {"sites per area": 1}}, "unknown column 'area'"),
        ({"at_most": {"sites per region: Nord": 1}}, "unknown region 'Nord'"),
        ({"at_most": {"region": 1}}, "row 2, column 'region'.* is not a number"),
        ({"at_most": {"capex": 1}, "at_least": {"capex": 2}}, "limit 'capex': min, 2, is above max, 1"),
        ({"at_most": 3}, "at_most: expected a dict"),
    ],
)
def test_mistakes_are_named(folder, ends, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder, ignore=["flagship"], **ends)


@pytest.mark.parametrize("name", ["case/", "case.xlsx"])
@pytest.mark.parametrize("build", [market, location, game])
def test_limits_convert_to_tables_and_back(build, name, tmp_path):
    limits = [
        {"name": "a: x", "weights": {"A": 1 / 3, "B": 0, "D": -1.234}, "min": -0.1, "max": 1.2},
        {"name": "a", "weights": {}},
        {"name": "=fee (million)", "weights": {"C": 1}, "min": 0},
    ]
    problem = build(limits=limits)
    locprice.write(problem, f"{tmp_path}/{name}")
    assert locprice.read(tmp_path / name).to_dict() == problem.to_dict()


def test_ends_apply_to_an_instance_that_has_no_tables():
    document = location(limits=[BUDGET], opening_cost=2).to_dict()
    limits = locprice.read(document, at_most={"budget": 5, "opening_cost": 4}).limits
    assert limits == [BUDGET | {"max": 5}, {"name": "opening_cost", "weights": dict.fromkeys("ABCD", 2), "max": 4}]
    with pytest.raises(InputError, match="unknown limit 'budgt'; did you mean 'budget'"):
        locprice.read(document, at_most={"budgt": 5})


def test_a_sweep_draws_the_objective_against_a_budget(folder):
    problem = locprice.read(folder, at_most={"capex": 99}, ignore=["flagship"])
    expected = [locprice.solve(problem.replace(limits=[CAPEX | {"max": end}])).objective for end in (3, 6, 9)]
    assert len(set(expected)) == 3
    for source, keywords in ((folder, {"ignore": ["flagship"]}), (problem, {})):
        swept = locprice.sweep(source, {"at-most:capex": "3..9:3"}, **keywords)
        assert [row.objective for row in swept.rows] == expected
    assert swept.plot().axes[0].get_xlabel() == "capex, at most"


def test_the_command_takes_limits_and_shows_their_use_and_the_alternatives(folder, tmp_path, cli):
    case = [folder, "--ignore", "flagship", "--at-most", "capex=7", "--at-most", "sites per region=1"]
    solved = cli("solve", *case, "--alternatives", "2", "--differ-by", "2", "-o", f"{tmp_path}/out/")
    assert all(words in solved.out for words in ("Room left", "sites per region: North", "Gives up", "in all 3 plans"))
    assert {"limits.csv", "alternatives.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}
    cli("solve", *case, "-o", f"{tmp_path}/out/")
    assert not (tmp_path / "out" / "alternatives.csv").exists()
    assert "limit 'capex': at most 7, over 4 sites" in cli("check", *case).out
    (plan := tmp_path / "plan.json").write_text(json.dumps({"open": ["A", "C"]}))
    assert "--waive-rules" in cli("evaluate", *case, plan).err
    assert "'capex' comes to 9, and must be at most 7" in cli("evaluate", *case, plan, "--waive-rules").out
    assert "'lots' is not a number" in cli("check", folder, "--at-most", "capex=lots").err
