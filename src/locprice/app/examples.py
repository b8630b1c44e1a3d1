"""Find the examples, which a wheel has inside the package and a checkout beside `src/`."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from locprice.families import NAMES

_PACKAGE = Path(__file__).parent.parent


class Example(NamedTuple):
    """An example is a folder of tables, with the title and the first paragraph of its README."""

    title: str
    about: str
    folder: Path


@cache
def examples() -> dict[str, Example]:
    """Return the examples by name: the chain, and one for each family."""
    root = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent.parent / "examples"
    found = {}
    for name in ("chain", *NAMES):
        if (readme := root / name / "README.md").is_file():
            title, about, *_ = readme.read_text(encoding="utf-8").split("\n\n")
            found[name] = Example(title.removeprefix("# "), " ".join(about.replace("`", "").split()), readme.parent)
    return found
