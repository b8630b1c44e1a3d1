import pytest

from tests.support import ROOT


@pytest.mark.parametrize("problem", ["market", "competition", "partnership"])
def test_examples_are_valid(cli, problem):
    outcome = cli("check", ROOT / "examples" / problem)
    assert (outcome.status, outcome.err) == (0, "")
    assert f"\n{problem}: " in outcome.out


def test_files_named_one_by_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("Store,x,y\nA,0,0\n")
    (tmp_path / "b.csv").write_text("Code,x,y,People,Note\nc,3,4,20,\nd,30,40,5,far\n")
    tables = ("--sites", "a.csv", "--customers", "b.csv")
    outcome = cli("check", *tables, "--budget", 20, "--column", "demand=People", "--cost-per-km", 2)
    assert "b.csv: 2 rows; id from 'Code', x, y, demand from 'People'; not used: 'Note'" in outcome.out
    assert "transport: 10, over 1 pair" in outcome.out
    assert "out of reach: 1 customer" in outcome.out
    refused = cli("check", *tables)
    assert (refused.status, refused.out) == (2, "")
    assert "--budget" in refused.err


@pytest.mark.parametrize("arguments", [(), ("a", "b"), ("a", "--column", "x"), ("--table", "nope=a")])
def test_bad_usage(cli, arguments):
    outcome = cli("check", *arguments)
    assert (outcome.status, outcome.err[:6]) == (2, "error:")
