"""Fixtures for tests in a real browser."""

import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest

_QUIET = "gpu quic background-networking component-update sync"


def chromium_program():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def launch(playwright):
    """A Chromium that can reach no host but this one."""
    flags = ["--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
    flags += [f"--disable-{feature}" for feature in _QUIET.split()]
    return playwright.chromium.launch(executable_path=chromium_program(), args=flags)


@pytest.fixture(scope="module")
def browser():
    if chromium_program() is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a file or a local address.

    The test fails if the page asks for anything from elsewhere, or logs or raises anything but what is `expected`.
    """
    contexts, trouble = [], []

    def open_page(target, *, scripts=True, width=1000, height=800, expected=(), **options):
        is_file = isinstance(target, Path)
        address = target.as_uri() if is_file else target
        own = (address if is_file else "{}://{}/".format(*urlsplit(address)), "data:", "blob:")
        size = {"width": width, "height": height}
        contexts.append(browser.new_context(offline=is_file, java_script_enabled=scripts, viewport=size, **options))
        contexts[-1].route(lambda url: not url.startswith(own), lambda route: route.abort())

        def report(text):
            if not any(words in text for words in expected):
                trouble.append(text)

        page = contexts[-1].new_page()
        page.on("request", lambda sent: sent.url.startswith(own) or trouble.append(sent.url))
        page.on("console", lambda message: report(message.text))
        page.on("pageerror", lambda error: report(error.stack or error.message))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not trouble, trouble
