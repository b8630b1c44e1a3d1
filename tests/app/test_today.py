"""Today's network in the app."""

from playwright.sync_api import expect

from tests.app.browsing import begin, click
from tests.app.cases import change, open_sites, prices
from tests.app.test_scenarios import repeated  # noqa: F401

CHAIN = {
    "sites.csv": b"id,x,y,existing,current_price,opening_cost\nA,0,0,yes,6,30\nB,1,0,yes,6,20\nC,6,0,no,,25\n",
    "customers.csv": b"id,x,y,budget,demand\np,0,0,8,10\nq,1,0,8,10\nr,6,0,8,10\n",
}


def test_today_is_the_first_scenario_even_if_it_breaks_the_rules(client, repeated):  # noqa: F811
    client.upload(CHAIN)
    client.solve(options={"open": "1", "max_price": "5"}, keep=True)
    listed = client.call("GET", "scenarios")
    assert [one["name"] for one in listed] == ["Today", "Plan 1"]
    today = client.ended(client.whole(listed[0]))
    assert (today["objective"], prices(today)) == (70, {"A": 6, "B": 6})
    assert "more than today's 70" in client.solve(options={}, keep=True)["change"]
    shut = client.solve(today, changes=[change("A", "shut")], reoptimise=False)
    assert (shut["objective"], open_sites(shut), shut["parent"]) == (100, ["B"], today["id"])
    assert [one["name"] for one in client.call("GET", "scenarios")] == ["Today", "Plan 1", "Plan 2", None]
    assert [repeated(scenario) for scenario in (today, shut)] == [70, 100]


def test_a_plan_is_shown_against_today(served, visit):
    page = visit(served.link)
    begin(page, CHAIN)
    click(page, "Solve")
    expect(page.locator("#headline")).to_contain_text("against Today")
    expect(page.locator("#verdict")).to_contain_text("The plan opens 1 site, closes 1 site")
    expect(page.locator("#site-rows").get_by_role("row", name="Closes")).to_contain_text("\N{MINUS SIGN}20")
