"""Both simplex codes against SciPy's linprog, from cold and from their last basis."""

import numpy as np
import pytest
from scipy.optimize import linprog

from locprice.algorithms.simplex import dense, revised
from locprice.model.arrays import Flags
from locprice.runtime.jit import kernel

NOT_HALTED = np.zeros(1, dtype=bool)


@kernel
def dense_solve(lp: dense.Programme, halt_flag: Flags, is_cold: bool, new_slot: int) -> float:
    if is_cold:
        dense.start(lp)
    elif new_slot >= 0:
        dense.drop_idle_rows(lp, 0, 1)
        dense.add_row(lp, new_slot)
    else:
        dense.reprice(lp)
    return dense.solve(lp, halt_flag)


@kernel
def dense_ray(lp: dense.Programme) -> bool:
    return dense.find_ray(lp)


@kernel
def revised_solve(lp: revised.Programme, cutoff: float) -> bool:
    return revised.maximise(lp, cutoff)


def random_rows(rng, height, width):
    """An objective, rows and limits that some point of the unit box meets. Whole numbers bring ties and degeneracy."""
    is_whole = rng.random() < 0.5
    table = rng.integers(-3, 4, (height + 1, width)) * 1.0 if is_whole else rng.normal(size=(height + 1, width))
    point = rng.integers(0, 2, width) if is_whole else rng.random(width)
    return table[0].copy(), table[1:], table[1:] @ point + rng.integers(0, 2, height)


def optimum(objective, rows, limit, lower, upper):
    """None if there is no feasible point."""
    found = linprog(-objective, rows, limit, bounds=np.column_stack([lower, upper]))
    assert found.status in (0, 2)
    return None if found.status else -found.fun


def lagrangian(objective, lp):
    """The bound that the dense code's multipliers give."""
    reduced, width = objective - lp.multiplier @ lp.matrix, len(objective)
    return lp.multiplier @ lp.limit + np.maximum(reduced * lp.lower[:width], reduced * lp.upper[:width]).sum()


def loaded(objective, rows, limit, used):
    lp = dense.new_programme(objective, len(rows))
    lp.matrix[:], lp.limit[:], lp.idle[:used], lp.upper[: len(objective)] = rows, limit, 0, 1
    return lp


def check_dense(lp, reached):
    width, used = len(lp.objective), lp.idle != dense.UNUSED
    expected = optimum(lp.objective, lp.matrix[used], lp.limit[used], lp.lower[:width], lp.upper[:width])
    assert dense_ray(lp) == (expected is None)
    if expected is None:
        assert lagrangian(np.zeros(width), lp) < -1e-9
    else:
        assert reached == pytest.approx(expected, abs=1e-6)
        assert lagrangian(lp.objective, lp) == pytest.approx(expected, abs=1e-6)
        assert (lp.matrix[used] @ lp.value[:width] <= lp.limit[used] + 1e-6).all()
    return expected is not None


@pytest.mark.parametrize("seed", range(20))
def test_the_dense_code_follows_rows_as_they_come_and_go(seed):
    rng = np.random.default_rng(seed)
    lp = loaded(*random_rows(rng, 14, rng.integers(2, 12)), used=4)
    assert check_dense(lp, dense_solve(lp, NOT_HALTED, True, -1))
    for slot in range(4, 14):
        assert check_dense(lp, dense_solve(lp, NOT_HALTED, False, slot))


def test_the_dense_code_follows_the_objective_and_bounds_and_proves_infeasibility():
    outcomes = set()
    for seed in range(20):
        rng = np.random.default_rng(seed)
        objective, rows, limit = random_rows(rng, 6, 8)
        lp = loaded(objective, rows, limit, used=6)
        lp.upper[8:] = np.maximum(limit - np.minimum(rows, 0).sum(axis=1), 1)
        assert check_dense(lp, dense_solve(lp, NOT_HALTED, True, -1))
        for _ in range(6):
            status = rng.choice(3, 8, p=[0.7, 0.15, 0.15])
            lp.objective[:], lp.lower[:8], lp.upper[:8] = rng.normal(size=8), status == 1, status != 2
            outcomes.add(check_dense(lp, dense_solve(lp, NOT_HALTED, False, -1)))
    assert outcomes == {True, False}


def test_the_revised_code_follows_a_tree_of_bounds():
    """Its sparse rows say that one column needs another, as in a partnership."""
    outcomes = set()
    for seed in range(20):
        rng = np.random.default_rng(seed)
        width, height = int(rng.integers(4, 30)), int(rng.integers(1, 8))
        objective, rows, limit = random_rows(rng, height, width)
        needs = np.zeros((width // 2, width))
        for row in needs:
            row[rng.integers(width // 2)], row[rng.integers(width // 2, width)] = 1, -1
        rows, limit = np.vstack([rows, needs]), np.append(limit, np.zeros(len(needs)))
        lp = revised.new_programme(rows, objective, height)
        lp.upper[width:] = limit
        for _ in range(12):
            status = rng.choice(3, width, p=[0.8, 0.1, 0.1])
            lp.lower[:width], lp.upper[:width] = status == 1, status != 2
            expected = optimum(objective, rows, limit, lp.lower[:width], lp.upper[:width])
            outcomes.add(expected is not None)
            assert revised_solve(lp, -np.inf) == (expected is not None), seed
            if expected is None:
                assert lp.counters[revised.INFEASIBLE] >= 0
                continue
            assert lp.level[-1] == pytest.approx(expected, abs=1e-6)
            assert objective @ lp.level[:width] == pytest.approx(expected, abs=1e-6)
            assert (rows @ lp.level[:width] <= limit + 1e-6).all()
            assert not revised_solve(lp, expected + 1e-3)
    assert outcomes == {True, False}
