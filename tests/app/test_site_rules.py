"""Limits and alternatives in the app."""

from playwright.sync_api import expect

from tests.app.browsing import begin, click
from tests.app.cases import SHOPS, change, open_sites
from tests.app.test_scenarios import repeated  # noqa: F401

RULED = SHOPS | {"sites.csv": b"id,x,y,outlay,region\nA,0,0,5,W\nB,10,0,1,W\nC,20,0,2,E\nD,30,0,6,E\n"}


def rows(scenario, title):
    return next(section["grid"]["rows"] for section in scenario["sections"] if section["title"] == title)


def test_limits_and_alternatives_are_options_and_a_held_plan_may_break_a_limit(client, repeated):  # noqa: F811
    assert "sites per region" in client.upload(RULED)["form"][-1]["choices"]
    base = client.solve(options={"at_most:outlay": "7", "at_most:sites per region": "1", "alternatives": "3"})
    assert [row[:2] for row in rows(base, "Limits")][1:] == [["sites per region: W", "1"], ["sites per region: E", "1"]]
    assert len(rows(base, "The next best plans")) == 2
    assert "at_least:outlay" in [control["name"] for control in base["form"]]
    other = next(site for site in "AD" if site not in open_sites(base))
    held = client.solve(base, changes=[change(other, "open")], reoptimise=False)
    assert any("valued although the limit 'outlay' comes to" in note for note in held["notes"])
    assert [repeated(scenario) for scenario in (base, held)] == [base["objective"], held["objective"]]
    assert client.ask(options={"at_most:outly": "7"})["error"]["field"] == "at_most:outly"


def test_a_limit_is_added_in_the_form(served, visit):
    page = visit(served.link)
    begin(page, RULED)
    form = page.locator("#data-options")
    form.get_by_text("More options").click()
    form.get_by_label("Add a limit").fill("outlay")
    click(page, "Add")
    form.get_by_label("outlay, at most").fill("3")
    click(page, "Solve")
    expect(page.locator("#verdict")).to_contain_text("This is proved optimal")
    expect(page.locator("section.card", has_text="Room left").get_by_role("row").last).to_have_text("outlay330")
