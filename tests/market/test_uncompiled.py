"""The NumPy route: its first plan, its tree against brute force, and when it is taken."""

import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import locprice
from locprice.market.engines import table as dispatch
from locprice.market.engines.uncompiled import method as uncompiled
from locprice.market.exclusion import among_allowed
from tests.market.brute_force import best_profit
from tests.market.by_boxes import by_boxes
from tests.market.strategies import capped_below_cost, tiny_markets, what_ifs
from tests.support import ROOT

MILL = st.one_of(tiny_markets("mill"), what_ifs(tiny_markets("mill")), capped_below_cost())


@given(MILL)
def test_the_tree_agrees_with_brute_force(instance):
    result, optimum = by_boxes(locprice.read(instance)), float(best_profit(instance))
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


@given(MILL, st.integers(0, 3), st.sampled_from([0, 0.2]))
def test_a_tree_cut_short_has_a_valid_bound(instance, nodes, gap):
    result = by_boxes(locprice.read(instance), nodes, gap=gap)
    assert result.objective <= float(best_profit(instance)) <= result.bound


@given(MILL)
def test_the_evaluator_confirms_the_first_plan(instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dispatch, "exact", lambda market, run: uncompiled.first_plan(*among_allowed(market, run)))
        assert locprice.solve(locprice.read(instance), "exact").objective <= float(best_profit(instance))


def test_amounts_that_floats_would_round_are_left_to_the_kernels():
    market = locprice.Market([[1, 4], [5, 2]], [10**13 + 1, 10**13 + 2], demand=[7, 9], open=1)
    assert by_boxes(market).bound is None


def test_a_process_proves_small_markets_without_numba_until_loading_it_pays():
    script = f"""
import json, sys, locprice
market, seen = locprice.read({str(ROOT / "examples" / "market")!r}), []
for _ in range(4):
    result = locprice.solve(market, time_limit=None)
    seen.append([result.status, result.objective, "numba" in sys.modules])
print(json.dumps(seen))
"""
    seen = json.loads(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)
    assert seen[0] == ["optimal", 4_941_020, False]
    assert seen[-1] == ["optimal", 4_941_020, True]


def test_a_plan_comes_before_any_kernel_while_they_compile(monkeypatch):
    def interrupted(*_):
        raise RuntimeError("the kernels were reached")

    seen = []
    monkeypatch.setattr(dispatch, "is_compiled", lambda *_: False)
    monkeypatch.setattr(dispatch, "start_compiling", lambda: None)
    monkeypatch.setattr(dispatch, "new_proof", lambda _, run, __: seen.append(run.best_value) or interrupted())
    with pytest.raises(RuntimeError, match="were reached"):
        locprice.solve(locprice.generate("market", sites=40, customers=200, open=6))
    assert seen[0] > 0
