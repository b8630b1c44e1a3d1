"""A rule is one thing that a user asks of the open sites. Messages name rules; methods see only their rows."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import Row
from locprice.model.arrays import Flags


class Rule(NamedTuple):
    """A rule holds if all of its `rows` do. Its `name` is the key that states it.

    `wording` says how a plan breaks it. It may speak of the sites of the broken row: {open[0]} and {closed[0]} are
    ids, and {opens} and {closes} are counts.
    """

    name: str
    rows: list[Row]
    wording: str

    def breach(self, is_open: Flags, ids: Sequence[str]) -> str | None:
        """Return how these open sites break the rule, if they do."""
        if (row := next((row for row in self.rows if not row.is_met(is_open)), None)) is None:
            return None
        opened, closed = ([repr(ids[site]) for site in row.sites[is_open[row.sites] == state]] for state in (1, 0))
        return self.wording.format(open=opened, closed=closed, opens=len(opened), closes=len(closed))


def quota(name: str, among: Flags, least: int | None, most: int | None, wording: str) -> list[Rule]:
    """Return the rule that `least` to `most` of some sites are open, or nothing if it has no end or no site."""
    sites = np.flatnonzero(among)
    ends = ((sign, min(end, len(sites) + 1)) for sign, end in ((1, most), (-1, least)) if end is not None)
    rows = [Row(sites, np.full(len(sites), sign), sign * end) for sign, end in ends]
    return [Rule(name, rows, wording)] if rows and len(sites) else []


def all_of(name: str, among: Flags, why: str) -> list[Rule]:
    """Return the rule that all of some sites are open."""
    return quota(name, among, int(among.sum()), None, f"site {{closed[0]}} is missing, and {why}")


def none_of(name: str, among: Flags) -> list[Rule]:
    """Return the rule that none of the sites which a key lists is open."""
    return quota(name, among, None, 0, f"site {{open[0]}} is {name if name == 'excluded' else f'in {name}'}")


def exactly(name: str, size: int, count: int | None) -> list[Rule]:
    """Return the rule that `count` of the `size` sites are open."""
    wording = f"the plan opens {{opens}} sites, and the problem calls for {count}"
    return quota(name, np.ones(size, dtype=bool), count, count, wording)


def rows_of(rules: Iterable[Rule]) -> list[Row]:
    return [row for rule in rules for row in rule.rows]
