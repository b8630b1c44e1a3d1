"""Every example in the README and the docs runs, and prints what the page shows."""

import re
import shlex
import shutil

import pytest

from locprice.families import NAMES, family_named
from tests.release.use_installed import serve
from tests.support import ROOT

PAGES = sorted(page for pattern in ("*.md", "docs/**/*.md", "examples/**/*.md") for page in ROOT.glob(pattern))
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```", re.S | re.M)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$].*\n|\n)*)", re.M)


def normal(line):
    return re.sub(r"after [\d.]+ s", "after N s", " ".join(line.split()))


def assert_shown(shown, printed):
    """The shown lines come in this order in what was printed. `...` stands for anything."""
    remaining = iter(map(normal, printed.splitlines()))
    for line in filter(None, map(normal, shown.splitlines())):
        if line != "...":
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert any(re.fullmatch(pattern, candidate) for candidate in remaining), f"{line!r} is not in:\n{printed}"


def assert_as_shown(shown, status, out, err):
    """A command must succeed, unless the page shows it refusing its input."""
    expected = 2 if re.search(r"^error: ", shown, re.M | re.I) else 0
    assert status == expected, f"exit status {status}:\n{err}"
    assert_shown(shown, err + out if status or not out else out + err)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def check_command(cli, command, shown):
    if command == "make example":
        command = re.search(r"locprice solve .*", (ROOT / "Makefile").read_text()).group()
    program, *arguments = shlex.split(command.replace("\\\n", " "), comments=True)
    assert program == "locprice", f"put other programs in a sh block: {command}"
    if arguments[0] == "serve":
        assert_shown(shown, serve(*arguments[1:]))
    elif arguments[0] == "compile":
        # It is slow, and CI runs it whole before the tests. So only its options are checked here.
        assert cli(*arguments, "--help").status == 0
    else:
        assert_as_shown(shown, *cli(*arguments))


# extending.md changes the package, and has a test of its own.
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page) and page.name != "extending.md"], ids=page_id)
def test_examples(page, cli, capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, title, block in blocks(page):
        if title:
            (tmp_path / title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
            capsys.readouterr()
        elif language == "console":
            for command, shown in COMMAND.findall(block):
                check_command(cli, command, shown)


@pytest.mark.parametrize(
    ("shown", "status", "err"),
    [("...", 2, "error: no"), ("...", 1, ""), ("done", 3, ""), ("", 1, ""), ("error: ...", 0, "error: no")],
)
def test_a_wrong_exit_status_fails_an_example(shown, status, err):
    with pytest.raises(AssertionError, match="exit status"):
        assert_as_shown(shown, status, "done\n", err)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#\s]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_table_of_methods_is_the_registry():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    methods = [(name, method) for name in NAMES for method in family_named(name).methods]
    common = ("auto", "search", "exact")
    assert {(name, each) for name in NAMES for each in common} <= {(name, m.name) for name, m in methods}
    rows = [f"| {name} | `{m.name}` | {m.summary} |" for name, m in methods if m.name not in common]
    assert re.findall(rf"^\| (?:{'|'.join(NAMES)}) \| `.*", page.partition("## Engines")[0], re.M) == rows
