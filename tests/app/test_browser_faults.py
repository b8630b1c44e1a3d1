"""The app in Chromium when things go wrong: long solves, lost connections, late answers, errors and markup."""

import re

from playwright.sync_api import expect

import locprice
from tests.app.browsing import begin, click, expect_objective, go_to, option, pick_example, solve_example, upload

MARKUP = '<img src=x onerror="console.log(1)">'


def test_a_running_solve_outlives_a_reload_and_a_lost_connection_and_stops(served, visit, tmp_path):
    hard = locprice.generate("market", sites=100, customers=400, open=30, layout="random")
    locprice.write(hard, tmp_path / "hard.json")
    page = visit(served.link, expected=["ERR_INTERNET_DISCONNECTED"])
    upload(page, tmp_path / "hard.json")
    option(page, "time_limit").fill("600")
    click(page, "Solve")
    best = page.locator("#progress-figures dd").first
    expect(best).to_have_text(re.compile(r"\d"))
    page.reload()
    expect(best).to_have_text(re.compile(r"\d"))

    page.context.set_offline(True)
    expect(page.locator("#connection")).to_contain_text("The connection is lost")
    page.context.set_offline(False)
    expect(page.locator("#connection")).to_be_empty()
    click(page, "Stop")
    expect(page.locator("#verdict")).to_contain_text("not proved optimal")
    headline = page.locator("#headline").inner_text()
    assert "The plan earns" in headline
    page.reload()
    expect(page.locator("#headline")).to_have_text(headline)

    page.get_by_label("Re-optimise after every change").check()
    page.get_by_role("button", name="Force shut").first.click()
    expect(page.locator("#progress")).to_be_visible()
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#headline")).to_have_text(headline)
    expect(page.locator("#scenarios li")).to_have_count(1)


def test_a_late_answer_does_not_replace_what_the_user_turned_to(served, visit):
    page, held = visit(served.link), []
    solve_example(page, "location")
    page.route("**/scenarios", lambda route: held.append(route))
    with page.expect_request("**/scenarios"):
        page.get_by_role("button", name=re.compile("open: Tábor", re.I)).click()
    go_to(page, "Data")
    held.pop().continue_()
    expect(page.locator("#steps a[href]")).to_have_count(3)
    expect(page.locator("#data-view")).to_be_visible()
    go_to(page, "Plan")
    expect(page.locator("#plan-name")).to_contain_text("Plan 1")
    expect(page.locator("#scenarios")).to_contain_text("Tábor")


def test_errors_appear_in_place_and_only_on_their_own_scenario(served, visit):
    page = visit(served.link)
    pick_example(page, "market")
    option(page, "open").fill("99")
    click(page, "Solve")
    expect(option(page, "open")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#solve-error")).to_contain_text("99")
    expect(page.locator("#solve-error")).to_contain_text("Sites open")
    page.reload()
    expect(option(page, "open")).to_have_value("99")
    option(page, "open").fill("2")
    click(page, "Solve")
    expect(page.locator("#map .lp-open")).to_have_count(2)

    page.get_by_label("Price at Prague").fill("cheap")
    page.keyboard.press("Enter")
    expect(page.locator("#what-if-error")).to_contain_text("cheap")
    expect(page.locator("#map .lp-open")).to_have_count(2)
    go_to(page, "Data")
    go_to(page, "Plan")
    expect(page.locator("#what-if-error")).to_be_empty()


def test_markup_in_ids_headings_and_names_stays_text(served, visit):
    quoted = '"' + MARKUP.replace('"', '""') + '"'
    files = {
        "sites.csv": f"id,x,y\n{quoted},0,0\n__proto__,9,0\n",
        "customers.csv": f"id,x,y,budget,{quoted}\n{quoted},1,0,10,a\nB,8,0,10,b\n",
    }
    page = visit(served.link)
    begin(page, {name: text.encode() for name, text in files.items()})
    expect(page.get_by_role("columnheader", name=MARKUP, exact=True)).to_be_visible()
    click(page, "Solve")
    expect_objective(page, 18)
    page.locator("#sites").get_by_role("button", name=MARKUP, exact=True).click()
    expect(page.locator("#site h3")).to_have_text(MARKUP)
    page.locator("#site").get_by_role("button", name="shut").click()
    expect(page.locator("#changes")).to_contain_text(MARKUP)
    page.get_by_label("Keep this scenario as").fill(MARKUP)
    click(page, "Keep")
    expect(page.get_by_label("Name of this scenario")).to_have_value(MARKUP)
    go_to(page, "Compare")
    expect(page.locator("#comparison .tag")).to_have_text([MARKUP])
    expect(page.locator("img[src=x]")).to_have_count(0)
