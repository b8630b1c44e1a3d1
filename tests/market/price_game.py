"""The price game of a market's JSON keys, in dense arrays and by its plain formulas. It shares no code with src."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from tests.site_rules import closing_paid


def random_market(rng, sites=4, rivals=5, customers=7, *, is_today=False):
    """Keys of a market whose rivals respond. Some of their unit costs are given, and some trips cannot be made."""

    def trips(count):
        costs = rng.uniform(0, 6, (count, customers))
        return np.where(rng.random(costs.shape) < 0.15, None, costs).tolist()

    ids = [f"S{site}" for site in range(sites)]
    theirs = {"ids": [f"R{rival}" for rival in range(rivals)], "transport": trips(rivals)}
    theirs |= {"price": rng.uniform(5, 8, rivals).tolist(), "appeal": rng.uniform(-1, 1, rivals).tolist()}
    theirs["owner"] = [["Big", "Small", None][owner] for owner in rng.integers(3, size=rivals)]
    theirs["unit_cost"] = np.where(rng.random(rivals) < rng.random(), None, rng.uniform(0, 3, rivals)).tolist()
    keys = {"locprice": 1, "problem": "market", "sites": ids, "transport": trips(sites), "rivals": theirs}
    keys |= {"budget": rng.uniform(9, 14, customers).tolist(), "demand": rng.choice([0, 1, 2.5, 7], customers).tolist()}
    keys |= {"unit_cost": rng.uniform(0, 2, sites).tolist(), "appeal": rng.uniform(-1, 1, sites).tolist()}
    keys |= {"spread": rng.uniform(1, 2.5), "rivals_respond": True}
    return keys | ({"existing": ids[:2], "current_price": [5, 6] + [None] * (sites - 2)} if is_today else {})


def _floats(values, gap):
    return np.array([gap if value is None else value for value in values], dtype=float)


class PriceGame:
    """The firm's sites and then the rivals. A closed site's price is infinite."""

    def __init__(self, keys):
        rivals, count, self.keys, self.spread = keys["rivals"], len(keys["sites"]), keys, keys["spread"]
        trips = np.array([_floats(row, np.inf) for row in keys["transport"] + rivals["transport"]])
        appeal = np.array(keys.get("appeal", [0] * count) + rivals["appeal"])
        self.worth, self.demand = np.array(keys["budget"]) - trips + appeal[:, None], np.array(keys["demand"], float)
        self.owner = np.array(["us"] * count + [a or b for a, b in zip(rivals["owner"], rivals["ids"], strict=True)])
        self.today = _floats(keys.get("current_price", [None] * count) + rivals["price"], np.inf)
        self.lowest = np.where(self.owner == "us", keys.get("min_price", 0), -np.inf)
        self.highest = np.where(self.owner == "us", keys.get("max_price", np.inf), np.inf)
        if (change := keys.get("max_price_change")) is not None:
            held = (self.owner == "us") & (self.today < np.inf)
            self.lowest[held] = np.maximum(self.lowest, self.today - change)[held]
            self.highest[held] = np.minimum(self.highest, self.today + change)[held]
        self.cost = _floats(keys["unit_cost"] + rivals.get("unit_cost", [None] * len(rivals["ids"])), np.nan)
        coupling, unknown = self._coupling(self.today), np.isnan(self.cost)
        known = np.where(unknown | np.isinf(self.today), 0, self.today - self.cost)
        matrix = (np.eye(len(known)) - coupling)[unknown][:, unknown]
        self.cost[unknown] = self.today[unknown] - np.linalg.solve(matrix, (self.spread + coupling @ known)[unknown])

    def shares(self, prices):
        return softmax(np.vstack([self.worth - prices[:, None], 0 * self.demand]) / self.spread, axis=0)[:-1]

    def _coupling(self, prices):
        shares = self.shares(prices)
        together = (shares * self.demand) @ shares.T * (self.owner[:, None] == self.owner)
        return together / np.maximum(shares @ self.demand, 1e-300)[:, None]

    def _margins(self, prices):
        return np.where(prices < np.inf, prices - self.cost, 0)

    def profit(self, prices, owner="us"):
        return (self.shares(prices) @ self.demand * self._margins(prices))[self.owner == owner].sum()

    def value(self, prices):
        sites, is_open = self.keys["sites"], prices[self.owner == "us"] < np.inf
        fees = np.array(self.keys.get("opening_cost", [0] * len(sites))) @ is_open
        return self.profit(prices) - fees - closing_paid(self.keys, np.array(sites)[is_open].tolist())

    def rest(self, opened):
        """The prices at which the plain iteration from today's ends."""
        is_open = np.array([site in opened for site in self.keys["sites"]] + [True] * len(self.keys["rivals"]["ids"]))
        is_idle = (self.owner != "us") & (np.isfinite(self.worth) @ self.demand == 0)
        prices = np.where(self.today < np.inf, self.today, self.cost + self.spread)
        for _ in range(5000):
            last = np.where(is_open, np.clip(prices, self.lowest, self.highest), np.inf)
            prices = np.where(is_idle, last, self.cost + self.spread + self._coupling(last) @ self._margins(last))
            if np.abs(np.clip(prices, self.lowest, self.highest) - last)[is_open].max() < 1e-11:
                return last
        return None

    def prices_of(self, plan):
        ours = [plan["prices"].get(site, np.inf) for site in self.keys["sites"]]
        return np.array(ours + list(plan["rival_prices"].values()))

    def regret(self, prices, rng, starts=6):
        """The largest share of its profit that an owner gains, by L-BFGS-B from random prices."""
        regret = 0
        for owner in set(self.owner[prices < np.inf]):
            own, now = (self.owner == owner) & (prices < np.inf), self.profit(prices, owner)

            def loss(theirs, own=own, owner=owner):
                tried = prices.copy()
                tried[own] = theirs
                return -self.profit(tried, owner)

            bounds = list(zip(self.lowest[own], self.highest[own], strict=True))
            for _ in range(starts if now else 0):
                start = self.cost[own] + rng.uniform(0, 15) + rng.uniform(0, 3, own.sum())
                found = minimize(loss, np.clip(start, self.lowest[own], self.highest[own]), bounds=bounds)
                regret = max(regret, (-found.fun - now) / abs(now))
        return regret
