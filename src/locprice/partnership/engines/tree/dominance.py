"""A dominance cut says that the investor does not pay for ecology that costs more than its users earn.

Let ecology k cost more, by over twice the tie tolerance, than a set D of its users earns, and let O be its other users.
If the investor pays for k and runs nothing of O, dropping k and D gains. So every best reply has

    v(k) <= sum of x over O,

unless that drop would break one of the investor's rules. The cut is in force where each rule that the drop strains is
known to have slack enough. The tree learns that by branching: a rule is LOOSE or TIGHT.

Production that makes a loss is dropped likewise, with D and O empty. Under pessimistic ties, so is any project that
earns nothing and that the state would like.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Array2D, Floats, Ints
from locprice.partnership.data.game import Game
from locprice.partnership.engines.tree.ties import preferences

LOOSE, TIGHT = 0, 1
MOST_RULES = 62
"""A set of rules is the bits of an integer. Cuts that strain a later rule are left out."""
MARGIN = 1e-9


class DominanceCuts(NamedTuple):
    """A game's dominance cuts are `rows @ choice <= 0`. Rules count from the investor's first, in scaled units."""

    rows: Array2D[np.float64]
    strained: Ints
    """The rules that must be loose for each cut to hold."""
    gain: Floats
    """What the state gains by each unit of a cut's violation."""
    threshold: Floats
    """The slack from which a rule is loose: enough for any one drop."""


def find_dominance_cuts(game: Game) -> DominanceCuts:
    """Return the dominance cuts: at most one for each of the investor's projects, and one for each need."""
    load = game.investor_limits()[0]
    dominated = list(_dominated(game))
    rows, strain = np.zeros((len(dominated), game.size)), np.zeros((len(dominated), len(load)))
    for cut, (project, dropped, others) in enumerate(dominated):
        rows[cut, project], rows[cut, others] = 1, -1
        strain[cut] = np.maximum(-load[:, dropped], 0).sum(axis=1) - load[:, project]
    kept = ~(strain[:, MOST_RULES:] > 0).any(axis=1)
    is_strained = strain[kept, :MOST_RULES] > 0
    gain = game.value[[project for project, _, _ in dominated]]
    threshold = strain[kept].max(axis=0, initial=0) + MARGIN
    return DominanceCuts(rows[kept], is_strained @ (1 << np.arange(is_strained.shape[1])), gain[kept], threshold)


def _dominated(game: Game) -> Iterator[tuple[int, list[int], list[int]]]:
    """Yield each project that the state would like, production that cannot pay for it, and its other users."""
    profit = preferences(game)
    earning = np.maximum(profit, 0).tolist()
    wanted = game.possible & (game.value > 0) & (profit < -2 * game.tie if game.is_optimistic else game.profit <= 0)
    users: dict[int, list[int]] = {at: [] for at in range(game.investor.start, game.size) if wanted[at]}
    links = game.ecology_needs + np.array([game.production.start, game.investor_ecology.start])
    for project, ecology in sorted(links.tolist(), key=lambda link: earning[link[0]]):
        if game.possible[project] and ecology in users:
            users[ecology].append(project)
    for needed, projects in users.items():
        cost = -profit[needed] - 2 * game.tie
        weak = [project for project in projects if earning[project] < cost]
        groups = {(), *(_fill(first, weak, earning, cost) for first in weak)}
        for dropped in sorted(groups):
            yield needed, list(dropped), sorted(set(projects) - set(dropped))


def _fill(first: int, projects: list[int], earning: list[float], cost: float) -> tuple[int, ...]:
    """Return one project, and as many others as still earn less than `cost` with it."""
    group, earned = [first], earning[first]
    for project in projects:
        if project != first and earned + earning[project] < cost:
            group.append(project)
            earned += earning[project]
    return tuple(sorted(group))
