import re
import shlex
import shutil

import click
import pytest

from locprice.cli.help import Option
from locprice.cli.main import application, exit_status

ONLY_PARSED = ("serve", "compile")
"""The first never returns, and the second takes a minute."""
SALES = """period,site,price,quantity
1,Leeds,27,840
1,Sheffield,33,470
2,Leeds,31,560
2,Sheffield,30,640
3,Leeds,24,1120
3,Sheffield,36,210
"""


def commands(command, words=()):
    yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*words, name))


COMMANDS = dict(commands(application()))
each_command = pytest.mark.parametrize("words", COMMANDS, ids=lambda words: " ".join(words) or "locprice")


@pytest.fixture
def page(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    return lambda *words: cli(*words, "--help").out


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Those that the examples name."""
    folder = tmp_path_factory.mktemp("examples")
    for name in ("case.xlsx", "case"):
        assert exit_status(["template", "market", str(folder / name)]) == 0
    assert exit_status(["solve", str(folder / "case.xlsx"), "-o", str(folder / "result.json")]) == 0
    (folder / "sales.csv").write_text(SALES)
    return folder


@each_command
def test_help_is_plain_text_that_fits_80_columns(page, words):
    text = page(*words)
    assert text.isascii()
    assert not re.search(r"[<>{}\x1b]|\b(TEXT|INTEGER|FLOAT|PATH|WHOLE)\b", text)
    assert max(map(len, text.splitlines())) < 80
    assert not re.search(r"--[a-z-]*-\n", text), "an option's name is cut in two"


@each_command
def test_every_option_is_explained_once_under_a_heading(page, words):
    text = page(*words)
    for parameter in COMMANDS[words].params:
        assert parameter.help
        if isinstance(parameter, click.Option) and words:
            assert isinstance(parameter, Option)
            described = rf"^  (-\w, )?{parameter.opts[0]}(, \S+)*( {parameter.metavar}| / \S+|  )"
            assert len(re.findall(described, text, re.M)) == 1
            for group in parameter.groups:
                assert re.search(rf"^{group}:\n(.+\n)*?.*{parameter.opts[0]}\b", text, re.M)


def test_each_command_is_listed_on_one_line_with_its_own_summary(page):
    listed = dict(re.findall(r"^  ([a-z]+)  +(.+)", page(), re.M))
    assert listed == {name: command.help.splitlines()[0] for name, command in application().commands.items()}
    assert len(set(listed.values())) == len(listed)


@each_command
def test_the_examples_work(cli, page, words, files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "work"))
    examples = [shlex.split(line) for line in page(*words).split("\nExamples:\n")[1].splitlines()]
    assert examples
    for program, *arguments in examples:
        assert (program, *arguments[: len(words)]) == ("locprice", *words)
        if arguments[0] in ONLY_PARSED:
            COMMANDS[words].make_context(arguments[0], arguments[1:])
        else:
            outcome = cli(*arguments)
            assert outcome.status == 0, outcome.err


def test_a_misspelt_command_gets_a_suggestion(cli):
    status, _, err = cli("solv")
    assert status == 2
    assert "Did you mean 'solve'?" in err
