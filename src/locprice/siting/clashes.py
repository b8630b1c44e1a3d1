"""Find which rules clash, where no plan meets them all."""

from collections.abc import Callable, Sequence
from itertools import chain, combinations, islice
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.runtime.run import Run
from locprice.siting.ruled import RuledProblem
from locprice.siting.rules import Rule, rows_of

EXPLAINING_SECONDS = 10.0
"""Finding the rules that clash may take this long, within the time limit."""
MOST_SUBSETS = 2000
"""So many sets of fewer rules than an irreducible one are tried, the smallest first."""


def irreducible(rules: Sequence[Rule], do_clash: Callable[[list[Rule]], bool]) -> list[Rule]:
    """Return some of these clashing rules that still clash, and would not without any one of them.

    This is the deletion filter of Chinneck and Dravnieks. A rule stays if `do_clash` cannot tell.
    """
    kept = list(rules)
    for rule in reversed(rules):
        if do_clash(others := [other for other in kept if other is not rule]):
            kept = others
    return kept


def names_of(rules: Sequence[Rule]) -> str:
    """Return "the rule open", or "these rules at once (open, min_spacing and the limit 'budget')"."""
    *others, last = [rule.name for rule in rules] or ["the rules"]
    if others:
        return f"these rules at once ({', '.join(others)} and {last})"
    return last if last.startswith("the ") else f"the rule {last}"


def clash(problem: RuledProblem, run: Run[Any]) -> str | None:
    """Return the reason, if it is proved that the rules allow no set of sites."""
    if not _allow_nothing(problem.site_rules, run):
        return None
    phase, nowhere = run.phase(EXPLAINING_SECONDS), np.zeros(len(problem.sites), dtype=bool)

    def do_clash(rules: Sequence[Rule]) -> bool:
        return phase.remaining() > 0 and _allow_nothing(SiteRules.of(nowhere, rows=rows_of(rules)), phase)

    rules: Sequence[Rule] = irreducible(problem.rules, do_clash)
    fewer = chain.from_iterable(combinations(problem.rules, size) for size in range(1, len(rules)))
    rules = next(filter(do_clash, islice(fewer, MOST_SUBSETS)), rules)
    return f"no choice of sites meets {names_of(rules)}"


def _allow_nothing(rules: SiteRules, run: Run[Any]) -> bool:
    if not (rules.has_rows and rules.sizes):
        return not rules.sizes
    from locprice.algorithms.site_rules.rounding import allowed_sites  # Reading should not wait for Numba.

    return allowed_sites(rules, np.zeros(len(rules.status)), run) is None and run.remaining() > 0
