"""A limit holds a weighted sum over the open sites between two ends: a budget, a quota, or "this only with that"."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import Row
from locprice.model import checks
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import InputError, located
from locprice.model.money import plain
from locprice.report.wording import amount, counted
from locprice.siting.rules import Rule

NOISE = 2.0**-48
"""Amounts that differ by this share of their size count as equal, so 0.1 + 0.2 and three thirds meet their ends."""
MOST_DECIMALS = 9
LARGEST_SUM = 2.0**52
"""A row's weights add up to at most this, so that floats hold every sum exactly."""


class Limit(NamedTuple):
    """A limit says that least <= the sum of `weights` over the open ones among `sites` <= most."""

    name: str
    sites: Ints
    weights: Floats
    least: float | None
    most: float | None

    @property
    def label(self) -> str:
        return f"the limit {self.name!r}"

    @property
    def ends(self) -> dict[str, float]:
        """Return the ends that it has, under their keys."""
        ends = {"min": self.least, "max": self.most}
        return {key: plain(np.array([end]))[0] for key, end in ends.items() if end is not None}

    def value(self, is_open: Flags) -> float:
        """Return the sum of the open sites' weights, without the noise of floats."""
        return plain(np.array([float(f"{math.fsum(self.weights[is_open[self.sites]]):.15g}")]))[0]

    def rule(self) -> Rule:
        """Return the rule that has a row in integers for each end. `breach` words it, as rows lose the units."""
        ends = ((sign, end) for sign, end in ((1, self.most), (-1, self.least)) if end is not None)
        rows = [_in_integers(self.sites, sign * self.weights, sign * end) for sign, end in ends]
        return Rule(self.label, rows, "a limit is broken")

    def breach(self, is_open: Flags) -> str:
        """Return how open sites that break the limit do so."""
        return f"{self.label} comes to {amount(self.value(is_open))}, and must be {self._range()}"

    def in_words(self) -> str:
        """Return its line in `locprice check`."""
        return f"limit {self.name!r}: {self._range() or 'any sum'}, over {counted(len(self.sites), 'site')}"

    def _range(self) -> str:
        return " and ".join(f"at {'least' if key == 'min' else 'most'} {amount(end)}" for key, end in self.ends.items())

    def to_dict(self, ids: Sequence[str]) -> dict[str, Any]:
        weights = dict(zip((ids[site] for site in self.sites), plain(self.weights), strict=True))
        return {"name": self.name, "weights": weights} | self.ends


def read_limits(given: Any, ids: Sequence[str]) -> tuple[Limit, ...]:
    """Return the limits that a user gave, checked."""
    if given is None:
        return ()
    if not checks.is_listing(given):
        raise InputError('limits: expected a list, in which each has a "name", "weights", and a "min" or a "max"')
    limits: dict[str, Limit] = {}
    for number, entry in enumerate(given, start=1):
        with located(f"limits, entry {number}"):
            checks.known_keys("key", entry, ("name", "weights", "min", "max"))
            if not isinstance(name := entry.get("name"), str) or not name:
                raise InputError("name: expected text, by which results can speak of the limit")
            if name in limits:
                raise InputError(f"name: an earlier limit is called {name!r} too")
        with located(f"limit {name!r}"):
            limits[name] = _read_limit(name, entry, ids)
    return tuple(limits.values())


def _read_limit(name: str, entry: Mapping[str, Any], ids: Sequence[str]) -> Limit:
    if not hasattr(entry.get("weights"), "items"):
        raise InputError("weights: expected a number for each site that counts, by its id")
    by_id = dict(entry["weights"].items())
    checks.subset("weights", list(by_id), ("site", ids))
    sites = np.array(checks.positions("weights", list(by_id), ("site", ids)), dtype=np.int64)
    weights = checks.floats(by_id.values(), lambda spot: f"weights, site {ids[sites[spot]]!r}", minimum=None)
    least, most = (
        None if entry.get(key) is None else checks.number(key, entry[key], minimum=None) for key in ("min", "max")
    )
    if least is not None and most is not None and least > most:
        raise InputError(f"min, {least:.15g}, is above max, {most:.15g}")
    order = np.argsort(sites)
    return Limit(name, sites[order], weights[order], least, most)


def _in_integers(sites: Ints, weights: Floats, end: float) -> Row:
    """Return the row `weights` x <= `end`, exactly if the weights have few decimals, and otherwise to within NOISE."""
    sites, weights = sites[weights != 0], weights[weights != 0]
    # A site that breaks the row whatever the others do, or meets it so, must not cost the others their digits.
    breaks = (weights > 0) & (weights > 2 * (end - weights[weights < 0].sum()))
    weights = np.where(breaks, np.minimum(weights, math.ceil(2 * abs(end - weights[weights < 0].sum())) + 1), weights)
    weights = np.maximum(weights, -math.ceil(2 * (weights[weights > 0].sum() + abs(end))) - 1)
    size = max(float(np.abs(weights).sum()), abs(end), 1e-280)
    for decimals in range(MOST_DECIMALS + 1):
        scaled, limit = weights * 10**decimals, end * 10**decimals
        if size * 10**decimals <= LARGEST_SUM and np.allclose(scaled, scaled.round(), rtol=NOISE, atol=0):
            whole = scaled.round().astype(np.int64)
            limit = round(limit) if math.isclose(limit, round(limit), rel_tol=NOISE) else math.floor(limit)
            divisor = max(int(np.gcd.reduce(whole)), 1)
            return Row(sites, whole // divisor, limit // divisor)
    scale = LARGEST_SUM / size
    whole = np.floor((weights - NOISE * np.abs(weights)) * scale).astype(np.int64)
    return Row(sites, whole, math.ceil((end + NOISE * abs(end)) * scale))
