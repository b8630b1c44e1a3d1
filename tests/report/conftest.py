import os
import shutil

import pytest

QUIET = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET.split())]
        chromium = playwright.chromium.launch(executable_path=program, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if the page asks for anything else, or logs or raises anything."""
    context, trouble = browser.new_context(offline=True, viewport={"width": 1000, "height": 800}), []

    def open_file(path):
        page, address = context.new_page(), path.as_uri()
        page.on("request", lambda sent: sent.url.startswith((address, "data:")) or trouble.append(sent.url))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto(address)
        return page

    yield open_file
    context.close()
    assert trouble == []
