"""Decide which moves of a local search keep the rules."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import CLOSED, COUNT_ROWS, LEAST_ROW, MOST_ROW, OPEN, SiteRules, Status
from locprice.model.arrays import Flags, Ints, starts
from locprice.runtime.jit import inlined, inner, kernel

NO_SITE = -1
"""A move in which this leaves only opens a site, and one in which it enters only closes one."""


class Usage(NamedTuple):
    """A usage holds the `room` that one set of sites leaves in each row. Its entries are by site, as moves need."""

    status: Status
    start: Ints
    row: Ints
    weight: Ints
    limit: Ints
    room: Ints


def new_usage(rules: SiteRules) -> Usage:
    """Return the usage of the empty set."""
    order = np.argsort(rules.site, kind="stable")
    row = np.repeat(np.arange(len(rules.limit)), np.diff(rules.start))
    start = starts(rules.site, len(rules.status))
    return Usage(rules.status, start, row[order], rules.weight[order], rules.limit, rules.limit.copy())


@inlined
def _add(usage: Usage, site: int, sign: int) -> None:
    if site != NO_SITE:
        for entry in range(usage.start[site], usage.start[site + 1]):
            usage.room[usage.row[entry]] -= sign * usage.weight[entry]


@inlined
def _has_room(usage: Usage, site: int) -> bool:
    has_room = True
    if site != NO_SITE:
        for entry in range(usage.start[site], usage.start[site + 1]):
            has_room &= usage.room[usage.row[entry]] >= 0
    return has_room


@kernel
def set_usage(usage: Usage, is_open: Flags) -> None:
    """Make the usage that of these sites."""
    for row in range(len(usage.room)):
        usage.room[row] = usage.limit[row]
    for site in range(len(is_open)):
        if is_open[site]:
            _add(usage, site, 1)


@inner
def allows_set(usage: Usage, sites: Ints) -> bool:
    """Make the usage that of the listed sites, and return whether they meet every row."""
    for row in range(len(usage.room)):
        usage.room[row] = usage.limit[row]
    for site in sites:
        _add(usage, site, 1)
    has_room = True
    for room in usage.room:
        has_room &= room >= 0
    return has_room


@kernel
def move(usage: Usage, leaving: int, entering: int) -> None:
    """Record that one site closes and another opens, whether or not the rules allow it."""
    _add(usage, leaving, -1)
    _add(usage, entering, 1)


@inner
def _keeps_rows(usage: Usage, leaving: int, entering: int) -> bool:
    move(usage, leaving, entering)
    is_allowed = _has_room(usage, leaving) and _has_room(usage, entering)
    move(usage, entering, leaving)
    return is_allowed


@inlined
def allows(usage: Usage, leaving: int, entering: int) -> bool:
    """Return whether an allowed set stays allowed when an open site leaves it and a closed one enters."""
    closes, opens = leaving != NO_SITE, entering != NO_SITE
    if (closes and usage.status[leaving] == OPEN) or (opens and usage.status[entering] == CLOSED):
        return False
    if len(usage.room) > COUNT_ROWS:
        return _keeps_rows(usage, leaving, entering)
    # Searches ask this of every candidate, so a bare count is judged without a call.
    return closes == opens or usage.room[MOST_ROW if opens else LEAST_ROW] > 0
