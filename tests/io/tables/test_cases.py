"""Shapes of table that planners have: each gives the right objective, or a refusal that names the cause."""

import json
import re
import shlex

import pytest

from tests.support import ROOT

CASES = [json.loads(line) for line in (ROOT / "tests/cases/tables.jsonl").read_text(encoding="utf-8").splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in case["files"].items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    status, out, err = cli("solve", *case["args"], "--json", "--threads", 1)
    if status == 0:
        assert (json.loads(out)["objective"], "warning" in err) == (pytest.approx(case["objective"]), False)
        return
    assert case["or_says"], err
    assert re.search(case["or_says"], err, re.IGNORECASE), err
    # Every answer that is offered must lead on, and never to the same question.
    for options in re.findall(r"(?:give|or) (--[^()]*?) \(", err):
        assert cli("check", *case["args"], *shlex.split(options)).err != err
