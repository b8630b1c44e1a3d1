"""Define the market problem."""

import copy
import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from locprice.io.links import joined
from locprice.market.data import migration
from locprice.market.data.edits import refuse_affordable_gaps
from locprice.market.data.price_rules import own_ranges, shared_range, site_ranges
from locprice.market.data.repair import broken_price_rules, repaired_prices
from locprice.market.data.rivals import Answer, OutsideOption, lowered, read_rivals, refuse_to_respond, stated_ids
from locprice.market.data.source import (
    FEW_PAIRS,
    MEASURED,
    REACH_KEYS,
    Source,
    Sourced,
    Terms,
    have_same_trips,
    refuse_missing_trips,
)
from locprice.market.data.tolerance import LOGIT_GAP, logit_tolerance
from locprice.market.data.units import at_precision, in_units
from locprice.market.family import FAMILY
from locprice.model import checks
from locprice.model.arrays import Flags, Floats
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.routes import Routes, as_transport, axes, read_routes
from locprice.siting.problem import SitingProblem

WithGaps = ArrayLike | Sequence[float | None] | Mapping[Any, float | None]
"""One number for all sites, or a number for some of them."""
OFFER_SECONDS, RIVAL_TRIP_SECONDS, CUSTOMER_SECONDS = 2e-7, 5e-8, 8e-7
"""The evaluator and the stress test take about so long for each open offer, trip to a rival, and customer."""


class Market(SitingProblem, family=FAMILY):
    """A firm opens sites and sets prices; each customer takes the offer with the largest surplus, or none.

    Wherever a value per site or customer is expected, one number stands for all, and a dict or series goes by id.

    Parameters
    ----------
    transport : matrix or dict
        A row per site and a column per customer, with None or infinity where the trip cannot be made. A data frame
        lends its labels as ids. Or the possible trips alone: lists under "site", "customer" and "cost".
    budget : array_like
        Per customer, the most that it pays for price and transport together.
    pricing : {"mill", "uniform", "discriminatory"}
        A price per site, one for all, or one per customer.
    sites, customers : sequence, optional
        Ids. By default "1", "2", ...
    demand : array_like, optional
        Per customer, how many buyers it stands for. By default 1.
    open : int, optional
        Open exactly this many sites. With neither this nor `opening_cost`, every site that may open is open.
    opening_cost, unit_cost : array_like, optional
        Per site, what is paid if it is open, and on each unit that it sells.
    required : sequence of str, optional
        The sites that must be open.
    min_price, max_price : float or array_like, optional
        The range of every price. Under mill pricing either may be per site, with None for no such end.
    price_step : float, optional
        Every price is its site's `min_price` plus a whole number of steps.
    precision : int, optional
        Round money to this many decimals.
    report_cost : bool
        Also state results as a cost: demand times budget over all customers, less the profit.
    geography : dict, optional
        For maps: "system", a point each for "sites", "customers" and "rivals", and the costs' "metric" and "unit".
    spread : float, optional
        How much buyers differ, in money. Above 0, each customer splits its demand between the sites and not buying,
        in proportion to exp(surplus / spread).
    appeal : array_like, optional
        Per site, what it is worth to every buyer beyond its distance. It adds to the surplus, and may be negative.
    rivals : dict, optional
        Other firms' sites: their "ids", their "transport" in either form, their "price", and perhaps their "appeal",
        "owner" and "unit_cost". Each is one more seller that customers may choose.
    capacity : array_like, optional
        Per site, the most demand that it serves; None for no limit. Nobody is rationed: prices must clear the market.
    single_source : bool
        Under capacities, a customer buys everything at one site, or nothing.
    excluded : sequence of str, optional
        The sites that may not open.
    fixed_price : array_like or dict, optional
        Per site, what it charges if it is open, under mill pricing. None or NaN leaves a site's price free, as does a
        dict that omits the site.
    min_open, max_open : int, optional
        The number of open sites lies in this range.
    limits : list of dict, optional
        Each has a "name", "weights" by site id, and a "min" or a "max" for their sum over the open sites.
    min_spacing : float, optional
        No two open sites are closer than this, between the points of `geography`, unless both are `existing`.
    existing : sequence of str, optional
        The sites that are open today. They may close, unless they are `required`.
    closing_cost : array_like, optional
        Per site, what is paid if it exists and closes. It counts wherever opening costs do.
    max_opened, max_closed : int, optional
        At most so many new sites open, and so many existing ones close.
    current_price : array_like or dict, optional
        Per existing site, what it charges today. None or NaN marks a new site, as does a dict that omits it.
    max_price_change : float or array_like, optional
        Under mill pricing, an existing site's price stays this near its `current_price`.
    rivals_respond : bool
        Once the sites are chosen, the firm and each rival owner set the prices that are best against the others'.
        It needs a spread and mill pricing.

    Raises
    ------
    InputError
        If a value is malformed or out of range, or the rules contradict each other.
    """

    pricing: str
    budget: Floats
    demand: Floats
    unit_cost: Floats
    min_price: float | Floats
    max_price: float | Floats | None
    price_step: float | None
    precision: int | None
    report_cost: bool
    spread: float
    appeal: Floats
    capacity: Floats
    single_source: bool
    fixed_price: Floats
    current_price: Floats
    max_price_change: float | Floats | None
    rivals_respond: bool
    has_capacities = False

    def __init__(
        self,
        transport: Any,
        budget: ArrayLike,
        *,
        pricing: str = "mill",
        sites: Sequence[Any] | None = None,
        customers: Sequence[Any] | None = None,
        demand: ArrayLike | None = None,
        open: int | None = None,
        opening_cost: ArrayLike | None = None,
        unit_cost: ArrayLike | None = None,
        required: Sequence[str] | None = None,
        min_price: WithGaps | None = None,
        max_price: WithGaps | None = None,
        price_step: float | None = None,
        precision: int | None = None,
        report_cost: bool = False,
        geography: Mapping[str, Any] | None = None,
        spread: float | None = None,
        appeal: ArrayLike | None = None,
        rivals: Mapping[str, Any] | None = None,
        capacity: ArrayLike | None = None,
        single_source: bool = False,
        excluded: Sequence[str] | None = None,
        fixed_price: WithGaps | None = None,
        min_open: int | None = None,
        max_open: int | None = None,
        limits: Sequence[Mapping[str, Any]] | None = None,
        min_spacing: float | None = None,
        existing: Sequence[str] | None = None,
        closing_cost: ArrayLike | None = None,
        max_opened: int | None = None,
        max_closed: int | None = None,
        current_price: WithGaps | None = None,
        max_price_change: WithGaps | None = None,
        rivals_respond: bool = False,
    ) -> None:
        transport, self.source = transport if isinstance(transport, Sourced) else (transport, Source())
        self.sites, self.customers = axes("transport", transport, ("budget", budget), sites, customers)
        fixed_price = None if fixed_price is None else checks.with_gaps(fixed_price, self.sites)
        current_price = None if current_price is None else checks.with_gaps(current_price, self.sites)
        self._assign(locals())
        self.routes = read_routes("transport", transport, ("site", self.sites), ("customer", self.customers))
        self.sellers = read_rivals(rivals, self.customers)
        rival_count = len(self.sellers.ids) if self.sellers else 0
        self.geography = Geography.checked(geography, len(self.sites), len(self.customers), rival_count)
        self.lowered_budget = lowered(self.budget, self.sellers)
        if self.source.stated and self.geography.metric in MEASURED:
            refuse_missing_trips(self.terms, self.source.stated, self.routes, self.sites, self.customers)
        self._set_site_rules(
            limits, self.geography, is_choice=opening_cost is not None or self.max_price_change is not None
        )
        self.price_floor, self.price_cap = shared_range(self)
        self.has_own_range = own_ranges(self)
        self.lowest_price, self.highest_price = site_ranges(self)
        self.has_capacities = bool(np.isfinite(self.capacity).any())
        if self.rivals_respond:
            refuse_to_respond(self)
        self.units = in_units(self)
        if self.spread:
            self.tolerance, self.relative_tolerance = logit_tolerance(self), LOGIT_GAP
        if self.report_cost:
            in_money = self.demand @ at_precision(self, self.lowered_budget)
            self.cost_origin = float(in_money if self.spread else self.units.demand @ self.units.budget)
        self._freeze()

    def __repr__(self) -> str:
        count = "" if self.open is None else f", open={self.open}"
        return f"Market({len(self.sites)} sites, {len(self.customers)} customers, pricing={self.pricing!r}{count})"

    @property
    def transport(self) -> dict[str, Any]:
        return self.routes._asdict()

    @property
    def rivals(self) -> dict[str, Any] | None:
        """Return the key `rivals`. Methods use `sellers`, which holds the same as a `Rivals`."""
        return None if self.sellers is None else self.sellers.data()

    @property
    def has_flows(self) -> bool:
        """Return whether a plan says what each customer buys where, as under capacities without a spread."""
        return self.has_capacities and not self.spread

    @property
    def ending_seconds(self) -> float:
        offers = len(self.routes.cost) * min(self.site_rules.most / len(self.sites), 1)
        rival_trips = len(self.sellers.routes.cost) if self.sellers else 0
        return OFFER_SECONDS * offers + RIVAL_TRIP_SECONDS * rival_trips + CUSTOMER_SECONDS * len(self.customers)

    @property
    def terms(self) -> Terms:
        """Return the values that settle which trips matter."""
        return Terms(self.budget, self.spread, self.appeal, self.sellers)

    def outside_option(self, spread: float, answer: Answer | None = None) -> OutsideOption:
        """Return what customers would do without the firm, at any spread, and after the rivals' answer if given."""
        if spread and self.sellers is not None:
            return self.sellers.folded(at_precision(self, self.budget), spread, self.precision, answer)
        return OutsideOption(at_precision(self, self.lowered_budget), (self.lowered_budget < self.budget).astype(float))

    def routes_at(self, spread: float) -> Routes:
        """Return the routes, with those that a larger spread adds if they are quick to measure."""
        if self.source.sites is None or not len(self.routes.cost) < len(self.sites) * len(self.customers) <= FEW_PAIRS:
            return self.routes
        return Routes(*joined(self.source.sites.up_to(self.terms._replace(spread=spread).to_sites())))

    def replace(self, **changes: Any) -> Self:
        checks.known_keys("market key", changes, list(self.family.keys))
        stated = self.data() | {"transport": Sourced(self.transport, self.source)}
        if not changes.keys() & {"transport", "customers"}:
            stated["rivals"] = self.sellers
        changed = type(self)(**self.overridden(stated, changes))
        source = changed.source
        if not (source.can_measure and changes.keys() & set(REACH_KEYS)):
            return changed
        if not have_same_trips(self.sellers, changed.sellers):
            source = dataclasses.replace(source, rivals=None)
        transport, rivals = source.measured(changed.terms, changed.customers, changed.transport)
        trips: dict[str, Any] = {"transport": Sourced(transport, source), "rivals": rivals}
        return type(self)(**changed.data() | trips)

    @classmethod
    def overridden(cls, stated: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        keys = {**stated, **changes}
        geography = keys.get("geography")
        is_placed = isinstance(geography, Mapping) and "geography" not in changes
        if is_placed and "rivals" in changes and stated_ids(changes["rivals"]) != stated_ids(stated.get("rivals")):
            keys["geography"] = {**keys["geography"], "rivals": None}
        if "transport" in changes or (transport := keys.get("transport")) is None:
            return keys
        transport, source = transport if isinstance(transport, Sourced) else (transport, Source())
        return keys | {"transport": Sourced(transport, source.overridden(stated, changes))}

    @classmethod
    def migrated(cls, document: dict[str, Any]) -> dict[str, Any]:
        return migration.migrated(document)

    def check_as_read(self) -> None:
        if self.source.sites is None:
            refuse_affordable_gaps(self.geography, self.routes, self.lowered_budget, self.sites, self.customers)

    def migrated_fingerprint(self, saved: Mapping[str, Any], checksum: Callable[[Any], str]) -> Mapping[str, Any]:
        return migration.migrated_fingerprint(self.terms, self.source, saved, checksum)

    def earlier_documents(self) -> Iterable[dict[str, Any]]:
        return migration.earlier_documents(self.terms, self.source, self.to_dict()) if self.sellers else ()

    def under(self, limits: list[dict[str, Any]]) -> Self:
        limited = super().under(limits)
        # Under limits a prohibitive fee counts in full, and would round all else. Its stand-in is only lower.
        if self.units.stand_ins and limited.units.rounded and not self.spread:
            vars(limited).update(units=self.units, cost_origin=self.cost_origin)
        return limited

    def migrated_units(self, details: Mapping[str, Any]) -> Self:
        held, stated = self, (details.get("precision"), details.get("demand_precision"))
        if self.units.denominator > 1 and stated[0] is not None:
            vars(held := copy.copy(self)).update(units=in_units(self, in_fractions=False))
        is_own = stated[0] is None or stated == (held.units.decimals, held.units.demand_decimals)
        return held if is_own or not held.units.stand_ins else held._rounded_as(details)

    def opened(self, plan: Mapping[str, Any]) -> Flags:
        is_implied = "open" not in plan and isinstance(plan.get("prices"), Mapping)
        return super().opened({"open": list(plan["prices"])} if is_implied else plan)

    @property
    def prices_today(self) -> Floats:
        """Return each site's `current_price`, or else the only price that it may ask, or else NaN."""
        only = np.where(self.lowest_price == self.highest_price, self.lowest_price, np.nan)
        return np.where(self.current_price < np.inf, self.current_price, only)

    def today_plan(self) -> dict[str, Any]:
        plan, prices = super().today_plan(), self.prices_today[self.exists]
        if np.isnan(prices).any():
            raise InputError(
                f"today's plan is not known: site {self.existing[np.isnan(prices).argmax()]!r} has no current_price"
            )
        return plan | {"prices": dict(zip(self.existing, prices.tolist(), strict=True))}

    def broken_rules(self, plan: Mapping[str, Any]) -> dict[str, str]:
        broken = broken_price_rules(self, plan) | super().broken_rules(plan)
        if self.rivals_respond and self.existing and "rival_prices" not in plan:
            today = dict(zip(self.existing, self.current_price[self.exists].tolist(), strict=True))
            broken |= {"rivals_respond": "nobody moves from today's prices"} if plan.get("prices") == today else {}
        return broken

    def waiving(self, plan: Mapping[str, Any]) -> Self:
        broken = [*self.broken_rules(plan)]
        return self.without_rules(broken + ["price_step"] * ("min_price" in broken))  # Steps count from min_price.

    def repaired(self, plan: Mapping[str, Any], run: Any) -> dict[str, Any] | None:
        sites = super().repaired(plan, run)
        return sites and sites | repaired_prices(self, plan, sites["open"])

    def to_money(self, value: float) -> float:
        if self.spread:
            return float(value)
        return self.units.money(int(value))

    def _saved(self, name: str, value: Any) -> Any:
        if name == "transport":
            return as_transport(self.routes, len(self.sites), len(self.customers))
        if name == "rivals" and self.sellers is not None:
            return self.sellers.to_dict()
        return super()._saved(name, value)
