"""Run simulated annealing over what the state funds."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.annealing import CYCLES, Schedule, acceptable_loss, new_schedule, next_step, temperature_at
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below, new_random_state, uniform
from locprice.algorithms.simplex.revised import PIVOTS
from locprice.model.arrays import Array2D, Flags, Floats, Ints, starts
from locprice.partnership.data.game import SIZE, Game
from locprice.partnership.engines.replies import QUICK_NODES, FollowerModel, reply
from locprice.runtime.jit import inlined, inner, kernel

FIRST_TEMPERATURE, LAST_TEMPERATURE = 2.0, 0.15
"""Temperatures, in units of a project's mean worth to the state."""
CUTOFF_MARGIN = 2.0
"""A reply is finished only if its relaxation comes within this many such units of being accepted."""
FIRST_CYCLE, LONGEST_CYCLE = 1000, 64_000
CACHE_SLOTS = 2**18
CURRENT, BEST_VALUE = 0, 1
STEPS = 0
DROPS_BELOW, FLIPS_ABOVE, ADDS_NEEDS_ABOVE = 0.5, 0.1, 0.8
"""One uniform draw decides whether a move drops a project, flips one, or adds the needs of a production project."""
SECOND_DROP, FILL, FLIPS_INFRASTRUCTURE, WITH_ECOLOGY, EACH_ECOLOGY = 0.15, 0.4, 0.25, 0.5, 0.7
"""The chances of a move's further steps."""
INFRASTRUCTURE_WEIGHT = 0.4
"""How likely infrastructure is to be dropped, against ecology."""
SPARED_DROPS = 3
"""In repairing the budget, so many drops spare the project that was just added."""
LEAST_GAIN, BUDGET_LEEWAY = 1e-9, 1e-12


class Projects(NamedTuple):
    """Projects are the state's choices as annealing sees them: infrastructure, then ecology."""

    cost: Array2D[np.float64]
    budget: Floats
    infrastructure: int
    need_start: Ints
    need: Ints
    """What each production project needs of the state's projects."""
    unit: float
    key: Ints
    """A random number for each project; a plan's key is their exclusive or."""


class Walk(NamedTuple):
    """A walk is one thread's annealing: its plans as flags of funded projects, and a cache of their values by key."""

    current: Flags
    trial: Flags
    best: Flags
    values: Floats
    counters: Ints
    schedule: Schedule
    room: Floats
    """What `trial` leaves of each year's budget."""
    known_key: Ints
    known_value: Floats
    random_state: RandomState


def new_projects(game: Game, rng: np.random.Generator) -> Projects:
    """Return the state's projects. One that is impossible costs more than any budget."""
    load, limit = (part[game.state_rules] / SIZE for part in game.scaled_rules())
    needs = np.vstack([game.infrastructure_needs, game.ecology_needs + np.array([0, game.infrastructure.stop])])
    needs = needs[np.argsort(needs[:, 0], kind="stable")]
    worth = np.abs(game.value[game.possible])
    return Projects(
        np.ascontiguousarray(np.where(game.possible, load, 2 * np.abs(limit[:, None]) + 1)[:, game.state].T),
        limit + BUDGET_LEEWAY,
        game.infrastructure.stop,
        starts(needs[:, 0], game.production.stop - game.production.start),
        needs[:, 1].copy(),
        float(worth.mean()) if worth.any() else 1.0,
        rng.integers(1, 2**62, game.state.stop),
    )


def new_walk(projects: Projects, start: Flags, rng: np.random.Generator) -> Walk:
    """Return a walk that starts from these funded projects."""
    values, counters = np.full(2, -np.inf), np.zeros(1, dtype=np.int64)
    memory = np.full(CACHE_SLOTS, -1, dtype=np.int64), np.zeros(CACHE_SLOTS)
    plans, schedule = (start.copy(), start.copy(), start.copy()), new_schedule(FIRST_CYCLE)
    return Walk(*plans, values, counters, schedule, projects.budget.copy(), *memory, new_random_state(rng))


@kernel
def anneal(projects: Projects, walk: Walk, follower: FollowerModel, last_step: int, work: int) -> None:
    """Take steps up to `last_step`, or until they have cost about `work` pivots."""
    counters, values, pivots = walk.counters, walk.values, follower.lp.counters
    enough = counters[STEPS] + pivots[PIVOTS] + work
    while counters[STEPS] < last_step and counters[STEPS] + pivots[PIVOTS] < enough:
        first = FIRST_TEMPERATURE / (1 + walk.schedule[CYCLES] % 2)
        temperature = projects.unit * temperature_at(walk.schedule, first, LAST_TEMPERATURE)
        _propose(projects, walk)
        counters[STEPS] += 1
        threshold = values[CURRENT] - acceptable_loss(temperature, walk.random_state)
        value, key = -np.inf, _key(projects, walk)
        if walk.known_key[key % CACHE_SLOTS] == key:
            value = walk.known_value[key % CACHE_SLOTS]
        elif _is_affordable(walk):
            value = reply(follower, walk.trial, 0.0, threshold - CUTOFF_MARGIN * projects.unit, QUICK_NODES)
            if value > -np.inf:
                walk.known_key[key % CACHE_SLOTS], walk.known_value[key % CACHE_SLOTS] = key, value
        if value >= threshold:
            values[CURRENT] = value
            copy(walk.trial, walk.current)
            if value > values[BEST_VALUE] + LEAST_GAIN * projects.unit:
                values[BEST_VALUE] = value
                copy(walk.trial, walk.best)
        # Cycles come in pairs of one length, then double. The second starts from the incumbent, and cooler.
        is_second = walk.schedule[CYCLES] % 2 == 1
        if (
            next_step(walk.schedule, 2.0 if is_second else 1.0, LONGEST_CYCLE)
            and not is_second
            and values[BEST_VALUE] > -np.inf
        ):
            values[CURRENT] = values[BEST_VALUE]
            copy(walk.best, walk.current)


@inner
def _propose(projects: Projects, walk: Walk) -> None:
    """Drop some projects, add one or all that a production project needs, repair the budget, and perhaps fill it."""
    random_state, count = walk.random_state, len(walk.trial)
    for year in range(len(walk.room)):
        walk.room[year] = projects.budget[year]
    for project in range(count):
        walk.trial[project] = False
        _fund(projects, walk, project, walk.current[project])
    if count == 0 or walk.counters[STEPS] == 0:
        return
    kind, added = uniform(random_state), -1
    if kind < DROPS_BELOW:
        _drop(projects, walk, added)
        if uniform(random_state) < SECOND_DROP:
            _drop(projects, walk, added)
    if kind > ADDS_NEEDS_ABOVE and len(projects.need) > 0:
        production = below(random_state, len(projects.need_start) - 1)
        with_ecology = uniform(random_state) < WITH_ECOLOGY
        for at in range(projects.need_start[production], projects.need_start[production + 1]):
            if projects.need[at] < projects.infrastructure or (with_ecology and uniform(random_state) < EACH_ECOLOGY):
                added = projects.need[at]
                _fund(projects, walk, added, added >= 0)
    elif kind > FLIPS_ABOVE:
        is_infrastructure = projects.infrastructure > 0 and uniform(random_state) < FLIPS_INFRASTRUCTURE
        added = below(random_state, projects.infrastructure if is_infrastructure else count)
        _fund(projects, walk, added, not walk.trial[added])
    for attempt in range(count + 1):
        if _is_affordable(walk):
            break
        _drop(projects, walk, added if attempt < SPARED_DROPS else -1)
    if uniform(random_state) < FILL:
        _add_one_that_fits(projects, walk)


@inlined
def _fund(projects: Projects, walk: Walk, project: int, funded: bool) -> None:
    """Fund a project in the trial plan or drop it, and keep `room` up to date."""
    if walk.trial[project] != funded:
        walk.trial[project] = funded
        for year in range(len(walk.room)):
            walk.room[year] += -projects.cost[project, year] if funded else projects.cost[project, year]


@inner
def _drop(projects: Projects, walk: Walk, spared: int) -> None:
    """Drop a random project. Ecology is likelier to go, since whole projects stand on infrastructure."""
    chosen, total = -1, 0.0
    for project in range(len(walk.trial)):
        if walk.trial[project] and project != spared:
            weight = INFRASTRUCTURE_WEIGHT if project < projects.infrastructure else 1.0
            total += weight
            if uniform(walk.random_state) * total < weight:
                chosen = project
    if chosen >= 0:
        _fund(projects, walk, chosen, not walk.trial[chosen])


@inner
def _add_one_that_fits(projects: Projects, walk: Walk) -> None:
    """Fund a random project that the budget has room for, and that was not just dropped."""
    for _ in range(len(walk.trial)):
        project = below(walk.random_state, len(walk.trial))
        fits = not (walk.trial[project] or walk.current[project])
        for year in range(len(walk.room)):
            fits &= projects.cost[project, year] <= walk.room[year]
        if fits:
            _fund(projects, walk, project, fits)
            return


@inlined
def _is_affordable(walk: Walk) -> bool:
    least = 0.0
    for year in range(len(walk.room)):
        least = min(least, walk.room[year])
    return least >= 0


@inlined
def _key(projects: Projects, walk: Walk) -> int:
    key = 0
    for project in range(len(walk.trial)):
        key ^= projects.key[project] * walk.trial[project]
    return key
