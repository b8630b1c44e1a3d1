import pytest

import locprice


@pytest.mark.parametrize("problem", ["market", "competition", "partnership"])
def test_workbook_and_folder_hold_the_same_valid_problem(cli, tmp_path, monkeypatch, problem):
    monkeypatch.chdir(tmp_path)
    assert cli("template", problem).status == cli("template", problem, "tables").status == 0
    assert locprice.read(f"{problem}.xlsx").to_dict() == locprice.read("tables").to_dict()
    assert locprice.read("tables").kind == problem
    assert cli("check", "tables").err == ""


def test_a_planners_work_is_not_overwritten(cli, tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    refused = cli("template", "market", tmp_path)
    assert (refused.status, (tmp_path / "sites.csv").read_text()) == (2, "mine")
    assert "--force" in refused.err
    assert cli("template", "market", tmp_path, "--force").status == 0
