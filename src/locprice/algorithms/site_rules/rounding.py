"""An allowed set of sites that is good at given gains: for a first plan, a rounded bound, a kick or a repair."""

from typing import Any

import numpy as np

from locprice.algorithms.site_rules.choice import Choice, choose, new_choice
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.model.arrays import Flags, Floats
from locprice.model.errors import SolverError
from locprice.model.linear import LinearModel
from locprice.runtime.jit import kernel
from locprice.runtime.run import Run

WHOLE = 1e-6
"""A share this near to 0 or 1 counts as whole."""


@kernel
def dive(rules: SiteRules, choice: Choice, gain: Floats, status: Status) -> bool:
    """Fix every free site, by opening the largest shares again and again. Return whether the set is allowed.

    Whole shares go first, since under a budget the fractional site is the least worth its cost, and would push a better
    one out. Without rows it is the best set. With them a dive can fail although some set is allowed.
    """
    last = -1
    while True:
        if choose(rules, choice, gain, status) == -np.inf:
            if last < 0:
                return False
            status[last], last = CLOSED, -1
            continue
        last, largest = -1, WHOLE
        for site in range(len(status)):
            if status[site] == FREE and largest < choice.share[site] < 1 - WHOLE:
                last, largest = site, choice.share[site]
        if last < 0:
            break
        for site in range(len(status)):
            if status[site] == FREE and choice.share[site] >= 1 - WHOLE:
                status[site], last = OPEN, -1
        if last >= 0:
            status[last] = OPEN
        elif not propagate(rules, status):
            return False
    for site in range(len(status)):
        if status[site] == FREE:
            status[site] = OPEN if choice.share[site] > 0.5 else CLOSED
    return propagate(rules, status)


def rounded_sites(rules: SiteRules, gain: Floats) -> Flags | None:
    """Return an allowed set with a high total gain, if the count alone or a dive gives one."""
    if rules.allows(is_open := rules.best_by_count(gain)):
        return is_open
    status = rules.status.copy()
    is_found = rules.has_rows and propagate(rules, status) and dive(rules, new_choice(rules), gain, status)
    return status == OPEN if is_found else None


def allowed_sites(rules: SiteRules, gain: Floats, run: Run[Any]) -> Flags | None:
    """Return an allowed set with a high total gain. None proves that there is none, unless the run has no time left."""
    status, gain = rules.status.copy(), np.array(gain, dtype=np.float64)
    if (is_open := rounded_sites(rules, gain)) is not None or not (rules.has_rows and propagate(rules, status)):
        return is_open
    from locprice.runtime.highs import Solver

    model, scale = LinearModel(), max(np.abs(gain).max(), 1e-300)
    columns = model.add_columns(
        "open", len(gain), objective=gain / scale, lower=rules.must_open, upper=rules.may_open, integer=True
    )
    rules.add_to(model, columns)
    while (found := Solver(model, mip_max_improving_sols=1).solve(run)).values is not None:
        if rules.allows(is_open := found.values > 0.5):
            return is_open
        # The set passed within HiGHS's tolerance alone, so forbid it.
        model.add_rows("other", 1, (0, columns, np.where(is_open, 1, -1)), upper=is_open.sum() - 1)
    if found.status == "inconclusive":
        raise SolverError("HiGHS could not tell whether any set of sites meets the rules")
    return None
