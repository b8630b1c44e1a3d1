"""Branch and bound over which sites open, on the Lagrangian bound, with sites fixed by their reduced costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.site_rules.choice import Choice, choose, fix_sites, new_choice
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.algorithms.subgradient.site_bound import (
    Relaxation,
    Subgradient,
    bound_multipliers,
    find_gains,
    new_subgradient,
    step_multipliers,
)
from locprice.algorithms.subgradient.steps import StepRule, next_step_size
from locprice.model.arrays import Array2D, Flags, Floats, Ints
from locprice.runtime.jit import inner, kernel, spliced
from locprice.runtime.run import Run

SLICE, DEPTH, LEAVES = 4_000_000, 48, 32
"""A slice ends when it has looked at so many offers, gone so deep, or collected so many whole sets of sites."""
FEWEST_STEPS, LONGEST_SLICE = 30, 15 * SLICE
"""A slice of the root takes these steps, to learn which site to branch on, unless they are too much work."""
STEP_WORK = 30
"""A step costs as much as so many offers, beyond those that it looks at."""
SIZE, LEAF_COUNT, NODES, WORK, MOST_WORK = range(5)
PAUSED = -1

ROOT = StepRule(progress=1e-4, shrink=0.975, smallest=0.003, weight=0.35, growth=0.975**-2, largest=1.5)
BRANCH = StepRule(progress=0.1, shrink=0.89, smallest=0.6, weight=0.6)
NEWEST_WEIGHT = 0.05
"""The newest step has at least this weight in a site's mean share."""
BRANCHING_SHARE = 0.9
"""Closing a site that the relaxation opens this often, and so not always, lowers the bound most."""


class _Pause(NamedTuple):
    """A pause holds the next multipliers and direction of a root that was put aside, and its lowest bound so far."""

    multiplier: Floats
    direction: Floats
    best: float


class SiteNode(NamedTuple):
    """A site node holds the sets that agree with `status`, and the multipliers that its descent begins with."""

    bound: int
    status: Status
    multiplier: Floats
    step_size: float = 1.0
    """Above zero for a root, whose steps take several slices: the step size to go on with."""
    pause: _Pause | None = None

    @property
    def nbytes(self) -> int:
        return self.status.nbytes + self.multiplier.nbytes * (3 if self.pause else 1)


class _Stack(NamedTuple):
    """A stack holds the nodes of a depth-first search, a row each, and the leaves that it has reached."""

    status: Array2D[np.int8]
    multiplier: Array2D[np.float64]
    bound: Floats
    step_size: Floats
    paused_best: Floats
    """One cell: the `best` of the root's pause; infinite where there is none."""
    leaves: Array2D[np.bool_]
    leaf_bound: Floats
    counters: Ints


@spliced
def _lower_bound(
    rules: SiteRules, choice: Choice, relaxation: Relaxation, dual: Subgradient, stack: _Stack, target: float
) -> int:
    """Lower the top node's bound until it is below `target` or stalls. Return how many sites are free, or PAUSED."""
    counters, top = stack.counters, stack.counters[SIZE] - 1
    status, best_multiplier, is_root = stack.status[top], stack.multiplier[top], stack.step_size[top] > 0
    rule, step_size = ROOT if is_root else BRANCH, stack.step_size[top] if is_root else BRANCH.largest
    best, steps, free = stack.paused_best[0], 0, 0
    is_fresh, stack.paused_best[0] = best == np.inf, np.inf
    if is_fresh:
        copy(best_multiplier, dual.multiplier)
    if not propagate(rules, status):
        stack.bound[top] = -np.inf
        return 0
    for state in status:
        free += state == FREE
    active, settled = bound_multipliers(relaxation, dual, status)
    while True:
        multipliers, work = find_gains(relaxation, dual, status, active)
        gains = choose(rules, choice, dual.gain, status)
        counters[WORK] += work + STEP_WORK + len(rules.site) - 2 * len(status)
        bound = (settled + multipliers) * (1 + 2.0**-52 * len(best_multiplier)) + gains + relaxation.error
        stack.bound[top] = min(stack.bound[top], bound)
        if stack.bound[top] < target:
            return 0
        step_size = next_step_size(rule, step_size, best - bound, bound - target)
        if bound < best:
            best = bound
            copy(dual.multiplier, best_multiplier)
            free = fix_sites(choice, status, bound - target + relaxation.error)
        steps += 1
        for site in range(len(status)):
            dual.mean_share[site] += (choice.share[site] - dual.mean_share[site]) * max(1 / steps, NEWEST_WEIGHT)
        # A whole set of sites is settled exactly afterwards, which is slow only where prices remain to be found.
        if step_size < rule.smallest or (free == 0 and not relaxation.one_price_per_site):
            return free
        weight = 1.0 if steps == 1 and is_fresh else rule.weight
        distance = step_size * weight * (bound - target + 1)
        if not step_multipliers(relaxation, dual, choice.share, active, distance, weight):
            return free
        if is_root and counters[WORK] > (SLICE if steps >= FEWEST_STEPS else counters[MOST_WORK]):
            stack.step_size[top], stack.paused_best[0] = step_size, best
            return PAUSED


@inner
def _branching_site(dual: Subgradient, status: Status) -> int:
    """Return the free site whose mean share is nearest to BRANCHING_SHARE."""
    chosen, best = -1, np.inf
    for site in range(len(status)):
        distance = abs(dual.mean_share[site] - BRANCHING_SHARE)
        if status[site] == FREE and distance < best:
            chosen, best = site, distance
    return chosen


@kernel
def _descend(
    rules: SiteRules, choice: Choice, relaxation: Relaxation, dual: Subgradient, stack: _Stack, target: float
) -> None:
    """Search depth first for allowed sets whose bound reaches `target`, and collect them as leaves."""
    counters = stack.counters
    while 0 < counters[SIZE] < len(stack.bound) and counters[LEAF_COUNT] < LEAVES and counters[WORK] < SLICE:
        top = counters[SIZE] - 1
        status = stack.status[top]
        free = _lower_bound(rules, choice, relaxation, dual, stack, target)
        if free == PAUSED:
            return
        counters[NODES] += 1
        stack.step_size[top] = 0
        if free > 0:
            copy(status, stack.status[top + 1])
            copy(stack.multiplier[top], stack.multiplier[top + 1])
            stack.bound[top + 1], stack.step_size[top + 1] = stack.bound[top], 0
            site = _branching_site(dual, status)
            status[site], stack.status[top + 1, site] = CLOSED, OPEN
            counters[SIZE] += 1
            continue
        counters[SIZE] -= 1
        if stack.bound[top] >= target and propagate(rules, status):
            for site in range(len(status)):
                stack.leaves[counters[LEAF_COUNT], site] = status[site] == OPEN
            stack.leaf_bound[counters[LEAF_COUNT]] = stack.bound[top]
            counters[LEAF_COUNT] += 1


class SiteTree:
    """A site tree expands site nodes on one thread."""

    def __init__(self, run: Run[Any], rules: SiteRules, relaxation: Relaxation) -> None:
        sites, customers = len(relaxation.fee), len(relaxation.demand)
        self._run, self._rules, self._choice, self._dual = run, rules, new_choice(rules), new_subgradient(relaxation)
        self._stack = _Stack(
            status=np.empty((DEPTH, sites), dtype=np.int8),
            multiplier=np.empty((DEPTH, customers)),
            bound=np.empty(DEPTH),
            step_size=np.empty(DEPTH),
            paused_best=np.empty(1),
            leaves=np.empty((LEAVES, sites), dtype=bool),
            leaf_bound=np.empty(LEAVES),
            counters=np.zeros(16, dtype=np.int64),
        )

    def expand(
        self, relaxation: Relaxation, node: SiteNode, cutoff: int
    ) -> tuple[list[SiteNode], list[tuple[int, Flags]]]:
        """Return the nodes that remain, and the (bound, open sites) of each allowed set that might beat the cutoff."""
        stack, dual = self._stack, self._dual
        stack.status[0], stack.multiplier[0], stack.step_size[0] = node.status, node.multiplier, node.step_size
        stack.counters[[SIZE, LEAF_COUNT, NODES, WORK, MOST_WORK]] = 1, 0, 0, 0, LONGEST_SLICE
        stack.bound[0] = stack.paused_best[0] = np.inf
        if node.pause:
            dual.multiplier[:], dual.direction[:], stack.paused_best[0] = node.pause
        _descend(self._rules, self._choice, relaxation, dual, stack, float(cutoff + 1))
        self._run.count("nodes", stack.counters[NODES])

        def whole(bound: float) -> int:
            return min(node.bound, math.floor(bound))

        parts = zip(stack.bound[: stack.counters[SIZE]], stack.status, stack.multiplier, stack.step_size, strict=False)
        nodes = [SiteNode(whole(bound), status.copy(), start.copy(), size) for bound, status, start, size in parts]
        if stack.paused_best[0] < np.inf:
            pause = _Pause(dual.multiplier.copy(), dual.direction.copy(), stack.paused_best[0])
            nodes[0] = nodes[0]._replace(pause=pause)
        leaves = [(whole(stack.leaf_bound[k]), stack.leaves[k].copy()) for k in range(stack.counters[LEAF_COUNT])]
        return nodes, leaves
