"""`locprice compile`, and a first solve's other processes, on a package of tiny kernels."""

import importlib
import signal
import subprocess
import sys
import time
from contextlib import closing

import numba
import pytest

from locprice.runtime import background_compiler, compiler_pool, kernel_cache, kernel_list
from locprice.runtime.background_compiler import compiling_ahead
from locprice.runtime.compiler_pool import CompilerPool
from locprice.runtime.kernel_list import kernels_in

SOURCE = """
from locprice.runtime.jit import kernel
@kernel
def double(x: int) -> int:
    return 2 * x
@kernel
def quadruple(x: int) -> int:
    return double(double(x))
@kernel
def halve(x: float) -> float:
    return x / 2
"""


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """The module whose kernels stand for all of ours, and for those of every engine."""
    (tmp_path / "tiny.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("compileall.compile_dir", lambda *arguments, **keywords: True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(kernel_cache, "_failure", None)
    monkeypatch.setattr(kernel_list, "kernels_in", lambda *names: kernels_in("tiny"))
    monkeypatch.setattr(background_compiler, "available_cores", lambda: 2)
    yield importlib.import_module("tiny")
    del sys.modules["tiny"]


@pytest.fixture
def processes(monkeypatch):
    """Those that pools start. Each must have ended when the test does."""
    started, spawned = [], compiler_pool._spawned
    monkeypatch.setattr(compiler_pool, "_spawned", lambda: started.append(spawned()) or started[-1])
    yield started
    assert all(process.returncode is not None for process in started)


def test_compile_fills_the_cache_and_then_only_what_is_damaged(tiny, processes, cli, tmp_path):
    status, out, err = cli("compile", "--processes", 2)
    assert (status, len(processes)) == (0, 2)
    assert out.startswith("Compiled 3 of 3 kernels")
    assert str(tmp_path / "cache" / "kernels") in out
    assert (err.splitlines()[0], err.splitlines()[-1]) == ("Compiling 3 kernels on 2 cores", "100%")
    assert cli("compile") == (0, "All 3 kernels are compiled already.\n", "")
    assert len(processes) == 2

    (damaged,) = tmp_path.glob("cache/kernels/halve-*")
    damaged.write_bytes(damaged.read_bytes()[:-1])
    assert cli("compile").out.startswith("Compiled 1 of 3 kernels")
    assert (tiny.quadruple(3), tiny.halve(3.0)) == (12, 1.5)
    assert not tiny.quadruple.stats.cache_misses
    assert not tiny.halve.stats.cache_misses


def test_with_nowhere_to_write_compile_says_so_and_a_solve_starts_nothing(tiny, processes, cli, tmp_path):
    (tmp_path / "cache").touch()
    (tmp_path / "__pycache__").touch()
    status, out, err = cli("compile")
    assert (status, out) == (2, "")
    assert err.startswith(f"error: compiled kernels cannot be saved in {tmp_path / 'cache' / 'kernels'}: ")
    assert "set NUMBA_CACHE_DIR" in err
    with compiling_ahead(["tiny"], threads=2):
        assert tiny.halve(1.0) == 0.5
    assert not processes


def test_a_process_that_dies_is_an_error(tiny, processes, cli, tmp_path):
    (tmp_path / "tiny.py").write_text("import os; os._exit(9)\n" + SOURCE)
    status, _, err = cli("compile", "--processes", 1)
    assert status == 3
    assert err.endswith("its process ended with status 9\n")


def test_ctrl_c_stops_the_processes_and_leaves_no_scratch_file(tiny, processes, cli, tmp_path, monkeypatch):
    def wait(pool, seconds):
        while not pool.compiled:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(CompilerPool, "wait", wait)
    assert cli("compile", "--processes", 1).status == 130
    assert {path.suffix for path in tmp_path.glob("cache/kernels/*")} == {".bin"}


def test_a_process_ends_with_its_input():
    """As it does when its parent is killed."""
    command = [sys.executable, "-m", "locprice.runtime.compiler_process"]
    assert subprocess.run(command, input=b"", stdout=subprocess.DEVNULL, timeout=120).returncode == 0


def test_a_kernel_waits_for_the_kernel_that_it_calls(tiny):
    double, quadruple, halve = kernels_in("tiny")
    with closing(CompilerPool([quadruple, double, halve])) as pool:
        assert {pool._next_for(set()), pool._next_for(set())} == {double, halve}
        pool._record(double, "")
        assert pool._next_for(set()) == quadruple


def test_the_first_miss_starts_a_process_on_the_other_kernels(tiny, processes):
    assert not any(kernel.is_ready() for kernel in kernels_in("tiny"))
    with compiling_ahead(["tiny"], threads=2) as compiler:
        assert not processes
        assert tiny.halve(1.0) == 0.5
        assert compiler.pool.wait(120)
        assert tiny.quadruple(1) == 4
    assert [kernel.name for kernel in compiler.pool.compiled] == ["double", "quadruple"]
    assert not tiny.quadruple.stats.cache_misses
    assert all(kernel.is_ready() for kernel in kernels_in("tiny"))


def test_one_thread_starts_no_process(tiny, processes):
    with compiling_ahead(["tiny"], threads=1):
        assert (tiny.double(1), tiny.halve(1.0)) == (2, 0.5)
    assert not processes
