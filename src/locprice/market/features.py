"""Name the cases of a market that some methods cannot honour."""

from collections.abc import Callable
from typing import Any

from locprice.model.engines import Feature


def _has_choice(market: Any) -> bool:
    return market.site_rules.only_set is None


def _is_off_the_steps(market: Any) -> bool:
    """Return whether a best price could fall between two steps. It cannot if every amount is a multiple of one."""
    units = market.units
    worth = units.worth[(units.worth >= units.min_price) & (units.demand[market.routes.customer] > 0)]
    amounts = (worth - units.min_price, units.unit_cost - units.min_price, units.fee)
    return any((part % units.price_step).any() for part in amounts)


COUNTED_CHOICE = Feature("open with a choice of sites", lambda market: market.open is not None and _has_choice(market))
FREE_CHOICE = Feature("opening_cost without open", lambda market: market.open is None and _has_choice(market))
FEES_AND_COUNT = Feature(
    "opening_cost together with open", lambda market: market.open is not None and market.units.fee.any()
)
REQUIRED_FEES = Feature("opening_cost at required sites", lambda market: market.units.fee[market.must_open].any())
COARSE_STEP = Feature("price_step that is coarser than the data", _is_off_the_steps)

FEATURES = (COUNTED_CHOICE, FREE_CHOICE, FEES_AND_COUNT, REQUIRED_FEES, COARSE_STEP)


SITE_RANGES = Feature(
    "min_price or max_price per site",
    lambda market: any(hasattr(end, "__len__") for end in (market.min_price, market.max_price)),
)


def _rule_on_margins(name: str, unset: float | None) -> Feature:
    return Feature(
        f"{name} together with a spread and discriminatory pricing",
        lambda market: market.spread and market.pricing == "discriminatory" and getattr(market, name) != unset,
    )


RULES_ON_MARGINS = tuple(map(_rule_on_margins, ("min_price", "max_price", "price_step"), (0, None, None)))
"""No method honours a rule on prices under both a spread and discriminatory pricing."""


def _with_logit_capacities(name: str, is_in: Callable[[Any], bool]) -> Feature:
    return Feature(
        f"{name} together with capacity and a spread",
        lambda market: market.has_capacities and market.spread and is_in(market),
    )


UNCLEARED = (
    _with_logit_capacities("discriminatory pricing", lambda market: market.pricing == "discriminatory"),
    _with_logit_capacities("single_source", lambda market: market.single_source),
)
"""No method honours these, and no plan is evaluated for them, with capacities under a spread."""
