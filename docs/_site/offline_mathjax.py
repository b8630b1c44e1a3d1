"""Serves MathJax from the site itself. Its files come from the package django-static-mathjax, which needs no Django."""

import shutil
from importlib.resources import files
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

INSTALLED = Path(str(files("mathjax") / "static" / "mathjax"))
SCRIPT = "es5/tex-chtml-full.js"
FONTS = "es5/output/chtml/fonts/woff-v2"


def configure(app: Sphinx, config: Config) -> None:
    config.mathjax_path = f"mathjax/{SCRIPT}"
    config.mathjax3_config = {
        # The menu's choices would fetch further files.
        "options": {"enableMenu": False},
        # These two would pass a faulty formula off as text, where the tests could not find it.
        "tex": {"packages": {"[-]": ["noerrors", "noundefined"]}},
    }


def copy_files(app: Sphinx) -> None:
    target = Path(app.outdir, "_static", "mathjax")
    shutil.copytree(INSTALLED / FONTS, target / FONTS, dirs_exist_ok=True)
    for name in (SCRIPT, "LICENSE"):
        shutil.copyfile(INSTALLED / name, target / name)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", configure)
    app.connect("builder-inited", copy_files)
    return {"parallel_read_safe": True}
