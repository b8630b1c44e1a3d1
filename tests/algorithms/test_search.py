"""The driver of local searches, and the record of pseudo-costs."""

import numpy as np
import pytest

from locprice.algorithms.pseudo_costs import estimates, mean_rate, new_pseudo_costs, record
from locprice.algorithms.search import Resumable, multistart
from locprice.runtime.run import Run


class Climber:
    """It gains one for each iteration."""

    def __init__(self, name):
        self.name, self.height, self.done = name, 0, 0

    def advance(self, iteration_limit):
        if self.done < iteration_limit:
            self.height, self.done = self.height + 1, self.done + 1
        return self.done

    def resumed(self):
        self.done = 0
        return self

    def best_value(self):
        return self.height

    def plan(self):
        return self.name


def test_among_equal_plans_the_first_thread_wins():
    run = Run(iterations=5, threads=3)
    climbers = multistart(run, lambda rng: Climber(rng.random()))
    assert len({climber.name for climber in climbers}) == 3
    assert (run.best_value, run.best_plan, run.statistics) == (5, climbers[0].name, {"iterations": 15})
    assert run.seal() == "iterations"


def test_a_search_ends_at_the_bound():
    run = Run()
    run.tighten(7)
    multistart(run, lambda _: Climber("only"))
    assert (run.best_value, run.seal()) == (7, "finished")


def test_each_thread_resumes_its_own_heuristic_unless_that_is_refused():
    run, searches = Run(threads=2), Resumable()
    for _ in range(3):
        searches.search(
            run.phase(iterations=4), lambda rank, _: Climber(rank), lambda last: last.resumed() if last.name else None
        )
    assert [(climber.name, climber.height) for climber in searches.heuristics] == [(0, 4), (1, 12)]
    assert not run.should_stop()


def test_a_pseudo_cost_is_gain_over_weight_drawn_towards_a_guess():
    costs = new_pseudo_costs(np.zeros(2))
    for gain, weight in ((3, 0.5), (-1, 0.25), (5, 1.25)):
        record(costs, 1, 0, gain, weight)
    assert costs.rates[1, 0] == pytest.approx(8 / 2)
    assert mean_rate(costs, by_side=True).ravel() == pytest.approx([1, 4])
    assert estimates(costs, 10, 1) == pytest.approx(np.array([[10, 10], [18 / 3, 10]]))
