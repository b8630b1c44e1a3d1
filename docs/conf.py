"""Sphinx's settings. The source folder is the repository's root, so that a link means the same as on a git host."""

import sys
from pathlib import Path

import locprice

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "locprice"
author = "The locprice developers"
copyright = "2026, the locprice developers"
release = locprice.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "api_reference",
    "offline_mathjax",
    "plain_markdown",
]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/**.md", "examples/**.md"]
# These would match nothing above, but naming them spares the walk through them.
exclude_patterns = [".*", "build", "src", "tests"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # It would repeat the text of parameters that share an entry.
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"locprice {release}"
html_theme_options = {"top_of_page_buttons": []}
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_search_summary = False  # Excerpts are fetched, which browsers refuse to a site opened from disk.
templates_path = ["_site/templates"]
html_additional_pages = {"index": "redirect.html"}
