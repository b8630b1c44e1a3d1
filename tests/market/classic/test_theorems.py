"""The dissertation's theorems, as properties of every exact method."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import locprice
from locprice.market.classic.reductions import independent_set_location, set_cover_location, set_cover_pricing
from tests.market.brute_force import best_profit
from tests.market.classic.markets import (
    ENUMERATIONS,
    EXACT_SCHEMES,
    LOCATION,
    RULES,
    assert_brackets,
    assert_proves,
    markets_without,
)
from tests.market.strategies import PRICINGS

GENERAL = ["auto", "exact", "milp"]
EXACT = GENERAL + ENUMERATIONS + EXACT_SCHEMES
LOCATING = [(method, pricing) for method in GENERAL for pricing in PRICINGS] + [(m, "mill") for m in ENUMERATIONS]
FEW = settings(max_examples=max(1, settings.default.max_examples // 8))

families = st.lists(st.frozensets(st.integers(0, 3), min_size=1, max_size=3), min_size=1, max_size=4)
plain_markets = markets_without(*LOCATION, *RULES, "demand")


def subsets(items):
    return (chosen for size in range(len(items) + 1) for chosen in combinations(items, size))


def elements_and_least_cover(sets):
    everything = set().union(*sets)
    return len(everything), min(len(chosen) for chosen in subsets(sets) if set().union(*chosen) == everything)


@pytest.mark.parametrize("method", EXACT)
@given(sets=families)
@FEW
def test_theorem_5_set_cover_as_pricing(method, sets):
    elements, cover = elements_and_least_cover(sets)
    assert_proves(locprice.solve(set_cover_pricing(sets), method), 2 * elements + 3 * len(sets) - cover)


@pytest.mark.parametrize(("method", "pricing"), LOCATING)
@given(sets=families, fees=st.booleans())
@FEW
def test_theorem_8_set_cover_as_location(method, pricing, sets, fees):
    elements, cover = elements_and_least_cover(sets)
    result = locprice.solve(set_cover_location(sets, pricing=pricing, fees=fees), method)
    assert_proves(result, elements - cover + (0 if fees else len(sets)))


@pytest.mark.parametrize(("method", "pricing"), LOCATING)
@given(edges=st.sets(st.sampled_from(list(combinations(range(4), 2)))))
@FEW
def test_theorem_10_independent_set_as_location(method, pricing, edges):
    largest = max(len(chosen) for chosen in subsets(range(4)) if not edges & set(combinations(chosen, 2)))
    assert_proves(locprice.solve(independent_set_location(4, edges, pricing=pricing), method), largest)


def test_reductions_refuse_what_is_not_a_cover_or_a_graph():
    with pytest.raises(locprice.InputError, match="sets"):
        set_cover_pricing([[]])
    for edge in ((1, 1), (0, 3)):
        with pytest.raises(locprice.InputError, match="edges"):
            independent_set_location(3, [edge])


@pytest.mark.parametrize("method", EXACT)
@given(instance=plain_markets)
@FEW
def test_theorem_1_ties_link_each_selling_site_to_a_spent_budget(method, instance):
    plan = locprice.solve(locprice.read(instance), method).plan
    prices = np.array([plan["prices"][site] for site in plan["open"]])
    surplus = (instance["budget"] - np.array(instance["transport"], dtype=float) - prices[:, None]).round(6)
    sales = [(int(site) - 1, int(customer) - 1) for customer, site in plan["assignment"].items()]
    anchored = {site for site, customer in sales if surplus[site, customer] == 0}
    ties = [set(np.flatnonzero(surplus[:, customer] == surplus[site, customer])) for site, customer in sales]
    for site, _ in sales:
        assert site in anchored or any(
            len(tie) > 1 for (seller, _), tie in zip(sales, ties, strict=True) if seller == site
        )
    for _ in prices:
        anchored = anchored.union(*(tie for tie in ties if tie & anchored))
    assert {site for site, _ in sales} <= anchored


@pytest.mark.parametrize("method", EXACT)
@given(instance=plain_markets)
@FEW
def test_theorem_6_and_lemma_5_bracket_the_optimum(method, instance):
    problem = locprice.read(instance)
    optimum = locprice.solve(problem, method).objective
    harmonic = sum(1 / k for k in range(1, len(problem.customers) + 1))
    for approximation, ratio in (("uniform-approx", harmonic), ("single-site-approx", len(problem.sites))):
        result = locprice.solve(problem, approximation)
        assert result.objective <= optimum <= result.bound <= ratio * result.objective + 1e-9


@given(markets_without(*LOCATION, "unit_cost"))
def test_uniform_approx_gives_the_uniform_and_discriminatory_optima(instance):
    result = locprice.solve(locprice.read(instance), "uniform-approx")
    assert result.objective == float(best_profit(instance | {"pricing": "uniform"}))
    assert result.bound == float(best_profit(instance | {"pricing": "discriminatory"}))


@given(
    markets_without("unit_cost", "opening_cost", pricing=None)
    | markets_without("unit_cost", "open", "required", pricing=None)
)
def test_single_site_approx_keeps_its_guarantee_under_the_rules_it_accepts(instance):
    result = locprice.solve(locprice.read(instance), "single-site-approx")
    assert_brackets(result, best_profit(instance))
    assert result.bound <= instance.get("open", len(instance["transport"])) * result.objective + 1e-9
