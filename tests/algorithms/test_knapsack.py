"""One site's knapsack by itself, against enumeration and SciPy's linear programme."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from locprice.algorithms import knapsack
from locprice.algorithms.knapsack import pack
from locprice.runtime.jit import kernel


@kernel
def _pack(items, stack, room, is_whole):
    return pack(items, stack, 0, len(items.load), room, is_whole)


def _packed(load, profit, room, is_whole):
    """Return the share that is taken of each item."""
    items = knapsack.Items(load, profit, np.arange(len(load), dtype=np.int32), profit / load)
    end, part, _ = _pack(items, knapsack.new_stack(), room, is_whole)
    shares = np.zeros(len(load))
    shares[items.order[:end]] = 1
    if part:
        shares[items.order[end]] = part
    return shares


def _knapsacks(scale):
    """Profits close to the loads make branching slow, so that small loads go to the table."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        count = rng.integers(2, 11)
        load = (rng.integers(1, 12, count) * scale + rng.integers(3, size=count)).astype(float)
        profit = [rng.uniform(1, 9, count), load / 3, load + scale][seed % 3]
        yield load, profit, float(rng.integers(load.max(), load.sum()))


@pytest.mark.parametrize("scale", [1, 10**12])
def test_whole_items_earn_what_enumeration_finds(scale):
    for load, profit, room in _knapsacks(scale):
        choices = np.array(list(itertools.product([0, 1], repeat=len(load))))
        shares = _packed(load, profit, room, True)
        assert set(shares) <= {0, 1}
        assert shares @ load <= room
        assert shares @ profit == pytest.approx((choices @ profit)[choices @ load <= room].max(), rel=1e-14)


def test_split_items_earn_what_the_linear_programme_does():
    for load, profit, room in _knapsacks(1):
        shares = _packed(load, profit, room, False)
        assert shares @ load == pytest.approx(room)
        assert shares @ profit == pytest.approx(-linprog(-profit, [load], [room], bounds=(0, 1)).fun)


def test_a_search_that_is_too_long_gives_way_to_a_bound():
    # No choice of even loads fills an odd capacity, and only enumeration could show it.
    load = 2.0 * np.random.default_rng(0).integers(10**9, 2 * 10**9, 40)
    room = load[:20].sum() + 1
    assert _packed(load, load, room, True) @ load == pytest.approx(room, rel=1e-15)
