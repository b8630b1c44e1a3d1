"""Branch and bound over which sites open, on the Lagrangian bound, with sites fixed by their reduced costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.subgradient.lists import Choice, Lists
from locprice.algorithms.subgradient.site_bound import (
    FIXED_CLOSED,
    FIXED_OPEN,
    FREE,
    Relaxation,
    Status,
    Subgradient,
    bound_multipliers,
    find_gains,
    new_subgradient,
    rounding_margin,
    step_multipliers,
    take_sites,
)
from locprice.model.arrays import Array2D, Flags, Floats, Ints
from locprice.runtime.jit import inner, kernel
from locprice.runtime.run import Run

SLICE = 4_000_000
DEPTH = 48
LEAVES = 32
SIZE, LEAF_COUNT, NODES, WORK, MOST_WORK = range(5)
FEWEST_STEPS, LONGEST_SLICE = 30, 15 * SLICE
"""A slice of the root takes these steps, to learn which site to branch on, unless they are too much work."""


class _StepRule(NamedTuple):
    """A step that lowers the bound by less than `progress` times its gap shortens the next by `shrink`."""

    progress: float
    shrink: float
    smallest: float
    weight: float


ROOT = _StepRule(progress=1e-4, shrink=0.975, smallest=0.003, weight=0.35)
BRANCH = _StepRule(progress=0.1, shrink=0.89, smallest=0.6, weight=0.6)
BRANCH_STEP_SIZE = 2.0


class _Pause(NamedTuple):
    """Where the root was put aside: its next multipliers and direction, and the bound at its node's multipliers."""

    multiplier: Floats
    direction: Floats
    best: float


class SiteNode(NamedTuple):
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
    status: Array2D[np.int8]
    multiplier: Array2D[np.float64]
    bound: Floats
    step_size: Floats
    paused_best: Floats
    """One cell: the `best` of the root's pause; infinite where there is none."""
    leaves: Array2D[np.bool_]
    leaf_bound: Floats
    counters: Ints


def relaxation_of(offers: Choice, lists: Lists, most_earned: float, *, one_price_per_site: bool) -> Relaxation:
    """`most_earned` is the sum over customers of the most that each can earn."""
    error = rounding_margin(offers, most_earned, one_price_per_site=one_price_per_site)
    demand, fee = offers.demand.astype(np.float64), offers.fee.astype(np.float64)
    return Relaxation(lists, demand, fee, offers.open_count, one_price_per_site, error)


def root_node(offers: Choice, bound: int, multiplier: Floats) -> SiteNode:
    return SiteNode(bound, np.where(offers.must_open, FIXED_OPEN, FREE).astype(np.int8), multiplier)


@inner
def _fix_sites(dual: Subgradient, status: Status, gap: float, weakest: float, reserve: float) -> int:
    """Settle the sites whose other state would cost more than `gap`. Return how many are still free."""
    free = 0
    for site in range(len(status)):
        if status[site] == FREE:
            if dual.is_taken[site] and dual.gain[site] - reserve > gap:
                status[site] = FIXED_OPEN
            elif not dual.is_taken[site] and weakest - dual.gain[site] > gap:
                status[site] = FIXED_CLOSED
            else:
                free += 1
    return free


@inner
def _optimise_multipliers(relaxation: Relaxation, dual: Subgradient, stack: _Stack, top: int, target: float) -> int:
    """Lower a node's bound until it is below `target` or stalls. Return its free sites, or -1 to go on later."""
    status, best_multiplier, counters = stack.status[top], stack.multiplier[top], stack.counters
    is_root = stack.step_size[top] > 0
    rule, step_size = ROOT if is_root else BRANCH, stack.step_size[top] if is_root else BRANCH_STEP_SIZE
    best, steps, free = stack.paused_best[0], 0, 0
    is_fresh, stack.paused_best[0] = best == np.inf, np.inf
    if is_fresh:
        for customer in range(len(best_multiplier)):
            dual.multiplier[customer] = best_multiplier[customer]
    else:
        for state in status:
            free += state == FREE
    active, settled = bound_multipliers(relaxation, dual, status)
    while True:
        multipliers, work = find_gains(relaxation, dual, status, active)
        gains, weakest, reserve = take_sites(dual.gain, status, relaxation.open_count, dual.free, dual.is_taken)
        counters[WORK] += work + 30
        bound = (settled + multipliers) * (1 + 2.0**-52 * len(best_multiplier)) + gains + relaxation.error
        stack.bound[top] = min(stack.bound[top], bound)
        if stack.bound[top] < target:
            return 0
        if bound >= best - rule.progress * (bound - target):
            step_size *= rule.shrink
        elif is_root:
            step_size = min(step_size / rule.shrink**2, 1.5)
        if bound < best:
            best = bound
            for customer in range(len(best_multiplier)):
                best_multiplier[customer] = dual.multiplier[customer]
            free = _fix_sites(dual, status, bound - target + relaxation.error, weakest, reserve)
        steps += 1
        for site in range(len(status)):
            dual.share[site] += (dual.is_taken[site] - dual.share[site]) * max(1 / steps, 0.05)
        # A whole set of sites is settled exactly afterwards, which is slow only where prices remain to be found.
        if step_size < rule.smallest or (free == 0 and not relaxation.one_price_per_site):
            return free
        weight = 1.0 if steps == 1 and is_fresh else rule.weight
        if not step_multipliers(relaxation, dual, active, step_size * weight * (bound - target + 1), weight):
            return free
        if is_root and counters[WORK] > (SLICE if steps >= FEWEST_STEPS else counters[MOST_WORK]):
            stack.step_size[top], stack.paused_best[0] = step_size, best
            return -1


@inner
def _branching_site(dual: Subgradient, status: Status) -> int:
    """The free site that the relaxation opens most often but not always: closing it lowers the bound most."""
    chosen, best = -1, -np.inf
    for site in range(len(status)):
        score = -abs(dual.share[site] - 0.9)
        if status[site] == FREE and score > best:
            chosen, best = site, score
    return chosen


@kernel
def _descend(relaxation: Relaxation, dual: Subgradient, stack: _Stack, target: float) -> None:
    """Search depth first for site sets whose bound reaches `target`, and collect them as leaves."""
    counters = stack.counters
    while 0 < counters[SIZE] < len(stack.bound) and counters[LEAF_COUNT] < LEAVES and counters[WORK] < SLICE:
        top = counters[SIZE] - 1
        status = stack.status[top]
        free = _optimise_multipliers(relaxation, dual, stack, top, target)
        if free < 0:
            return
        counters[NODES] += 1
        stack.step_size[top] = 0
        if free > 0:
            for site in range(len(status)):
                stack.status[top + 1, site] = status[site]
            for customer in range(stack.multiplier.shape[1]):
                stack.multiplier[top + 1, customer] = stack.multiplier[top, customer]
            stack.bound[top + 1], stack.step_size[top + 1] = stack.bound[top], 0
            site = _branching_site(dual, status)
            status[site], stack.status[top + 1, site] = FIXED_CLOSED, FIXED_OPEN
            counters[SIZE] += 1
            continue
        counters[SIZE] -= 1
        if stack.bound[top] >= target:
            for site in range(len(status)):
                stack.leaves[counters[LEAF_COUNT], site] = status[site] == FIXED_OPEN
            stack.leaf_bound[counters[LEAF_COUNT]] = stack.bound[top]
            counters[LEAF_COUNT] += 1


class SiteTree:
    """Expands site nodes on one thread."""

    def __init__(self, run: Run[Any], relaxation: Relaxation) -> None:
        sites, customers = len(relaxation.fee), len(relaxation.demand)
        self._run, self._dual = run, new_subgradient(relaxation)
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
        """The nodes that remain, and the (bound, open sites) of every whole set that might beat the cutoff."""
        stack, dual = self._stack, self._dual
        stack.status[0], stack.multiplier[0], stack.bound[0], stack.step_size[0] = (
            node.status,
            node.multiplier,
            np.inf,
            node.step_size,
        )
        stack.counters[[SIZE, LEAF_COUNT, NODES, WORK, MOST_WORK]] = 1, 0, 0, 0, LONGEST_SLICE
        stack.paused_best[0] = np.inf
        if node.pause:
            dual.multiplier[:], dual.direction[:], stack.paused_best[0] = node.pause
        _descend(relaxation, dual, stack, float(cutoff + 1))
        self._run.count("nodes", stack.counters[NODES])

        def whole(bound: float) -> int:
            return min(node.bound, math.floor(bound))

        nodes = [
            SiteNode(
                whole(stack.bound[depth]),
                stack.status[depth].copy(),
                stack.multiplier[depth].copy(),
                stack.step_size[depth],
            )
            for depth in range(stack.counters[SIZE])
        ]
        if stack.paused_best[0] < np.inf:
            pause = _Pause(dual.multiplier.copy(), dual.direction.copy(), stack.paused_best[0])
            nodes[0] = nodes[0]._replace(pause=pause)
        leaves = [(whole(stack.leaf_bound[k]), stack.leaves[k].copy()) for k in range(stack.counters[LEAF_COUNT])]
        return nodes, leaves
