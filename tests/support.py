import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def cases(name):
    """(instance, optimum) parameters, with optima that independent programs found."""
    lines = (ROOT / "tests" / "cases" / f"{name}.jsonl").read_text().splitlines()
    return [pytest.param(case["instance"], case["optimum"], id=case["name"]) for case in map(json.loads, lines)]
