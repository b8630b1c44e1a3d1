"""docs/extending.md, applied to a copy of the package. The copy finds the same kernels in the cache."""

import csv
import filecmp
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import jsonschema

import locprice
from locprice.io.results.fingerprints import fingerprint
from tests.support import ROOT
from tests.test_docs import BLOCK, COMMAND, assert_as_shown

SECTIONS = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", (ROOT / "docs" / "extending.md").read_text(), re.S | re.M))


class Copy:
    def __init__(self, folder, section):
        """Follow one section of the page."""
        self.folder = folder
        shutil.copytree(ROOT / "src", folder / "src", ignore=shutil.ignore_patterns("__pycache__"))
        if "tests/toy/ticket/" in SECTIONS[section]:
            shutil.copytree(ROOT / "tests" / "toy" / "ticket", folder / "src" / "locprice" / "ticket")
        for language, title, block in BLOCK.findall(SECTIONS[section]):
            if language == "diff":
                patch(folder / title, block)
            elif title:
                (folder / title).parent.mkdir(exist_ok=True)
                (folder / title).write_text(block)
        self.touched = {
            name.removeprefix("locprice/")
            for path in (folder / "src").rglob("*.py")
            if not (ROOT / "src" / (name := path.relative_to(folder / "src").as_posix())).exists()
            or not filecmp.cmp(path, ROOT / "src" / name, shallow=False)
        }
        commands = [found for _, _, block in BLOCK.findall(SECTIONS[section]) for found in COMMAND.findall(block)]
        assert commands
        for command, shown in commands:
            done = self.python("-m", *shlex.split(command))
            assert_as_shown(shown, done.returncode, done.stderr + done.stdout, "")

    def python(self, *arguments):
        environment = os.environ | {"PYTHONPATH": str(self.folder / "src"), "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)

    def json(self, *arguments):
        done = self.python("-m", "locprice", *arguments)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)


def patch(path, diff):
    text = path.read_text()
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("\n" + "".join(line[1:] for line in lines if line[0] != other) for other in "+-")
        assert text.count(old) == 1, f"{path.name} must have these lines once: {old}"
        text = text.replace(old, new)
    path.write_text(text)


def test_the_method():
    ((_, _, code),) = BLOCK.findall(SECTIONS["A method"])
    exec(compile(code, "extending.md", "exec"), {})


def test_the_engine(tmp_path):
    copy = Copy(tmp_path, "An engine")
    assert copy.touched == {"location/engines/one_site.py", "location/engines/table.py"}
    result = copy.json("solve", "depots.json", "--json")
    assert (result["status"], result["objective"]) == (
        "optimal",
        locprice.solve(locprice.read(tmp_path / "depots.json")).objective,
    )


def test_the_field(tmp_path):
    copy = Copy(tmp_path, "A field")
    assert copy.touched == {
        f"market/{name}.py" for name in ("fields", "problem", "data/amounts", "data/units", "engines/table")
    }

    # Tables that use the field say so, and read back as they were.
    copy.python("-m", "locprice", "convert", "shops", "saved", "--column", "packaging=wrapping")
    used = copy.json("convert", "saved", "-")
    assert used["packaging"] == [1.5]
    jsonschema.validate(used, copy.json("schema", "market"))
    refused = copy.python("-m", "locprice", "check", "shops", "--packaging", "-1")
    assert "packaging: must not be negative" in refused.stderr

    # Where it is not used, the file and the fingerprint are those of the package without it.
    market = locprice.read(tmp_path / "shops")
    assert list(copy.json("convert", "shops", "-", "--packaging", "0").items()) == list(market.to_dict().items())
    locprice.write(market, tmp_path / "unpacked.json")
    result = copy.json("solve", "unpacked.json", "--json", "--output", "plain.json")
    assert result["details"]["fingerprint"] == fingerprint(market)
    copy.json("solve", "saved", "--json", "--output", "packed.json")
    for instance, other in (("saved", "plain.json"), ("unpacked.json", "packed.json")):
        assert "the data changed in packaging" in copy.python("-m", "locprice", "report", instance, other).stderr


def test_the_family(tmp_path):
    copy = Copy(tmp_path, "A family")
    assert {name for name in copy.touched if not name.startswith("ticket/")} == {"families.py"}
    old, new = ((root / "src" / "locprice" / "families.py").read_text().splitlines() for root in (ROOT, tmp_path))
    assert sum(one != other for one, other in zip(old, new, strict=True)) == 1

    document = json.loads((tmp_path / "show.json").read_text())
    fields = {"buyers": ["Ash", "Elm", "Oak"], "worth": [30, 20, 8], "printing": 2}
    assert document == {"locprice": 1, "problem": "ticket"} | fields
    jsonschema.validate(document, copy.json("schema", "ticket"))
    assert copy.json("convert", "random", "-") == copy.json("generate", "ticket", "--buyers", "5")
    assert copy.json("evaluate", "show.json", "result.json", "--json")["plan"] == {
        "price": 20,
        "buyers": ["Ash", "Elm"],
    }
    with (tmp_path / "result.csv").open(newline="") as file:
        assert [row["buys"] for row in csv.DictReader(file)] == ["yes", "yes", "no"]
    page = (tmp_path / "page.html").read_text()
    assert [part for part in ("The tickets earn 36.", '<figure id="worth"', ">Oak</td>") if part not in page] == []
    assert "Printing" in (tmp_path / "chart.svg").read_text()
    card = copy.python("-c", "import locprice; print(locprice.read_result('result.json')._repr_html_())")
    assert ">Elm</td>" in card.stdout
