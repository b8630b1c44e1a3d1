"""Every problem with site rules can say which of them a plan breaks, and what the plan would be if it kept them."""

from collections.abc import Mapping
from itertools import compress
from typing import Any, Self

import numpy as np

from locprice.algorithms.site_rules.rules import FREE, SiteRules
from locprice.model import checks
from locprice.model.arrays import Flags
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.model.problem import Problem
from locprice.siting.limits import Limit
from locprice.siting.rules import Rule, rows_of


class RuledProblem(Problem):
    """A ruled problem opens some of its sites. Methods learn which sets they may open from `site_rules` alone."""

    sites: tuple[str, ...]
    checked_limits: tuple[Limit, ...]
    rules: list[Rule]
    """The same as `site_rules`, one by one as the user stated them."""
    site_rules: SiteRules

    def _set_rules(self, barred: list[Rule], required: list[Rule], counts: list[Rule], further: list[Rule]) -> None:
        """Keep the rules, and make `site_rules` of them: statuses of the first two lists, a range of the `counts`."""
        self.rules = [*barred, *required, *counts, *further]
        is_barred, is_required = np.zeros((2, len(self.sites)), dtype=bool)
        for flags, rules in ((is_barred, barred), (is_required, required)):
            for row in rows_of(rules):
                flags[row.sites] = True
        least = max((-row.limit for row in rows_of(counts) if row.weights[0] < 0), default=None)
        most = min((row.limit for row in rows_of(counts) if row.weights[0] > 0), default=None)
        self.site_rules = SiteRules.of(is_required, ~is_barred, least, most, rows_of(further))

    @property
    def limits(self) -> list[Document] | None:
        return [limit.to_dict(self.sites) for limit in self.checked_limits] or None

    def under(self, limits: list[Document]) -> Self:
        """Return the problem with further limits, in units that are no coarser. Any bound on it is valid."""
        return self.replace(limits=[*(self.limits or ()), *limits])

    def opened(self, plan: Mapping[str, Any]) -> Flags:
        """Return the sites that a user's plan opens. It need not list them if they are no choice."""
        if (key := self.family.chosen) in plan:
            return checks.subset(key, plan[key], ("site", self.sites))
        if FREE in self.site_rules.status:
            raise InputError(f"{key}: the list of open sites is missing")
        return self.site_rules.must_open

    def allowed(self, plan: Mapping[str, Any]) -> Flags:
        """Return the sites that a user's plan opens, and refuse them if they break a rule."""
        for breach in self._breaches(is_open := self.opened(plan)).values():
            raise InputError(f"{self.family.chosen}: {breach}")
        return is_open

    def _breaches(self, is_open: Flags) -> dict[str, str]:
        if self.site_rules.allows(is_open):
            return {}
        found = {rule.name: breach for rule in self.rules if (breach := rule.breach(is_open, self.sites))}
        return found | {limit.label: limit.breach(is_open) for limit in self.checked_limits if limit.label in found}

    def broken_rules(self, plan: Mapping[str, Any]) -> dict[str, str]:
        return self._breaches(self.opened(plan))

    def repaired(self, plan: Mapping[str, Any], run: Any) -> Document | None:
        from locprice.algorithms.site_rules.rounding import allowed_sites  # Reading should not wait for Numba.

        is_open = allowed_sites(self.site_rules, np.where(self.opened(plan), 1.0, -1.0), run)
        return None if is_open is None else {self.family.chosen: list(compress(self.sites, is_open))}

    def rule_details(self, plan: Mapping[str, Any]) -> Document:
        if not self.checked_limits:
            return {}
        is_open = self.opened(plan)
        uses = [{"name": limit.name, "value": limit.value(is_open)} | limit.ends for limit in self.checked_limits]
        return {"limits": uses}
