"""A market's numbers as integers."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.checks import LARGEST
from locprice.model.errors import InputError
from locprice.model.money import TOTAL_LIMIT, needed_decimals, shared_decimals, to_units
from locprice.model.routes import Routes

FREE_PRICE = -1
"""In place of a fixed price."""


class Amounts(Protocol):
    """A market's numbers as the user gave them."""

    routes: Routes
    lowered_budget: Floats
    appeal: Floats
    demand: Floats
    opening_cost: Floats | None
    unit_cost: Floats
    min_price: float
    max_price: float | None
    price_step: float | None
    precision: int | None
    capacity: Floats
    single_source: bool
    fixed_price: Floats
    spread: float
    open: int | None
    report_cost: bool
    may_open: Flags
    must_open: Flags


@dataclass(frozen=True, eq=False)
class Units:
    """Prices count 10**-decimals, demand 10**-demand_decimals, and fees and profits the product of the two."""

    decimals: int
    demand_decimals: int
    rounded: bool
    worth: Ints
    """Budget less transport plus appeal, per route. Negative where the customer cannot afford the trip."""
    budget: Ints
    demand: Ints
    fee: Ints
    unit_cost: Ints
    min_price: int
    max_price: int | None
    price_step: int
    capacity: Ints
    """In units of demand. The total demand stands for no limit."""
    fixed_price: Ints
    """Per site, or FREE_PRICE."""

    @property
    def highest_price(self) -> int:
        """The highest that is allowed, or with no `max_price` one that nobody pays."""
        top = (
            int(self.worth.max(initial=0)) + self.min_price + self.price_step
            if self.max_price is None
            else self.max_price
        )
        return top - (top - self.min_price) % self.price_step

    @property
    def highest_prices(self) -> Ints:
        """The same for each site, or its fixed price."""
        return np.where(self.fixed_price == FREE_PRICE, self.highest_price, self.fixed_price)


def in_units(market: Amounts) -> Units:
    """Scale exactly where that fits in 64 bits; otherwise round, to `precision` if it is given."""
    routes = market.routes
    fees = np.zeros_like(market.unit_cost) if market.opening_cost is None else market.opening_cost
    # A trip that nobody can afford, or a cap that nobody can reach, must not cost the others their decimals.
    appeal = np.maximum(market.appeal, -math.ceil(market.lowered_budget.max()) - 1)
    affordable = routes.cost <= _most_transport(market, appeal)
    ceiling = market.max_price
    if ceiling is not None and ceiling > _highest_worth(market) + market.min_price + (market.price_step or 0):
        ceiling = None
    is_fixed = np.isfinite(market.fixed_price)
    fixed_price = np.where(is_fixed, market.fixed_price, 0)
    rules = np.append([market.min_price, ceiling or 0, market.price_step or 0], fixed_price[is_fixed])
    money = [market.lowered_budget, np.abs(appeal), routes.cost[affordable], fees, market.unit_cost, rules]
    decimals, demand_decimals, rounded = _choose_decimals(market, money, market.precision)
    price_step = 1 if market.price_step is None else int(to_units(market.price_step, decimals))
    if price_step == 0:
        raise InputError(f"price_step: {market.price_step:g} is finer than the precision of {decimals} decimals")
    budget = to_units(market.lowered_budget, decimals)
    del money
    worth = to_units(routes.cost if affordable.all() else np.where(affordable, routes.cost, 0), decimals)
    np.subtract(budget[routes.customer], worth, out=worth)
    if appeal.any():
        worth += to_units(appeal, decimals)[routes.site]
    worth[~affordable] = -1
    demand = to_units(market.demand, demand_decimals)
    return Units(
        decimals=decimals,
        demand_decimals=demand_decimals,
        rounded=rounded,
        worth=worth,
        budget=budget,
        demand=demand,
        fee=to_units(fees, decimals) * (10**demand_decimals if fees.any() else 1),
        unit_cost=to_units(market.unit_cost, decimals),
        min_price=int(to_units(market.min_price, decimals)),
        max_price=None if ceiling is None else int(to_units(ceiling, decimals)),
        price_step=price_step,
        capacity=_capacity_in_units(market, demand, demand_decimals),
        fixed_price=np.where(is_fixed, to_units(fixed_price, decimals), FREE_PRICE),
    )


def _limits(market: Amounts) -> tuple[Flags, Floats]:
    """Which capacities could bind, and those without the noise in a product such as 0.7 * 1763."""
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
    """Amounts as a model in floats takes them: rounded only if the market says so."""
    return money if market.precision is None else np.round(money, market.precision)


def _highest_worth(market: Amounts) -> float:
    return float(market.lowered_budget.max() + max(0, market.appeal.max()))


def _most_transport(market: Amounts, appeal: Floats) -> Floats:
    """Per route. A sum of floats may round down, so it gets a margin, and the integers settle a tie."""
    budget = market.lowered_budget[market.routes.customer]
    if not appeal.any():
        return budget
    return budget * (1 + 1e-15) + (appeal + 1e-15 * np.abs(appeal))[market.routes.site]


def _choose_decimals(market: Amounts, money: list, precision: int | None) -> tuple[int, int, bool]:
    largest = max(float(part.max(initial=0)) for part in money)
    fees = 0 if market.opening_cost is None else market.opening_cost.sum()
    dearest = max(_highest_worth(market), market.unit_cost.max(), market.min_price) + (market.price_step or 0)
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
    return shared_decimals(needed_decimals(money), largest, quantities, total, precision)
