"""Run one thread's iterated swap search.

A round perturbs the incumbent, and anneals over random swaps. The acceptable loss is drawn before a swap is
valued, so most swaps are refuted by a pooled reply. No round enters a leader set twice.
A proof of the reply costs as much as many swaps, so after each the walk goes by estimates for a while, and then proves
the best of them.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import CYCLES, Schedule, acceptable_loss, new_schedule, next_step, temperature_at
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below, new_random_state, uniform
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import Usage, allows_set, new_usage
from locprice.competition.evaluation.game import Game, required_first
from locprice.competition.evaluation.oracle import REFUTED, Oracle, leader_value, new_oracle
from locprice.competition.evaluation.reply_problem import NO_SITE, UNLIMITED, holds
from locprice.competition.plan import Plan
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.clock import Clock
from locprice.runtime.jit import inlined, inner, kernel

FIRST_TEMPERATURE, LEAST_PER_MILLE = 0.06, 200
"""The temperature is a share of the incumbent's value per site. A round draws its own, from so much of this up."""
ESTIMATE_MARGIN = 0.02
"""Outside zero-sum games an estimate can be too low, so those within this share of the best are solved exactly."""
SPOT_CHECKS_IF_FALLING, SPOT_CHECKS = 0.03, 0.25
"""This share of the lower estimates is solved too, or a set that is always underrated could never be found."""
TRIALS_PER_SWAP = 3
"""A round's length, per swap in the neighbourhood."""
MOST_PERTURBATIONS = 200
"""A round draws so many, to find one that keeps the leader's limits."""
TABU_SLOTS = 2**14
SLICE_SECONDS, LONGEST_SLICE = 0.01, 4096
"""The steps in one call of the kernel double while they take less time than this, up to so many."""

VALUE, BEST_VALUE, UNPROVED_VALUE, STEPS_TO_PROOF, ROUND_PER_MILLE, ROUND_KEY, ALLOWED_SITES = range(7)


class Walk(NamedTuple):
    """A walk is one thread's search: its present and best leader sets, and the sets that this round has entered."""

    leader: Ints
    best_leader: Ints
    best_follower: Ints
    unproved_leader: Ints
    """The set with the highest estimate since the last proof."""
    appeal: Floats
    """Per site: the chance that a swap takes it once it is drawn. Zero for those that the leader may not open."""
    usage: Usage
    has_limits: bool
    site_keys: Ints
    tabu: Ints
    state: Ints
    schedule: Schedule
    random_state: RandomState


@inlined
def _entering_site(game: Game, walk: Walk, leaving: int) -> int:
    """Return a free site: mostly an appealing one that is cheap for a market that the leaving site is cheap for."""
    (sites, markets), random_state = game.place.shape, walk.random_state
    market = below(random_state, markets)
    for _ in range(2 * len(walk.leader)):
        other = below(random_state, markets)
        if game.place[leaving, other] < game.place[leaving, market]:
            market = other
    place = int(sites * uniform(random_state) ** 3)
    while True:
        site, place = game.site_at[market, place], (place + 1) % sites
        if uniform(random_state) < walk.appeal[site] and not holds(walk.leader, site):
            return site


@inlined
def _movable_slot(game: Game, walk: Walk) -> int:
    """Return a random slot after the required sites, or NO_SITE if there is only one leader set."""
    required, size = len(game.leader_required), len(walk.leader)
    if required == size or size == walk.state[ALLOWED_SITES]:
        return NO_SITE
    return required + below(walk.random_state, size - required)


@inner
def _begin_round(game: Game, walk: Walk) -> None:
    """Start from the best leader set with some sites replaced, at a new temperature."""
    leader, state = walk.leader, walk.state
    copy(walk.best_leader, leader)
    for _ in range(MOST_PERTURBATIONS if state[BEST_VALUE] != REFUTED and _movable_slot(game, walk) != NO_SITE else 0):
        for _ in range(1 + int(2 * len(leader) * uniform(walk.random_state) ** 2)):
            slot = _movable_slot(game, walk)
            leader[slot] = _entering_site(game, walk, below(walk.random_state, len(walk.site_keys)))
        if allows_set(walk.usage, leader):
            break
        copy(walk.best_leader, leader)
    state[VALUE] = REFUTED
    state[ROUND_PER_MILLE] = LEAST_PER_MILLE + below(walk.random_state, 1001 - LEAST_PER_MILLE)
    state[ROUND_KEY] = below(walk.random_state, 2**52)  # A new key forgets the last round's sets.


@inlined
def _least_worth_proving(game: Game, walk: Walk) -> int:
    """Return the least estimate at which this step's reply is solved exactly."""
    best = walk.state[BEST_VALUE]
    if walk.state[STEPS_TO_PROOF] > 0:
        return UNLIMITED
    if game.is_zero_sum:
        return best + 1
    is_spot_check = uniform(walk.random_state) < (SPOT_CHECKS_IF_FALLING if game.is_falling else SPOT_CHECKS)
    return 0 if is_spot_check else best - int(ESTIMATE_MARGIN * best)


@kernel
def take_steps(game: Game, oracle: Oracle, walk: Walk, steps: int) -> None:
    """Try so many swaps, or fewer if the run halts."""
    leader, state = walk.leader, walk.state
    for _ in range(steps):
        if oracle.problem.halt_flag[0]:
            return
        if next_step(walk.schedule, 1.0, np.inf):
            _begin_round(game, walk)
        state[STEPS_TO_PROOF] -= 1
        slot, threshold, prove_from = _movable_slot(game, walk), REFUTED, _least_worth_proving(game, walk)
        is_due = state[STEPS_TO_PROOF] <= 0 and state[UNPROVED_VALUE] > state[BEST_VALUE]
        if is_due:
            copy(walk.unproved_leader, leader)
            state[VALUE], state[UNPROVED_VALUE], prove_from = REFUTED, REFUTED, 0
        leaving = leader[slot]
        if state[VALUE] != REFUTED and slot != NO_SITE:
            leader[slot] = _entering_site(game, walk, leaving)
            first = FIRST_TEMPERATURE / len(leader) * state[ROUND_PER_MILLE] / 1000
            temperature = temperature_at(walk.schedule, first, 0.0)
            loss = acceptable_loss(temperature * state[BEST_VALUE], walk.random_state)
            threshold = max(REFUTED, state[VALUE] - 1 - int(loss))
        key = state[ROUND_KEY]
        for site in leader:
            key ^= walk.site_keys[site]
        solves, value = oracle.solves[0], REFUTED
        if is_due or (walk.tabu[key % TABU_SLOTS] != key and (not walk.has_limits or allows_set(walk.usage, leader))):
            value = leader_value(game, oracle, leader, threshold, prove_from)
        if oracle.solves[0] > solves:
            state[STEPS_TO_PROOF] = len(walk.best_follower) ** 2 // 2
        if value > state[BEST_VALUE] and prove_from < UNLIMITED:
            state[BEST_VALUE] = value
            copy(leader, walk.best_leader)
            copy(oracle.problem.reply, walk.best_follower)
        elif value > max(state[BEST_VALUE], state[UNPROVED_VALUE]):
            state[UNPROVED_VALUE] = value
            copy(leader, walk.unproved_leader)
        if value > threshold:
            state[VALUE], walk.tabu[key % TABU_SLOTS] = value, key
        else:
            leader[slot] = leaving


class SwapWalker:
    """A swap walker is one thread's heuristic. An iteration is one leader set tried."""

    def __init__(
        self,
        game: Game,
        rules: SiteRules,
        start: Ints,
        follower_sites: int,
        appeal: Floats,
        rng: np.random.Generator,
        halt_flag: Flags,
    ) -> None:
        self._game = game
        self._oracle = new_oracle(game, follower_sites, halt_flag)
        start = required_first(start, game.leader_required)
        round_length = max(1, TRIALS_PER_SWAP * len(start) * (len(game.place) - len(start)))
        self._walk = Walk(
            leader=start.copy(),
            best_leader=start.copy(),
            best_follower=np.zeros(follower_sites, np.int64),
            unproved_leader=start.copy(),
            appeal=appeal,
            usage=new_usage(rules),
            has_limits=rules.has_rows,
            site_keys=rng.integers(2**62, size=len(game.place)),
            tabu=np.full(TABU_SLOTS, -1, np.int64),
            state=np.array([REFUTED, REFUTED, REFUTED, 0, 0, 0, np.count_nonzero(appeal)], np.int64),
            schedule=new_schedule(round_length, first_step=round_length),
            random_state=new_random_state(rng),
        )
        self._slice = 1
        self._done = 0

    def resumed(self, value: float, incumbent: Plan | None) -> "SwapWalker":
        """Count iterations afresh, and move to the incumbent if it is better than any plan of this walk."""
        self._done, walk = 0, self._walk
        if incumbent is not None and value > self.best_value():
            walk.leader[:] = walk.best_leader[:] = required_first(incumbent.leader, self._game.leader_required)
            walk.best_follower[:], walk.state[[VALUE, BEST_VALUE]] = incumbent.follower, value
        return self

    def advance(self, iteration_limit: int) -> int:
        steps, clock = min(self._slice, iteration_limit - self._done), Clock()
        take_steps(self._game, self._oracle, self._walk, steps)
        self._slice = (
            min(2 * self._slice, LONGEST_SLICE) if clock.elapsed() < SLICE_SECONDS else max(1, self._slice // 2)
        )
        self._done += steps
        return self._done

    def rounds(self) -> int:
        """Return how many rounds have begun."""
        return int(self._walk.schedule[CYCLES])

    def best_value(self) -> float:
        value = int(self._walk.state[BEST_VALUE])
        return -math.inf if value == REFUTED else value

    def plan(self) -> Plan:
        return Plan(self._walk.best_leader.copy(), self._walk.best_follower.copy())
