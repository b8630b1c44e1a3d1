"""Run Algorithms 1 and 2, inside the loop over site sets of Theorem 9."""

import math
from collections.abc import Callable
from itertools import permutations
from typing import Annotated

import numpy as np
from msgspec import Meta

from locprice.algorithms.copying import copy
from locprice.algorithms.lists import owners
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.market.engines.assignment_prices import UNASSIGNED, price_assignment
from locprice.market.engines.offers import CLOSED, Offers, Presolved, presolve
from locprice.market.engines.search.response import PROFIT, WORK, Response, empty_response, set_price, set_prices
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.model.arrays import Indices, Ints, starts
from locprice.model.errors import InputError
from locprice.runtime.jit import inner, kernel
from locprice.runtime.run import Run

Limit = Annotated[float, Meta(ge=1, le=1e18)]
SLICE_WORK = 5_000_000
"""A kernel returns, so that the clock is read, after it has looked at about so many offers."""
SET_COST = 100
"""Setting up a site set takes about as long as trying this many vectors."""


def enumerate_assignments(market: Market, run: Run[Plan], *, max_vectors: Limit = 1e9) -> None:
    """Find the best prices for every assignment of customers to sites or to none (Algorithm 1)."""
    name, presolved = "enumerate-assignments", presolve(market)
    offers = presolved.offers
    choices = 1 + np.minimum(np.diff(offers.by_customer.start), presolved.rules.most)
    _size_check(name, presolved.rules, max_vectors)(choices)
    response, customer = empty_response(offers), owners(offers.by_customer)
    prices, site_of = np.empty_like(response.price), np.empty_like(response.chosen)
    for is_open in presolved.rules.sets():
        is_on_sale = is_open[offers.by_customer.other]
        on_sale, highest = offers.by_customer.other[is_on_sale], np.where(is_open, offers.highest, CLOSED)
        start, digits = starts(customer[is_on_sale], len(site_of)), np.zeros_like(offers.demand)
        site_of[:] = UNASSIGNED
        has_more = True
        while has_more:
            incumbent = presolved.best_value(run)
            has_more = _try_assignments(offers, response, highest, start, on_sale, digits, site_of, prices, incumbent)
            if not _may_go_on(presolved, response, run):
                return
    presolved.tighten(run, presolved.best_value(run))


def enumerate_prices(market: Market, run: Run[Plan], *, max_vectors: Limit = 1e9) -> None:
    """Find the customers' reply to every vector of the candidate prices of Lemma 1 (Algorithm 2)."""
    presolved = presolve(market)
    offers, check = presolved.offers, _size_check("enumerate-prices", presolved.rules, max_vectors)
    candidates = _candidate_prices(offers, presolved.rules.sizes[-1], run, check)
    response, values = empty_response(offers), np.concatenate([prices[::-1] for prices in candidates])
    start = np.cumsum([0, *map(len, candidates)], dtype=np.int64)
    for is_open in presolved.rules.sets():
        sites = np.flatnonzero(is_open)
        digits = np.zeros_like(sites)
        set_prices(offers, response, np.where(is_open, values[start[:-1]], CLOSED))
        has_more = True
        while has_more:
            if not _may_go_on(presolved, response, run):
                return
            has_more = _try_prices(offers, response, sites, start, values, digits, presolved.best_value(run))
    presolved.tighten(run, presolved.best_value(run))


def _may_go_on(presolved: Presolved, response: Response, run: Run[Plan]) -> bool:
    """Offer the current plan, and say whether there is time for more."""
    if response.totals[PROFIT] > presolved.best_value(run):
        presolved.offer(run, int(response.totals[PROFIT]), response.price)
    return not run.should_stop()


def _size_check(method: str, rules: SiteRules, max_vectors: float) -> Callable[[Ints], None]:
    """Return a function that refuses the instance if it has too many vectors, given the choices per component."""
    sets = rules.most_sets(2 ** len(rules.status))

    def check(choices: Ints) -> None:
        per_set = max(float(np.log10(choices).sum()), math.log10(SET_COST) if sets > 1 else 0)
        if (digits := math.log10(sets) + per_set) > math.log10(max_vectors):
            raise InputError(
                f"method {method}: the instance is too large, with some 10^{digits:.1f} vectors or more to try "
                f"against a max_vectors of {max_vectors:g}; use auto"
            )

    return check


def _candidate_prices(offers: Offers, most_open: int, run: Run[Plan], check: Callable[[Ints], None]) -> list[Ints]:
    """Return Price(i): where a buyer has no surplus, or is torn between the site and another at a candidate price."""
    lists, step = offers.by_site, offers.step
    spans = [slice(*ends) for ends in zip(lists.start[:-1], lists.start[1:], strict=True)]

    def allowed(site: int, prices: Ints) -> Ints:
        return prices[(prices >= offers.lowest[site]) & (prices <= offers.highest[site])]

    def check_size() -> None:
        check(np.sort([len(prices) for prices in found])[::-1][:most_open])

    found = [
        np.union1d(allowed(site, lists.worth[span] // step * step), offers.highest[site])
        for site, span in enumerate(spans)
    ]
    check_size()
    newest = list(found)
    for _ in range(most_open - 1):
        known = list(found)
        for site, rival in permutations(range(len(spans)), 2):
            if run.should_stop():
                return found
            ours, theirs = spans[site], spans[rival]
            _, here, there = np.intersect1d(lists.other[ours], lists.other[theirs], return_indices=True)
            for lead in np.unique((lists.worth[ours][here] - lists.worth[theirs][there]) // step * step):
                found[site] = np.union1d(found[site], allowed(site, newest[rival] + lead))
                check_size()
        newest = [np.setdiff1d(now, before) for now, before in zip(found, known, strict=True)]
        if not any(map(len, newest)):
            break
    return found


@inner
def _next_assignment(start: Ints, on_sale: Indices, digits: Ints, site_of: Indices) -> bool:
    for customer in range(len(digits)):
        if start[customer] + digits[customer] < start[customer + 1]:
            site_of[customer] = on_sale[start[customer] + digits[customer]]
            digits[customer] += 1
            return True
        digits[customer], site_of[customer] = 0, UNASSIGNED
    return False


@kernel
def _try_assignments(
    offers: Offers,
    response: Response,
    highest: Ints,
    start: Ints,
    on_sale: Indices,
    digits: Ints,
    site_of: Indices,
    prices: Ints,
    incumbent: int,
) -> bool:
    """Go on until the current plan beats the incumbent or a slice ends. False once all assignments are tried."""
    pause, rounds = response.totals[WORK] + SLICE_WORK, 1
    for price in highest:
        rounds += price != CLOSED
    while True:
        response.totals[WORK] += len(offers.by_customer.other) + len(site_of) + len(prices)
        copy(highest, prices)
        is_better = (
            price_assignment(offers, prices, site_of, rounds, True) and set_prices(offers, response, prices) > incumbent
        )
        if not _next_assignment(start, on_sale, digits, site_of):
            return False
        if is_better or response.totals[WORK] > pause:
            return True


@kernel
def _try_prices(
    offers: Offers, response: Response, sites: Ints, start: Ints, values: Ints, digits: Ints, incumbent: int
) -> bool:
    """Step on until the current plan beats the incumbent or a slice ends. False once all vectors are tried."""
    pause = response.totals[WORK] + SLICE_WORK
    slot = 0
    while slot < len(sites):
        site = sites[slot]
        digits[slot] = (digits[slot] + 1) % (start[site + 1] - start[site])
        set_price(offers, response, site, values[start[site] + digits[slot]])
        slot = slot + 1 if digits[slot] == 0 else 0
        if slot == 0 and (response.totals[PROFIT] > incumbent or response.totals[WORK] > pause):
            return True
    return False
