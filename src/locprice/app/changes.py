"""Turn what-if changes to sites into changes to a problem's fields."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import msgspec

from locprice.app.options import value_of
from locprice.model import checks
from locprice.model.errors import InputError, located
from locprice.model.family import Document, Family
from locprice.report.wording import amount

EXCLUDED, FIXED_PRICE = "excluded", "fixed_price"
_LABELS = {"open": "Force open", "shut": "Force shut", "price": "Fix the price"}


class Change(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A change forces a site open or shut, or fixes its price."""

    site: str
    action: Literal["open", "shut", "price"]
    value: str | float | None = None
    """The price, as it was typed."""

    def price(self, family: Family) -> float:
        text = "" if self.value is None else str(self.value).strip()
        with located(self.site):
            return checks.number(FIXED_PRICE, value_of(family.keys[FIXED_PRICE], text))

    def sentence(self, family: Family) -> str:
        if self.action == "price":
            return f"{self.site} charges {amount(self.price(family))}"
        return f"{self.site} is forced {self.action}"


class SiteFields(NamedTuple):
    """Site fields are those that rule a family's main decision, where that is a choice of sites."""

    required: str
    excluded: str
    how_many: str


def site_fields(family: Family) -> SiteFields | None:
    """Return the fields that rule the sites. Where several firms have sites, they are named after the leader."""
    own = SiteFields(*(f"{family.chosen}_{ending}" for ending in ("required", "excluded", "sites")))
    plain = SiteFields("required", EXCLUDED, family.chosen)
    return None if "sites" not in family.keys else own if own.required in family.keys else plain


def forced_sites(problem: Any, keys: Document | None = None) -> dict[str, str]:
    """Return "open" or "shut" by site, as the problem has it once these keys are replaced."""
    return {
        site: action
        for name, action in _forcing(problem.family).items()
        for site in (keys or {}).get(name, getattr(problem, name))
    }


def _forcing(family: Family) -> dict[str, str]:
    """Return the fields that list forced sites, each with its action."""
    if (fields := site_fields(family)) is None:
        return {}
    return {name: "shut" for name in (EXCLUDED, fields.excluded) if name in family.keys} | {fields.required: "open"}


def can_fix_prices(problem: Any) -> bool:
    return FIXED_PRICE in problem.family.keys and problem.pricing == "mill"


def actions(problem: Any) -> list[Document]:
    has_sites = site_fields(problem.family) is not None
    allowed = {"open": has_sites, "shut": has_sites, "price": can_fix_prices(problem)}
    return [{"name": name, "label": _LABELS[name], "takes_value": name == "price"} for name in allowed if allowed[name]]


def latest(changes: Iterable[Change]) -> list[Change]:
    """Return the last word on each site's price, and on whether it is open or shut."""
    return list({(change.site, change.action == "price"): change for change in changes}.values())


def changed_keys(problem: Any, changes: Sequence[Change]) -> Document:
    """Return the keywords for `replace`. A change outranks what the data say of its site."""
    family = problem.family
    fields, keys = site_fields(family), {}
    if not changes:
        return {}
    if fields is None:
        raise InputError(f"a {family.name} has no sites to change; change its options")
    checks.positions("changes", [change.site for change in changes], ("site", problem.sites))
    forced = {change.site: change.action for change in changes if change.action != "price"}
    for name, action in _forcing(family).items():
        already = set(getattr(problem, name))
        added = forced if name in fields else ()
        if (sites := {site for site in (*already, *added) if forced.get(site, action) == action}) != already:
            keys[name] = in_order(problem, sites)
    if priced := [change for change in changes if change.action == "price"]:
        if FIXED_PRICE not in family.keys:
            raise InputError(f"a {family.name} has no price to fix")
        keys |= fixing(problem, fixed_prices(problem) | {change.site: change.price(family) for change in priced})
    return keys


def idle_prices(changes: Iterable[Change], plan: Document | None, family: Family) -> list[str]:
    """Return a note for each price that was fixed at a site that the plan leaves closed."""
    idle = [c.site for c in changes if c.action == "price" and plan and c.site not in plan[family.chosen]]
    return [f"{site} is not open, so its price has no effect; force it open to see one." for site in idle]


def in_order(problem: Any, sites: set[str]) -> list[str]:
    return [site for site in problem.sites if site in sites]


def fixed_prices(problem: Any) -> dict[str, float]:
    if FIXED_PRICE not in problem.family.keys:
        return {}
    return {
        site: price for site, price in zip(problem.sites, problem.fixed_price.tolist(), strict=True) if price < math.inf
    }


def fixing(problem: Any, prices: Mapping[str, float]) -> Document:
    return {FIXED_PRICE: list(map(prices.get, problem.sites))}
