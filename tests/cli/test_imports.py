"""Importing is most of what a small command costs, so each loads only the libraries that it uses."""

import subprocess
import sys

import pytest

import locprice
from tests.support import ROOT

SLOW = {
    *("charset_normalizer", "distributed", "highspy", "jinja2", "matplotlib", "numba", "numpy", "pandas", "pyarrow"),
    *("pyproj", "python_calamine", "rich", "scipy", "starlette", "xlsxwriter"),
}
EXAMPLES = ROOT / "examples"
MAIN = """
import os, sys
from locprice.cli.main import main
os._exit = sys.exit
try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""


def loaded(code, *arguments):
    """The modules that `code` lists on the last line of standard error."""
    done = subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.splitlines()[-1].split())


def test_the_package_alone_loads_nothing_slow():
    assert not SLOW & loaded("import sys, locprice; print(*sys.modules, file=sys.stderr)")


@pytest.mark.parametrize("arguments", [["--help"], ["methods"]])
def test_listings_load_nothing_slow(arguments):
    assert not SLOW & loaded(MAIN, *arguments)


@pytest.mark.parametrize("family", ["market", "location", "competition", "partnership"])
def test_small_tables_need_neither_scipy_nor_pandas(family):
    assert SLOW & loaded(MAIN, "check", EXAMPLES / family) == {"numpy", "pyarrow", "rich"}


@pytest.mark.parametrize(("name", "readers"), [("case.json", set()), ("case.xlsx", {"pyarrow", "python_calamine"})])
def test_a_file_loads_only_its_own_reader(name, readers, tmp_path):
    locprice.write(locprice.read(EXAMPLES / "market"), tmp_path / name)
    assert SLOW & loaded(MAIN, "check", tmp_path / name) == {"numpy", "rich", *readers}


def test_the_first_example_is_solved_without_numba():
    assert SLOW & loaded(MAIN, "solve", EXAMPLES / "market") == {"numpy", "pyarrow", "rich"}


def test_a_library_is_withheld_only_from_those_that_do_without_it():
    code = """
import sys
from locprice.runtime import quick_start
quick_start.prepare()
import locprice, numba.np.arraymath
locprice.read(sys.argv[1])
assert not {"pandas", "scipy.linalg"} & set(sys.modules)
import pandas, scipy.linalg
print(*sys.modules, file=sys.stderr)
"""
    assert {"pandas", "scipy.linalg"} <= loaded(code, EXAMPLES / "market")
