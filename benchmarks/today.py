"""Today's network: small cases with known optima, and what explaining a real chain's plan takes."""

import json
import math
import statistics
import tempfile
import time

import locprice
from benchmarks.app import seconds_to_shut_each_open_site, serving
from benchmarks.harness import CASES, Table
from benchmarks.stations import CHAINS, station_market, write_tables
from locprice.runtime.effort import Effort


def today_cases(settings):
    """Prove each case that starts from today's network."""
    table = Table(settings, "today-cases")
    cases = map(json.loads, (CASES / "today.jsonl").read_text().splitlines())
    for case in settings.chosen(cases, lambda case: case["name"]):
        problem = locprice.read(case["instance"])
        result = locprice.solve(problem, threads=settings.threads, time_limit=settings.seconds(60))
        agrees = result.status == "optimal" and math.isclose(result.objective, case["optimum"], rel_tol=1e-6)
        table.add(case=case["name"], status=result.status, agrees=agrees, seconds=result.seconds)


def _seconds_to_close_in_the_app(data, chain, clicks):
    from playwright.sync_api import sync_playwright

    from tests.chromium import launch

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_tables(data, "network", chain, folder)
        with serving(folder) as link:
            page = launch(playwright).new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(300_000)
            page.goto(link)
            page.get_by_role("button", name="Solve", exact=True).click()
            page.locator("#verdict .message").wait_for()
            page.locator("#scenarios a").first.click()
            page.get_by_text("This is the network as it is").wait_for()
            page.locator("#map .lp-open").first.wait_for()
            rows = page.locator("#site-rows td:first-child").all_inner_texts()
            return statistics.median(seconds_to_shut_each_open_site(page, clicks, rows))


def today_stations(settings):
    """A fuel chain's steps and marginal values, and the effect of closing one of today's stations in the app."""
    if not (settings.data / "stations" / "ES.csv").exists():
        return
    table = Table(settings, "today-stations")
    for chain in settings.chosen(CHAINS):
        market = station_market(settings.data, "network", chain)
        result = locprice.solve(market, time_limit=settings.seconds(20), gap=1e-3, threads=settings.threads)
        started = time.perf_counter()
        details = market.explanation(result.plan, result.objective, Effort())
        seconds, steps = time.perf_counter() - started, details.get("today", {}).get("steps", ())
        table.add(
            chain=chain,
            gap_percent=100 * result.gap,
            solve_seconds=result.seconds,
            steps_valued=sum(step["change"] is not None for step in steps),
            marginal_values=len(details.get("marginal_values", ())),
            seconds=seconds,
            app_seconds=_seconds_to_close_in_the_app(settings.data, chain, 1 if settings.quick else 5)
            if chain == "Galp"
            else None,
        )


SUITES = {"today-cases": today_cases, "today-stations": today_stations}
