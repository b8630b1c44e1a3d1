"""Hold a market's numbers as integers."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from locprice.market.data.amounts import NOISE, Amounts, StandIns, route_worths, with_stand_ins
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError
from locprice.model.money import (
    MOST_DECIMALS,
    TOTAL_LIMIT,
    common_denominator,
    from_units,
    is_multiple,
    most_decimals,
    needed_decimals,
    shared_decimals,
    to_scale,
    to_units,
)

NO_CAP = 2**62
"""The highest price of a site that has none of its own."""
LEAST_GAIN = 3
"""Stand-ins that leave the numbers rounded must save so many decimals. Ordinary data keep their units, on whose ties
the prices of saved plans sit."""
SPARE_DECIMALS, FEWEST_DECIMALS = 1, 4
"""Units of thirds and the like are this much coarser than rounding would make them, so that a price which was rounded
falls on its tie again. They keep at least so many decimals, for the prices that users write."""


@dataclass(frozen=True, eq=False)
class Units:
    """Prices count 1 / `scale`, demand 10**-demand_decimals, and fees and profits the product of the two."""

    decimals: int
    denominator: int
    """It is 1, unless money is in fractions that no decimals hold: 3 for thirds or sixtieths."""
    demand_decimals: int
    rounded: bool
    worth: Ints
    """Budget less transport plus appeal, per route. Negative where the customer cannot afford the trip."""
    budget: Ints
    demand: Ints
    fee: Ints
    closing: Ints
    """Per site, what is paid if it is closed."""
    unit_cost: Ints
    min_price: int
    max_price: int | None
    price_step: int
    capacity: Ints
    """In units of demand. The total demand stands for no limit."""
    lowest: Ints
    """Per site, its lowest price. The others are whole steps above it."""
    highest: Ints
    """Per site, its highest price if it has a range of its own whose end can matter, and otherwise NO_CAP."""
    stand_ins: StandIns | None = None
    """Set where amounts that cannot matter are held as smaller ones."""

    @property
    def scale(self) -> int:
        """Return how many units of price make one of the user's."""
        return 10**self.decimals * self.denominator

    def price(self, held: float) -> float:
        """Return a price in the user's money."""
        return from_units(held, self.decimals, self.denominator)

    def money(self, held: float) -> float:
        """Return a fee, revenue or profit in the user's money."""
        return from_units(held, self.decimals + self.demand_decimals, self.denominator)

    @property
    def highest_price(self) -> int:
        """Return the highest price that is allowed, or with no `max_price` one that nobody pays."""
        top = (
            int(self.worth.max(initial=0)) + self.min_price + self.price_step
            if self.max_price is None
            else self.max_price
        )
        return top - (top - self.min_price) % self.price_step

    @property
    def highest_prices(self) -> Ints:
        """Return each site's highest allowed price, or one that nobody pays if its range has no top."""
        unpaid = (
            self.lowest
            + (np.maximum(self.worth.max(initial=0) - self.lowest, 0) // self.price_step + 1) * self.price_step
        )
        uncapped = np.where(self.lowest == self.min_price, self.highest_price, unpaid)
        return np.where(self.highest == NO_CAP, uncapped, self.highest)


class _Decimals(NamedTuple):
    """These are the decimals of money and of demand, whether any amount is rounded, and money's denominator."""

    money: int
    demand: int
    rounded: bool
    denominator: int = 1


def in_units(market: Amounts, *, in_fractions: bool = True) -> Units:
    """Return the market in integers: exactly where that fits in 64 bits, and otherwise rounded, or to `precision`.

    Amounts that cannot matter give way to stand-ins, if they cost the others their decimals. Thirds and the like are
    rounded too unless `in_fractions`.
    """
    try:
        units = _scaled(market, in_fractions)
    except InputError:
        return _scaled_with_stand_ins(*with_stand_ins(market), in_fractions)
    if not units.rounded:
        return units
    lean, stand_ins = with_stand_ins(market)
    finer = _choose_decimals(lean, _held_money(lean), in_fractions)
    gain = max(finer.money - units.decimals, finer.demand - units.demand_decimals)
    is_finer = not finer.rounded or gain >= LEAST_GAIN or finer.denominator > units.denominator
    return _scaled_with_stand_ins(lean, stand_ins, in_fractions) if is_finer else units


def _scaled_with_stand_ins(lean: Amounts, stand_ins: StandIns, in_fractions: bool) -> Units:
    units = _scaled(lean, in_fractions)
    unpaid = replace(units, max_price=None).highest_price
    lowest, highest = np.where(stand_ins.is_unpaid, unpaid, [units.lowest, units.highest])
    return replace(units, lowest=lowest, highest=highest, stand_ins=stand_ins)


class _HeldMoney(NamedTuple):
    """This is the money that the units must hold, with the parts of it that differ from the market's."""

    per_unit: list[Floats]
    """All of it but the fees."""
    appeal: Floats
    affordable: Flags
    ceiling: float | None
    is_capped: Flags
    """Per site, whether it has a highest price of its own that can matter."""
    fees: Floats
    """Each site's opening cost, and then each site's closing cost."""


def _held_money(market: Amounts) -> _HeldMoney:
    routes = market.routes
    fees = np.zeros_like(market.unit_cost) if market.opening_cost is None else market.opening_cost
    fees = np.concatenate((fees, market.closing_fee))
    # A trip that nobody can afford, or a cap that nobody can reach, must not cost the others their decimals.
    appeal = np.maximum(market.appeal, -math.ceil(market.lowered_budget.max()) - 1)
    affordable = routes.cost <= _most_transport(market, appeal)
    ceiling = market.price_cap
    # A site that cannot sell at a profit asks its unit cost, which the cap must allow.
    dearest = max(_highest_worth(market), market.unit_cost.max())
    if ceiling is not None and ceiling > dearest + market.price_floor + (market.price_step or 0):
        ceiling = None
    lowest, highest, is_own = market.lowest_price, market.highest_price, market.has_own_range
    is_capped = is_own & (highest <= dearest + lowest + (market.price_step or 0) + 1)
    shared = [market.price_floor, ceiling or 0, market.price_step or 0]
    rules = np.concatenate(
        (shared, lowest[is_own], highest[is_capped], market.current_price[market.current_price <= dearest])
    )
    money = [market.lowered_budget, np.abs(appeal), routes.cost[affordable], market.unit_cost, rules]
    return _HeldMoney(money, appeal, affordable, ceiling, is_capped, fees)


def _scaled(market: Amounts, in_fractions: bool) -> Units:
    routes, is_own = market.routes, market.has_own_range
    money = _held_money(market)
    appeal, affordable, ceiling, is_capped, fees = money[1:]
    decimals, demand_decimals, rounded, denominator = _choose_decimals(market, money, in_fractions)
    scale = 10**decimals * denominator
    price_step = 1 if market.price_step is None else int(to_scale(market.price_step, scale))
    if price_step == 0:
        raise InputError(f"price_step: {market.price_step:g} is finer than the precision of {decimals} decimals")
    budget = to_scale(market.lowered_budget, scale)
    del money
    worth = to_scale(routes.cost if affordable.all() else np.where(affordable, routes.cost, 0), scale)
    np.subtract(budget[routes.customer], worth, out=worth)
    if appeal.any():
        worth += to_scale(appeal, scale)[routes.site]
    if rounded:
        _restore_ties(market, worth, affordable, scale)
    worth[~affordable] = -1
    demand = to_units(market.demand, demand_decimals)
    ends = np.where(is_own, market.lowest_price, market.price_floor), np.where(is_capped, market.highest_price, 0)
    lowest, highest = (prices_in_units(market, end, scale, slice(None)) for end in ends)
    fee, closing = np.split(to_scale(fees, scale) * (10**demand_decimals if fees.any() else 1), 2)
    return Units(
        decimals=decimals,
        denominator=denominator,
        demand_decimals=demand_decimals,
        rounded=rounded,
        worth=worth,
        budget=budget,
        demand=demand,
        fee=fee,
        closing=closing,
        unit_cost=to_scale(market.unit_cost, scale),
        min_price=int(to_scale(market.price_floor, scale)),
        max_price=None if ceiling is None else int(prices_in_units(market, ceiling, scale)),
        price_step=price_step,
        capacity=_capacity_in_units(market, demand, demand_decimals),
        lowest=lowest,
        highest=np.where(is_capped, highest, NO_CAP),
    )


def _step_origin(market: Amounts, sites: Any) -> Any:
    """Return the price from which steps count: `min_price`, or at a site whose steps miss that, its lowest price."""
    if sites is None or not market.has_own_range.any():
        return market.price_floor
    is_apart = market.has_own_range & ~_steps_above(market, market.lowest_price, market.price_floor)[1]
    return np.where(is_apart, market.lowest_price, market.price_floor)[sites]


def _steps_above(market: Amounts, prices: Any, origin: Any) -> tuple[Floats, Flags]:
    """Return the nearest number of steps from the origin to each price, and whether that is exact."""
    steps = np.rint((prices - origin) / market.price_step)
    return steps, np.abs(origin + steps * market.price_step - prices) <= NOISE * prices


def prices_in_units(market: Amounts, prices: Any, scale: int, sites: Any = None) -> Ints:
    """Return prices as integers, at the sites that an index picks. One on a step still is once the step is rounded."""
    held = to_scale(prices, scale)
    if market.price_step is None:
        return held
    origin = _step_origin(market, sites)
    steps, is_on_step = _steps_above(market, prices, origin)
    above = (steps * is_on_step).astype(np.int64) * to_scale(market.price_step, scale)
    return np.where(is_on_step, to_scale(origin, scale) + above, held)


def _restore_ties(market: Amounts, held: Ints, affordable: Flags, scale: int) -> None:
    """Where a route is worth exactly a price that the rules name, hold both as the same integer.

    Budget, transport and price are rounded one by one, which would otherwise lose the sale, or force it.
    """
    named: list[Any] = [price for price in (market.price_floor, market.price_cap) if price]
    site = market.routes.site
    if market.has_own_range.any():
        named += [
            np.where(market.has_own_range, end, np.inf)[site] for end in (market.lowest_price, market.highest_price)
        ]
    if np.isfinite(market.current_price).any():
        named.append(market.current_price[site])
    if not (named or market.price_step):
        return
    worth, noise = route_worths(market)
    worth[~affordable] = -1
    if step := market.price_step:
        origin = _step_origin(market, site)
        named.append(origin + np.rint((worth - origin) / step) * step)
    for price in named:
        is_tied = np.abs(worth - price) <= noise
        held[is_tied] = prices_in_units(market, np.broadcast_to(price, worth.shape)[is_tied], scale, site[is_tied])


def _limits(market: Amounts) -> tuple[Flags, Floats]:
    """Return which capacities could bind, and those without the noise in a product such as 0.7 * 1763."""
    is_limit = market.capacity < market.demand.sum()
    limits = market.capacity[is_limit].tolist()
    return is_limit, np.array([limit if limit.is_integer() else float(f"{limit:.15g}") for limit in limits])


def _capacity_in_units(market: Amounts, demand: Ints, decimals: int) -> Ints:
    capacity, (is_limit, limits) = np.full(len(market.capacity), demand.sum()), _limits(market)
    if len(limits):
        # What rounding adds to the demand is added to each capacity, so that three times 2/3 still fits into 2.
        is_rounded = demand / 10.0**decimals != market.demand
        added = np.maximum(demand - market.demand * 10.0**decimals, 0)[is_rounded].sum()
        if market.single_source or added:
            nearest = to_units(limits, decimals)
            exact = np.where(nearest / 10.0**decimals == limits, nearest, limits * 10.0**decimals)
            whole = np.floor(exact + 1.001 * added).astype(np.int64)
        else:
            whole = to_units(limits, decimals)
        capacity[is_limit] = np.minimum(whole, demand.sum())
    return capacity


def at_precision(market: Amounts, money: Floats) -> Floats:
    """Return amounts as a model in floats takes them: rounded only if the market says so."""
    return money if market.precision is None else np.round(money, market.precision)


def _highest_worth(market: Amounts) -> float:
    return float(market.lowered_budget.max() + max(0, market.appeal.max()))


def _most_transport(market: Amounts, appeal: Floats) -> Floats:
    """Return the most transport that each route may cost, with a margin for floats. The integers settle a tie."""
    budget = market.lowered_budget[market.routes.customer]
    if not appeal.any():
        return budget
    return budget * (1 + NOISE) + (appeal + NOISE * np.abs(appeal))[market.routes.site]


def _choose_decimals(market: Amounts, held: _HeldMoney, in_fractions: bool) -> _Decimals:
    """Share the digits of 64 bits between money and demand."""
    money = [*held.per_unit, held.fees]
    largest = max(float(part.max(initial=0)) for part in money)
    fees = market.closing_fee.sum() + (0 if market.opening_cost is None else market.opening_cost.sum())
    dearest = max(_highest_worth(market), market.unit_cost.max(), market.price_floor) + (market.price_step or 0)
    total = float(market.demand.sum() * dearest + fees)
    if total > TOTAL_LIMIT:
        raise InputError(
            f"budget and demand: sales and costs could reach {total:.3g}, which would overflow "
            f"(the limit is {TOTAL_LIMIT:.3g}); state money or demand in larger units"
        )
    quantities = market.demand
    if len(limits := _limits(market)[1]):
        if quantities.sum() > LARGEST:
            raise InputError(
                f"demand: under capacities the total of {quantities.sum():.3g} would overflow "
                f"(the limit is {LARGEST:.3g}); state demand and capacities in larger units"
            )
        # Flows pass through floats, which must hold them exactly.
        total = max(total, float(quantities.sum()) * TOTAL_LIMIT / LARGEST)
        quantities = quantities if market.single_source else np.append(quantities, limits)
    needed, precision = needed_decimals(money), market.precision
    plain = _Decimals(*shared_decimals(needed, largest, quantities, total, precision))
    if needed[1] or not in_fractions or precision is not None or market.spread:
        return plain
    return _with_denominator(held, plain, largest, quantities, total) or plain


def _with_denominator(
    held: _HeldMoney, plain: _Decimals, largest: float, quantities: Floats, total: float
) -> _Decimals | None:
    """Return decimals and a denominator that hold thirds and the like exactly, if there are any that fit.

    Rounded one by one, 1/3 + 1/3 would not tie with 2/3, and a best plan may rest on that tie.
    """
    whole = common_denominator(held.per_unit) or 1
    denominator = whole // math.gcd(whole, 10**MOST_DECIMALS)
    wanted = max(plain.money - len(str(denominator)) - SPARE_DECIMALS, FEWEST_DECIMALS)
    if denominator == 1 or wanted > most_decimals(largest * denominator) - SPARE_DECIMALS:
        return None
    money, demand, rounded = shared_decimals(
        (wanted, True), largest * denominator, quantities, total * denominator, None
    )
    scale = 10**money * denominator
    if money < FEWEST_DECIMALS or scale % whole or (demand < plain.demand and needed_decimals([quantities])[1]):
        return None
    return _Decimals(money, demand, rounded or not is_multiple(held.fees, scale).all(), denominator)
