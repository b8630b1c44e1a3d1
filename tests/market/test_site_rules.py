"""Markets without a spread or capacities under site rules: known optima, exports and refusals."""

import json
from pathlib import Path

import highspy
import pytest

import locprice
from locprice.market.export import files
from tests.market.strategies import PRICINGS

CASES = [
    pytest.param(case["instance"], case["optimum"], id=case["name"])
    for case in map(json.loads, (Path(__file__).parents[1] / "cases/site-rules.jsonl").read_text().splitlines())
    if case["instance"]["problem"] == "market" and not {"spread", "capacity"} & set(case["instance"])
]


@pytest.mark.parametrize(("instance", "optimum"), CASES)
def test_known_optima_are_proved(instance, optimum):
    result = locprice.solve(locprice.read(instance))
    assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)


@pytest.mark.parametrize("pricing", PRICINGS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_carries_the_rules_and_the_closing_costs(pricing, suffix, tmp_path):
    problem = locprice.generate("market", sites=6, customers=8, pricing=pricing).replace(
        existing=["1", "2", "3"],
        excluded=["2"],
        closing_cost=[7, 11.5, 400, 0, 0, 0],
        limits=[{"name": "budget", "weights": {"1": 2, "3": 3, "4": 1, "5": 2, "6": 2}, "max": 4}],
    )
    path = tmp_path / f"market{suffix}"
    path.write_text("".join(f"{line}\n" for line in files(problem, path)[path]))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    value = highs.getObjectiveValue() * (1 if suffix == ".lp" else -1)
    assert value == pytest.approx(locprice.solve(problem).objective)


@pytest.mark.parametrize("method", ["enumerate-prices", "vns-vns", "single-site-approx"])
def test_the_dissertations_methods_refuse_a_rule_by_name(method):
    with pytest.raises(locprice.InputError, match="max_open"):
        locprice.solve(locprice.Market([[1, 4], [5, 2]], [9, 7], max_open=1), method)
