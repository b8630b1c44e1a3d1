"""The site rules' kernels, against a list of every allowed set and against SciPy's linear programming."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.site_rules import row_prices
from locprice.algorithms.site_rules.choice import Choice, choose, fix_sites, new_choice
from locprice.algorithms.site_rules.entropy import choose_softly
from locprice.algorithms.site_rules.kicks import MOST_FLIPS, exchange, kick
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rounding import allowed_sites, dive
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, Row, SiteRules, Status
from locprice.algorithms.site_rules.usage import NO_SITE, Usage, allows, new_usage, set_usage
from locprice.model.arrays import Floats
from locprice.model.linear import LinearModel
from locprice.runtime.highs import Solver
from locprice.runtime.jit import kernel
from locprice.runtime.run import Run

SEEDS = range(150)


class Case:
    """Random rules, and the same as a dense matrix."""

    def __init__(self, seed, size=7, most_rows=4):
        self.rng = rng = np.random.default_rng(seed)
        self.status = rng.choice([CLOSED, FREE, OPEN], size, p=[0.05, 0.9, 0.05]).astype(np.int8)
        least, most = sorted(rng.integers(0, size + 1, 2)) if seed % 3 else (0, size)
        weights = rng.integers(-3, 7, (rng.integers(0, most_rows + 1), size))
        weights *= (rng.random(weights.shape) < 0.6) * rng.choice([1, 1, 10**9], (len(weights), 1))
        limits = (weights.sum(axis=1) * rng.random(len(weights))).astype(np.int64)
        rows = [Row(np.flatnonzero(row), row[row != 0], limit) for row, limit in zip(weights, limits, strict=True)]
        self.rules = SiteRules.of(self.status == OPEN, self.status != CLOSED, least, most, rows)
        self.matrix, self.limits = np.vstack([np.ones(size), -np.ones(size), weights]), [most, -least, *limits]

    def sets(self, status):
        every = np.array(list(product(*([False, True] if s == FREE else [s == OPEN] for s in status))))
        return every[(every @ self.matrix.T <= self.limits).all(axis=1)]

    def node(self):
        fixed = self.rng.choice([CLOSED, FREE, OPEN], len(self.status), p=[0.1, 0.8, 0.1])
        return np.where(self.status == FREE, fixed, self.status).astype(np.int8)

    def gain(self):
        return self.rng.integers(-4, 9, len(self.status)) * self.rng.choice([1, 1 / 3, 1e9])

    def relaxed(self, gain, status):
        scale, size = np.maximum(np.abs(self.matrix).max(axis=1), 1), max(np.abs(gain).max(), 1)
        bounds = np.column_stack([status == OPEN, status != CLOSED]).astype(float)
        found = linprog(-gain / size, self.matrix / scale[:, None], self.limits / scale, bounds=bounds)
        return -found.fun * size if found.success else -np.inf


def test_the_allowed_sets():
    for case in map(Case, SEEDS):
        expected = {tuple(sites) for sites in case.sets(case.status)}
        assert {tuple(sites) for sites in case.rules.sets()} == expected
        assert {s for s in product([False, True], repeat=7) if case.rules.allows(np.array(s))} == expected
        assert case.rules.most_sets(10**6) >= len(expected)
        if expected and case.rules.only_set is not None:
            assert expected == {tuple(case.rules.only_set)}


def test_rules_for_some_of_the_sites():
    for case in map(Case, SEEDS):
        for is_open in case.sets(case.status)[:1]:
            kept = case.rng.random(7) < 0.6
            expected = case.sets(np.where(kept, case.status, np.where(is_open, OPEN, CLOSED)))[:, kept]
            assert {tuple(s) for s in case.rules.only(kept, is_open).sets()} == {tuple(s) for s in expected}


@pytest.mark.parametrize(("size", "most_rows", "seeds"), [(7, 4, SEEDS), (40, 25, range(15))])
def test_choose_gives_the_linear_programmes_value_call_after_call(size, most_rows, seeds):
    for seed in seeds:
        case = Case(seed, size, most_rows)
        choice = new_choice(case.rules)
        for _ in range(5):
            gain, status = case.gain(), case.node()
            bound, close = choose(case.rules, choice, gain, status), 1e-6 * np.abs(gain).max()
            assert bound == pytest.approx(case.relaxed(gain, status), abs=close)
            assert bound == -np.inf or gain @ choice.share == pytest.approx(bound, abs=close)


def test_fixing_loses_no_set_within_the_gap(monkeypatch):
    # With two slots some rows find none, and the bound must hold all the same.
    monkeypatch.setattr(row_prices, "FEWEST_SLOTS", 2)
    monkeypatch.setattr(row_prices, "TABLEAU_CELLS", 0)
    fixed = 0
    for case in map(Case, SEEDS):
        choice, gain, status = new_choice(case.rules), case.gain().round(), case.node()
        bound, sets = choose(case.rules, choice, gain, status), case.sets(status)
        assert bound >= (sets @ gain).max(initial=-np.inf)
        if bound > -np.inf:
            gap, before = float(np.abs(gain).max() // 3), (status == FREE).sum()
            fixed += before - fix_sites(choice, status, gap)
            assert {tuple(s) for s in sets[sets @ gain >= bound - gap]} <= {tuple(s) for s in case.sets(status)}
    assert fixed > len(SEEDS)


def test_propagation_loses_no_set_and_settles_a_whole_one():
    for case in map(Case, SEEDS):
        status = case.node()
        sets = case.sets(status)
        assert np.array_equal(case.sets(status), sets) if propagate(case.rules, status) else not len(sets)
        whole = np.where(status == FREE, case.rng.choice([CLOSED, OPEN], 7), status).astype(np.int8)
        assert propagate(case.rules, whole) == bool(len(case.sets(whole)))


def test_rounding_finds_an_allowed_set_if_there_is_one():
    for case in map(Case, SEEDS):
        gain, sets, status = case.gain(), case.sets(case.status), case.status.copy()
        found = allowed_sites(case.rules, gain, Run())
        assert not len(sets) if found is None else (sets == found).all(axis=1).any()
        if len(sets) and not case.rules.has_rows:
            assert dive(case.rules, new_choice(case.rules), gain, status)
            assert gain @ (status == OPEN) == pytest.approx((sets @ gain).max())


def test_a_dive_keeps_the_site_that_is_best_worth_a_budget():
    rules = SiteRules.of(np.zeros(3, bool), rows=[Row(np.arange(3), np.array([9, 10, 10]), 11)])
    assert dive(rules, new_choice(rules), np.array([100.0, 60, 50]), status := rules.status.copy())
    assert (status == OPEN).tolist() == [True, False, False]


def test_a_parity_that_the_relaxation_cannot_see_is_infeasible():
    sites, twos = np.arange(9), np.full(9, 2)
    rules = SiteRules.of(np.zeros(9, bool), rows=[Row(sites, twos, 7), Row(sites, -twos, -7)])
    assert allowed_sites(rules, np.ones(9), Run()) is None


@kernel
def _allows(usage: Usage, leaving: int, entering: int) -> bool:
    return allows(usage, leaving, entering)


def test_moves():
    for case in map(Case, SEEDS):
        sets, usage = {tuple(s) for s in case.sets(case.status)}, new_usage(case.rules)
        for is_open in map(np.array, sorted(sets)[:3]):
            set_usage(usage, is_open)
            for leaving, entering in product([NO_SITE, *np.flatnonzero(is_open)], [NO_SITE, *np.flatnonzero(~is_open)]):
                moved = is_open ^ np.isin(np.arange(7), [leaving, entering])
                assert _allows(usage, leaving, entering) == (tuple(moved) in sets)


def test_a_model_has_the_same_best_set():
    for case in map(Case, SEEDS[:40]):
        model, gain, rules = LinearModel(), case.rng.integers(-4, 9, 7), case.rules
        columns = model.add_columns("open", 7, objective=gain, lower=rules.must_open, upper=rules.may_open, integer=1)
        rules.add_to(model, columns)
        best = (case.sets(case.status) @ gain.astype(float)).max(initial=-np.inf)
        assert Solver(model).solve(Run()).objective == pytest.approx(best)


@kernel
def softly(rules: SiteRules, choice: Choice, gain: Floats, status: Status, temperature: float) -> float:
    return choose_softly(rules, choice, gain, status, temperature)


def test_the_smooth_choice_meets_the_rows_and_lies_within_its_entropy_of_the_sharp_one():
    for case in map(Case, SEEDS):
        choice, gain, scale = new_choice(case.rules), case.rng.normal(size=7), np.abs(case.matrix).max(axis=1)
        if len(case.sets(case.status)) > 3:
            for _ in range(10):
                value = softly(case.rules, choice, gain, case.status, 0.2)
            assert -1e-3 <= value - case.relaxed(gain, case.status) <= 0.2 * 7 * np.log(2) + 1e-3
            assert (case.matrix @ choice.share <= case.limits + 0.02 * scale).all()


def test_the_best_set_by_count():
    for case in (Case(seed, most_rows=0) for seed in SEEDS):
        if len(sets := case.sets(case.status)):
            gain = case.rng.integers(-4, 9, len(case.status))
            is_open = case.rules.best_by_count(gain)
            assert case.rules.allows(is_open)
            assert gain @ is_open == (sets @ gain).max()


def test_an_exchange_mends_the_rule_that_it_breaks_or_is_undone():
    for limit, expected in ((4, [False, False, True]), (3, [True, True, False])):
        rules = SiteRules.of(np.zeros(3, bool), rows=[Row(np.arange(3), np.array([1, 2, 4]), limit)])
        is_open, usage, flipped = np.array([True, True, False]), new_usage(rules), np.zeros(MOST_FLIPS, np.int64)
        set_usage(usage, is_open)
        exchange(rules, usage, is_open, 0, 2, flipped, new_random_state(np.random.default_rng(0)))
        assert is_open.tolist() == expected


def test_kicks_keep_the_rules_and_reach_nearly_every_allowed_set():
    reached = total = 0
    for case in (Case(seed, size=6) for seed in SEEDS):
        if not len(sets := case.sets(case.status)):
            continue
        is_open, usage, seen = sets[0].copy(), new_usage(case.rules), set()
        flipped, random_state = np.zeros(MOST_FLIPS, dtype=np.int64), new_random_state(case.rng)
        set_usage(usage, is_open)
        for _ in range(400):
            before = is_open.copy()
            count = kick(case.rules, usage, is_open, flipped, random_state)
            assert sorted(flipped[:count]) == np.flatnonzero(before != is_open).tolist()
            seen.add(tuple(is_open))
        assert seen <= set(map(tuple, sets))
        reached, total = reached + len(seen), total + len(sets)
    assert reached > 0.95 * total
