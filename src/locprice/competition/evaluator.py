"""Say what a competition plan is worth, in plain NumPy. Only the reply under other ties comes from a method."""

import logging
from typing import Any

import numpy as np

from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.model.arrays import Flags, Ints
from locprice.model.result import Evaluation

NOBODY = -1
TIES_SECONDS = 1.0
"""How long a result waits for the reply under the other rule for ties."""


def evaluate(competition: Competition, plan: Plan) -> tuple[int | None, Evaluation]:
    """Give each market to its holder, and add up what each firm earns."""
    chosen, counts = np.concatenate(plan), (competition.leader_sites, competition.follower_sites)
    if (len(plan.leader), len(plan.follower)) != counts or len(set(chosen)) < len(chosen) or chosen.min() < 0:
        return None, Evaluation(None, None, reason="it does not open the sites that the problem calls for")
    if not competition.leader_rules.allows(np.bincount(plan.leader, minlength=len(competition.candidates)) > 0):
        return None, Evaluation(None, None, reason="the leader's sites break its rules")
    leader, follower = (competition.candidates[np.sort(sites)] for sites in plan)
    if not {competition.sites[i] for i in follower}.issuperset(competition.follower_required):
        return None, Evaluation(None, None, reason="its reply lacks a required site of the follower")
    site, is_lost, profit = _served(competition, leader, follower)
    value = int(profit[~is_lost].sum())
    described = {
        "leader": [competition.sites[i] for i in leader],
        "follower": [competition.sites[i] for i in follower],
        "follower_objective": competition.to_money(profit[is_lost].sum()),
        "markets": _by_market(competition, site, is_lost, profit),
    }
    by_site = {
        competition.sites[i]: {
            "holder": "leader" if position < len(leader) else "follower",
            "markets": int((site == i).sum()),
            "profit": competition.to_money(profit[site == i].sum()),
        }
        for position, i in enumerate((*leader, *follower))
    }
    details: dict[str, Any] = {"precision": competition.units.decimals, "rounded": competition.units.rounded}
    details |= competition.geography.details() | {"sites": by_site, "captured": _captured(competition, leader, is_lost)}
    return value, Evaluation(competition.to_money(value), described, details)


def conclude(competition: Competition, plan: Plan, evaluation: Evaluation, bound: float | None) -> dict[str, Any]:
    """Return the plan's value under each rule for ties, if they differ."""
    # Imported late: reading and writing results should not wait for Numba.
    from locprice.competition.evaluation.replies import reply_under_other_ties

    if (reply := reply_under_other_ties(competition, *plan, TIES_SECONDS)) is None:
        logging.getLogger("locprice").warning(
            f"warning: ties are {competition.ties}; the plan's value under the other rule is not given, as it took "
            f"over {TIES_SECONDS:g} s to find"
        )
        return {}
    if set(reply) == set(plan.follower):
        return {}
    own, other = (_leader_profit(competition, Plan(plan.leader, sites)) for sites in (plan.follower, reply))
    values = {"optimistic": competition.to_money(max(own, other)), "pessimistic": competition.to_money(min(own, other))}
    return {} if own == other else {"tie_values": values}


def _leader_profit(competition: Competition, plan: Plan) -> int:
    _, is_lost, profit = _served(competition, *(competition.candidates[sites] for sites in plan))
    return int(profit[~is_lost].sum())


def _served(competition: Competition, leader: Ints, follower: Ints) -> tuple[Ints, Flags, Ints]:
    """Return for each market the site that serves it, or NOBODY, whether that is the follower's, and its profit."""
    units, markets, opened = competition.units, np.arange(len(competition.markets)), np.concatenate((leader, follower))
    is_followers = np.repeat(np.arange(len(opened))[:, None] >= len(leader), len(markets), axis=1)
    # The cheapest site serves; of those the leader's; of those the most profitable.
    first = np.lexsort((-units.profit[opened], is_followers, units.cost[opened]), axis=0)[0]
    site = opened[first]
    is_served = np.isfinite(units.cost[site, markets])
    return np.where(is_served, site, NOBODY), is_served & (first >= len(leader)), units.profit[site, markets]


def _captured(competition: Competition, leader: Ints, is_lost: Flags) -> dict[str, Any]:
    """Return for each of the follower's markets the leader's site that would serve it, and its profit there."""
    site, _, profit = _served(competition, leader, leader[:0])
    return {
        competition.markets[market]: {
            "taken_from": None if site[market] == NOBODY else competition.sites[site[market]],
            "leader_loss": competition.to_money(profit[market]),
        }
        for market in np.flatnonzero(is_lost).tolist()
    }


def _by_market(competition: Competition, site: Ints, is_lost: Flags, profit: Ints) -> dict[str, Any]:
    columns: dict[str, list[Any]] = {
        "holder": ["follower" if lost else "leader" for lost in is_lost.tolist()],
        "site": [competition.sites[i] for i in site.tolist()],
        "profit": [competition.to_money(units) for units in profit.tolist()],
    }
    rows: list[dict[str, Any]] = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if competition.demand is not None:
        intercept, slope = competition.demand["intercept"], competition.demand["slope"]
        cost = np.where(site == NOBODY, np.inf, competition.units.cost[site, np.arange(len(site))])
        prices, quantities = (intercept / slope + cost) / 2, np.maximum(0, intercept - slope * cost) / 2
        for row, price, quantity in zip(rows, prices, quantities, strict=True):
            row |= {"price": float(f"{price:.14g}") if price < np.inf else None, "quantity": float(f"{quantity:.14g}")}
    for market in np.flatnonzero(site == NOBODY).tolist():
        rows[market] |= {"holder": None, "site": None}
    return dict(zip(competition.markets, rows, strict=True))
