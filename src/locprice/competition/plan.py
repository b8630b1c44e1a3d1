"""A competition plan is the leader's sites with the follower's proved best reply."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from locprice.competition.problem import Competition
from locprice.model import checks
from locprice.model.arrays import Ints
from locprice.model.errors import InputError


class Plan(NamedTuple):
    """A plan holds each firm's sites as positions among the `candidates`, so that none can be an excluded site."""

    leader: Ints
    follower: Ints


def read_plan(competition: Competition, given: Mapping[str, Any]) -> Plan:
    """Return the user's leader sites, with the reply found afresh: whatever else the plan says is not trusted."""
    checks.known_keys("key", given, ("leader", "follower", "follower_objective", "markets"))
    leader = np.flatnonzero(competition.allowed(given)[competition.candidates])
    # Imported late: reading and writing problems should not wait for Numba.
    from locprice.competition.evaluation.replies import best_reply

    return Plan(leader, best_reply(competition, leader))


def saved_plan(problem: Competition, given: Mapping[str, Any]) -> Plan:
    """Return a result's plan with its own reply. Finding one again is slow, and may end at another of equal worth."""
    return Plan(*(_read_sites(problem, firm, given.get(firm, ())) for firm in Plan._fields))


def _read_sites(competition: Competition, firm: str, ids: Any) -> Ints:
    is_open = checks.subset(firm, ids, ("site", competition.sites))
    if len(others := np.setdiff1d(np.flatnonzero(is_open), competition.candidates)):
        name = competition.sites[others[0]]
        why = "excluded" if name in competition.excluded else "in leader_excluded"
        raise InputError(f"{firm}: the plan opens the site {name!r}, which is {why}")
    return np.flatnonzero(is_open[competition.candidates])
