"""Raise the Lagrangian bound by the volume algorithm, and fix the sites that it then decides."""

import math
from typing import NamedTuple

from locprice.algorithms.copying import copy
from locprice.algorithms.flow.network import Network
from locprice.algorithms.site_rules.choice import Choice, fix_sites
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, COUNT_ROWS, OPEN, SiteRules
from locprice.algorithms.subgradient.steps import polyak_step
from locprice.location.engines.capacitated.relaxation import (
    NONE,
    Core,
    Regions,
    Relaxation,
    Sites,
    estimate_sites,
    select_sites,
    select_under_rows,
)
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

BOUND, STEP, FAILURES, WEIGHT, IS_EXACT = range(5)
"""The entries of `Ascent.state`. WEIGHT is the total of `Ascent.arc_share` per customer."""
LEAST_SMOOTHING, SMOOTHING = 0.015, 0.15
"""A new subgradient's share in the direction lies between these."""
GROWTH, SHRINK, PATIENCE, LONGEST_STEP = 1.1, 0.66, 6, 2.0
"""The step grows after a gain along the direction, and shrinks after so many steps without one."""
MOST_FIXED = 2000
"""Fixing takes time in the square of the number of free sites, and is left out beyond this."""


class Ascent(NamedTuple):
    """An ascent holds the best and the last multipliers, and the running means of the relaxation's solutions."""

    customers: Ints
    scale: Floats
    multipliers: Floats
    trial: Floats
    direction: Floats
    subgradient: Floats
    site_share: Floats
    arc_share: Floats
    state: Floats


@inlined
def _find_subgradient(network: Network, sites: Sites, core: Core, order: Indices, ascent: Ascent) -> bool:
    """Set 1 - sum_i x_ij, or 0 at a ceiling that holds the multiplier back. Return whether x is then a plan."""
    subgradient, is_plan = ascent.subgradient, True
    for j in range(len(subgradient)):
        subgradient[j] = core.end[j] != NONE
    for i in sites.order:
        if i == NONE:
            break
        share = sites.share[i]
        if share > 0:
            is_plan &= share == 1
            for spot in range(sites.first[i], sites.chosen[i]):
                item = unsigned(order[unsigned(spot)])
                subgradient[unsigned(core.customer[item])] -= share
                core.choice[unsigned(core.customer[item])] = core.arc[item]
            if sites.part[i]:
                subgradient[core.customer[order[sites.chosen[i]]]] -= share * sites.part[i]
                is_plan = False
    for j in range(len(subgradient)):
        if ascent.trial[j] >= core.ceiling[j] and subgradient[j] > 0:
            subgradient[j], core.choice[j] = 0.0, core.end[j]
            is_plan &= core.end[j] == network.first[j + 1] - 1
        is_plan &= subgradient[j] == 0
    return is_plan


@inlined
def _average(sites: Sites, core: Core, order: Indices, ascent: Ascent, is_single: bool) -> float:
    """Mix the subgradient into the direction, and its solution into the shares. Return their inner product."""
    state, direction, subgradient = ascent.state, ascent.direction, ascent.subgradient
    old = both = new = 0.0
    for j in range(len(direction)):
        old += ascent.scale[j] * direction[j] * direction[j]
        both += ascent.scale[j] * direction[j] * subgradient[j]
        new += ascent.scale[j] * subgradient[j] * subgradient[j]
    # The share that makes the new direction shortest, within limits.
    share = (old - both) / (old - 2 * both + new + 1e-300)
    share = min(max(share, LEAST_SMOOTHING), SMOOTHING) if state[WEIGHT] else 1.0
    # Later solutions weigh more, which spares shrinking the shares of all other arcs.
    weight = min(state[WEIGHT] * share / (1 - share), 1e200) if state[WEIGHT] else 1e-200
    state[WEIGHT] += weight
    for j in range(len(direction)):
        direction[j] += share * (subgradient[j] - direction[j])
    for i in range(len(sites.share)):
        ascent.site_share[i] *= 1 - share
    for i in sites.order:
        if i == NONE:
            break
        if sites.share[i]:
            ascent.site_share[i] += share * sites.share[i]
            for spot in range(sites.first[i], sites.chosen[i] if is_single else 0):
                ascent.arc_share[unsigned(core.arc[unsigned(order[unsigned(spot)])])] += weight * sites.share[i]
    return both


@inlined
def _fix_under_rows(rules: SiteRules, choice: Choice, regions: Regions, sites: Sites, slack: float) -> bool:
    """Fix sites by their reduced costs. Return False if no set is left."""
    status = sites.status
    fix_sites(choice, status, slack)
    is_possible = propagate(rules, status)
    for i in range(len(status)):
        regions.least[i], regions.most[i] = status[i] == OPEN, status[i] != CLOSED
    return is_possible


@inlined
def _fix_by_probing(relaxation: Relaxation, multipliers: Floats, total: float, slack: float) -> None:
    """Fix each site whose other state raises the sites' `total` by more than `slack`."""
    regions, sites = relaxation.regions, relaxation.sites
    free = 0
    for i in range(len(sites.key)):
        free += regions.least[i] < regions.most[i]
        sites.key[i] = sites.share[i]  # Each probe overwrites the shares.
    if free > MOST_FIXED:
        return
    for i in range(len(sites.key)):
        if regions.least[i] < regions.most[i]:
            was_taken = sites.key[i] > 0
            regions.least[i] = regions.most[i] = not was_taken
            rise = select_sites(relaxation, multipliers) - total
            regions.least[i], regions.most[i] = was_taken and rise > slack, was_taken or rise <= slack
    select_sites(relaxation, multipliers)


@kernel
def ascend(
    rules: SiteRules,
    choice: Choice,
    network: Network,
    relaxation: Relaxation,
    ascent: Ascent,
    constant: float,
    target: float,
    limit: float,
    steps: int,
    halt_flag: Flags,
) -> float:
    """After `gather`, take some steps. Then fix the sites that no plan of at most `limit` can differ in.

    Return the bound, with a margin for rounding. `sites.share` is left at the best multipliers' choice, and if
    IS_EXACT then so is `core.choice`, which is a plan.
    """
    (regions, sites, core, items, _, is_single, error), state, trial = relaxation, ascent.state, ascent.trial
    base = bound = -math.inf
    has_rows = len(rules.limit) > COUNT_ROWS
    for done in range(steps + 1):
        is_last = done == steps or halt_flag[0]
        copy(ascent.multipliers, trial)
        if state[WEIGHT] and not is_last:
            distance = state[STEP] * (target - state[BOUND])
            polyak_step(trial, ascent.direction, ascent.scale, core.floor, core.ceiling, ascent.customers, distance)
        base = constant
        for j in range(len(trial)):
            base += trial[j] if core.end[j] != NONE else 0.0
        base *= 1 - 2 * error
        estimate_sites(sites, core, items.load, trial, error)
        if has_rows:
            bound = base + select_under_rows(rules, choice, relaxation, trial)
        else:
            bound = base + select_sites(relaxation, trial)
        if bound > limit:
            return bound
        is_plan = state[IS_EXACT] = _find_subgradient(network, sites, core, items.order, ascent)
        if is_last:
            break
        agreement = _average(sites, core, items.order, ascent, is_single)
        if bound > state[BOUND] or is_plan:
            copy(trial, ascent.multipliers)
            if is_plan:
                break
            state[BOUND], state[FAILURES] = bound, 0
            state[STEP] = min(state[STEP] * (GROWTH if agreement >= 0 else 1.0), LONGEST_STEP)
        else:
            state[FAILURES] += 1
            if state[FAILURES] >= PATIENCE:
                state[STEP], state[FAILURES] = state[STEP] * SHRINK, 0
    state[BOUND], slack = bound, limit - bound + error * (limit + base)
    if not has_rows:
        _fix_by_probing(relaxation, trial, bound - base, slack)
    elif not _fix_under_rows(rules, choice, regions, sites, slack):
        return math.inf
    return bound
