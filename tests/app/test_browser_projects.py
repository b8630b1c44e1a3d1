"""In Chromium, no work is lost, and what is solved is what is on the screen."""

import os
import signal
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest
from playwright.sync_api import expect

import locprice
from locprice.app import store
from locprice.cli import serve
from tests.app.browsing import (
    begin,
    click,
    drop,
    expect_objective,
    force,
    go_home,
    go_to,
    keep,
    option,
    pick_example,
    saved_by,
    solve_example,
)
from tests.app.cases import SHOPS, as_workbook
from tests.app.serving import link_of, serve_command
from tests.support import ROOT

DEARER = SHOPS["customers.csv"].replace(b"20,3", b"30,3")

# A server that dies in the middle of a save: once it has overwritten pages of the file, and before it commits.
DOOMED = """
import os, signal, sqlite3, sys
from locprice.cli.main import main

class Doomed(sqlite3.Connection):
    def executemany(self, statement, rows):
        rows = list(rows)
        if statement.startswith("INSERT OR IGNORE") and rows:
            self.execute("PRAGMA cache_size = 1")
            super().executemany(statement, rows)
            os.kill(os.getpid(), signal.SIGKILL)
        return super().executemany(statement, rows)

connect = sqlite3.connect
sqlite3.connect = lambda *given, **named: connect(*given, **named, factory=Doomed)
sys.argv[1:] = ["serve", "--port", "0"]
main()
"""


def kept(page):
    return page.locator("#scenarios ul").first.locator("strong")


def solve(page, objective):
    click(page, "Solve")
    expect_objective(page, objective)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
def test_scenarios_outlive_a_kill_in_the_middle_of_a_save_and_a_restart(visit, projects):
    with subprocess.Popen([sys.executable, "-c", DOOMED], stdout=subprocess.PIPE, text=True) as process:
        try:
            page = visit(link_of(process), expected=["ERR_"])
            begin(page, SHOPS)
            solve(page, 160)
            force(page, "shut", "A")
            keep(page, "Without A")
            (path,) = projects.iterdir()
            before = path.read_bytes()
            drop(page, {"rivals.csv": os.urandom(100_000)})
            # Playwright lets a watched request through only while it is being called, so waiting must go by it.
            for _ in range(600):
                if process.poll() is None:
                    page.wait_for_timeout(100)
            assert process.poll() == -signal.SIGKILL
        finally:
            process.kill()
    assert path.read_bytes() != before
    assert len(list(projects.glob("*-journal"))) == 1

    names = ["Plan 1", "Without A"]
    for name in ("After the kill", "After the restart"):
        with serve_command() as process:
            page = visit(link_of(process))
            page.get_by_role("link", name="New project").click()
            expect(kept(page)).to_have_text(names)
            page.get_by_role("link", name="Without A").click()
            expect_objective(page, 100)
            force(page, "open", "B")
            keep(page, name)
            names.append(name)
            page.close()
            process.terminate()
            process.wait(60)
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_browser_is_started_with_no_secret_and_the_link_then_dies(served, browser, tmp_path, monkeypatch):
    opened, link = [], served.link
    monkeypatch.setenv("BROWSER", "any")
    monkeypatch.setattr("webbrowser.open", opened.append)
    serve._open_browser(link, tmp_path)
    with closing(browser.new_context()) as own, closing(browser.new_context()) as other:
        page = own.new_page()
        assert opened == [(tmp_path / "locprice.html").as_uri()]
        page.goto(opened[0])
        expect(page.locator("#home-view")).to_be_visible()
        assert "token" not in page.url
        page.goto(link)
        expect(page.locator("#home-view")).to_be_visible()
        page = other.new_page()
        page.goto(link)
        expect(page.locator("#connection")).to_contain_text("each link works once")


def test_each_tab_solves_the_data_on_its_screen(served, visit):
    first = visit(served.link)
    begin(first, SHOPS)
    second = first.context.new_page()
    second.goto(served.url)
    begin(second, SHOPS | {"customers.csv": DEARER})
    solve(first, 160)
    solve(second, 192)

    go_to(first, "Data")
    second.goto(first.url)
    expect(second.locator("#data-view")).to_be_visible()
    drop(second, {"customers.csv": DEARER})
    expect(second.get_by_role("group", name="First rows of customers").locator("tbody tr").first).to_contain_text("30")
    solve(first, 160)

    go_home(first)
    pick_example(first, "location")
    expect(first.locator("#data-view")).to_be_visible()
    go_home(first)
    expect(first.locator("#project-list li")).to_have_count(3)
    first.locator("#project-list a", has=first.get_by_text("New project", exact=True)).click()
    expect(kept(first)).to_have_text(["Plan 1", "Plan 2"])


def test_a_scenario_stands_alone(served, visit, cli, tmp_path, monkeypatch):
    page = visit(served.link, width=1280)
    solve_example(page, "market")
    force(page, "shut", "Jihlava")
    click(page, "Re-optimise the rest")
    expect_objective(page, 4_869_860)
    expect(page.locator("#headline")).to_contain_text("against Plan 1")
    force(page, "shut", "Most")
    page.get_by_label("Keep this scenario as").fill("plan 1")
    click(page, "Keep")
    expect(page.locator("#keep-error")).to_contain_text("another scenario is called")
    keep(page, "Two fewer")
    saved = saved_by(page, "Page", tmp_path).read_text(encoding="utf-8")
    assert all(words in saved for words in ("Two fewer", "Jihlava is forced shut", "Most is forced shut"))
    for left in (3, 2):
        page.get_by_role("button", name="Delete Jihlava is forced shut").first.click()
        expect(page.locator("#scenarios li")).to_have_count(left)
    click(page, "Undo: Most is forced shut")
    expect_objective(page, 4_869_860)
    click(page, "Undo: Jihlava is forced shut")
    expect_objective(page, 4_941_020)

    monkeypatch.setattr(store, "MOST_UNKEPT", 2)
    page.get_by_text("Change the options").click()
    page.locator("#plan-options").get_by_text("More options").click()
    option(page, "capacity").fill("15000")
    force(page, "open", "Brno")
    expect(page.locator("#changes li")).to_have_count(2)
    click(page, "Command")
    command = page.locator("#command-text").inner_text()
    zipfile.ZipFile(saved_by(page, "Download with its files", tmp_path)).extractall(tmp_path / "repeated")
    monkeypatch.chdir(tmp_path / "repeated")
    assert locprice.read("instance.json").open == 5
    assert "3,553,920" in cli(*command.split()[1:]).out
    click(page, "Close")
    force(page, "shut", "Most")
    expect(page.locator("#scenarios ul").last.locator("li")).to_have_count(2)


def test_data_are_mended_and_nothing_typed_is_lost(served, visit):
    page = visit(served.link, width=1280, height=800)
    begin(page, {"market.xlsx": as_workbook(SHOPS), "~$market.xlsx": b"\0"})
    page.locator("#data-options").get_by_text("More options").click()
    expect(page.get_by_role("button", name="Solve")).to_be_in_viewport(ratio=1)
    drop(page, {"customers (1).csv": DEARER})
    click(page, "The customers table")
    solve(page, 192)

    go_to(page, "Data")
    page.get_by_label("Role of customers (1).csv").select_option("unused")
    drop(page, {"market (1).xlsx": as_workbook(SHOPS | {"customers.csv": DEARER.replace(b"budget", b"Ceiling")})})
    click(page, "It replaces market.xlsx")
    option(page, "open").fill("three")
    option(page, "max_price").fill("10")
    page.get_by_label("Column Ceiling of customers").select_option("budget")
    expect(page.get_by_label("Column Ceiling of customers")).to_have_class("used")
    click(page, "Solve")
    expect(page.locator("#solve-error")).to_contain_text("Sites open: 'three'")
    expect(option(page, "max_price")).to_have_value("10")
    option(page, "open").fill("4")
    solve(page, 100)

    go_to(page, "Data")
    drop(page, {"market (1).xlsx": as_workbook(SHOPS)})
    expect(page.locator("#reading-messages")).to_contain_text("'Ceiling' is gone")
    page.get_by_label("Column demand of customers").select_option("unused")
    page.get_by_label("Role of sheet settings of market (1).xlsx").select_option("unused")
    solve(page, 40)
    page.get_by_label("Price at B").fill("7")
    force(page, "open", "B")
    expect(page.locator("#changes")).to_contain_text("B charges 7")
    expect_objective(page, 37)

    go_to(page, "Data")
    page.get_by_label("Kind of problem").select_option("location")
    expect(page.locator("#reading-messages")).to_contain_text("Max price: 10 is dropped")
    solve(page, 0)
    force(page, "open", "B")
    go_to(page, "Compare")
    expect(page.get_by_label("Scenario A").locator("option")).to_have_count(2)


def test_a_site_that_is_picked_in_a_table_comes_into_view(served, visit):
    page = visit(served.link, width=1280)
    solve_example(page, "competition")
    for _ in range(3):
        page.locator("#map").get_by_role("button", name="Zoom in").click()
        expect(page.locator("#map .leaflet-zoom-anim")).to_have_count(0)
    page.locator("#sites").get_by_role("button", name="Ostrava", exact=True).click()
    expect(page.locator("#map .lp-site[data-site=Ostrava]")).to_be_in_viewport()
    force(page, "shut", "Prague")
    go_to(page, "Compare")
    expect(page.locator("#comparison")).to_contain_text("Markets that move: 24")


def test_the_readers_questions_are_answered_with_a_click(served, visit):
    page = visit(served.link)
    begin(page, SHOPS | {"customers.csv": SHOPS["customers.csv"].replace(b"demand", b"Heads")})
    card = page.locator(".card", has=page.get_by_role("heading", name="Customers"))
    expect(card.locator("th.asked")).to_have_text("Heads")
    card.get_by_role("button", name="Heads is demand").click()
    solve(page, 160)

    go_home(page)
    files = {path.name: path.read_bytes() for path in (ROOT / "examples/partnership").glob("*.csv")}
    begin(page, files | {"settings.csv": b"setting,value\nstate_discount,8\ninvestor_discount,15%\n"})
    click(page, "8%")
    expect(option(page, "state_discount")).to_have_value("0.08")
    option(page, "investor_budget_factor").fill("2")
    click(page, "Solve")
    page.locator(".card", has_text="Yearly spending").get_by_text("Show the table").click()
    expect(page.get_by_role("cell", name="2030", exact=True)).to_be_visible()
