"""Rivals that answer, in the app."""

from tests.app.cases import SHOPS, change, open_sites
from tests.app.test_scenarios import repeated  # noqa: F401

RIVALLED = SHOPS | {"rivals.csv": b"id,x,y,price,owner\nX,4,0,7,Big\nY,24,0,7,Big\n"}


def test_a_plan_is_valued_before_and_after_the_answer(client, repeated):  # noqa: F811
    client.upload(RIVALLED)
    base = client.solve(options={"spread": "2"})
    options = {"spread": "2", "rivals_respond": "true"}
    held = client.solve(base, options=options, reoptimise=False)
    other = next(site for site in "ABCD" if site not in open_sites(base))
    opened = client.solve(base, options=options, changes=[change(other, "open")], reoptimise=False)
    assert {"label": "Rivals", "text": "Keep today's prices"} in base["facts"]
    assert f"The plan earns {base['objective']:,.2f} if rivals keep" in str(held["sections"])
    assert held["objective"] != base["objective"]
    assert set(open_sites(opened)) == {*open_sites(base), other}
    assert [repeated(scenario) for scenario in (held, opened)] == [held["objective"], opened["objective"]]
