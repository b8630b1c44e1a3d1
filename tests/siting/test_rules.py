"""From the fields that users give to the sets of sites that methods may open."""

import numpy as np
import pytest

import locprice
from tests.site_rules import allowed_sets, closing_paid, random_rules

IDS = list("ABCDEF")


def market(**keys):
    return locprice.Market(np.arange(12).reshape(6, 2), 20, sites=IDS, **keys)


def location(**keys):
    return locprice.Location(np.arange(12).reshape(6, 2), sites=IDS, **keys)


def sets_of(problem):
    return [tuple(np.array(IDS)[is_open]) for is_open in problem.site_rules.sets()]


@pytest.mark.parametrize("family", [market, location])
def test_the_allowed_sets_are_those_of_the_model(family):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        more = [{}, {"open": 3}, {"required": ["B"], "excluded": ["E"]}][seed % 3]
        problem = family(**random_rules(rng, IDS, 2), **more)
        assert sets_of(problem) == allowed_sets(problem.to_dict()) == sets_of(problem.replace())


@pytest.mark.parametrize(
    ("weights", "ends", "expected"),
    [
        ({"A": 0.1, "B": 0.2}, {"min": 0.3, "max": 0.3}, ["AB"]),
        ({"A": 1 / 3, "B": 1 / 3, "C": 1 / 3}, {"min": 1}, ["ABC"]),
        ({"A": 1e15, "B": 1e-6, "C": 2e-6}, {"min": 1e-6, "max": 2.5e-6}, ["B", "C"]),
        ({"A": -1e15, "B": 2**0.5, "C": 2**0.5 + 1e-9}, {"min": 1, "max": 2**0.5}, ["B"]),
        ({"A": 20_000_000.01, "B": 20_000_000}, {"min": 1, "max": 20e6}, ["B"]),
    ],
)
def test_a_limit_is_met_exactly_whatever_the_magnitudes(weights, ends, expected):
    problem = market(limits=[{"name": "x", "weights": weights, **ends}], excluded=sorted(set(IDS) - set(weights)))
    assert list(map("".join, sets_of(problem))) == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limits": [{"name": "x", "weights": {"Z": 1}, "max": 1}]}, "limit 'x': weights: unknown site 'Z'"),
        ({"limits": [{"name": "x", "weights": {"A": 1}, "min": 2, "max": 1}]}, "min, 2, is above max, 1"),
        ({"limits": [{"name": "x", "weights": [1], "max": 1}]}, "a number for each site"),
        ({"limits": [{"weights": {"A": 1}, "max": 1}]}, "entry 1: name"),
        ({"limits": {"name": "x"}}, "expected a list"),
        ({"min_open": 3, "max_open": 2}, "min_open: 3 is above max_open, 2"),
        ({"min_spacing": 5}, "needs the sites' coordinates"),
    ],
)
def test_bad_rules_are_refused(keys, message):
    with pytest.raises(locprice.InputError, match=message):
        market(**keys)


@pytest.mark.parametrize(("family", "keys", "sign"), [(market, {}, -1), (market, {"spread": 2}, -1), (location, {}, 1)])
def test_closing_an_existing_site_is_paid_for(family, keys, sign):
    plain = family(opening_cost=1, **keys)
    today = plain.replace(existing=["A", "B", "C"], closing_cost=[1, 2.5, 4, 8, 16, 32])
    plan = {"open": ["A", "D"]} | ({"prices": {"A": 10, "D": 5}} if family is market else {})
    change = locprice.evaluate(today, plan).objective - locprice.evaluate(plain, plan).objective
    assert change == pytest.approx(sign * closing_paid(today.to_dict(), plan["open"])) == sign * 6.5


def test_a_prohibitive_fee_rounds_no_other_money_under_a_limit():
    limits = [{"name": "two of these", "weights": {"A": 1, "B": 1, "C": 1}, "min": 2, "max": 2}]
    keys = {"sites": list("ABC"), "demand": [1.5, 1.25], "limits": limits}
    costs, budgets = [[0.125, 3.5], [3.25, 0.375], [0, 0]], [5.125, 4.875]
    result = locprice.solve(locprice.Market(costs, budgets, opening_cost=[0.25, 0.5, 1e15], **keys))
    assert (result.status, result.objective) == ("optimal", 1.5 * 5 + 1.25 * 4.5 - 0.75)


def test_the_smallest_clash_is_named():
    def at_least(name, *sites):
        return {"name": name, "weights": dict.fromkeys(sites, 1), "min": len(sites)}

    limits = [at_least("a", "A"), at_least("b", "B"), at_least("c", "C"), at_least("all", "D", "E", "F")]
    reason = locprice.solve(market(max_open=2, limits=limits)).details["reason"]
    assert reason == "no choice of sites meets these rules at once (max_open and the limit 'all')"
