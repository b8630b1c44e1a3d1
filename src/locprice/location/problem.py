"""Define the location problem."""

import copy
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from locprice.location.data.coordinates import Coordinates
from locprice.location.data.units import Units, in_units
from locprice.location.family import FAMILY
from locprice.location.fields import SERVICE_GOALS
from locprice.model import checks
from locprice.model.arrays import Floats, frozen
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.money import from_units
from locprice.model.routes import Routes, as_transport, axes, read_routes
from locprice.runtime.run import Run
from locprice.siting.problem import SitingProblem

TOLERANCE, RELATIVE_TOLERANCE = 1e-6, 1e-10
"""In units, and as a share. They apply only where a unit of load carries a fraction of a unit of demand."""


class Location(SitingProblem, family=FAMILY):
    """Open sites, and serve each customer from the cheapest open site that it can reach.

    Wherever a value per site or customer is expected, one number stands for all, and a dict or series goes by id.

    Parameters
    ----------
    cost : matrix or dict
        A row per site and a column per customer, with None or infinity where the trip cannot be made. A data frame
        lends its labels as ids. Or the possible trips alone: lists under "site", "customer" and "cost". Or
        coordinates: the "system" ("xy" or "latlon"), points for "sites" and "customers", and optionally the "rate" per
        unit of distance (1), the "decimals" of a cost (6) and its "rounding" ("nearest" or "down").
    goal : {"cost", "coverage", "worst", "sites"}
        The least sum of demand times cost, plus opening costs (p-median, facility location); the most demand within
        `radius` (maximal covering); the least cost of the worst trip (p-center); or the fewest sites, or least opening
        cost, with everyone within `radius` (set covering).
    sites, customers : sequence, optional
        Ids. By default "1", "2", ...
    demand : array_like, optional
        Per customer, its weight in the cost or the coverage. By default 1.
    open : int, optional
        Open exactly this many sites. "coverage" and "worst" need it, and "sites" takes none. Under "cost", with
        neither this nor `opening_cost`, every site that is not excluded is open.
    radius : float or array_like, optional
        For all or per customer: a trip that costs more is out of reach. "coverage" and "sites" need a radius.
    site_radius : array_like, optional
        The same per site, with None or infinity for no limit. A trip within reach meets both.
    cover_times : int
        Under "coverage" and "sites", a customer is covered only if so many open sites are within reach.
    min_coverage : float, optional
        Under "sites", only this share of the demand need be covered.
    opening_cost : array_like, optional
        Per site, what is paid if it is open. It counts under "cost" and "sites".
    required : sequence of str, optional
        The sites that must be open.
    excluded : sequence of str, optional
        The sites that may not open.
    capacity : array_like, optional
        Per site, the most load that it serves, with None or infinity for no limit. A customer may then be sent past
        its cheapest site.
    load : array_like, optional
        Per customer, the capacity that it takes up. By default its demand.
    single_source : bool
        Under capacities, serve each customer whole from one site. Otherwise its load may be split, and each part
        counts for its share of the demand.
    min_load : array_like, optional
        Under "cost", per site, the least load that it serves if it is open. Customers may then be sent further.
    nearest : bool
        Under "cost", each customer goes whole to one of its cheapest open sites, and the loads must fit all the same.
    precision : int, optional
        Round costs to this many decimals.
    geography : dict, optional
        For maps: "system", a point each for "sites" and "customers", and the costs' "metric" and "unit". Costs from
        coordinates bring their own points.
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

    Raises
    ------
    InputError
        If a value is malformed or out of range, or the rules contradict each other.
    """

    costs: Routes | Coordinates
    units: Units
    goal: str
    radius: float | Floats | None
    site_radius: Floats
    cover_times: int
    min_coverage: float | None
    min_load: Floats
    nearest: bool
    capacity: Floats
    load: Floats | None
    single_source: bool
    precision: int | None

    def __init__(
        self,
        cost: Any,
        *,
        goal: str = "cost",
        sites: Sequence[Any] | None = None,
        customers: Sequence[Any] | None = None,
        demand: ArrayLike | None = None,
        open: int | None = None,
        radius: ArrayLike | None = None,
        site_radius: ArrayLike | None = None,
        cover_times: int = 1,
        min_coverage: float | None = None,
        opening_cost: ArrayLike | None = None,
        required: Sequence[str] | None = None,
        excluded: Sequence[str] | None = None,
        capacity: ArrayLike | None = None,
        load: ArrayLike | None = None,
        single_source: bool = False,
        min_load: ArrayLike | None = None,
        nearest: bool = False,
        precision: int | None = None,
        geography: Mapping[str, Any] | None = None,
        min_open: int | None = None,
        max_open: int | None = None,
        limits: Sequence[Mapping[str, Any]] | None = None,
        min_spacing: float | None = None,
        existing: Sequence[str] | None = None,
        closing_cost: ArrayLike | None = None,
        max_opened: int | None = None,
        max_closed: int | None = None,
    ) -> None:
        if Coordinates.are_in(cost):
            self.costs = Coordinates.checked(cost)
            self.sites = checks.ids("sites", sites, len(self.costs.sites))
            self.customers = checks.ids("customers", customers, len(self.costs.customers))
        else:
            if isinstance(cost, Mapping) and customers is None and not checks.is_listing(demand):
                raise InputError("customers: must be listed when cost is given as pairs")
            per_customer = "demand", demand if isinstance(cost, Mapping) else None
            self.sites, self.customers = axes("cost", cost, per_customer, sites, customers)
            self.costs = read_routes("cost", cost, ("site", self.sites), ("customer", self.customers))
        self._assign(locals())
        self.geography = Geography.checked(geography, len(self.sites), len(self.customers))
        if isinstance(self.costs, Coordinates) and self.geography.sites is None:
            points = Geography(self.costs.system, self.costs.sites)
        else:
            points = self.geography
        self._set_site_rules(limits, points, is_choice=self.goal != "cost" or opening_cost is not None)
        self._check_rules()
        self.has_capacities = bool(np.isfinite(self.capacity).any() or self.min_load.any())
        """Whether loads are limited from above or below, so that a plan has flows."""
        self.is_minimised = self.goal != "coverage"
        self._set_units(in_units(self))
        self._freeze()

    def _set_units(self, units: Units) -> None:
        counts_parts = self.has_capacities and not self.serves_whole and self.goal in ("cost", "coverage")
        has_fractions = counts_parts and (units.demand % np.maximum(units.load, 1)).any()
        tolerance, relative_tolerance = (TOLERANCE, RELATIVE_TOLERANCE) if has_fractions else (0, 0)
        vars(self).update(units=units, tolerance=tolerance, relative_tolerance=relative_tolerance)

    @property
    def serves_all(self) -> bool:
        """Return whether a plan must serve every customer."""
        return self.goal != "coverage" and self.min_coverage is None

    @property
    def serves_whole(self) -> bool:
        """Return whether a customer's load may not be split."""
        return self.single_source or self.nearest

    @property
    def service_rules(self) -> list[str]:
        """Return the names of the rules of public services that the problem uses."""
        return [name for name in SERVICE_GOALS if not FAMILY.keys[name].is_default(getattr(self, name))]

    @property
    def has_radius(self) -> bool:
        return self.radius is not None or bool(np.isfinite(self.site_radius).any())

    @property
    def common_radius(self) -> float | None:
        """Return the radius, if one number holds for every trip."""
        return None if isinstance(self.radius, np.ndarray) or np.isfinite(self.site_radius).any() else self.radius

    @property
    def is_narrowed(self) -> bool:
        """Return whether the units leave out prohibitive trips, or hold stand-ins for them."""
        return self.units.ceiling is not None

    @property
    def sure_value(self) -> float:
        return -(self.units.ceiling or math.inf) * 10.0**self.units.fee_decimals

    def widened(self) -> "Location":
        wider = copy.copy(self)
        wider._set_units(in_units(self, above=self.units.ceiling or 0))
        return wider

    def in_units_of(self, details: Mapping[str, Any]) -> "Location":
        held, stated = self, (details.get("precision"), details.get("demand_precision"))
        with suppress(InputError):
            while held.is_narrowed and (held.units.decimals, held.units.demand_decimals) != stated:
                held = held.widened()
        return held if (held.units.decimals, held.units.demand_decimals) == stated else self

    def migrated_units(self, details: Mapping[str, Any]) -> "Location":
        stated = details.get("precision"), details.get("demand_precision")
        is_rounded_up = self.goal == "worst" and isinstance(self.costs, Routes)  # It used to be to the nearest.
        if stated == (self.units.decimals, self.units.demand_decimals) and not is_rounded_up:
            return self
        return self._rounded_as(details, load=self.demand if self.load is None else self.load)

    def _check_rules(self) -> None:
        for name in self.service_rules:
            if self.goal not in (goals := SERVICE_GOALS[name]):
                raise InputError(f"{name}: is for the goal {' or '.join(goals)}, not {self.goal}")
        if not self.has_radius and self.goal in ("coverage", "sites"):
            raise InputError(f"radius: the goal {self.goal} needs one, to say which trips are short enough")
        if not self.may_open.any():
            raise InputError("excluded: lists every site, so none is left to open")
        if self.goal in ("coverage", "worst") and not self.has_site_rule:
            raise InputError(f"open: the goal {self.goal} needs the number of sites to open, or another site rule")
        if self.goal == "sites" and self.open is not None:
            raise InputError("open: the goal sites finds how many sites to open, so leave it out")
        if self.goal == "sites" and self.opening_cost is None and self.closing_fee.any():
            raise InputError("closing_cost: the goal sites counts sites, not money, unless opening_cost is given too")

    def __repr__(self) -> str:
        count = "" if self.open is None else f", open={self.open}"
        return f"Location({len(self.sites)} sites, {len(self.customers)} customers, goal={self.goal!r}{count})"

    @property
    def cost(self) -> dict[str, Any]:
        return self.costs._asdict() if isinstance(self.costs, Routes) else dict(vars(self.costs))

    def to_money(self, value: float) -> float:
        units = self.units
        if self.goal == "coverage":
            return from_units(value, units.demand_decimals)
        if self.goal == "worst":
            return from_units(-value, units.decimals)
        counts_sites = self.goal == "sites" and self.opening_cost is None
        return from_units(-value, 0 if counts_sites else units.fee_decimals)

    def _saved(self, name: str, value: Any) -> Any:
        if name == "cost" and isinstance(self.costs, Routes):
            return as_transport(self.costs, len(self.sites), len(self.customers))
        return super()._saved(name, value)


def changed(location: Location, **attributes: Any) -> Location:
    """Return a copy with these attributes. Unlike `replace` it checks nothing, and shares the trips."""
    other = copy.copy(location)
    vars(other).update(attributes)
    return other


def without_capacities(location: Location) -> Location:
    """Return the relaxed problem in which no load is limited, from above or below."""
    units, count = location.units, len(location.sites)
    return changed(
        location,
        min_load=frozen(np.zeros(count)),
        capacity=frozen(np.full(count, np.inf)),
        has_capacities=False,
        tolerance=0,
        relative_tolerance=0,
        units=replace(units, capacity=np.full(count, units.load.sum()), min_load=np.zeros_like(units.min_load)),
    )


def without_excluded(location: Location) -> Location:
    """Return the problem that methods solve: that of the candidates, the sites that may open, in the same units."""
    if not location.excluded:
        return location
    units, kept = location.units, location.may_open
    names = "opening_cost", "capacity", "min_load", "site_radius", "may_open", "must_open"
    per_site, trips = {name: getattr(location, name) for name in names}, units.trips.only_from(kept)
    reduced = changed(
        location,
        **{name: frozen(values[kept]) for name, values in per_site.items() if values is not None},
        sites=tuple(compress(location.sites, kept)),
        excluded=(),
        checked_limits=(),  # They number all the sites, and `site_rules` holds them too.
        geography=Geography(),
        site_rules=location.site_rules.only(kept),
        units=replace(
            units,
            trips=trips,
            all_trips=trips if units.all_trips is units.trips else units.all_trips.only_from(kept),
            ceiling=None,
            **{name: getattr(units, name)[kept] for name in ("fee", "closing", "capacity", "min_load")},
        ),
    )
    del vars(reduced)["costs"]  # Methods read the trips, and these would number the sites as the whole problem does.
    return reduced


def plainer(location: Location) -> Location:
    """Return the problem that engines solve. It has no excluded site, and its closing costs are part of its fees.

    A site that stays open saves its closing cost, so a fee may be negative. `plainer_run` allows for their sum.
    """
    reduced = without_excluded(location)
    if not (units := reduced.units).closing.any():
        return reduced
    return changed(reduced, units=replace(units, fee=units.fee - units.closing, closing=np.zeros_like(units.closing)))


def plainer_run(location: Location, run: Run[Any]) -> Run[Any]:
    """Return the view of a problem's run whose values are those of `plainer(location)`."""
    return run.shifted(int(location.units.closing.sum()) if location.goal in ("cost", "sites") else 0)
