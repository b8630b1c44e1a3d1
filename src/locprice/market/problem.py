"""The market problem."""

import copy
import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from locprice.market.family import FAMILY
from locprice.market.price_rules import breaches_in_units, price_rules, refuse
from locprice.market.rivals import OutsideOption, RivalOffers, folded, lowered, read_rival_offers
from locprice.market.source import RivalSites, Source, SourcedTransport
from locprice.market.tolerance import LOGIT_GAP, logit_tolerance
from locprice.market.units import at_precision, in_units
from locprice.model import checks
from locprice.model.arrays import Floats, frozen
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.money import from_units
from locprice.model.problem import Problem
from locprice.model.routes import as_transport, axes, read_routes


class Market(Problem, family=FAMILY):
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
    min_price, max_price, price_step : float, optional
        Every price is `min_price` plus a whole number of steps, and at most `max_price`.
    precision : int, optional
        Round money to this many decimals.
    report_cost : bool
        Also state results as a cost: demand times budget over all customers, less the profit.
    geography : dict, optional
        For maps: "system", a point each for "sites" and "customers", and the costs' "metric" and "unit".
    spread : float, optional
        How much buyers differ, in money. Above 0, each customer splits its demand between the sites and not buying,
        in proportion to exp(surplus / spread).
    appeal : array_like, optional
        Per site, what it is worth to every buyer beyond its distance. It adds to the surplus, and may be negative.
    rival_offers : dict, optional
        Each trip to a rival: lists under "customer", the rival's "price", and the trip's "cost".
    capacity : array_like, optional
        Per site, the most demand that it serves; None for no limit. Nobody is rationed: prices must clear the market.
    single_source : bool
        Under capacities, a customer buys everything at one site, or nothing.
    excluded : sequence of str, optional
        The sites that may not open.
    fixed_price : array_like or dict, optional
        Per site, what it charges if it is open, under mill pricing. None or NaN leaves a site's price free, as does a
        dict that omits the site.

    Raises
    ------
    InputError
        If a value is malformed or out of range, or the rules contradict each other.
    """

    pricing: str
    budget: Floats
    demand: Floats
    open: int | None
    opening_cost: Floats | None
    unit_cost: Floats
    required: tuple[str, ...]
    min_price: float
    max_price: float | None
    price_step: float | None
    precision: int | None
    report_cost: bool
    spread: float
    appeal: Floats
    capacity: Floats
    single_source: bool
    excluded: tuple[str, ...]
    fixed_price: Floats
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
        min_price: float | None = None,
        max_price: float | None = None,
        price_step: float | None = None,
        precision: int | None = None,
        report_cost: bool = False,
        geography: Mapping[str, Any] | None = None,
        spread: float | None = None,
        appeal: ArrayLike | None = None,
        rival_offers: Mapping[str, Any] | None = None,
        capacity: ArrayLike | None = None,
        single_source: bool = False,
        excluded: Sequence[str] | None = None,
        fixed_price: ArrayLike | Sequence[float | None] | Mapping[Any, float | None] | None = None,
    ) -> None:
        self.sites, self.customers = axes("transport", transport, ("budget", budget), sites, customers)
        fixed_price = None if fixed_price is None else checks.with_gaps(fixed_price, self.sites)
        self._assign(locals())
        self.routes = read_routes("transport", transport, ("site", self.sites), ("customer", self.customers))
        self.geography = Geography.checked(geography, len(self.sites), len(self.customers))
        self._source = transport.source if isinstance(transport, SourcedTransport) else None
        self._rivals = read_rival_offers(rival_offers, len(self.customers))
        self.lowered_budget = lowered(self.budget, self._rivals)
        self.may_open = frozen(~checks.subset("excluded", self.excluded, ("site", self.sites)))
        self._check_rules()
        is_required = checks.subset("required", self.required, ("site", self.sites))
        self.must_open = frozen(is_required | (self.may_open & (open is None and opening_cost is None)))
        self.has_capacities = bool(np.isfinite(self.capacity).any())
        self.units = in_units(self)
        self._check_fixed_prices()
        if self.spread:
            self.tolerance, self.relative_tolerance = logit_tolerance(self), LOGIT_GAP
        if self.report_cost:
            in_money = self.demand @ at_precision(self, self.lowered_budget)
            self.cost_origin = float(in_money if self.spread else self.units.demand @ self.units.budget)
        self._freeze()

    def _check_rules(self) -> None:
        if self.open is not None and self.open > len(self.sites):
            raise InputError(f"open: cannot open {self.open} sites, as there are only {len(self.sites)}")
        if both := set(self.required).intersection(self.excluded):
            raise InputError(f"excluded: site {min(both, key=self.sites.index)!r} is also required")
        if self.open is not None and self.open > (left := self.may_open.sum()):
            raise InputError(f"open: cannot open {self.open} sites, as excluded leaves only {left}")
        if self.open is not None and self.open < len(self.required):
            raise InputError(f"open: {len(self.required)} sites are required, but only {self.open} may open")
        if self.max_price is not None and self.max_price < self.min_price:
            raise InputError(f"max_price: {self.max_price:.15g} is below min_price, {self.min_price:.15g}")
        if self.pricing != "mill" and np.isfinite(self.fixed_price).any():
            advice = "; for one price everywhere, set min_price and max_price to it" * (self.pricing == "uniform")
            raise InputError(f"fixed_price: it needs mill pricing, and the pricing is {self.pricing}{advice}")

    def _check_fixed_prices(self) -> None:
        """As the evaluator would check them: in integers, or with a spread in money."""
        fixed = np.flatnonzero(np.isfinite(self.fixed_price))
        amounts = self.fixed_price[fixed]
        if self.spread:
            breaches = price_rules(self).breaches(at_precision(self, amounts))
        else:
            breaches = breaches_in_units(self, self.units, self.units.fixed_price[fixed])
        refuse(self, amounts, [f"fixed_price, site {self.sites[i]!r}" for i in fixed], breaches)

    def __repr__(self) -> str:
        count = "" if self.open is None else f", open={self.open}"
        return f"Market({len(self.sites)} sites, {len(self.customers)} customers, pricing={self.pricing!r}{count})"

    @property
    def transport(self) -> dict[str, Any]:
        return self.routes._asdict()

    @property
    def rival_offers(self) -> dict[str, Any] | None:
        return None if self._rivals is None else self._rivals._asdict()

    @property
    def travel_rate(self) -> tuple[str, float] | None:
        """The setting that turned the tables' distances or times into costs, and its value."""
        return None if self._source is None else self._source.rate

    def before_rivals(self, spread: float) -> tuple[Floats, RivalOffers | None]:
        """The customers' own budgets and the rivals that matter at any spread, even if tables folded them away."""
        if self._source is None or self.spread:
            return self.budget, self._rivals
        return self._source.budget, self._source.rival_offers(spread)

    def outside_option(self, spread: float) -> OutsideOption:
        """What customers would do without the firm, at any spread."""
        if not spread:
            own = self.budget if self._source is None else self._source.budget
            return OutsideOption(at_precision(self, self.lowered_budget), (self.lowered_budget < own).astype(float))
        budget, offers = self.before_rivals(spread)
        if offers is not None:
            offers = offers._replace(price=at_precision(self, offers.price), cost=at_precision(self, offers.cost))
        return folded(at_precision(self, budget), offers, spread)

    def replace(self, **changes: Any) -> Self:
        source = self._source
        if source is None or changes.keys() & {"transport", "rival_offers"}:
            return super().replace(**changes)
        if not changes.keys() & {"budget", "spread", "appeal"}:
            return super().replace(**changes, transport=SourcedTransport(self.transport, source))
        changed = super().replace(**changes)
        if "budget" in changes:
            if not (self.spread or changed.spread):
                return changed  # The budgets that it replaces are those that rivals have lowered.
            source = Source.of(changed.budget, source.rivals, source.trip_costs, source.rate)
        return changed.replace(**source.fields(changed.spread, changed.appeal, self.transport))

    def to_money(self, value: float) -> float:
        if self.spread:
            return float(value)
        return from_units(value, self.units.decimals + self.units.demand_decimals)

    def _saved(self, name: str, value: Any) -> Any:
        if name == "transport":
            return as_transport(self.routes, len(self.sites), len(self.customers))
        if name == "rival_offers":
            value = value | {"customer": value["customer"].tolist()}
        return super()._saved(name, value)


def rival_sites(market: Market) -> RivalSites | None:
    """Only tables say where the rivals are."""
    source = market._source
    return source.rivals.sites if source and source.rivals else None


def with_units(market: Market, **changes: Any) -> Market:
    """For methods: a copy with other `units`, which shares all else. A `capacity` of None lifts the capacities."""
    changed = copy.copy(market)
    if changes.get("capacity", 0) is None:
        changes["capacity"] = np.full(len(market.sites), market.units.demand.sum())
        vars(changed).update(capacity=frozen(np.full(len(market.sites), np.inf)), has_capacities=False)
    vars(changed)["units"] = dataclasses.replace(market.units, **changes)
    return changed
