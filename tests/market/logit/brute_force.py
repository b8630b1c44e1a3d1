"""Logit markets from their JSON alone, sharing no code with the package."""

import itertools

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax, wrightomega

from tests.market.strategies import random_market
from tests.site_rules import RULE_KEYS, allowed_sets, closing_paid


def random_logit_market(seed, *, sites, customers, top=9, spreads=(0.05, 0.2, 1, 3, 30), pricing=None):
    """Full of ties, with each rule on at random, and sometimes an appeal and rivals."""
    instance, rng = (
        random_market(seed, sites=sites, customers=customers, top=top, pricing=pricing),
        np.random.default_rng([seed, 1]),
    )
    if instance["pricing"] == "discriminatory":
        instance = {
            key: value for key, value in instance.items() if key not in ("min_price", "max_price", "price_step")
        }
    scale = max(*instance["budget"], 0.1) / 9
    instance["spread"] = float(rng.choice(spreads)) * scale
    if rng.random() < 0.4:
        instance["appeal"] = (rng.integers(-3, 4, sites) * scale).round(1).tolist()
    if rng.random() < 0.3:
        price, cost = (rng.integers(0, 7, (2, customers)) * scale).round(1).tolist()
        instance["rival_offers"] = {
            "customer": rng.integers(0, customers, customers).tolist(),
            "price": price,
            "cost": cost,
        }
    return instance


class Logit:
    def __init__(self, instance):
        self.instance, self.spread = instance, instance["spread"]
        cost = np.array([[np.inf if cost is None else cost for cost in row] for row in instance["transport"]])
        self.count, customers = cost.shape
        self.appeal, self.unit_cost, self.fee = (
            np.zeros(self.count) + instance.get(key, 0) for key in ("appeal", "unit_cost", "opening_cost")
        )
        self.demand = np.zeros(customers) + instance.get("demand", 1)
        self.capacity = np.nan_to_num(np.array(instance.get("capacity", [None] * self.count), dtype=float), nan=np.inf)
        budget = np.array(instance["budget"], dtype=float)
        self.worth = budget - cost + self.appeal[:, None]
        # The surplus of not buying, and of each rival: alternatives of their own, not folded into the budget.
        others = [np.zeros(customers)]
        for customer, price, trip in zip(*instance.get("rival_offers", {"none": ()}).values(), strict=True):
            others.append(np.where(np.arange(customers) == customer, budget - price - trip, -np.inf))
        self.others = np.array(others)

    def profits(self, sites, prices):
        """`prices` has the shape (..., sites, 1 or customers)."""
        surplus = self.worth[sites] - prices
        others = np.broadcast_to(self.others, (*surplus.shape[:-2], *self.others.shape))
        every = np.concatenate((surplus, others), axis=-2)
        share = softmax((every - every.max(axis=-2, keepdims=True)) / self.spread, axis=-2)[..., : len(sites), :]
        profit = (share * (prices - self.unit_cost[sites, None])).sum(axis=-2) @ self.demand - self.fees(sites)
        return np.where((share @ self.demand <= self.capacity[sites] * (1 + 1e-9)).all(axis=-1), profit, -np.inf)[()]

    def fees(self, sites):
        opened = [str(site + 1) for site in sites]
        return self.fee[sites].sum() + (closing_paid(self.instance, opened) if "existing" in self.instance else 0)

    def value(self, plan):
        sites = [int(site) - 1 for site in plan["open"]]
        if "prices" in plan:
            return self.profits(sites, np.array([plan["prices"][site] for site in plan["open"]])[:, None])
        margins = [plan["customer_margins"].get(str(j + 1), 0) for j in range(len(self.demand))]
        return self.profits(sites, self.unit_cost[sites, None] + margins)

    def site_sets(self):
        instance, required = self.instance, {int(site) - 1 for site in self.instance.get("required", ())}
        if any(key in instance for key in RULE_KEYS):
            yield from ([int(site) - 1 for site in sites] for sites in allowed_sets(instance))
            return
        allowed = [site for site in range(self.count) if str(site + 1) not in instance.get("excluded", ())]
        counts = range(self.count + 1) if "opening_cost" in instance else [len(allowed)]
        for count in [instance["open"]] if "open" in instance else counts:
            yield from (list(sites) for sites in itertools.combinations(allowed, count) if required <= set(sites))

    def best(self, points=20_000):
        """The value of a plan. It is the optimum unless a local maximum slips through a grid of so many points."""
        return max((self._best_for(sites, points) for sites in self.site_sets()), default=-np.inf)

    def _best_for(self, sites, points):
        instance, spread = self.instance, self.spread
        if not sites:
            return -self.fees(sites)
        if instance["pricing"] == "discriminatory":
            ours = np.logaddexp.reduce((self.worth[sites] - self.unit_cost[sites, None]) / spread - 1)
            margins = spread * (1 + wrightomega(ours - np.logaddexp.reduce(self.others / spread)))
            return self.profits(sites, self.unit_cost[sites, None] + margins)
        free = 1 if instance["pricing"] == "uniform" else len(sites)
        low, step = instance.get("min_price", 0), instance.get("price_step")
        high = instance.get("max_price", low + max(self.worth.max(), self.unit_cost.max()) + 12 * spread + (step or 0))
        per_axis = min(int(points ** (1 / free)), 400)
        axis = np.linspace(low, high, per_axis)
        if step:
            steps = int((high - low) / step + 1e-9)
            axis = (low + step * np.unique(np.linspace(0, steps, per_axis).round())).round(9)
        fixed = [instance["fixed_price"][site] for site in sites] if "fixed_price" in instance else [None] * free
        grid = np.array(list(itertools.product(*(axis if price is None else [price] for price in fixed))))
        bounds = [(low, high) if price is None else (price, price) for price in fixed]

        def profits(prices):
            return self.profits(sites, prices[..., None] + np.zeros((len(sites), 1)))

        values = profits(grid)
        starts = [] if "capacity" in instance or step or low == high else grid[np.argsort(-values)[:2]]
        climbed = (minimize(lambda prices: -profits(prices), start, bounds=bounds) for start in starts)
        return max([values.max(), *(-found.fun for found in climbed)])
