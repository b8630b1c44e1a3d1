"""Competitions past brute force, with amounts up to 1e9; their engines, and games that must have the same optimum."""

import numpy as np

import locprice
from locprice.competition.engines.exact import expander


def random_fields(rng):
    sites, markets, top = rng.integers(8, 15), rng.integers(10, 70), 10 ** rng.integers(1, 10)
    cost = rng.integers(0, rng.choice([5, 100, top]) + 1, (sites, markets))
    profits = (
        rng.integers(1, top + 1, markets),
        rng.integers(0, top + 1, (sites, markets)),
        (rng.integers(1, top + 1, markets) * (1 - cost / (cost.max() + 1))).round(),
    )
    counts = {"leader_sites": int(rng.integers(1, 5)), "follower_sites": int(rng.integers(0, 5))}
    ours, theirs = (rng.integers(count + 1) * (rng.random() < 0.3) for count in counts.values())
    order = rng.permutation(sites) + 1
    rules = {
        "leader_required": order[:ours].tolist(),
        "follower_required": order[ours : ours + theirs].tolist(),
        "ties": str(rng.choice(["optimistic", "pessimistic"])),
    }
    cost = np.where(rng.random(cost.shape) < rng.choice([0, 0, 0.2, 0.7]), np.inf, cost)
    fields = {"cost": cost, "profit": profits[rng.integers(3)]} | counts | rules
    spare = order[sum(counts.values()) :].tolist()
    return fields | {key: spare[: rng.integers(4) * (rng.random() < 0.3)] for key in ("excluded", "leader_excluded")}


def poor_plan(fields, rng):
    settled = fields["leader_required"] + fields["follower_required"] + fields["excluded"] + fields["leader_excluded"]
    others = [site for site in rng.permutation(len(fields["cost"])) + 1 if site not in settled]
    return {"leader": list(map(str, fields["leader_required"] + others))[: fields["leader_sites"]]}


def relatives(fields, rng):
    cost, profit = fields["cost"], fields["profit"]
    sites, markets = rng.permutation(cost.shape[0]), rng.permutation(cost.shape[1])
    again = np.append(np.arange(len(markets)), 0)
    halves = profit[..., again].astype(float)
    halves[..., [0, -1]] /= 2
    changed = {
        "permuted": (cost[sites][:, markets], np.broadcast_to(profit, cost.shape)[sites][:, markets], 1),
        "split": (cost[:, again], halves, 1),
        "scaled": (cost * 3, profit * 7, 7),
    }
    ids = {"permuted": {"sites": (sites + 1).tolist()}}
    return {
        name: (locprice.Competition(**fields | ids.get(name, {}) | {"cost": cost, "profit": profit}), scale)
        for name, (cost, profit, scale) in changed.items()
    }


def _branching(patch):
    patch.setattr(expander, "_most_sets", lambda *_: 5)
    return "exact by cuts"


def engines(fields):
    if not fields["follower_sites"]:
        return {"monopoly": lambda _: "exact", "auto": lambda _: "auto"}
    return {"linear bound": _branching, "enumeration": lambda _: "exact by enumeration", "auto": lambda _: "auto"}
