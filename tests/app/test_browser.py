"""The app's whole path, and each family, in Chromium. Every figure is checked against the library's own."""

import re
import shlex
import shutil
import zipfile

from playwright.sync_api import expect

import locprice
from locprice.families import NAMES
from tests.app.browsing import (
    act_on_site,
    click,
    expect_objective,
    go_home,
    go_to,
    option,
    pick_site,
    saved_by,
    solve_example,
    upload,
)
from tests.app.cases import SHOPS
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


def optimum(name, **changes):
    return locprice.solve(locprice.read(EXAMPLES / name, **changes), threads=1)


def test_from_upload_to_download(served, visit, cli, tmp_path, monkeypatch):
    folder = shutil.copytree(EXAMPLES / "market", tmp_path / "tables")
    customers = folder / "customers.csv"
    customers.write_bytes(customers.read_bytes().replace(b"budget", b"Ceiling"))
    market, best, without = (
        locprice.read(EXAMPLES / "market"),
        optimum("market"),
        optimum("market", excluded=["Jihlava"]),
    )
    kept = [site for site in best.plan["open"] if site != "Jihlava"]
    closed = locprice.evaluate(
        market.replace(open=4), {"open": kept, "prices": {site: best.plan["prices"][site] for site in kept}}
    )
    tutorial = (ROOT / "docs" / "app.md").read_text(encoding="utf-8")
    stated = re.findall(r"The plan earns a profit of ([\d,]+)", tutorial)
    assert stated == [f"{step.objective:,.0f}" for step in (best, closed, without)]
    page = visit(served.link, width=1440, height=900)

    upload(page, saved_by(page, "Template for a market", tmp_path))
    expect(page.get_by_label("Column budget of customers")).to_have_value("budget")
    go_home(page)
    upload(page, *folder.glob("*.csv"))
    expect(page.locator("#data-view .message")).to_contain_text(["budget"])
    expect(page.get_by_role("group", name="First rows of customers")).to_contain_text("16300")
    page.get_by_label("Column Ceiling of customers").select_option("budget")
    expect(page.locator("#data-view .message")).to_have_count(0)
    click(page, "Solve")
    expect_objective(page, best.objective)

    pick_site(page, "Jihlava")
    act_on_site(page, "shut")
    expect_objective(page, closed.objective)
    expect(page.locator("#effect .worse")).to_contain_text(f"\N{MINUS SIGN}{best.objective - closed.objective:,.0f}")
    expect(page.locator("#map .lp-open")).to_have_count(4)
    click(page, "Re-optimise the rest")
    expect_objective(page, without.objective)
    expect(page.locator("#map .lp-open")).to_have_count(5)
    page.get_by_label("Keep this scenario as").fill("Without Jihlava")
    click(page, "Keep")
    expect(page.locator("#scenarios ul").first.locator("strong")).to_have_text(["Plan 1", "Without Jihlava"])

    go_to(page, "Compare")
    expect(page.locator("#about-b")).to_contain_text(f"{without.objective:,.0f}")
    only_in_one = set(best.plan["open"]) ^ set(without.plan["open"])
    assert set(page.locator("#comparison .tag").all_inner_texts()) == only_in_one
    expect(page.locator("#map-a .lp-open[data-site=Jihlava]")).to_be_visible()
    expect(page.locator("#map-b .lp-site[data-site=Jihlava]:not(.lp-open)")).to_be_visible()
    prague = page.locator("#map-b .lp-site[data-site=Prague]")
    before = prague.get_attribute("style")
    page.locator("#map-a").get_by_role("button", name="Zoom in").click()
    expect(prague).not_to_have_attribute("style", before)

    go_to(page, "Plan")
    assert "Jihlava" in saved_by(page, "Page", tmp_path).read_text(encoding="utf-8")
    assert "xl/workbook.xml" in zipfile.ZipFile(saved_by(page, "Workbook", tmp_path)).namelist()
    click(page, "Command")
    command = page.locator("#command-text").inner_text()
    zipfile.ZipFile(saved_by(page, "Download with its files", tmp_path)).extractall(tmp_path / "repeated")
    monkeypatch.chdir(tmp_path / "repeated")
    assert f"{without.objective:,.0f}" in cli(*shlex.split(command)[1:]).out


def test_changes_add_up_and_are_undone_by_keyboard(served, visit):
    page = visit(served.link)
    solve_example(page, "market")
    page.get_by_label("Re-optimise after every change").check()
    table = page.locator("#sites")
    force_open = table.get_by_role("button", name=re.compile("open: Brno", re.I))
    force_open.press("Enter")
    expect_objective(page, optimum("market", required=["Brno"]).objective)
    expect(force_open).to_be_focused()
    expect(force_open).to_have_attribute("aria-pressed", "true")

    table.get_by_label("Price at Prague").fill("260")
    page.keyboard.press("Enter")
    expect(page.locator("#changes li")).to_have_count(2)
    prices = [260 if site == "Prague" else None for site in locprice.read(EXAMPLES / "market").sites]
    expect_objective(page, optimum("market", required=["Brno"], fixed_price=prices).objective)
    page.get_by_role("button", name=re.compile("Undo.*Brno")).press("Enter")
    expect_objective(page, optimum("market", fixed_price=prices).objective)
    page.get_by_role("button", name=re.compile("Undo.*Prague")).press("Enter")
    expect(page.locator("#plan-name")).to_contain_text("Plan 1")
    expect(page.locator("#changes")).to_be_empty()


OPTIONS = {
    "market": ("open", 4),
    "location": ("open", 4),
    "competition": ("follower_sites", 1),
    "partnership": ("investor_discount", 0.3),
}


def test_each_family_on_a_phone(served, visit):
    page = visit(served.link, width=375)

    def assert_fits():
        assert page.evaluate("document.documentElement.scrollWidth") == 375

    for name in NAMES:
        field, value = OPTIONS[name]
        solve_example(page, name)
        expect_objective(page, optimum(name).objective)
        if not option(page, field).count():
            page.get_by_text("Change the options").click()
        option(page, field).fill(str(value))
        click(page, "Re-optimise")
        expect(page.locator("#changes li")).to_have_count(1)
        expect_objective(page, optimum(name, **{field: value}).objective)
        assert_fits()
        go_to(page, "Compare")
        expect(page.get_by_role("group", name="Options")).to_contain_text(str(value))
        assert_fits()
        go_to(page, "Data")
        assert_fits()
        go_home(page)
        assert_fits()


def test_sites_without_coordinates(served, visit, tmp_path):
    problem = locprice.Location([[1, 9, 9], [9, 2, 3], [4, 5, 6]], sites=["A", "B", "C"], open=1)
    locprice.write(problem, tmp_path / "bases.json")
    page = visit(served.link)
    upload(page, tmp_path / "bases.json")
    click(page, "Solve")
    expect_objective(page, 14)
    expect(page.locator("#map")).to_be_hidden()
    page.get_by_role("button", name=re.compile("shut: B", re.I)).click()
    expect(page.locator("#verdict .error")).to_be_visible()
    click(page, "Re-optimise the rest")
    expect_objective(page, 15)
    page.get_by_text("Show the charts").click()
    expect(page.locator(".chart img").first).not_to_have_js_property("naturalWidth", 0)

    page.locator("#scenarios li:has([aria-current]) button").click()
    expect(page.locator("#scenarios li")).to_have_count(2)
    page.go_back()
    page.reload()
    expect(page.locator("#scenarios li")).to_have_count(2)


def test_the_whole_path_by_keyboard_on_a_phone(served, visit, tmp_path):
    for name, content in SHOPS.items():
        (tmp_path / name).write_bytes(content.replace(b"budget,demand", b"Ceiling,Heads"))
    page = visit(served.link, width=375, height=700)
    keys = page.keyboard

    def reach(name, role="button", key="Tab"):
        control = page.get_by_role(role, name=name, exact=True).first
        expect(control).to_be_visible()
        for _ in range(100):
            if control.evaluate("control => control === document.activeElement"):
                break
            keys.press(key)
        expect(control).to_be_focused()
        expect(control).to_be_in_viewport()
        return control

    def press(name, role="button", key="Tab"):
        reach(name, role, key)
        keys.press("Enter")

    with page.expect_file_chooser() as chooser:
        press("Choose files")
    chooser.value.set_files(list(tmp_path.glob("*.csv")))
    for heading, field in (("Ceiling", "budget"), ("Heads", "demand")):
        choice = reach(f"Column {heading} of customers", "combobox")
        for _ in range(20):
            if choice.input_value() != field:
                keys.press("ArrowDown")
        keys.press("Enter")
        expect(choice).to_have_class("used")
        expect(choice).to_have_value(field)
        expect(choice).to_be_focused()
        expect(choice).to_be_in_viewport(ratio=0.9)
    press("Solve")
    expect_objective(page, 160)
    press("Force shut: A")
    expect_objective(page, 100)
    press("Re-optimise the rest", key="Shift+Tab")
    expect(page.locator("#verdict .proved")).to_be_visible()
    reach("Keep this scenario as", "textbox")
    keys.type("Without A\n")
    expect(page.locator("#plan-name")).to_have_text("Without A")
    with page.expect_download() as download:
        press("Workbook", key="Shift+Tab")
    assert download.value.suggested_filename == "New-project_Without-A.xlsx"
    press("Compare", "link", key="Shift+Tab")
    expect(page.locator("#comparison .tag").first).to_have_text("A")
    press("All projects", "link", key="Shift+Tab")
    press("Rename New project")
    keys.type("Shops\n")
    expect(page.get_by_role("button", name="Rename Shops")).to_be_focused()
    with page.expect_download() as download:
        press("Export Shops")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    page.once("dialog", lambda dialog: dialog.accept())
    press("Delete Shops")
    expect(page.locator("#projects")).to_be_hidden()
    upload(page, tmp_path / "Shops.locprice")
    expect(page.locator("#scenarios")).to_contain_text("Without A")
