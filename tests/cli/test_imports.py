"""Importing is most of what a small command costs, so each loads only the libraries that it uses."""

import subprocess
import sys

import pytest

import locprice
from tests.support import ROOT

# Arrow loads pandas wherever that is installed, so the tests say nothing of it once Arrow is loaded.
SLOW = {
    *("charset_normalizer", "distributed", "highspy", "jinja2", "matplotlib", "numba", "numpy", "pyarrow"),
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
    assert not (SLOW | {"pandas"}) & loaded("import sys, locprice; print(*sys.modules, file=sys.stderr)")


@pytest.mark.parametrize("arguments", [["--help"], ["methods"]])
def test_listings_load_nothing_slow(arguments):
    assert not (SLOW | {"pandas"}) & loaded(MAIN, *arguments)


@pytest.mark.parametrize("family", ["market", "location", "competition", "partnership"])
def test_small_tables_need_no_scipy(family):
    assert SLOW & loaded(MAIN, "check", EXAMPLES / family) == {"numpy", "pyarrow"}


@pytest.mark.parametrize(("name", "readers"), [("case.json", set()), ("case.xlsx", {"pyarrow", "python_calamine"})])
def test_a_file_loads_only_its_own_reader(name, readers, tmp_path):
    locprice.write(locprice.read(EXAMPLES / "market"), tmp_path / name)
    assert SLOW & loaded(MAIN, "check", tmp_path / name) == {"numpy", *readers}
