"""Build single-level models of the nine markets, over the offers that matter only.

With w an offer's worth and h a site's highest price, the mill model maximises
sum demand(j) (pay(i, j) - unit_cost(i) buy(i, j)) - sum fee(i) open(i), subject to

    sum over i of buy(i, j) <= 1,    buy(i, j) <= open(i),    lowest(i) open(i) <= price(i) <= h(i) open(i),
    price(i) - h(i) (open(i) - buy(i, j)) <= pay(i, j) <= min(price(i), min(w(i, j), h(i)) buy(i, j)),
    surplus(j) = sum over i of (w(i, j) buy(i, j) - pay(i, j)) >= w(i, j) open(i) - price(i).

The second line makes `pay` the product of `price` and `buy`, and the third makes each purchase a best reply. The other
pricings vary this. See docs/theory/market.md, and docs/theory/market-capacity.md for capacities.
"""

from dataclasses import dataclass

import numpy as np

from locprice.algorithms.lists import first_worths, owners
from locprice.market.engines.offers import Presolved, presolve
from locprice.market.engines.one_price import candidate_prices
from locprice.market.engines.quotes import cap_of, is_separable, lone_earnings
from locprice.market.engines.transform import plainer
from locprice.market.problem import Market
from locprice.model.arrays import Ints
from locprice.model.linear import LinearModel, Term

MOST_LEVEL_ENTRIES = 2_000_000
"""Uniform pricing has a covering problem for each candidate price, if they have no more entries than this in all."""


@dataclass
class Formulation:
    """A formulation is a model and its columns. `buy` has one for each offer, in the order of `by_site`."""

    model: LinearModel
    is_open: Ints
    buy: Ints | None = None
    used: Ints | None = None
    """Columns that are above 0 wherever `buy` is, and whole numbers where the model needs that."""


class _Builder:
    """A builder writes one market's model.

    One unit of the offers' money counts `money` in the constraints, and one of profit `value` in the objective.
    """

    def __init__(self, presolved: Presolved, money: float, value: float, most_steps: float) -> None:
        self.most_steps = most_steps
        self.presolved, self.offers, self.money, self.value = presolved, presolved.offers, money, value
        offers, self.model = self.offers, LinearModel()
        self.site, self.customer = owners(offers.by_site), offers.by_site.other
        self.each = np.arange(len(self.site))
        self.sites = np.arange(len(offers.fee))
        market = presolved.market
        self.is_split = market.has_capacities and not market.single_source
        fee, rules = -offers.fee * value, presolved.rules
        self.is_open = self.model.add_columns(
            "open", len(fee), objective=fee, lower=rules.must_open, upper=rules.may_open, integer=True
        )
        rules.add_to(self.model, self.is_open)

    def add_choices(self, objective: np.ndarray, *, integer: bool) -> Ints:
        """Add and return a column for each offer's being taken. A customer takes at most one, of an open site."""
        buy = self.model.add_columns("buy", len(self.each), objective=objective, integer=integer)
        self.model.add_rows("once", len(self.offers.demand), (self.customer, buy, 1), upper=1)
        optional = np.flatnonzero(~self.presolved.rules.must_open[self.site])
        rows = np.arange(len(optional))
        self.model.add_rows(
            "at", len(rows), (rows, buy[optional], 1), (rows, self.is_open[self.site[optional]], -1), upper=0
        )
        if self.presolved.market.has_capacities:
            self.keep_to_capacities(buy)
        return buy

    def keep_to_capacities(self, buy: Ints) -> None:
        """Add a row for each site whose capacity can bind."""
        units, demand = self.presolved.market.units, self.offers.demand
        size = max(10.0**units.demand_decimals, demand.max() / 1e6)
        limited = np.flatnonzero(units.capacity < demand.sum())
        own, rows = np.flatnonzero(np.isin(self.site, limited)), np.arange(len(limited))
        load = np.searchsorted(limited, self.site[own]), buy[own], demand[self.customer[own]] / size
        capacity = rows, self.is_open[limited], -units.capacity[limited] / size
        self.model.add_rows("capacity", len(rows), load, capacity, upper=0)

    def clear_the_market(self, buy: Ints, surplus: Ints) -> tuple[Ints, np.ndarray]:
        """Make a customer with any surplus buy all of its demand, where `buy` is a share of that.

        Return a whole-number column for each offer's being used, and the most surplus of its customer.
        """
        model, each, customers = self.model, self.each, np.arange(len(surplus))
        most = first_worths(self.offers.by_customer) * self.money
        used = model.add_columns("used", len(each), integer=True)
        keen = model.add_columns("keen", len(most), integer=True)
        model.add_rows("if_used", len(each), (each, buy, 1), (each, used, -1), upper=0)
        model.add_rows("if_keen", len(most), (customers, surplus, 1), (customers, keen, -most), upper=0)
        model.add_rows("buys_all", len(most), (self.customer, buy, 1), (customers, keen, -1), lower=0)
        return used, most[self.customer]

    def add_payments(self) -> tuple[Ints, Ints, Ints]:
        """Add and return columns for each offer's being taken and what is paid for it, and for each surplus."""
        offers, model, each, site = self.offers, self.model, self.each, self.site
        weight, worth = offers.demand[self.customer] * self.value, offers.by_site.worth * self.money
        most = np.minimum(offers.by_site.worth, offers.highest[site]) // offers.step * offers.step * self.money
        buy = self.add_choices(-weight * offers.unit_cost[site], integer=not self.is_split)
        pay = model.add_columns("pay", len(each), objective=weight / self.money, upper=most)
        model.add_rows("afford", len(each), (each, pay, 1), (each, buy, -most), upper=0)
        customers = np.arange(len(offers.demand))
        surplus = model.add_columns("surplus", len(customers), upper=worth.max(initial=0))
        terms = (customers, surplus, 1), (self.customer, buy, -worth), (self.customer, pay, 1)
        model.add_rows("gain", len(customers), *terms, lower=0, upper=0)
        return buy, pay, surplus

    def keep_to_steps(self, rows: np.ndarray, amounts: Ints, count: int) -> None:
        """Keep the sums of `amounts` on the price grid. Without a step, the best prices are whole anyway."""
        if self.offers.step > 1 and (most := self.offers.highest.max() // self.offers.step) <= self.most_steps:
            steps = self.model.add_columns("steps", count, upper=most, integer=True)
            size = self.offers.step * self.money
            self.model.add_rows("grid", count, (rows, amounts, 1), (np.arange(count), steps, -size), lower=0, upper=0)

    def site_prices(self) -> Formulation:
        """Return the model with a price for each site. A closed site's is zero, which keeps the constants small."""
        offers, model, each, site, sites = self.offers, self.model, self.each, self.site, self.sites
        lowest, highest, is_open = offers.lowest * self.money, offers.highest * self.money, self.is_open
        terms: tuple[Term, ...]
        buy, pay, surplus = self.add_payments()
        price = model.add_columns("price", len(sites), upper=highest)
        model.add_rows("ceiling", len(sites), (sites, price, 1), (sites, is_open, -highest), upper=0)
        model.add_rows("floor", len(sites), (sites, price, 1), (sites, is_open, -lowest), lower=0)
        terms = (
            (each, pay, 1),
            (each, price[site], -1),
            (each, is_open[site], highest[site]),
            (each, buy, -highest[site]),
        )
        model.add_rows("in_full", len(each), *terms, lower=0)
        model.add_rows("no_more", len(each), (each, pay, 1), (each, price[site], -1), upper=0)
        worth = offers.by_site.worth * self.money
        terms = (each, surplus[self.customer], 1), (each, price[site], 1), (each, is_open[site], -worth)
        model.add_rows("best", len(each), *terms, lower=0)
        self.keep_to_steps(sites, price, len(sites))
        used = buy
        if self.is_split:
            used, most = self.clear_the_market(buy, surplus)
            slack = most + highest[site] - worth
            terms = (each, surplus[self.customer], 1), (each, price[site], 1), (each, used, slack)
            model.add_rows("tied", len(each), *terms, upper=worth + slack)
        if self.presolved.market.pricing == "uniform":
            common = model.add_columns("common", 1, upper=highest[0])
            model.add_rows("same_up", len(sites), (sites, price, 1), (sites, common, -1), upper=0)
            terms = (sites, price, 1), (sites, common, -1), (sites, is_open, -highest)
            model.add_rows("same_down", len(sites), *terms, lower=-highest)
        return Formulation(model, is_open, buy, used)

    def price_levels(self, levels: Ints) -> Formulation:
        """Return the model of uniform pricing as the convex hull of a covering problem for each candidate price."""
        offers, model, sites, customers = self.offers, self.model, len(self.sites), len(self.offers.demand)
        chosen = model.add_columns("level", len(levels), integer=True)
        model.add_rows("one_level", 1, (0, chosen, 1), lower=1, upper=1)
        at_level = model.add_columns("open_at", len(levels) * sites).reshape(len(levels), sites)
        rows: Ints = np.arange(at_level.size).reshape(at_level.shape)
        model.add_rows("share", rows.size, (rows, at_level, 1), (rows, chosen[:, None], -1), upper=0)
        model.add_rows("whole", sites, (self.sites, at_level, 1), (self.sites, self.is_open, -1), lower=0, upper=0)
        self.presolved.rules.add_to_each(model, at_level, chosen)
        level, offer = np.nonzero(levels[:, None] <= offers.by_site.worth)
        sales, sale_of = np.unique(level * customers + self.customer[offer], return_inverse=True)
        earning = (levels[sales // customers] - offers.unit_cost[0]) * offers.demand[sales % customers] * self.value
        sale, rows = model.add_columns("sale", len(sales), objective=earning), np.arange(len(sales))
        model.add_rows("reach", len(rows), (rows, sale, 1), (sale_of, at_level[level, self.site[offer]], -1), upper=0)
        model.add_rows("priced", len(rows), (rows, sale, 1), (rows, chosen[sales // customers], -1), upper=0)
        return Formulation(model, self.is_open)

    def assignment(self) -> Formulation:
        """Return the model of discriminatory pricing in which each sale earns a known amount."""
        earning = lone_earnings(self.presolved, self.offers.by_site, self.site, self.customer)
        buy = self.add_choices(earning * self.value, integer=self.presolved.market.has_capacities and not self.is_split)
        return self._with_quotes(buy, buy)

    def _with_quotes(self, buy: Ints, used: Ints) -> Formulation:
        """Return the formulation, with its sales only under capacities: otherwise the open sites say all."""
        columns = (buy, used) if self.presolved.market.has_capacities else ()
        return Formulation(self.model, self.is_open, *columns)

    def capped_quotes(self, cap: int) -> Formulation:
        """Return the model of discriminatory pricing in which every quote must match the surplus left at the cap."""
        buy, pay, surplus = self.add_payments()
        above = np.flatnonzero(self.offers.by_site.worth > cap)
        left, rows = (self.offers.by_site.worth[above] - cap) * self.money, np.arange(len(above))
        terms = (rows, surplus[self.customer[above]], 1), (rows, self.is_open[self.site[above]], -left)
        self.model.add_rows("best", len(rows), *terms, lower=0)
        if self.is_split:
            return self._with_quotes(buy, self.split_quotes(buy, surplus))
        self.keep_to_steps(self.customer, pay, len(surplus))
        return self._with_quotes(buy, buy)

    def split_quotes(self, buy: Ints, surplus: Ints) -> Ints:
        """Quote each used offer at its worth less the customer's surplus, and return the columns of their use."""
        offers, model, each, customers = self.offers, self.model, self.each, np.arange(len(surplus))
        used, most = self.clear_the_market(buy, surplus)
        worth, step = offers.by_site.worth * self.money, offers.step * self.money
        model.add_rows("quoted", len(each), (each, surplus[self.customer], 1), (each, used, most - worth), upper=most)
        if offers.step > 1 and (count := offers.by_site.worth.max(initial=0) // offers.step) <= self.most_steps:
            steps = model.add_columns("steps", len(customers), upper=count, integer=True)
            rest = model.add_columns("rest", len(customers), upper=step)
            wanted = offers.by_site.worth % offers.step * self.money
            terms = (customers, surplus, 1), (customers, steps, -step), (customers, rest, -1)
            model.add_rows("grid", len(customers), *terms, lower=0, upper=0)
            model.add_rows(
                "rest_up", len(each), (each, rest[self.customer], 1), (each, used, step - wanted), upper=step
            )
            model.add_rows("rest_down", len(each), (each, rest[self.customer], 1), (each, used, -wanted), lower=0)
        return used


def formulate(presolved: Presolved, money: float, value: float, most_steps: float = np.inf) -> Formulation:
    """Return the model that suits a market. A grid of more than `most_steps` prices is left out, which relaxes it."""
    builder, offers = _Builder(presolved, money, value, most_steps), presolved.offers
    market = presolved.market
    if market.pricing == "discriminatory":
        is_plain = is_separable(presolved)
        if market.has_capacities:
            is_plain = presolved.cap is None and not (builder.is_split and (offers.by_site.worth % offers.step).any())
        return builder.assignment() if is_plain else builder.capped_quotes(cap_of(presolved))
    if market.pricing == "uniform" and presolved.earns_alike and not market.has_capacities:
        levels = candidate_prices(offers)
        levels = levels[(levels >= offers.unit_cost[0]) | (levels == levels[-1])]
        if len(levels) * (len(builder.each) + len(builder.sites)) <= MOST_LEVEL_ENTRIES:
            return builder.price_levels(levels)
    return builder.site_prices()


def export_model(market: Market) -> LinearModel:
    """Return the model in the user's money, without the excluded sites. Its prices are counted up from `min_price`."""
    presolved = presolve(plainer(market))
    unit = presolved.money_unit
    model = formulate(presolved, unit / market.units.scale, market.to_money(unit)).model
    # An existing site's fee is less the closing cost that it saves, so every plan pays all of those.
    model.offset = -market.to_money(int(market.units.closing.sum()))
    return model
