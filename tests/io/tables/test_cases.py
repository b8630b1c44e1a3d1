"""Shapes of table that planners have: each gives the right objective, or a warning that names the cause."""

import json

import pytest

from tests.support import ROOT

CASES = [json.loads(line) for line in (ROOT / "tests/cases/tables.jsonl").read_text().splitlines()]
WARNED = {
    *("population-with-year", "existing-site-column", "degrees-in-x-y", "street-network-in-metres"),
    *("origin-destination", "each-direction-its-own-length", "half-a-matrix", "no-header"),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in case["files"].items():
        (tmp_path / name).write_text(text)
    status, out, err = cli("solve", *case["args"], "--json", "--threads", 1)
    assert status == 0, err
    warnings = "\n".join(line for line in err.splitlines() if line.startswith("warning:"))
    if case["name"] in WARNED:
        assert case["or_says"] in warnings
    else:
        assert (json.loads(out)["objective"], warnings) == (pytest.approx(case["objective"]), "")
