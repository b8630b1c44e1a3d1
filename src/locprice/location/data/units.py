"""Hold a location problem's numbers as integers."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from locprice.location.data.coordinates import Coordinates
from locprice.location.data.prohibitive import HUGE_TRIP, narrowed
from locprice.location.data.trips import ComputedTrips, ListedTrips, Pairs, Trips
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError
from locprice.model.money import (
    FLOAT_NOISE,
    MOST_DECIMALS,
    TOTAL_LIMIT,
    kept_decimals,
    most_decimals,
    shared_decimals,
    to_units,
)
from locprice.model.routes import Routes

UP, DOWN = 1, -1
DEMAND_ACCURACY = 1e-6
"""Where a plan may have to make a huge trip, demand may be rounded by this share at most."""
LEAST_ROUNDED_SHARE = 1e-4
"""Where loads are rounded and may be split, a trip is prohibitive if it is so for this share of a customer."""


class Amounts(Protocol):
    """A problem's amounts are its numbers as the user gave them."""

    costs: Routes | Coordinates
    sites: tuple[str, ...]
    may_open: Flags
    goal: str
    demand: Floats
    radius: float | Floats | None
    site_radius: Floats
    min_coverage: float | None
    min_load: Floats
    nearest: bool
    opening_cost: Floats | None
    capacity: Floats
    load: Floats | None
    precision: int | None

    @property
    def closing_fee(self) -> Floats: ...

    @property
    def serves_all(self) -> bool: ...

    @property
    def serves_whole(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class Units:
    """Trips count 10**-decimals, demand 10**-demand_decimals, and fees 10**-fee_decimals.

    Under the goal "cost" a fee's unit is the product of the other two. Under the others, demand times a trip may
    overflow. An excluded site has no fee, capacity or listed trip, and under "coverage" a customer with no listed
    trip has no demand or load.

    Loads and capacities count 10**-load_decimals. No capacity is above the total load, which stands for no limit.
    """

    decimals: int
    demand_decimals: int
    fee_decimals: int
    rounded: bool
    trips: Trips
    demand: Ints
    fee: Ints
    closing: Ints
    """Per site, what is paid if it is closed, in the units of a fee."""
    load_decimals: int
    load: Ints
    capacity: Ints
    min_load: Ints
    all_trips: Trips
    """Where customers may be left uncovered, these are the trips whatever the radius. Otherwise they are `trips`."""
    all_decimals: int
    least_covered: float
    """The demand that `min_coverage` calls for, less what rounding may have taken from a plan that has just enough."""
    ceiling: float | None = None
    """If there is one, the units may leave out plans that cost so much money or more: see `prohibitive`."""


class Decimals(NamedTuple):
    """The decimals that trips, demand and fees are held to, and whether any of them is rounded."""

    trips: int
    demand: int
    fees: int
    rounded: bool


def in_units(location: Amounts, above: float = 0) -> Units:
    """Return the problem in integers: exactly where that fits in 64 bits, and otherwise rounded, or to `precision`.

    Amounts that no plan can use are dropped first, so that they cost the others no digits. So are prohibitive trips,
    beyond a ceiling that is more than `above`.
    """
    costs, demand = location.costs, location.demand
    load = demand if location.load is None else location.load
    if isinstance(costs, Routes):
        costs = usable_trips(costs, location)
        if location.goal == "coverage":
            is_reached = np.bincount(costs.customer, minlength=len(demand)) > 0
            demand, load = demand * is_reached, load * is_reached
    # Stand-ins for the prohibitive trips of a customer with no demand would hide which of its sites is nearest.
    if location.goal != "cost" or not isinstance(costs, Routes) or (location.nearest and not demand.all()):
        return _scaled(location, costs, demand, load)
    try:
        units = _scaled(location, costs, demand, load, pays_dearly=above > 0)
    except InputError:
        if (finer := _narrowed(location, costs, load, above)) is None:
            raise
        return finer
    if not units.rounded or (finer := _narrowed(location, costs, load, above)) is None:
        return units
    return finer if not finer.rounded or finer.fee_decimals > units.fee_decimals else units


def _narrowed(location: Amounts, routes: Routes, load: Floats, above: float) -> Units | None:
    """Return the units without prohibitive trips, or None if they would hold the same amounts."""
    least_share = np.ones(len(load))
    if _limits_loads(location) and not location.serves_whole:
        (_, loads, _, _), is_exact = _loads(location, load)
        # Some best flows are whole units of load.
        least_share = np.maximum(1 / np.maximum(loads, 1), 0 if is_exact else LEAST_ROUNDED_SHARE)
    fees = _fees(location)
    if location.precision is not None:
        decimals = min(location.precision, MOST_DECIMALS)
        routes, fees = routes._replace(cost=routes.cost.round(decimals)), fees.round(decimals)
    ceiling, kept, demand = narrowed(routes, location.demand, float(fees.sum()), least_share, above)
    if above == math.inf or (np.array_equal(kept.cost, routes.cost) and np.array_equal(demand, location.demand)):
        return None
    return replace(_scaled(location, kept, demand, load), ceiling=ceiling)


def _fees(location: Amounts) -> Floats:
    """Return each site's opening cost, and then each site's closing cost."""
    opening = 0.0 if location.opening_cost is None else location.opening_cost
    return np.concatenate((opening * location.may_open, location.closing_fee))


def _scaled(
    location: Amounts, costs: Routes | Coordinates, demand: Floats, load: Floats, *, pays_dearly: bool = False
) -> Units:
    """Return the units with these trips, demands and loads. With `pays_dearly`, plans make prohibitive trips."""
    fees, site_count = _fees(location), len(location.sites)
    if location.goal == "cost":
        decimals = _joint_decimals(costs, demand, fees, location.precision, pays_dearly=pays_dearly)
    else:
        decimals = _separate_decimals(costs, demand, fees, location.precision)
    trips: Trips
    if isinstance(costs, Routes):
        # The worst trip is rounded up, so that as a radius it reaches everyone.
        is_upward = location.goal == "worst" and location.precision is None
        cost = _rounded(costs.cost, decimals.trips, UP) if is_upward else to_units(costs.cost, decimals.trips)
        trips = ListedTrips(Pairs(costs.site, costs.customer, cost), site_count, len(demand))
    else:
        trips = ComputedTrips(costs, min(costs.decimals, decimals.trips), decimals.trips, *_radii(location))
    fee_decimals = decimals.trips + decimals.demand if location.goal == "cost" else decimals.fees
    scale = 10 ** (fee_decimals - decimals.fees) if fees.any() else 1
    fee, closing = np.split(to_units(fees, decimals.fees) * scale, 2)
    weight = to_units(demand, decimals.demand)
    loads: tuple[int, Ints, Ints, Ints]
    loads, is_exact = (decimals.demand, weight, np.full(site_count, weight.sum()), np.zeros_like(fee)), True
    if _limits_loads(location):
        loads, is_exact = _loads(location, load)
    all_trips, all_decimals = (trips, decimals.trips) if location.serves_all else _all_trips(location, decimals.trips)
    error = np.abs(demand * 10.0**decimals.demand - weight).sum() + FLOAT_NOISE * weight.sum()
    least = float((location.min_coverage or 0) * weight.sum() - error)
    rounded = decimals.rounded or not is_exact
    money = decimals.trips, decimals.demand, fee_decimals, rounded, trips, weight, fee, closing
    return Units(*money, *loads, all_trips=all_trips, all_decimals=all_decimals, least_covered=least)


def _limits_loads(location: Amounts) -> bool:
    return bool(np.isfinite(location.capacity).any() or location.min_load.any())


def _radii(location: Amounts) -> tuple[Floats, Floats]:
    """Return the radius of each site and of each customer, which is infinite where there is none."""
    radius = np.inf if location.radius is None else location.radius
    return location.site_radius, np.broadcast_to(radius, len(location.demand))


def _all_trips(location: Amounts, decimals: int) -> tuple[Trips, int]:
    """Return the trips whatever the radius, and their decimals. Those of the trips within it are given."""
    if isinstance(costs := location.costs, Coordinates):
        return ComputedTrips(costs, min(costs.decimals, decimals), decimals), decimals
    dearest, (needed, _) = _trip_decimals(costs)
    decimals = min(needed if location.precision is None else decimals, most_decimals(dearest))
    pairs = Pairs(costs.site, costs.customer, to_units(costs.cost, decimals))
    return ListedTrips(pairs, len(location.sites), len(location.demand)), decimals


def usable_trips(routes: Routes, location: Amounts) -> Routes:
    """Return the trips from sites that may open which are within the radius, as given or at the stated precision."""
    is_kept = location.may_open[routes.site]
    of_site, of_customer = _radii(location)
    if min(of_site.min(), of_customer.min()) < np.inf:
        cost, precision = routes.cost, location.precision
        least = cost if precision is None else np.minimum(cost, cost.round(min(precision, MOST_DECIMALS)))
        is_kept &= least <= np.minimum(of_site[routes.site], of_customer[routes.customer]) * (1 + FLOAT_NOISE)
    return routes if is_kept.all() else Routes(routes.site[is_kept], routes.customer[is_kept], routes.cost[is_kept])


def _trip_decimals(costs: Routes | Coordinates) -> tuple[float, tuple[int, bool]]:
    """Return a cost that no trip exceeds, and the trips' `kept_decimals`."""
    if isinstance(costs, Routes):
        return float(costs.cost.max(initial=0)), kept_decimals([costs.cost])
    return costs.dearest(), (min(costs.decimals, most_decimals(costs.dearest())), True)


def _joint_decimals(
    costs: Routes | Coordinates, demand: Floats, fees: Floats, precision: int | None, *, pays_dearly: bool
) -> Decimals:
    """Share the digits of 64 bits between money and demand, as the goal "cost" sums their products."""
    dearest, (trip_decimals, trips_are_exact) = _trip_decimals(costs)
    fee_decimals, fees_are_exact = kept_decimals([fees])
    total = float(max(demand.sum(), 1) * max(dearest, 1) + fees.sum())
    _refuse_overflow("cost and demand", total, TOTAL_LIMIT, "costs or demand")
    wanted, fee_room = max(trip_decimals, fee_decimals), most_decimals(fees.max())
    needed = min(wanted, most_decimals(dearest))
    is_exact = trips_are_exact and fees_are_exact and needed == wanted
    # Digits are shared out by what a customer usually pays, which a prohibitive trip or fee says nothing about.
    scale = _usual_trip(costs) if precision is None and not pays_dearly else max(dearest, float(fees.max()))
    money, demand_decimals, rounded = shared_decimals((needed, is_exact), scale, demand, total, precision)

    def rounds_demand() -> bool:
        is_kept = np.allclose(demand.round(demand_decimals), demand, rtol=DEMAND_ACCURACY, atol=0)
        return dearest >= HUGE_TRIP and not is_kept

    if rounds_demand():  # Its error would be multiplied by the huge trip, which needs no decimals itself.
        money, demand_decimals, rounded = shared_decimals((needed, is_exact), dearest, demand, total, precision)
    if rounds_demand():
        raise InputError(
            f"cost and demand: no plan avoids trips that cost up to {dearest:.3g}, and with the demand's decimals "
            "that would overflow; give such trips a smaller cost, or none if they cannot be made"
        )
    return Decimals(money, demand_decimals, min(money, fee_room), rounded)


def _usual_trip(costs: Routes | Coordinates) -> float:
    """Return the median of the customers' cheapest trips that cost anything; for coordinates, the dearest trip."""
    if isinstance(costs, Coordinates):
        return costs.dearest()
    cheapest = np.full(costs.customer.max(initial=0) + 1, np.inf)
    np.minimum.at(cheapest, costs.customer, np.where(costs.cost > 0, costs.cost, np.inf))
    return float(np.median(paid)) if len(paid := cheapest[cheapest < np.inf]) else 0.0


def _separate_decimals(costs: Routes | Coordinates, demand: Floats, fees: Floats, precision: int | None) -> Decimals:
    """Give trips, demand and fees all the digits that each needs, as the covering goals never mix them."""
    dearest, trips_need = _trip_decimals(costs)
    _refuse_overflow("cost", dearest, TOTAL_LIMIT, "costs")
    fee_room = min(_room("opening_cost", fees), most_decimals(fees.max()))
    rooms = most_decimals(dearest), _room("demand", demand), fee_room
    needs = trips_need, kept_decimals([demand]), kept_decimals([fees])
    chosen = [min(needed, room) for (needed, _), room in zip(needs, rooms, strict=True)]
    if precision is not None:
        if precision > (most := min(rooms[0], fee_room)):
            raise InputError(f"precision: {precision} decimals would overflow; at most {most} fit here")
        chosen = [precision, chosen[1], precision]
    is_exact = all(exact and kept >= needed for (needed, exact), kept in zip(needs, chosen, strict=True))
    return Decimals(chosen[0], chosen[1], chosen[2], not is_exact)


def _room(field: str, amounts: Floats) -> int:
    """Return the most decimals with which the sum of these amounts fits."""
    _refuse_overflow(field, total := float(amounts.sum()), TOTAL_LIMIT, "it")
    return math.floor(math.log10(TOTAL_LIMIT / max(total, 10.0**-MOST_DECIMALS)))


def _refuse_overflow(field: str, total: float, limit: float, what: str) -> None:
    if total > limit:
        raise InputError(
            f"{field}: the total of {total:.3g} would overflow (the limit is {limit:.3g}); state {what} in larger units"
        )


def _rounded(amounts: Floats, decimals: int, direction: int) -> Ints:
    """Return the amounts in units, rounded UP or DOWN unless they are whole but for the noise of floats."""
    nearest = to_units(amounts, decimals)
    return nearest + direction * (direction * (amounts - nearest / 10.0**decimals) > FLOAT_NOISE * amounts)


def _loads(location: Amounts, load: Floats) -> tuple[tuple[int, Ints, Ints, Ints], bool]:
    """Return their decimals, the loads, the capacities and the least loads; and whether those are exact.

    If not, loads are rounded down and capacities up, so that three loads of 2/3 still fit a capacity of 2. A least
    load is then lowered by all that the loads have lost.
    """
    capacity, total = np.where(location.may_open, location.capacity, 0), float(load.sum())
    least = np.minimum(location.min_load * location.may_open, math.ceil(2 * total) + 1)
    # Flows under least loads are found with the spare capacity of all sites as one more load.
    _refuse_overflow("load", room := total * (len(least) if least.any() else 1), LARGEST, "loads and capacities")
    is_limit = capacity <= 2 * total
    needed, is_exact = kept_decimals([load, capacity[is_limit], least])
    # With a digit to spare, the noise that `_rounded` lets pass never adds up to a unit.
    decimals = min(needed, most_decimals(room if is_exact else 10 * room))
    loads, is_exact = _rounded(load, decimals, DOWN), is_exact and decimals == needed
    capacities = np.full(len(capacity), loads.sum())
    capacities[is_limit] = np.minimum(_rounded(capacity[is_limit], decimals, UP), loads.sum())
    least_loads = np.maximum(_rounded(least, decimals, DOWN) - (0 if is_exact else len(load)), 0)
    return (decimals, loads, capacities, least_loads), is_exact
