"""The docs site builds with no warning, and works from disk with no network."""

import re
import subprocess
import sys

import locprice
from locprice.market.classic import reductions
from tests.chromium import browser  # noqa: F401
from tests.support import ROOT

FAULTY_FORMULAS = """async () => {
    await MathJax.startup.promise;
    const isFaulty = (formula) => !formula.querySelector("mjx-math") || formula.querySelector("mjx-merror");
    return [...document.querySelectorAll(".math")].filter(isFaulty).map((formula) => formula.textContent);
}"""


def check_reference(page):
    found = page.eval_on_selector_all("dt.sig", "entries => entries.map((entry) => entry.id)")
    names = [name.removeprefix("locprice.") for name in found]
    assert {name for name in names if "." not in name} == set(locprice.__all__)
    assert {"Market.replace", "Sweep.to_frame"} <= set(names)
    assert f"{reductions.__name__}.set_cover_pricing" in found
    assert "Market.data" not in names


# One test, because each process that ran a part of it would have to build the site again.
def test_formulas_search_and_reference(browser, tmp_path):  # noqa: F811
    build = [sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", ROOT / "docs", ROOT, tmp_path]
    built = subprocess.run(build, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")
    pages = {path: path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.html")}
    remote = re.compile(r'<(?:script|link|img)\b[^>]*"(?:https?:)?//')
    assert [path.name for path, text in pages.items() if remote.search(text)] == []

    page, trouble = browser.new_page(offline=True), []
    page.on("requestfailed", lambda request: trouble.append(request.url))
    page.on("pageerror", lambda error: trouble.append(error.message))

    with_formulas = [path for path, text in pages.items() if 'class="math' in text]
    assert with_formulas
    for path in with_formulas:
        page.goto(path.as_uri())
        assert page.evaluate(FAULTY_FORMULAS) == [], path.name

    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("calibrate")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="locprice.calibrate").click()
    page.wait_for_url("**/reference.html*")
    check_reference(page)
    assert trouble == []
