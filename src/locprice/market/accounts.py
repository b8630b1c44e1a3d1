"""A market plan's accounts, from which its marginal values and its steps from today are found.

Under discriminatory pricing a price holds at one site alone, so there the firm quotes afresh in every network.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from locprice.io.results.tables import positions
from locprice.market.data.price_rules import PriceRules, price_rules
from locprice.market.data.tolerance import LEAST_SPREAD, most_sales
from locprice.market.data.units import at_precision
from locprice.market.engines.transform import with_units
from locprice.market.evaluation.best_prices import Buyers, best_logit_price, best_sure_prices, dearest_paid
from locprice.market.evaluation.choices import Option, earning_with, pooled, rests
from locprice.market.evaluation.shares import shares
from locprice.market.plan import NO_QUOTE, LogitPlan, Plan
from locprice.market.plan_prices import finer_market
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Floats, starts
from locprice.model.checks import LARGEST
from locprice.model.engines import load
from locprice.model.family import Document
from locprice.runtime.effort import Effort, TooMuchWorkError
from locprice.runtime.run import Run
from locprice.siting.explanation import Accounts
from locprice.siting.ledgers import CLOSED, OFFER_SECONDS, Ledger, LocalLedger, Offers, TrialLedger

MANY_OFFERS = 10_000
UNSEEN, UNFELT = 25, 14
"""Of many logit offers, one that is so many spreads behind not buying is dropped, or moves no other offer's gain."""
PRICE_SECONDS = 5e-4
"""About how long it takes to find one site's best logit price, or one allocation under capacities, on few offers."""


class MarketAccounts(Accounts):
    """A market's accounts value its networks. Prices are in money with a spread, and otherwise in its units."""

    def __init__(self, market: Market, plan: Document, effort: Effort) -> None:
        effort.spend(OFFER_SECONDS * len(market.routes.cost))
        if market.pricing == "discriminatory" and "prices" in plan:  # It was valued with that rule waived.
            market = market.replace(pricing="mill")
        listed = plan.get("prices", dict.fromkeys(plan["open"], 0))
        prices = np.full(len(market.sites), CLOSED)
        prices[positions(market.sites, list(listed))] = list(listed.values())
        if not market.spread:
            if market.units.stand_ins and market.excluded:  # The stand-ins leave those sites no customer.
                market = market.replace(excluded=None)
            market = finer_market(market, prices[prices < CLOSED]) or market
        self.market, self.effort, units = market, effort, market.units
        self._is_quoted, self._scale = market.pricing == "discriminatory", float(units.scale)
        self._rival_prices = plan.get("rival_prices")
        self.is_answered = self._rival_prices is not None
        self.decimals = None if market.spread or units.denominator > 1 else units.decimals + units.demand_decimals
        self.unit = 1.0 if market.spread else units.scale * 10.0**units.demand_decimals
        self.fees = -at_precision(market, np.array([market.closing_fee, market.opening_fee]))
        self.demand = market.demand if market.spread else units.demand.astype(np.float64)
        self.unit_cost = at_precision(market, market.unit_cost) if market.spread else units.unit_cost.astype(np.float64)
        self.planned = self._held(prices)
        self._listed_today = self._held(np.where(market.exists, market.prices_today, CLOSED))
        self.today = np.where(market.exists, 0, CLOSED) if self._is_quoted else self._listed_today

    def _held(self, prices: Floats) -> Floats:
        return prices if self.market.spread else np.rint(prices * self._scale)

    @cached_property
    def _rules(self) -> PriceRules:
        if self.market.spread:
            return price_rules(self.market, slice(None))
        units = self.market.units
        return PriceRules(units.lowest.astype(np.float64), units.highest_prices.astype(np.float64), units.price_step)

    @cached_property
    def _worth(self) -> Floats:
        market, (site, customer, cost) = self.market, self.market.routes
        if not market.spread:
            return market.units.worth.astype(np.float64)
        budget = market.outside_option(market.spread).budget
        return budget[customer] - at_precision(market, cost) + at_precision(market, market.appeal)[site]

    @cached_property
    def _answered_worth(self) -> Floats:
        """Return each route's worth once the rivals ask the prices with which they answer the plan."""
        market, rivals = self.market, self.market.sellers
        if rivals is None or not self._rival_prices:
            return self._worth
        self.effort.spend(OFFER_SECONDS * len(rivals.routes.cost))
        answered = replace(rivals, price=np.array([self._rival_prices[rival] for rival in rivals.ids]))
        budget = answered.folded(at_precision(market, market.budget), market.spread, market.precision).budget
        return self._worth + (budget - market.outside_option(market.spread).budget)[market.routes.customer]

    def _offers(self, least: Floats, *, in_turn: bool) -> Offers:
        """Return the offers that can sell, if no site asks less than `least`. Rivals answer only after the steps."""
        (site, customer, _), spread = self.market.routes, self.market.spread
        worth = self._worth if in_turn else self._answered_worth
        behind = spread and (UNSEEN * spread if len(site) > MANY_OFFERS else np.finfo(np.float64).max)
        offers = Offers(site, customer, worth).only(np.flatnonzero(worth >= (least - behind)[site]))
        self.effort.spend(2 * OFFER_SECONDS * len(offers.site))
        return offers

    def ledger(self, now: Floats, then: Floats, *, in_turn: bool) -> Ledger:
        market, rules = self.market, self._rules
        if in_turn and (stand_ins := market.units.stand_ins) and not market.spread:
            is_low, is_high, _ = rules.breaches(np.where(market.exists, now, rules.lowest))
            is_beyond = (is_low | is_high) & (not self._is_quoted)
            if (market.exists & ((stand_ins.unit_cost > 0) | stand_ins.is_unpaid | is_beyond)).any():
                raise TooMuchWorkError  # The stand-ins hold only for sales that a best plan could make.
        if not self._is_quoted:
            return self._listed_ledger(now, then, in_turn=in_turn)
        # Under a cap, an open site can force a rebate on the sales of another that is cheaper to run.
        is_capped = not market.spread and market.units.max_price is not None
        if market.has_capacities or (is_capped and (np.ptp(self.unit_cost) or self.unit_cost[0] > rules.highest[0])):
            return TrialLedger(now, then, self.effort, partial(self._allocated, is_quoted=True), self._trial_seconds)
        least = np.minimum(now, then) + (self.unit_cost if market.spread else rules.lowest)
        site, customer, worth = self._offers(least, in_turn=in_turn)
        shared = PriceRules(rules.lowest[0], rules.highest[0], rules.step)
        paid = worth - market.spread if market.spread else dearest_paid(worth, shared)
        return _QuoteLedger(self, now, then, Offers(site, customer, paid - self.unit_cost[site]))

    def _listed_ledger(self, now: Floats, then: Floats, *, in_turn: bool) -> Ledger:
        if not self.market.has_capacities:
            return _PriceLedger(self, now, then, self._offers(np.minimum(now, then), in_turn=in_turn))
        valued = self._expected if self.market.spread else self._allocated
        return TrialLedger(now, then, self.effort, valued, self._trial_seconds)

    def value_today(self, ledger: Ledger) -> float:
        if not self._is_quoted or np.isnan(self._listed_today).any():
            return ledger.value()
        return self._listed_ledger(self._listed_today, self._listed_today, in_turn=True).value()

    def opening_states(self) -> Floats:
        market, planned, rules = self.market, self.planned, self._rules
        if self._is_quoted or (market.pricing == "uniform" and planned.min() < CLOSED):
            return np.full(len(planned), 0 if self._is_quoted else planned.min())
        closed = np.flatnonzero(planned == CLOSED)
        offers = self._offers(np.where(planned == CLOSED, rules.lowest, planned), in_turn=False)
        rest = pooled(offers.customer, self.offered(offers, planned), len(self.demand), market.spread)[0]
        site, customer, worth = offers.only(planned[offers.site] == CLOSED)
        buyers = Buyers(
            worth - rest.surplus[customer], self.demand[customer], self.unit_cost[site] + rest.earning[customer]
        )
        if not (market.spread or market.has_capacities):
            return best_sure_prices(site, buyers, rules)
        self.effort.spend(PRICE_SECONDS * len(closed) + 10 * OFFER_SECONDS * len(site) if market.spread else 0)
        prices, first = planned.copy(), starts(site, len(planned))
        for i in closed:
            own = buyers.at(slice(first[i], first[i + 1]))
            allowed = PriceRules(rules.lowest[i], rules.highest[i], rules.step)
            if market.spread:
                prices[i] = best_logit_price(own, allowed, max(market.spread, LEAST_SPREAD), market.capacity[i])
            else:
                prices[i] = self._best_that_clears(int(i), np.append(dearest_paid(own.limit, allowed), allowed.highest))
            self.effort.check()
        return prices

    def _best_that_clears(self, site: int, prices: Floats) -> float:
        """Return the best of these prices for a closed site under capacities. The last is its highest."""
        prices, is_own = np.unique(prices[prices >= self._rules.lowest[site]]), np.arange(len(self.planned)) == site
        self.effort.spend(self._trial_seconds * len(prices))
        values = [self._allocated(np.where(is_own, price, self.planned)) for price in prices]
        return prices[np.nan_to_num(values, nan=-np.inf).argmax()]

    def offered(self, offers: Offers, state: Floats) -> Option:
        """Return the surplus and the earning of each offer in a state."""
        margin = np.where(state < CLOSED, state - self.unit_cost, 0)
        return Option(offers.worth - state.take(offers.site), margin.take(offers.site))

    @property
    def _trial_seconds(self) -> float:
        return PRICE_SECONDS / 2 + 2 * OFFER_SECONDS * len(self.market.routes.cost)

    def _allocated(self, state: Floats, *, is_quoted: bool = False) -> float:
        """Return what the best flows earn in a state, or NaN if no flows clear the market."""
        self.effort.check()
        is_open, engine = state < CLOSED, "market.engines.capacitated"
        market = self.market if is_quoted else with_units(self.market, min_price=0)
        plan = Plan(is_open, np.where(is_open, np.minimum(state, LARGEST), NO_QUOTE).astype(np.int64))
        choices = (
            load(f"{engine}.choices:highest_quotes")(market, is_open)
            if is_quoted
            else load(f"{engine}.choices:choices_at")(market, plan)
        )
        allocation = load(f"{engine}.allocation:Allocation")(market, choices, Run[Plan]())
        quantity = allocation.best(self.effort.remaining())[0]
        return np.nan if quantity is None else allocation.earnings(quantity)

    def _expected(self, state: Floats) -> float:
        """Return what logit customers yield in a state, or NaN if they overfill a site."""
        market, plan = self.market, LogitPlan(state < CLOSED, state)
        choices = shares(market, plan, market.spread)
        sold = np.bincount(choices.site, market.demand[choices.customer] * choices.share, len(state))
        margin = np.where(plan.is_open, state - self.unit_cost, 0)
        return np.nan if (sold > most_sales(market)).any() else float(sold @ margin)


class _PriceLedger(LocalLedger):
    """This ledger gives each site one price for all. A customer's figure is what the firm earns on it."""

    def __init__(self, accounts: MarketAccounts, now: Floats, then: Floats, offers: Offers) -> None:
        self._accounts, self._spread = accounts, accounts.market.spread and max(accounts.market.spread, LEAST_SPREAD)
        super().__init__(now, then, accounts.effort, offers, len(accounts.demand))

    def choose(self, offers: Offers, customers: Any, moving: Any) -> tuple[Floats, Floats]:
        accounts, moved = self._accounts, offers.only(moving)
        whole, rest = rests(offers.customer, accounts.offered(offers, self.now), len(customers), self._spread, moving)
        earned = earning_with(rest, accounts.offered(moved, self.then), self._spread)
        demand = accounts.demand[customers]
        return (demand * whole.earning)[None], (demand.take(moved.customer) * earned)[None]

    def is_felt(self) -> Flags:
        if not self._spread or len(self.offers.site) <= MANY_OFFERS:
            return super().is_felt()
        return self.offers.worth - np.minimum(self.now, self.then)[self.offers.site] >= -UNFELT * self._spread


class _QuoteLedger(_PriceLedger):
    """This ledger quotes to each customer. An offer's worth is the most that it can earn, less the spread s.

    Sure customers yield the largest of those. Logit customers yield s W(Σ exp(worth / s)), W being Lambert's function.
    """

    def choose(self, offers: Offers, customers: Any, moving: Any) -> tuple[Floats, Floats]:
        spread, demand = self._spread, self._accounts.demand[customers]
        offered = Option(offers.worth - self.now.take(offers.site), offers.worth)
        whole, rest = rests(offers.customer, offered, len(customers), spread, moving)
        added = offers.worth[moving] - self.then[offers.site[moving]]
        after = (
            spread * np.logaddexp(rest.surplus / spread, added / spread) if spread else np.maximum(rest.surplus, added)
        )
        now, then = demand * self._yields(whole.surplus), demand[offers.customer[moving]] * self._yields(after)
        return now[None], then[None]

    def _yields(self, surplus: Floats) -> Floats:
        if not self._spread:
            return surplus
        from scipy.special import wrightomega

        # The pooled surplus is s ln(1 + A), and wrightomega(ln A) is W(A).
        pooled_log = np.maximum(surplus / self._spread, np.finfo(np.float64).tiny)
        return self._spread * wrightomega(pooled_log + np.log(-np.expm1(-pooled_log)))
