"""The location problem."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from locprice.location.coordinates import Coordinates
from locprice.location.family import FAMILY
from locprice.location.units import in_units, in_users_terms
from locprice.model import checks
from locprice.model.arrays import Floats, frozen
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.problem import Problem
from locprice.model.routes import Routes, as_transport, axes, read_routes

TOLERANCE, RELATIVE_TOLERANCE = 1e-6, 1e-10
"""In units, and as a share. They apply only where a unit of load carries a fraction of a unit of demand."""


class Location(Problem, family=FAMILY):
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
    radius : float, optional
        A trip that costs more is out of reach. "coverage" and "sites" need it.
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
    precision : int, optional
        Round costs to this many decimals.
    geography : dict, optional
        For maps: "system", a point each for "sites" and "customers", and the costs' "metric" and "unit". Costs from
        coordinates bring their own points.

    Raises
    ------
    InputError
        If a value is malformed or out of range, or the rules contradict each other.
    """

    costs: Routes | Coordinates
    goal: str
    demand: Floats
    open: int | None
    radius: float | None
    opening_cost: Floats | None
    required: tuple[str, ...]
    excluded: tuple[str, ...]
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
        radius: float | None = None,
        opening_cost: ArrayLike | None = None,
        required: Sequence[str] | None = None,
        excluded: Sequence[str] | None = None,
        capacity: ArrayLike | None = None,
        load: ArrayLike | None = None,
        single_source: bool = False,
        precision: int | None = None,
        geography: Mapping[str, Any] | None = None,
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
        self._check_rules()
        opens_all = self.goal == "cost" and self.open is None and self.opening_cost is None
        self.may_open = frozen(~checks.subset("excluded", self.excluded, ("site", self.sites)))
        is_required = checks.subset("required", self.required, ("site", self.sites))
        self.must_open = frozen(is_required | (self.may_open & opens_all))
        self.has_capacities = bool(np.isfinite(self.capacity).any())
        self.is_minimised = self.goal != "coverage"
        self.units = in_units(self)
        counts_parts = self.has_capacities and not self.single_source and self.goal in ("cost", "coverage")
        if counts_parts and (self.units.demand % np.maximum(self.units.load, 1)).any():
            self.tolerance, self.relative_tolerance = TOLERANCE, RELATIVE_TOLERANCE
        self._freeze()

    def _check_rules(self) -> None:
        if self.radius is None and self.goal in ("coverage", "sites"):
            raise InputError(f"radius: the goal {self.goal} needs one, to say which trips are short enough")
        if both := set(self.required) & set(self.excluded):
            raise InputError(f"required and excluded: both list the site {min(both, key=self.sites.index)!r}")
        if not (left := len(self.sites) - len(self.excluded)):
            raise InputError("excluded: lists every site, so none is left to open")
        if self.open is None:
            if self.goal in ("coverage", "worst"):
                raise InputError(f"open: the goal {self.goal} needs the number of sites to open")
        elif self.goal == "sites":
            raise InputError("open: the goal sites finds how many sites to open, so leave it out")
        elif self.open > left:
            why = f"excluded leaves only {left}" if self.excluded else f"there are only {left}"
            raise InputError(f"open: cannot open {self.open} sites, as {why}")
        elif self.open < len(self.required):
            raise InputError(f"open: {len(self.required)} sites are required, but only {self.open} may open")

    def __repr__(self) -> str:
        count = "" if self.open is None else f", open={self.open}"
        return f"Location({len(self.sites)} sites, {len(self.customers)} customers, goal={self.goal!r}{count})"

    @property
    def cost(self) -> dict[str, Any]:
        return self.costs._asdict() if isinstance(self.costs, Routes) else dict(vars(self.costs))

    def to_money(self, value: float) -> float:
        units = self.units
        if self.goal == "coverage":
            return in_users_terms(value, units.demand_decimals)
        if self.goal == "worst":
            return in_users_terms(-value, units.decimals)
        counts_sites = self.goal == "sites" and self.opening_cost is None
        return in_users_terms(-value, 0 if counts_sites else units.fee_decimals)

    def _saved(self, name: str, value: Any) -> Any:
        if name == "cost" and isinstance(self.costs, Routes):
            return as_transport(self.costs, len(self.sites), len(self.customers))
        return super()._saved(name, value)


def without_capacities(location: Location) -> Location:
    """As `replace(capacity=None)`, but sharing the trips, which are costly to check and scale again."""
    relaxed, units, count = copy.copy(location), location.units, len(location.sites)
    vars(relaxed).update(
        capacity=frozen(np.full(count, np.inf)),
        has_capacities=False,
        tolerance=0,
        relative_tolerance=0,
        units=replace(units, capacity=np.full(count, units.load.sum())),
    )
    return relaxed


def without_excluded(location: Location) -> Location:
    """The problem that methods solve: that of the candidates, the sites that may open, in the same units."""
    if not location.excluded:
        return location
    reduced, units, kept = copy.copy(location), location.units, location.may_open
    per_site = {name: getattr(location, name) for name in ("opening_cost", "capacity", "may_open", "must_open")}
    vars(reduced).update(
        {name: frozen(values[kept]) for name, values in per_site.items() if values is not None},
        sites=tuple(compress(location.sites, kept)),
        excluded=(),
        geography=Geography(),
        units=replace(units, trips=units.trips.only_from(kept), fee=units.fee[kept], capacity=units.capacity[kept]),
    )
    del vars(reduced)["costs"]  # Methods read the trips, and these would number the sites as the whole problem does.
    return reduced
