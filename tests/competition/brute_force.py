"""The game by enumeration, in exact fractions, from an instance's JSON alone."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

KINDS = ("independent", "falling", "per-market", "unit", "demand")


def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


def profit_of(instance, site, market):
    if "demand" in instance:
        intercept, slope = (exact(instance["demand"][key][market]) for key in ("intercept", "slope"))
        return Fraction(max(0, intercept - slope * exact(instance["cost"][site][market])) ** 2) / (4 * slope)
    profit = instance["profit"]
    return exact(profit[site][market] if isinstance(profit[0], list) else profit[market])


class BruteForce:
    def __init__(self, instance):
        self.instance = instance
        self.sites = range(len(instance["cost"]))
        self.offers = [
            [(instance["cost"][site][market], -profit_of(instance, site, market)) for site in self.sites]
            for market in range(len(instance["cost"][0]))
        ]

    def outcome(self, leader, follower):
        """(the follower's profit, the leader's)"""
        ours = theirs = 0
        for offers in self.offers:
            first = min(offers[site] for site in leader)
            second = min((offers[site] for site in follower), default=first)
            if second[0] < first[0]:
                theirs -= second[1]
            else:
                ours -= first[1]
        return theirs, ours

    def best_reply(self, leader):
        free = [site for site in self.sites if site not in leader]
        return max(self.outcome(leader, follower) for follower in combinations(free, self.instance["follower_sites"]))

    def values(self):
        return {
            leader: self.best_reply(leader)[1] for leader in combinations(self.sites, self.instance["leader_sites"])
        }

    def optimum(self):
        return float(max(self.values().values()))

    def confirm(self, outcome):
        """Check that a result or an evaluation carries the follower's best reply, and the right figures."""
        leader, follower = ([int(site) - 1 for site in outcome.plan[key]] for key in ("leader", "follower"))
        best = self.best_reply(leader)
        assert self.outcome(leader, follower) == best
        assert (outcome.plan["follower_objective"], outcome.objective) == tuple(map(float, best))


def random_instance(seed, kind, sites, markets, leader_sites, follower_sites):
    rng = np.random.default_rng(seed)
    spread, most = rng.choice([2, 4, 30], size=2)
    cost = rng.integers(spread, size=(sites, markets))
    if kind == "demand":
        intercept, slope = rng.integers(3 * spread, size=markets), rng.choice([0.5, 1, 1.5, 3], size=markets)
        fields = {"demand": {"intercept": intercept.tolist(), "slope": slope.tolist()}}
    else:
        profit = {
            "independent": rng.integers(most, size=cost.shape),
            "falling": np.maximum(0, rng.integers(spread + most, size=markets) - cost),
            "per-market": rng.integers(most, size=markets),
            "unit": np.ones(markets, int),
        }[kind]
        fields = {"profit": (profit * rng.choice([1, 1, 10**12 + 1])).tolist()}
    counts = {"leader_sites": leader_sites, "follower_sites": follower_sites}
    return {"locprice": 1, "problem": "competition", "cost": cost.tolist()} | counts | fields


@st.composite
def instances(draw, kinds=KINDS, most_sites=8):
    """Small games full of ties."""
    rng = np.random.default_rng(seed := draw(st.integers(0, 2**32)))
    sites = int(rng.integers(1, most_sites + 1, size=2).max())
    leader_sites = int(rng.integers(1, sites + 1, size=2).min())
    follower_sites = int(rng.integers(0, sites - leader_sites + 1))
    markets = int(rng.choice([1, 3, 6, 9, 14, 70], p=[0.05, 0.1, 0.25, 0.3, 0.25, 0.05]))
    return random_instance(seed, draw(st.sampled_from(kinds)), sites, markets, leader_sites, follower_sites)
