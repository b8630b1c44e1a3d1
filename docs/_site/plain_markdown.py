"""Lets the pages stay plain Markdown, which a git host shows well, by adding Sphinx's directives as they are read."""

import re

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

INDEXES = ("docs/index", "docs/theory/index", "examples/README")
LISTED_PAGE = re.compile(r"^- \[([^]]+)\]\(([^)#]+\.md)\)", re.M)
NAMED_BLOCK = re.compile(r"^```(\w+) (\S+)$", re.M)


def contents(text: str, caption: str = "") -> str:
    """A hidden table of contents, of the pages whose links begin the items of the text's lists."""
    entries = "".join(f"{title} <{path}>\n" for title, path in LISTED_PAGE.findall(text))
    options = ":hidden:\n" + (caption and f":caption: {caption}\n")
    return entries and f"\n```{{toctree}}\n{options}\n{entries}```\n"


def with_contents(index: str) -> str:
    introduction, *sections = re.split(r"^(?=## )", index, flags=re.M)
    captioned = [contents(section, caption=section.splitlines()[0].removeprefix("## ")) for section in sections]
    # Ahead of the sections, or the pages would count as parts of the last one.
    return "".join([introduction, contents(introduction), *captioned, *sections])


def add_directives(app: Sphinx, page: str, source: list[str]) -> None:
    # A block that is headed "csv sales.csv" shows the name of its file.
    source[0] = NAMED_BLOCK.sub(r'```{code-block} \1\n:caption: "`\2`"\n', source[0])
    if page in INDEXES:
        source[0] = with_contents(source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_directives)
    return {"parallel_read_safe": True}
