"""Say why a location problem, or a plan, is infeasible: the rule and the numbers. This is plain NumPy."""

from collections.abc import Sequence

import numpy as np

from locprice.location.data.trips import NO_SITE, UNREACHABLE
from locprice.location.plan import Flows, allocation_engine
from locprice.location.problem import Location, without_excluded
from locprice.model.arrays import Flags, Ints
from locprice.model.errors import first_few
from locprice.model.money import from_units
from locprice.siting.clashes import names_of

SLACK = 1e-9
"""Quantities finer than a unit of load, such as thirds, may miss a load or a capacity by this share."""
_NAMED = 5
_MOST_PAIRS = 4_000_000


def why_infeasible(location: Location) -> str:
    """Return why a problem that is proved to have no plan has none."""
    if location.excluded:
        excluded = _named("excluded site", location.sites, ~location.may_open)
        return f"without the {excluded}, {why_infeasible(without_excluded(location))}"
    rules, everything = location.site_rules, np.ones(len(location.sites), dtype=bool)
    if location.goal == "coverage" or not rules.sizes:
        return f"no choice of sites meets {names_of(location.rules)}"
    if (is_unreached := location.units.trips.nearest(1)[0][:, 0] == NO_SITE).any():
        return f"no site reaches {unreached(location, is_unreached)}"
    is_counted = len(rules.sizes) == 1 and not rules.has_rows
    ruled = f"sites that meets {names_of(location.rules)}"
    choice = f"{rules.sizes[0]:,} of the sites{_among(location)}" if is_counted else ruled
    if not location.has_capacities:
        return f"no choice of {choice} reaches every customer{_within(location)}"
    if reason := total_shortfall(location) or _shortfall(location, everything, "site"):
        return reason
    everyone = f"every customer{' whole from one site' * location.single_source}{_within(location)}"
    if rules.allows(everything):
        return f"the sites cannot serve {everyone}, though they could if loads were split"
    return f"no choice of {choice} has the reach and the capacity to serve {everyone}"


def why_overfull(location: Location, is_open: Flags) -> str:
    """Return why open sites that reach everyone have no flows."""
    return _shortfall(location, is_open, "open site") or (
        "no way was found to serve every customer whole from one open site, though loads that are split would fit"
    )


def broken_rule(location: Location, is_open: Flags, flows: Flows, trip: Ints) -> str | None:
    """Return the first rule that these flows, whose trips cost `trip`, break."""
    units, (site, customer, quantity) = location.units, flows
    for is_wrong, why in (
        (~is_open[site], "is not open"),
        (trip == UNREACHABLE, f"is out of reach{_within(location)}"),
    ):
        if is_wrong.any():
            j, i = customer[is_wrong.argmax()], site[is_wrong.argmax()]
            return f"customer {location.customers[j]!r} is sent to site {location.sites[i]!r}, which {why}"
    slack = 0 if (quantity == np.rint(quantity)).all() else SLACK
    parts, served = (np.bincount(customer, amount, len(units.load)) for amount in (None, quantity))
    if location.serves_whole and parts.max(initial=0) > 1:
        name, rule = location.customers[parts.argmax()], "nearest" if location.nearest else "single_source"
        return f"customer {name!r} is split between {parts.max()} sites, and {rule} forbids that"
    is_short = (served < units.load * (1 - slack)) | (parts == 0)
    if not location.serves_all:
        is_short &= (parts > 0) & location.single_source
    if (is_wrong := is_short | (served > units.load * (1 + slack))).any():
        j = is_wrong.argmax()
        if not parts[j]:
            return f"the flows leave out {_named('customer', location.customers, is_wrong & (parts == 0))}"
        amounts = f"{load_text(location, served[j])}, and its load is {load_text(location, units.load[j])}"
        return f"the flows of customer {location.customers[j]!r} add up to {amounts}"
    used = np.bincount(site, quantity, len(is_open))
    if (is_over := used > units.capacity * (1 + slack)).any():
        i = np.argmax(np.where(is_over, used - units.capacity, 0))
        others = f" ({is_over.sum():,} sites are overfilled)" if is_over.sum() > 1 else ""
        return (
            f"site {location.sites[i]!r} is given a load of {load_text(location, used[i])}, which is "
            f"{load_text(location, used[i] - units.capacity[i])} more than its capacity of "
            f"{load_text(location, units.capacity[i])}{others}"
        )
    return None


def unreached(location: Location, is_unreached: Flags) -> str:
    return _named("customer", location.customers, is_unreached) + _within(location)


def total_shortfall(location: Location) -> str | None:
    """Return the reason if so few sites may open that the largest of them cannot hold the load."""
    units = location.units
    if (is_largest := location.site_rules.best_by_count(units.capacity + 1)).all():
        return None
    room, load, count = sum(units.capacity[is_largest].tolist()), int(units.load.sum()), int(is_largest.sum())
    sites = f"{count:,} site{'s' * (count != 1)}{_among(location)} hold{'s' * (count == 1)} at most"
    return f"the total load is {_compared(location, load, sites, room)}" if room < load else None


def _shortfall(location: Location, is_usable: Flags, noun: str) -> str | None:
    """Return the reason if these sites together cannot hold everyone's load, one customer's, or that of some."""
    units, sites = location.units, np.flatnonzero(is_usable)
    if (room := sum(units.capacity[sites].tolist())) < (load := int(units.load.sum())):
        return f"the total load is {_compared(location, load, f'the {noun}s hold', room)}"
    if location.single_source:
        for j in np.flatnonzero(units.load > units.capacity[sites].max())[:1].tolist() or _too_large(location, sites):
            largest = units.capacity[sites[units.trips.between(sites, j) != UNREACHABLE]].max()
            holder = f"the largest {noun} that reaches it{_within(location)} holds"
            amounts = _compared(location, units.load[j], holder, largest)
            return f"customer {location.customers[j]!r} must be served whole, and its load is {amounts}"
    is_trapped, is_full = _trapped(location, is_usable)
    if (load := int(units.load[is_trapped].sum())) <= (room := sum(units.capacity[is_full].tolist())):
        return None
    customers, holders = _named("customer", location.customers, is_trapped), _named(noun, location.sites, is_full)
    amounts = _compared(location, load, "that holds" if is_full.sum() == 1 else "those hold", room)
    return f"{customers} can reach only {holders}{_within(location)}: the load is {amounts}"


def _too_large(location: Location, sites: Ints) -> list[int]:
    """Return a customer whose load is above the capacity of each of these sites that reaches it, if there is one."""
    units = location.units
    suspects = np.flatnonzero(units.load > units.capacity[sites].min())
    for block in np.array_split(suspects, len(suspects) * len(sites) // _MOST_PAIRS + 1):
        pairs = units.trips.within(units.trips.dearest, sites, block)
        if len(found := np.setdiff1d(block, pairs.customer[units.capacity[pairs.site] >= units.load[pairs.customer]])):
            return [int(found[0])]
    return []


def _trapped(location: Location, is_usable: Flags) -> tuple[Flags, Flags]:
    """Return a minimum cut: those whom a maximum flow leaves short or who share sites with them, and those sites."""
    units, sites = location.units, np.flatnonzero(is_usable)
    flows = allocation_engine().maximum_flow(location, is_usable)
    is_new = np.bincount(flows.customer, flows.quantity, len(units.load)) < units.load
    is_trapped, is_full = is_new.copy(), np.zeros_like(is_usable)
    while is_new.any():
        is_full[units.trips.within(units.trips.dearest, sites, np.flatnonzero(is_new)).site] = True
        is_new[:] = False
        is_new[flows.customer[is_full[flows.site] & (flows.quantity > 0)]] = True
        is_new &= ~is_trapped
        is_trapped |= is_new
    return is_trapped, is_full


def _compared(location: Location, load: int, holder: str, room: int) -> str:
    needed, held, short = (load_text(location, amount) for amount in (load, room, load - room))
    return f"{needed}, but {holder} {held}, a shortfall of {short}"


def load_text(location: Location, amount: float) -> str:
    return f"{from_units(amount, location.units.load_decimals):,.15g}"


def _named(noun: str, ids: Sequence[str], is_named: Flags) -> str:
    names = [repr(ids[spot]) for spot in np.flatnonzero(is_named).tolist()]
    return f"{noun}{'s' * (len(names) > 1)} {first_few(names, _NAMED)}"


def _among(location: Location) -> str:
    return ", with the required ones among them," if location.required else ""


def _within(location: Location) -> str:
    radius = location.common_radius
    return " within the radius" * location.has_radius + ("" if radius is None else f" of {radius:,.15g}")
