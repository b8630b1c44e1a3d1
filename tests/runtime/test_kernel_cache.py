"""The kernel cache, on tiny kernels. Importing them afresh stands for a new process."""

import cProfile
import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from locprice.runtime import kernel_cache

SOURCES = {
    "tiny_constants": """
from typing import NamedTuple
import numpy as np
IMPORTED = 1
DOTTED = 10
CALLEES = 100
TABLE = np.array([1000])
PAIR = (0, 10000)
class Span(NamedTuple):
    low: int
    high: int
""",
    "tiny_callee": """
from numba import int64
from numba.extending import intrinsic
from locprice.runtime.jit import inlined
from tiny_constants import CALLEES
@intrinsic
def nought(context):
    return int64(), lambda context, builder, signature, arguments: context.get_constant(int64, 0)
@inlined
def callee(factor=1):
    "The callee's docstring."
    return factor * CALLEES + nought()
""",
    "tiny_kernel": """
import numpy as np
import tiny_constants
from locprice.runtime.jit import kernel
from tiny_callee import callee
from tiny_constants import IMPORTED, PAIR, TABLE
@kernel
def total(span):
    "The kernel's docstring."
    return IMPORTED + tiny_constants.DOTTED + callee() + TABLE[0] + PAIR[1] + span.high
def run():
    return total(tiny_constants.Span(0, 100000))
""",
}
TOTAL = 111111
COMPILED, LOADED = (TOTAL, True), (TOTAL, False)


class Project:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, old, new):
        (path,) = [path for path in self.folder.glob("*.py") if old in path.read_text()]
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)

    def load(self):
        self.forget()
        return importlib.import_module("tiny_kernel")

    def run(self):
        """The kernel's value, and whether it had to be compiled."""
        module = self.load()
        return module.run(), not module.total.stats.cache_hits

    def run_in_new_process(self, prelude="", **environment):
        report = (
            "import tiny_kernel as k; from locprice.runtime.clock import PAUSES; print(k.run(), PAUSES.compilations)"
        )
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)} | environment
        command = [sys.executable, "-B", "-c", f"{prelude}\n{report}"]
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        value, compilations = map(int, done.stdout.split())
        return (value, compilations > 0), done.stderr

    def files(self):
        return [path for path in self.cache.rglob("*") if path.is_file()]


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(project.cache))
    monkeypatch.setattr(kernel_cache, "_failure", None)
    yield project
    project.forget()


def test_another_process_loads_the_kernel(project):
    assert project.run() == COMPILED
    assert project.run_in_new_process(PYTHONHASHSEED="1") == (LOADED, "")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:10],
        lambda content: content[:-1],
        lambda content: bytes(len(content)),
        lambda content: content[:500] + bytes([content[500] ^ 1]) + content[501:],
    ],
    ids=["empty", "cut early", "cut late", "zeroed", "one bit"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(project, damage, caplog):
    project.run()
    (path,) = project.files()
    path.write_bytes(damage(path.read_bytes()))
    assert [project.run(), project.run()] == [COMPILED, LOADED]
    assert not caplog.messages


def test_a_file_under_the_name_of_another_is_not_loaded(project):
    project.run()
    (old,) = project.files()
    project.edit("IMPORTED = 1", "IMPORTED = 2")
    project.run()
    old.replace(next(path for path in project.files() if path != old))
    assert project.run() == (TOTAL + 1, True)


def test_a_full_disk_costs_one_warning_and_leaves_no_file(project, monkeypatch, caplog):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert [project.run(), project.run()] == [COMPILED, COMPILED]
    (warning,) = caplog.messages
    assert f"cannot be saved in {project.cache / 'kernels'}: No space left" in warning
    assert not project.files()


def test_with_nowhere_to_write_every_run_compiles(project, caplog):
    project.cache.touch()
    (project.folder / "__pycache__").touch()
    assert [project.run(), project.run()] == [COMPILED, COMPILED]
    assert len(caplog.messages) == 1


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("IMPORTED = 1", "IMPORTED = 2", 1),
        ("IMPORTED = 1", "IMPORTED = 1.0", 0),
        ("DOTTED = 10", "DOTTED = 20", 10),
        ("CALLEES = 100", "CALLEES = 200", 100),
        ("[1000]", "[2000]", 1000),
        ("(0, 10000)", "(0, 20000)", 10000),
        ("low: int\n    high: int", "high: int\n    low: int", -100000),
        ("factor=1", "factor=3", 200),
        ("factor * CALLEES", "factor + CALLEES", 1),
        ("int64, 0", "int64, 5", 5),
    ],
)
def test_an_edit_to_anything_that_the_kernel_holds_recompiles_it(project, old, new, change):
    project.run()
    project.edit(old, new)
    assert project.run() == (TOTAL + change, True)


def test_the_fallback_folder_notices_edits_too(project):
    project.cache.touch()
    assert [project.run(), project.run()] == [COMPILED, LOADED]
    assert list((project.folder / "__pycache__").glob("total-*"))
    project.edit("CALLEES = 100", "CALLEES = 200")
    assert project.run() == (TOTAL + 100, True)


def test_docstrings_comments_and_other_code_recompile_nothing(project):
    project.run()
    project.edit("The kernel's docstring.", "Other words.")
    project.edit('''"The callee's docstring."''', '"More words."\n    # And a comment.')
    project.edit("@kernel", "UNUSED = 1\n\n\n@kernel")
    assert project.run() == LOADED


def test_a_profiler_changes_no_fingerprint(project):
    module = project.load()
    cProfile.Profile().runcall(module.run)
    assert kernel_cache.holds(module.total, module.total.signatures[0])


def test_a_constant_rebound_after_compiling_does_not_reach_the_disk(project):
    module = project.load()
    module.run()
    sys.modules["tiny_callee"].CALLEES = 200
    narrow = sys.modules["tiny_constants"].Span(np.int8(0), np.int8(0))
    assert module.total(narrow) == 11111, "the callee is compiled already"
    assert len(project.files()) == 1


@pytest.mark.parametrize(("holder", "name", "value"), [(numba, "__version__", "99"), (numba.config, "BOUNDSCHECK", 1)])
def test_another_version_or_setting_of_numba_recompiles(project, monkeypatch, holder, name, value):
    project.run()
    monkeypatch.setattr(holder, name, value)
    assert project.run() == COMPILED


def test_loading_a_kernel_imports_none_of_numbas_library(project):
    project.run()
    check = "import sys, tiny_kernel; tiny_kernel.run(); assert 'numba.np.polynomial' not in sys.modules"
    assert project.run_in_new_process(check) == (LOADED, "")


def test_a_kernel_that_calls_into_numbas_library_loads_it(project):
    project.edit("+ span.high", "+ span.high + int(np.zeros(span.low + 1)[0])")
    counting = "from locprice.runtime import jit; jit._has_option = lambda name: name != '_nrt'"
    assert [project.run_in_new_process(counting)[0] for _ in range(2)] == [COMPILED, LOADED]


def test_a_file_that_another_process_holds_open_is_no_failure(project, monkeypatch, caplog):
    """Windows refuses to replace it."""

    def refuse(scratch, path):
        path.write_bytes(scratch.read_bytes())
        raise PermissionError

    monkeypatch.setattr(os, "replace", refuse)
    assert [project.run(), project.run()] == [COMPILED, LOADED]
    assert len(project.files()) == 1
    assert not caplog.messages


@pytest.mark.parametrize("internal", ["_reduce", "_rebuild"])
def test_a_numba_that_serialises_otherwise_compiles_with_one_warning(project, monkeypatch, caplog, internal):
    monkeypatch.delattr(numba.core.compiler.CompileResult, internal)
    assert [project.run(), project.run()] == [COMPILED, COMPILED]
    (warning,) = caplog.messages
    assert f"cannot be cached with Numba {numba.__version__}" in warning


ANOTHER_NUMBA = """
import sys, numba
from numba.core import cpu, dispatcher

del cpu.CPUTargetOptions
sys.modules["numba.core.event"] = None
Dispatcher = dispatcher.Dispatcher
template = Dispatcher.get_call_template
Dispatcher.get_call_template = lambda self, *arguments: template(self, *arguments)
Dispatcher._cache = property(
    lambda self: None if "locprice" in sys._getframe(1).f_globals["__name__"] else dispatcher.NullCache(),
    lambda self, cache: None,
)
import tiny_kernel
assert not {"_nrt", "no_cfunc_wrapper"} & set(tiny_kernel.total.targetoptions)
assert "get_call_template" not in vars(tiny_kernel.total)
"""


def test_a_numba_with_none_of_the_internals_still_runs_kernels(project):
    (value, _), warnings = project.run_in_new_process(ANOTHER_NUMBA)
    assert value == TOTAL
    assert warnings.count("\n") == 1
    assert "cannot be cached with Numba" in warnings


def test_the_installed_numba_has_the_internals(project):
    """Losing one would slow every kernel, or its compiling, in silence."""
    project.load()
    callee = sys.modules["tiny_callee"].callee
    assert {"_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"} <= set(callee.targetoptions)
    assert "get_call_template" in vars(callee)


EVERY_KERNEL = """
from locprice.runtime.kernel_fingerprint import fingerprint
from locprice.runtime.kernel_list import kernels_in
for kernel in kernels_in("locprice"):
    print(kernel.name, fingerprint(kernel.dispatcher, kernel.signature))
"""


def test_the_real_kernels_have_the_same_fingerprints_in_every_process():
    first, second = (
        subprocess.check_output([sys.executable, "-c", EVERY_KERNEL], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert b"descend " in first
    assert b" None" not in first
    assert first == second
