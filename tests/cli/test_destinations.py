import pytest

import locprice


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("sweep", "case.xlsx", "--over", "open=1,2", "-o", "case.xlsx"), "the instance is read from there"),
        (("sweep", "case", "--over", "open=1,2", "-o", "case/sites.csv"), "the instance is read from there"),
        (("generate", "market", "-o", "case.xlsx"), "give --force"),
        (("generate", "market", "-o", "case"), "give --force"),
        (("convert", "case", "model.lp"), "ends in .json or .xlsx, or a folder"),
        (("convert", "case", "case.json", "--format", "pmed"), "cannot be read as pmed"),
    ],
)
def test_a_refused_command_changes_no_file(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    for name in ("case", "case.xlsx"):
        cli("template", "market", name)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    outcome = cli(*arguments)
    assert (outcome.status, cause in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_generate_makes_a_folder_and_replaces_it_when_forced(cli, tmp_path):
    assert cli("generate", "market", "-o", f"{tmp_path}/case/").status == 0
    assert cli("generate", "market", "-o", tmp_path / "case", "--sites", 3, "--force").status == 0
    assert (tmp_path / "case/sites.csv").exists()
    assert len(locprice.read(tmp_path / "case").sites) == 3
