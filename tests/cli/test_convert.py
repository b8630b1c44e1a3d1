import json

from tests.support import ROOT

MARKET = ROOT / "examples" / "market"


def test_a_chain_of_formats_loses_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for source, destination in ((MARKET, "a.json"), ("a.json", "b.xlsx"), ("b.xlsx", "c"), ("c", "d.json")):
        assert cli("convert", source, destination).status == 0
    assert (tmp_path / "c" / "costs.csv").is_file()
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "d.json").read_bytes()


def test_options_apply_and_the_instance_may_be_left_out(cli):
    outcome = cli("convert", "--sites", MARKET / "sites.csv", "--customers", MARKET / "customers.csv", "--open", 2, "-")
    assert json.loads(outcome.out)["open"] == 2


def test_tables_are_replaced_only_by_force(cli, tmp_path):
    book = tmp_path / "book.xlsx"
    book.write_text("mine")
    assert (cli("convert", MARKET, book).status, book.read_text()) == (2, "mine")
    assert cli("convert", MARKET, book, "--force").status == 0
    assert "several tables" in cli("convert", MARKET, tmp_path / "one.csv").err
