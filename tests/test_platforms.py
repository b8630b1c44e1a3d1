"""What differs on Windows and macOS, as far as any system can imitate it."""

import errno
import json
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import pytest

import locprice
from locprice import InputError
from locprice.io import text
from locprice.runtime.parallel import available_cores

SITES = ["Łódź", "東京", "Ωmega"]
"""No code page has them all."""
TOWNS = locprice.Location(
    {"system": "latlon", "sites": [[51.8, 19.5], [52, 20], [52.2, 21]], "customers": [[51.8, 19.4], [52.2, 21.1]]},
    sites=SITES,
    open=2,
)
NO_UTF8 = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}

EVERY_FORMAT = r"""
import sys, warnings
from locprice.cli.main import exit_status

warnings.filterwarnings("error", category=EncodingWarning, module="locprice")
for line in (
    "convert towns.json towns/",
    "convert towns towns.xlsx",
    "solve towns.xlsx --method milp -o result.json -o result/ -o result.geojson --report page.html",
    "evaluate towns.xlsx result.json",
    "export towns model.lp",
    "sweep towns --method milp --over open=1,2 -o sweep.csv",
):
    assert exit_status(line.split()) == 0, line
"""


@pytest.fixture
def python(tmp_path):
    """Run Python beside towns.json, with a locale that is not UTF-8 and this encoding for its streams."""
    locprice.write(TOWNS, tmp_path / "towns.json")

    def run(encoding, *arguments, stdout=subprocess.PIPE):
        environment = os.environ | NO_UTF8 | {"PYTHONIOENCODING": encoding}
        ended = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, stdout=stdout, stderr=subprocess.PIPE
        )
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    return run


def test_no_file_depends_on_the_locale(python, tmp_path):
    python("utf-8", "-X", "warn_default_encoding", "-c", EVERY_FORMAT)
    for name in ("towns/sites.csv", "result.json", "result/sites.csv", "result.geojson", "page.html", "sweep.csv"):
        assert SITES[0] in (tmp_path / name).read_text(encoding="utf-8"), name


def test_json_in_a_pipe_is_utf8_under_any_code_page(python):
    assert json.loads(python("cp1252", "-m", "locprice", "convert", "towns.json", "-").decode())["sites"] == SITES


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_escapes_the_letters_that_its_code_page_lacks(python):
    screen, terminal = os.openpty()
    python("cp437", "-m", "locprice", "solve", "towns.json", "--method", "milp", stdout=terminal)
    shown = os.read(screen, 2**16).decode("cp437")
    os.close(terminal)
    os.close(screen)
    assert r"\u0141ód\u017a" in shown
    assert "Ωmega" in shown


def test_spawned_processes_solve_and_sweep():
    """They inherit nothing, so all that a task needs must pickle and import."""
    towns = TOWNS.replace(excluded=SITES[:1], open=1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        result = locprice.solve(towns, "milp", executor=executor)
        rows = locprice.sweep(towns, {"open": [1, 2]}, method="milp", executor=executor).rows
    assert [row.status for row in rows] == ["optimal", "optimal"]
    assert result.plan == rows[0].result.plan == locprice.solve(towns, "milp").plan


def test_cores_are_counted_where_there_is_no_affinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert available_cores() == os.cpu_count()


def test_a_folder_is_read_whatever_the_case_of_its_names_and_the_system_has_left_in_it(tmp_path):
    locprice.write(TOWNS, f"{tmp_path}/")
    (tmp_path / "settings.csv").rename(tmp_path / "Settings.CSV")
    (tmp_path / "._sites.csv").write_bytes(b"\0\5\26\7")
    assert locprice.read(tmp_path).to_dict() == TOWNS.to_dict()


def refusing(monkeypatch, name, held, times=sys.maxsize):
    """Have a function of `os` refuse one file, as Windows does while another program has it open."""
    function, calls = getattr(os, name), iter(range(times))

    def refuse(*arguments, **keywords):
        if str(held) in map(str, arguments) and next(calls, None) is not None:
            raise PermissionError(errno.EACCES, "Permission denied")
        return function(*arguments, **keywords)

    monkeypatch.setattr(os, name, refuse)
    monkeypatch.setattr(text, "RETRY_SECONDS", (0, 0))


def test_a_file_that_is_open_elsewhere_is_refused_before_the_solve(cli, tmp_path, monkeypatch):
    locprice.write(TOWNS, tmp_path / "towns.json")
    (book := tmp_path / "result.xlsx").write_bytes(b"old")
    refusing(monkeypatch, "open", book)
    status, out, err = cli("solve", tmp_path / "towns.json", "-o", book)
    assert (status, out) == (2, "")
    assert "result.xlsx: cannot be written: Permission denied; close any program that has it open" in err


def test_one_open_table_keeps_the_whole_folder_as_it_was(tmp_path, monkeypatch):
    locprice.write(TOWNS, f"{tmp_path}/")
    for name in ("open", "replace"):
        refusing(monkeypatch, name, tmp_path / "sites.csv")
    with pytest.raises(InputError, match=r"sites\.csv: cannot be written"):
        locprice.write(TOWNS.replace(open=1), tmp_path)
    assert locprice.read(tmp_path).open == 2


@pytest.mark.parametrize(("times", "count"), [(2, 1), (3, 2)])
def test_a_brief_hold_is_waited_out_and_a_long_one_loses_nothing(tmp_path, monkeypatch, times, count):
    locprice.write(TOWNS, path := tmp_path / "towns.json")
    refusing(monkeypatch, "replace", path, times)
    with suppress(InputError):
        locprice.write(TOWNS.replace(open=1), path)
    assert (locprice.read(path).open, list(tmp_path.iterdir())) == (count, [path])
