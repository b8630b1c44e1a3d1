"""How large a saved page is, and how long it takes to write, to open and to zoom."""

import statistics
import tempfile
import time
from pathlib import Path

import locprice
from benchmarks.harness import Table
from benchmarks.towns import CASES, town_market
from tests.support import ROOT

_PAINTED = "async () => { await new Promise(requestAnimationFrame); await new Promise(done => setTimeout(done)); }"
# The longest wait for a frame while the map zooms and is drawn afresh.
_LONGEST_FRAME = """async () => {
    const label = document.querySelector(".lp-label");
    let [last, longest, framesLeft] = [performance.now(), 0, 3];
    document.querySelector(".leaflet-control-zoom-in").click();
    while (label.isConnected || framesLeft--) {
        await new Promise(requestAnimationFrame);
        [last, longest] = [performance.now(), Math.max(longest, performance.now() - last)];
    }
    return longest;
}"""


def _markets(settings):
    towns = settings.data / "towns"
    return {
        "example": lambda: locprice.read(ROOT / "examples" / "market"),
        "DE mill-300x10000": lambda: town_market(towns / "DE.csv", *CASES["mill-300x10000"]),
        "US mill-300x10000": lambda: town_market(towns / "US.csv", *CASES["mill-300x10000"]),
        "random 10x1000000": lambda: locprice.generate("market", sites=10, customers=1_000_000),
    }


def _open_and_zoom(browser, path):
    """Seconds until the live map is painted, and milliseconds of the longest frame of a zoom."""
    with browser.new_context(offline=True, viewport={"width": 1280, "height": 1000}) as context:
        tab, started = context.new_page(), time.perf_counter()
        tab.goto(path.as_uri())
        tab.evaluate(_PAINTED)
        return time.perf_counter() - started, tab.evaluate(_LONGEST_FRAME)


def page(settings):
    """A saved page's size, and the time to write it and to open it in Chromium without a GPU (medians of 3)."""
    from playwright.sync_api import sync_playwright

    from tests.chromium import launch

    table = Table(settings, "page")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, launch(playwright) as browser:
        path = Path(folder, "page.html")
        for name, make in settings.chosen(_markets(settings).items(), lambda case: case[0]):
            market = make()
            result = locprice.solve(market, method="search", time_limit=settings.seconds(3), threads=settings.threads)
            runs = []
            for _ in range(1 if settings.quick else 3):
                started = time.perf_counter()
                locprice.write(result, path, problem=market)
                runs.append((time.perf_counter() - started, *_open_and_zoom(browser, path)))
            write, opening, frame = map(statistics.median, zip(*runs, strict=True))
            size = path.stat().st_size / 1e6
            table.add(case=name, megabytes=size, write_s=write, open_s=opening, longest_frame_ms=round(frame))


SUITES = {"page": page}
