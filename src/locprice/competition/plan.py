"""A competition plan: the leader's sites with the follower's proved best reply."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from locprice.competition.problem import Competition
from locprice.model import checks
from locprice.model.arrays import Ints
from locprice.model.errors import InputError


class Plan(NamedTuple):
    """Positions among the problem's `candidates`, so that no plan can open an excluded site."""

    leader: Ints
    follower: Ints


def read_plan(competition: Competition, given: Mapping[str, Any]) -> Plan:
    """The user's leader sites, with the reply found afresh: whatever else the plan says is not trusted."""
    checks.known_keys("key", given, ("leader", "follower", "follower_objective", "markets"))
    if "leader" not in given:
        raise InputError("leader: the list of the leader's sites is missing")
    leader = _read_sites(competition, "leader", given["leader"])
    if len(leader) != competition.leader_sites:
        raise InputError(
            f"leader: the plan opens {len(leader)} sites, and the problem calls for {competition.leader_sites}"
        )
    if reason := broken_rule(competition, leader):
        raise InputError(f"leader: the plan {reason}")
    # Imported late: reading and writing problems should not wait for Numba.
    from locprice.competition.follower.replies import best_reply

    return Plan(leader, best_reply(competition, leader))


def broken_rule(competition: Competition, leader: Ints) -> str | None:
    """Return how the leader's sites break a rule other than their number, if they do."""
    ours = {competition.sites[site] for site in competition.candidates[leader]}
    if lacking := [site for site in competition.leader_required if site not in ours]:
        return f"lacks the leader's required site {lacking[0]!r}"
    if taken := [site for site in competition.follower_required if site in ours]:
        return f"takes the follower's required site {taken[0]!r}"
    if opened := [site for site in competition.leader_excluded if site in ours]:
        return f"opens the site {opened[0]!r}, which is in leader_excluded"
    is_open = np.array([site in ours for site in competition.sites])
    broken = (name for name, rows in competition.named_rows.items() if not all(row.is_met(is_open) for row in rows))
    return next((f"breaks {name}" for name in broken), None)


def saved_plan(problem: Competition, given: Mapping[str, Any]) -> Plan:
    """A result's plan with its own reply. Finding one again is slow, and may end at another of equal worth."""
    return Plan(*(_read_sites(problem, firm, given.get(firm, ())) for firm in Plan._fields))


def _read_sites(competition: Competition, firm: str, ids: Any) -> Ints:
    is_open = checks.subset(firm, ids, ("site", competition.sites))
    if len(others := np.setdiff1d(np.flatnonzero(is_open), competition.candidates)):
        name = competition.sites[others[0]]
        why = "excluded" if name in competition.excluded else "in leader_excluded"
        raise InputError(f"{firm}: the plan opens the site {name!r}, which is {why}")
    return np.flatnonzero(is_open[competition.candidates])
