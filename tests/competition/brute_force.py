"""The game by enumeration, in exact fractions, from an instance's JSON alone."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from tests.site_rules import is_allowed

KINDS = ("independent", "falling", "per-market", "unit", "demand")
RULES = ("ties", "unreachable", "required")


def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


def offer_of(instance, site, market):
    """(cost, minus the profit), so that the least serves."""
    cost = instance["cost"][site][market]
    return (math.inf, 0) if cost is None else (cost, -profit_of(instance, site, market))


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
            [offer_of(instance, site, market) for site in self.sites] for market in range(len(instance["cost"][0]))
        ]
        self.ours, self.theirs, self.nobodys, self.not_ours = (
            {int(site) - 1 for site in instance.get(key, ())}
            for key in ("leader_required", "follower_required", "excluded", "leader_excluded")
        )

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

    def best_reply(self, leader, ties=None):
        free = [site for site in self.sites if site not in leader and site not in self.nobodys]
        replies = [sites for sites in combinations(free, self.instance["follower_sites"]) if self.theirs <= set(sites)]
        sign = -1 if (ties or self.instance.get("ties")) == "pessimistic" else 1
        return max((self.outcome(leader, reply) for reply in replies), key=lambda both: (both[0], sign * both[1]))

    def values(self):
        return {
            leader: self.best_reply(leader)[1]
            for leader in combinations(self.sites, self.instance["leader_sites"])
            if self.ours <= set(leader)
            and not (self.theirs | self.nobodys | self.not_ours) & set(leader)
            and is_allowed(self.instance, [str(site + 1) for site in leader])
        }

    def optimum(self):
        return float(max(self.values().values()))

    def confirm(self, outcome):
        """Check that a result or an evaluation carries the follower's best reply, and the right figures."""
        leader, follower = ([int(site) - 1 for site in outcome.plan[key]] for key in ("leader", "follower"))
        assert self.ours <= set(leader)
        assert self.theirs <= set(follower)
        assert self.nobodys.isdisjoint(leader + follower)
        assert self.not_ours.isdisjoint(leader)
        best = self.best_reply(leader)
        assert self.outcome(leader, follower) == best
        assert (outcome.plan["follower_objective"], outcome.objective) == tuple(map(float, best))
        both = {ties: self.best_reply(leader, ties)[1] for ties in ("optimistic", "pessimistic")}
        expected = {ties: float(value) for ties, value in both.items()} if len(set(both.values())) > 1 else None
        assert outcome.details.get("tie_values") == expected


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


def with_rules(instance, seed, rules=RULES):
    """Each rule, about half of the time. The leader's required sites are the first, and the follower's the last."""
    rng, changes = np.random.default_rng([seed, 1]), {}
    used = {rule for rule in rules if rng.random() < 0.5}
    if "ties" in used:
        changes["ties"] = "pessimistic"
    if "unreachable" in used:
        share = rng.choice([0.1, 0.4, 0.8])
        changes["cost"] = [[None if rng.random() < share else cost for cost in row] for row in instance["cost"]]
    if "required" in used:
        ids = [str(site + 1) for site in range(len(instance["cost"]))]
        changes["leader_required"] = ids[: rng.integers(instance["leader_sites"] + 1, size=2).min()]
        changes["follower_required"] = ids[::-1][: rng.integers(instance["follower_sites"] + 1, size=2).min()]
    return instance | changes


def with_excluded(instance, seed):
    """Any number of sites excluded for both firms, and for the leader, that leaves each firm enough."""
    rng, ids = np.random.default_rng([seed, 2]), [str(site + 1) for site in range(len(instance["cost"]))]
    ours, theirs = (instance.get(key, []) for key in ("leader_required", "follower_required"))
    free = [site for site in rng.permutation(ids).tolist() if site not in ours + theirs]
    count = rng.integers(len(ids) - instance["leader_sites"] - instance["follower_sites"] + 1)
    spare = free[: len(free) - instance["leader_sites"] + len(ours)]
    # The leader's list may repeat sites that it could not open anyway.
    return instance | {"excluded": free[:count], "leader_excluded": [s for s in spare + theirs if rng.random() < 0.6]}


@st.composite
def instances(draw, kinds=KINDS, most_sites=8, rules=RULES):
    """Small games full of ties."""
    rng = np.random.default_rng(seed := draw(st.integers(0, 2**32)))
    sites = int(rng.integers(1, most_sites + 1, size=2).max())
    leader_sites = int(rng.integers(1, sites + 1, size=2).min())
    follower_sites = int(rng.integers(0, sites - leader_sites + 1))
    markets = int(rng.choice([1, 3, 6, 9, 14, 70], p=[0.05, 0.1, 0.25, 0.3, 0.25, 0.05]))
    instance = random_instance(seed, draw(st.sampled_from(kinds)), sites, markets, leader_sites, follower_sites)
    return with_rules(instance, seed, rules)
