import math
import threading
from typing import NamedTuple

import pytest

from locprice.runtime import tree
from locprice.runtime.run import Run
from locprice.runtime.tree import Frontier, cutoff, explore


class Node(NamedTuple):
    bound: float
    nbytes: int = 0


def run_with(value, **limits):
    run = Run(**limits)
    run.offer(value, "plan")
    return run


@pytest.mark.parametrize(
    ("value", "limits", "expected"),
    [
        (2**60 + 1, {}, 2**60 + 1),
        (95, {"gap": 0.1}, 105),
        (-95, {"gap": 0.1}, -86),
        (0.5, {"tolerance": 0.25}, 0.75),
        (0.9, {"tolerance": 1e-9, "gap": 0.1}, pytest.approx(1)),
        (-1.0, {"tolerance": 1e-9, "gap": 0.1}, pytest.approx(-0.9)),
    ],
)
def test_a_bound_at_the_cutoff_is_within_the_gap(value, limits, expected):
    run = run_with(value, **limits)
    assert cutoff(run) == expected
    run.tighten(cutoff(run))
    assert run.is_within_gap()


@pytest.mark.parametrize("tolerance", [0, 1e-9])
def test_an_exhausted_tree_with_no_plan_proves_that_there_is_none(tolerance):
    run = Run(tolerance=tolerance)
    assert explore(run, [Node(5)], lambda: lambda *_: []) == []
    assert run.bound == -math.inf


def test_a_part_of_the_tree_gives_no_bound():
    run = run_with(1)
    explore(run, [Node(5)], lambda: lambda *_: [], is_whole=False)
    assert run.bound == math.inf


@pytest.mark.parametrize(("memory", "order"), [(10**6, [8, 7, 3]), (1, [3, 7, 8])])
def test_the_best_bound_goes_first_until_memory_is_short(memory, order, monkeypatch):
    monkeypatch.setattr(tree, "MEMORY", memory)
    frontier = Frontier(run_with(2), [Node(9), Node(8), Node(2)])
    frontier.take("first")
    assert frontier.bound() == 9
    frontier.replace("first", [Node(7), Node(3)])
    assert [node.bound for node in iter(lambda: frontier.take("second"), None)] == order
    assert frontier.bound() == 8


def test_idle_threads_sleep_until_there_are_nodes_for_all():
    run, looks, together = run_with(0, threads=3), [], threading.Barrier(3, timeout=60)
    run.should_stop = lambda: looks.append(1)

    def expand(node, _):
        if node.bound == 1:
            together.wait()
            return []
        threading.Event().wait(0.3)
        assert len(looks) <= 3
        return [Node(1)] * 3

    assert explore(run, [Node(2)], lambda: expand) == []


def test_a_failure_wakes_the_idle_threads():
    def expand(*_):
        threading.Event().wait(0.05)
        raise MemoryError

    with pytest.raises(MemoryError):
        explore(Run(threads=3), [Node(2)], lambda: expand)
