import math
import time
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from locprice.model.linear import LinearModel
from locprice.runtime.clock import paused
from locprice.runtime.highs import Solver
from locprice.runtime.run import Run


@pytest.fixture
def knapsack():
    model = LinearModel()
    items = model.add_columns("item", 3, objective=[1, 2, 3], integer=True)
    model.add_rows("weight", 1, (0, items, [2, 3, 2]), (0, items[2], 2), upper=5)
    return model


def test_a_solver_stays_warm_between_changes(knapsack):
    solver = Solver(knapsack)
    assert solver.solve(Run()).objective == 3
    solver.set_row_bounds([0], 0, 7)
    assert solver.solve(Run())[2:] == (5, 5)
    solver.set_row_bounds([0], 10, 11)
    assert solver.solve(Run()) == ("infeasible", None, -math.inf, -math.inf)


def test_duals_are_the_rates_of_the_maximum(knapsack):
    solver = Solver(knapsack, relax=True)
    assert solver.solve(Run()).objective == pytest.approx(11 / 3)
    assert solver.duals()[0] == pytest.approx([2 / 3])


def test_no_time_gives_no_claim(knapsack):
    assert Solver(knapsack).solve(Run(time_limit=0)) == ("stopped", None, -math.inf, math.inf)


def test_a_pause_in_a_callback_takes_no_time_from_highs():
    """Splitting six rows of weights exactly in half is far out of reach, and any split is a plan."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    model, rows, half = LinearModel(), np.arange(6), weights.sum(axis=1) // 2
    items = model.add_columns("item", 50, objective=weights.sum(axis=0), integer=True)
    model.add_rows("weight", 6, (rows.repeat(50), np.tile(items, 6), weights.ravel()), upper=half)
    solver, run, found = Solver(model), Run(time_limit=1), []

    def compile_once(values):
        if not found:
            with paused():
                time.sleep(1)
        found.append(weights.sum(axis=0) @ values.round())

    solution = solver.solve(run, on_solution=compile_once)
    assert (solution.status, run.remaining()) == ("stopped", 0)
    assert solution.objective >= max(found) - 1e-6
    assert solution.objective < solution.bound <= half.sum() + 1e-6


def test_a_failing_callback_raises_outside_highs(knapsack):
    with pytest.raises(ZeroDivisionError):
        Solver(knapsack).solve(Run(), on_solution=lambda _: 1 / 0)


def test_the_users_own_highs_may_have_another_thread_count(knapsack):
    def own_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.addVariable(0, 1)
        return highs.run()

    def ours():
        return Solver(knapsack).solve(Run()).objective

    with ThreadPoolExecutor(1) as thread:
        assert [thread.submit(step).result() for step in (ours, own_solve, ours)] == [3, highspy.HighsStatus.kOk, 3]


def test_a_partial_start_does_not_lend_its_bound_to_the_whole_model():
    rng = np.random.default_rng(0)
    model, weights = LinearModel(), rng.integers(10, 100, (3, 25))
    items = model.add_columns("item", 25, objective=weights.sum(axis=0) + rng.integers(9, size=25), integer=True)
    prize = model.add_columns("prize", 1, objective=10_000, integer=True)
    model.add_rows("weight", 3, (np.arange(3)[:, None], items, weights), upper=500)
    bounds = []
    solution = Solver(model).solve(Run(), start=(prize, [0]), on_bound=bounds.append)
    assert solution.objective > 10_000
    assert min(bounds) >= solution.objective - 1e-6


def test_the_dual_bound_is_valid_for_inexact_duals(knapsack, monkeypatch):
    solver = Solver(knapsack, relax=True)
    solver.solve(Run())
    assert 11 / 3 <= solver.dual_bound() < 11 / 3 + 1e-9
    for dual in (-1.0, 0.3, 0.7, 5.0):
        monkeypatch.setattr(solver, "duals", lambda dual=dual: (np.array([dual]), None))
        assert 11 / 3 < solver.dual_bound() < math.inf
