"""Kernels do what their Python does, and are compiled for the types of their annotations."""

from typing import NamedTuple

import numba
import numpy as np
import pytest
from numpy.typing import NDArray

from locprice.model.arrays import Array2D, Array3D, Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, inner, kernel, unsigned
from locprice.runtime.kernel_signature import declared_signature


class Side(NamedTuple):
    weight: Floats
    is_on: bool


class State(NamedTuple):
    has_turned: bool
    left: Side
    right: Side
    cube: Array3D[np.int8]
    order: Indices
    seen: Flags
    scale: float


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def new_state():
    left, right = Side(np.arange(4.0), True), Side(np.arange(5.0) ** 2, False)
    cube = np.arange(-12, 12, dtype=np.int8).reshape(2, 3, 4)
    return State(False, left, right, cube, np.array([2, -1, 0, -3], np.int32), np.array([0, 1, 0, 0], bool), 0.5)


@inlined
def weight_of(side, at):
    weight, is_on = side
    return weight[at] if is_on else -side[0][at]


@inner
def mark(state, at):
    was_seen = state.seen[at]
    state.seen[at] = at
    state.cube[-1, unsigned(1), at] += 3
    state.cube[0, at % 3][1:3][0] = 7
    return was_seen


def walk(state: State, steps: int) -> float:
    near, far, total = state.left, state.right, 0.0
    while steps > 0:
        steps -= 1
        at = state.order[steps % len(state.order)]
        total += weight_of(near, at) * state.scale + state.cube[1, -2, at] + mark(state, at)
        far.weight[unsigned(steps % 4)] = steps
        if not state.has_turned:
            near, far = far, near
    return total + weight_of(Side(far.weight, True), -1)


def assert_as_in_python(compiled, monkeypatch):
    ours, expected = new_state(), new_state()
    value = compiled(ours, 11)
    for callee in (weight_of, mark):
        monkeypatch.setitem(globals(), callee.__name__, callee.py_func)
    assert value == walk(expected, 11)
    np.testing.assert_equal(ours, expected)


def test_fields_and_elements_are_read_and_written_as_in_python(monkeypatch):
    compiled = kernel(walk)
    assert_as_in_python(compiled, monkeypatch)
    assert compiled.signatures == [declared_signature(walk)]


def test_bounds_are_checked_when_numba_is_asked_to(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    try:
        with pytest.raises(IndexError):
            kernel(lambda values: values[3])(np.zeros(3))
    finally:
        monkeypatch.undo()
        numba.config.reload_config()


def test_annotations_give_the_signature():
    def function(a: Ints, b: Array2D[np.float32], c: tuple[float, int], d: bool): ...

    assert declared_signature(function) == tuple(
        map(numba.typeof, (np.zeros(1, np.int64), np.zeros((2, 2), np.float32), (0.5, 1), True))
    )


@pytest.mark.parametrize("hint", [np.ndarray, NDArray[np.integer], str])
def test_an_annotation_must_be_exact(hint):
    def function(values: hint): ...

    with pytest.raises(TypeError, match="function: values is annotated"):
        declared_signature(function)
