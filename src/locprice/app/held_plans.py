"""Carry a plan over to a changed problem, with as little changed as the problem allows."""

from collections.abc import Callable
from contextlib import suppress
from itertools import compress
from typing import Any

from locprice.app import changes
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.model.result import Evaluation, Result
from locprice.report.wording import amount, counted
from locprice.solving import evaluate

_PRICES = "prices"


def recounted(problem: Any, keys: Document, plan: Document) -> tuple[Any, list[str]]:
    """Return the problem with these keys replaced, and calling for as many sites as the plan then has."""
    fields = changes.site_fields(problem.family)
    if fields is not None and (asked := getattr(problem, fields.how_many)) is not None:
        count = len(_sites(problem, keys, plan))
        if count != asked:
            note = f"This plan opens {counted(count, 'site')}, where the options call for {asked:,}."
            return problem.replace(**keys | {fields.how_many: count}), [note]
    return problem.replace(**keys) if keys else problem, []


def waiving(problem: Any, plan: Document) -> tuple[Any, list[str]]:
    """Return the problem without the site rules that the held sites break, and how they break each."""
    if changes.site_fields(problem.family) is None:
        return problem, []
    sites = {problem.family.chosen: _open_sites(problem, plan)}
    broken = list(problem.broken_rules(sites).values())
    return problem.waiving(sites) if broken else problem, broken


def today_of(problem: Any) -> Document | None:
    """Return today's plan, if the problem states all of it."""
    with suppress(InputError):
        return problem.today_plan()
    return None


def _sites(problem: Any, keys: Document, plan: Document) -> list[str]:
    """Return the plan's sites, with those that are required and without those that are excluded."""
    states = dict.fromkeys(plan[problem.family.chosen], "open") | changes.forced_sites(problem, keys)
    return [site for site in problem.sites if states.get(site) == "open"]


def carried_over(problem: Any, plan: Document) -> Document | None:
    """Return the plan's decisions as they apply to this problem, or None if a site is left with no price."""
    family = problem.family
    if changes.site_fields(family) is None:
        return plan
    sites = _open_sites(problem, plan)
    if changes.FIXED_PRICE not in family.keys:
        return {family.chosen: sites}
    if _PRICES not in plan:
        # Each customer's price was set for its site. Flows are left out, so that they are found afresh.
        return {key: plan[key] for key in plan if key != "flows"} if set(sites) == set(plan[family.chosen]) else None
    prices = _prices(problem, plan, sites)
    if len(prices) == len(sites):
        return {family.chosen: sites, _PRICES: prices}
    return {family.chosen: sites} if problem.rivals_respond else None


def _open_sites(problem: Any, plan: Document) -> list[str]:
    """Return the sites to open. With no count and no fees, a problem may open some that it does not require."""
    always = compress(problem.sites, getattr(problem, "must_open", ()))
    return changes.in_order(problem, {*_sites(problem, {}, plan), *always})


def _prices(problem: Any, plan: Document, sites: list[str]) -> dict[str, float]:
    known = plan.get(_PRICES, {})
    if not changes.can_fix_prices(problem) and len(common := set(known.values())) == 1:
        return dict.fromkeys(sites, *common)
    known = known | changes.fixed_prices(problem)
    return {site: known[site] for site in sites if site in known}


def held(problem: Any, plan: Document, solve: Callable[[Any], Result]) -> tuple[Evaluation, list[str]]:
    """Return what the plan is worth here, with notes. `solve` finds whichever prices cannot be carried over."""
    has_prices, notes = changes.FIXED_PRICE in problem.family.keys, []
    if (carried := carried_over(problem, plan)) is not None:
        try:
            return evaluate(problem, carried), []
        except InputError as error:
            if not has_prices:
                return Evaluation(None, None, reason=error.cause), []
            why = "the pricing has changed" if _prices_by_site(problem) != (_PRICES in carried) else error.cause
            notes.append(f"The prices cannot be kept ({why}), so they are set afresh for the same sites.")
    sites = _open_sites(problem, plan)
    keys: Document = {"required": sites, changes.EXCLUDED: changes.in_order(problem, {*problem.sites} - {*sites})}
    kept = _prices(problem, plan, sites) if changes.can_fix_prices(problem) and not notes else {}
    result = solve(problem.replace(**keys | (changes.fixing(problem, kept) if kept else {})))
    if result.plan is None:
        return Evaluation(None, None, reason=result.details.get("reason", "no prices were found for it")), notes
    best = "the best" if result.status == "optimal" else "the best found"
    if kept:
        found = {site: price for site, price in result.plan[_PRICES].items() if site not in kept}
        notes += [f"{site} charges {amount(price)}, {best} beside the other prices." for site, price in found.items()]
    elif not notes:
        notes.append(f"The prices are set afresh: they are {best} for these sites.")
    return evaluate(problem, result.plan), notes


def _prices_by_site(problem: Any) -> bool:
    return problem.pricing != "discriminatory"
