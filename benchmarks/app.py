"""What a planner waits for in the app, measured in Chromium."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from benchmarks.harness import Table
from tests.support import ROOT

# From the click until the frame that shows the new scenario's finished answer has been painted.
_MILLISECONDS_TO_ANSWER = """async control => {
    const name = document.getElementById("plan-name"), progress = document.getElementById("progress");
    const before = name.textContent, started = performance.now();
    control.click();
    do await new Promise(requestAnimationFrame); while (name.textContent === before || !progress.hidden);
    await new Promise(resolve => setTimeout(resolve));
    return performance.now() - started;
}"""


@contextmanager
def serving(instance):
    """Give the link that `locprice serve` prints, while it runs in a process of its own."""
    command = [sys.executable, "-m", "locprice", "serve", str(instance), "--port", "0"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with (
        tempfile.TemporaryDirectory() as projects,
        subprocess.Popen(command, cwd=ROOT, env=os.environ | {"LOCPRICE_DATA_DIR": projects}, **streams) as process,
    ):
        try:
            yield next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))
        finally:
            process.terminate()


def seconds_to_shut_each_open_site(page, most, sites=()):
    first_plan = page.locator("#scenarios a").first
    first_plan.click()
    seconds = []
    sites = sites or [marker.get_attribute("data-site") for marker in page.locator("#map .lp-open").all()]
    for site in sites[:most]:
        control = page.locator("#sites").get_by_role("button", name=re.compile(f"shut: {re.escape(site)}$", re.I))
        seconds.append(control.evaluate(_MILLISECONDS_TO_ANSWER) / 1000)
        first_plan.click()
        page.locator("#changes li").wait_for(state="detached")
    return seconds


def app(settings):
    """From a click that shuts a site to the new plan on screen, for each open site of the examples with a map."""
    from playwright.sync_api import sync_playwright

    from tests.chromium import launch

    table = Table(settings, "app")
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for example in settings.chosen(["market", "location", "competition"]):
            with serving(f"examples/{example}") as link:
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.goto(link)
                page.get_by_role("button", name="Solve", exact=True).click()
                page.locator("#map .lp-open").first.wait_for(timeout=300_000)
                for answer, is_reoptimised in (("at once", False), ("re-optimised", True)):
                    page.get_by_label("Re-optimise after every change").set_checked(is_reoptimised)
                    seconds = seconds_to_shut_each_open_site(page, 1 if settings.quick else None)
                    median, slowest = statistics.median(seconds), max(seconds)
                    table.add(example=example, answer=answer, clicks=len(seconds), median=median, slowest=slowest)
                page.close()
        browser.close()


SUITES = {"app": app}
