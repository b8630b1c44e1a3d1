"""Lift a reply, so that it also takes up parts of the investor's choice wherever the state has made them possible.

For a set P of further production, and a set L of further ecology that it may pay for, the reply gains at least

    sum over i in P of p(i) (x(i) - sum of v over i's ecology outside the reply and L) - sum over k in L of h(k) v(k).

The sets that gain most at a point are a minimum cut. They are then trimmed until the reply's slack in every rule bears
whichever part of them pays. See docs/theory/partnership.md.
"""

from typing import NamedTuple

import numpy as np

from locprice.model.arrays import Array2D, Flags, Floats, Ints, starts
from locprice.partnership.data.game import Game, scale_of
from locprice.partnership.engines.tree.ties import preferences
from locprice.runtime.jit import inner

SMALL = 1e-6
CERTAIN, SOLE, SHARED = range(3)
"""A project needs one member of L and nothing else in doubt; or at most one member; or several."""
NONE = 1e30
"""The least of no figures. Unlike infinity, it may be multiplied by zero."""


class Lifting(NamedTuple):
    """A lifting is the network whose minimum cut chooses P and L, with its scratch arrays.

    Projects are the investor's: production, then ecology. An arc joins two of which one needs the other.
    """

    production: int
    profit: Floats
    tie: float
    load: Array2D[np.float64]
    """By project, then by rule."""
    arc_start: Ints
    head: Ints
    reverse: Ints
    residual: Floats
    excess: Floats
    """What a production project has yet to pay out, or minus what an ecological one has yet to be paid."""
    reached_by: Ints
    queue: Ints
    is_built: Flags
    """Whether the node has funded all of a project's infrastructure."""
    share: Floats
    """The factor of each p(i) in the cut, at the present point."""
    role: Ints
    """CERTAIN, SOLE or SHARED, for each project of P."""
    slack: Floats
    gains: Floats
    strain: Array2D[np.float64]
    """The most that each member of L can add to each rule."""
    overload: Floats
    reliefs: Array2D[np.float64]


def new_lifting(game: Game) -> Lifting:
    """Return the network of a game, with the investor's preferences scaled to at most 1."""
    production, profit = game.production.stop - game.production.start, preferences(game)[game.investor]
    load = game.investor_limits()[0][:, game.investor].T
    links = game.ecology_needs + np.array([0, production])
    tail, head = np.concatenate([links, links[:, ::-1]]).T
    order = np.argsort(tail, kind="stable")
    reverse = np.roll(np.argsort(order), len(links))[order]
    (width, rules), scale = load.shape, scale_of(profit, 1)
    return Lifting(
        production,
        profit * scale,
        2 * game.tie * scale,
        load.copy(),
        starts(tail[order], width),
        head[order],
        reverse,
        residual=np.zeros(len(head)),
        excess=np.zeros(width),
        reached_by=np.zeros(width, dtype=np.int64),
        queue=np.zeros(width, dtype=np.int64),
        is_built=np.zeros(production, dtype=bool),
        share=np.zeros(production),
        role=np.zeros(production, dtype=np.int64),
        slack=np.zeros(rules),
        gains=np.zeros(width),
        strain=np.zeros((width, rules)),
        overload=np.zeros(rules),
        reliefs=np.zeros((3, rules)),
    )


@inner
def lift(lifting: Lifting, level: Floats, reply: Flags, lifted: Flags) -> None:
    """Choose P and L for a point. `slack` is the reply's, and is used up."""
    for project in range(len(level)):
        lifted[project] = False
        lifting.excess[project] = 0.0 if reply[project] else lifting.profit[project] * level[project]
    for project in range(lifting.production):
        joins, load = lifting.excess[project] > SMALL, lifting.load[project]
        if joins:
            for rule in range(len(load)):
                joins &= load[rule] <= lifting.slack[rule]
        if joins:
            for rule in range(len(load)):
                lifting.slack[rule] -= max(0.0, load[rule])
        else:
            lifting.excess[project] = 0.0
        for arc in range(lifting.arc_start[project], lifting.arc_start[project + 1]):
            need = lifting.head[arc]
            lifting.residual[arc] = lifting.profit[project] * level[need] * (joins and not reply[need])
            lifting.residual[lifting.reverse[arc]] = 0.0
    for project in range(lifting.production):
        while lifting.excess[project] > SMALL and not lifted[project]:
            _augment(lifting, project, lifted)
    for _ in range(len(level)):
        _update_production(lifting, level, reply, lifted)
        ecology = _least_worth(lifting, level, lifted)
        if ecology < 0:
            break
        lifted[ecology] = False


@inner
def _augment(lifting: Lifting, source: int, lifted: Flags) -> None:
    """Send profit along a shortest path to ecology that is not paid for. If there is none, lift all within reach."""
    queue, reached_by, residual, excess = lifting.queue, lifting.reached_by, lifting.residual, lifting.excess
    queue[0], lifted[source] = source, True
    done, count = 0, 1
    while done < count and excess[queue[done]] >= -SMALL:
        for arc in range(lifting.arc_start[queue[done]], lifting.arc_start[queue[done] + 1]):
            head = lifting.head[arc]
            if residual[arc] > SMALL and not lifted[head]:
                queue[count], lifted[head], reached_by[head] = head, True, arc
                count += 1
        done += 1
    if done == count:
        return
    for at in range(count):
        lifted[queue[at]] = False
    project = sink = queue[done]
    amount = min(excess[source], -excess[sink])
    while project != source:
        amount = min(amount, residual[reached_by[project]])
        project = lifting.head[lifting.reverse[reached_by[project]]]
    excess[source] -= amount
    excess[sink] += amount
    while sink != source:
        back = lifting.reverse[reached_by[sink]]
        residual[reached_by[sink]] -= amount
        residual[back] += amount
        sink = lifting.head[back]


@inner
def _update_production(lifting: Lifting, level: Floats, reply: Flags, lifted: Flags) -> None:
    """Work out shares and roles under the present L, and give up the members of P that have no share."""
    start, head = lifting.arc_start, lifting.head
    for project in range(lifting.production):
        if lifted[project]:
            share, inside, outside = level[project], 0, 0
            for arc in range(start[project], start[project + 1]):
                is_outside = not (reply[head[arc]] or lifted[head[arc]])
                share -= level[head[arc]] * is_outside
                inside, outside = inside + lifted[head[arc]], outside + is_outside
            is_certain = lifting.is_built[project] and inside == 1 and outside == 0
            lifting.role[project] = CERTAIN if is_certain else SOLE if inside <= 1 else SHARED
            lifting.share[project] = share
            lifted[project] = share > SMALL


@inner
def _least_worth(lifting: Lifting, level: Floats, lifted: Flags) -> int:
    """Return the member of L that gains nothing, or else least for the overload it causes; -1 if none must go."""
    start, head, gains, overload = lifting.arc_start, lifting.head, lifting.gains, lifting.overload
    for ecology in range(lifting.production, len(level)):
        if lifted[ecology]:
            gains[ecology] = lifting.profit[ecology] * level[ecology]
            for arc in range(start[ecology], start[ecology + 1]):
                user = head[arc]
                gains[ecology] += lifted[user] * lifting.profit[user] * min(lifting.share[user], level[ecology])
            if gains[ecology] <= SMALL:
                return ecology
    for rule in range(len(overload)):
        overload[rule] = -lifting.slack[rule]
    for ecology in range(lifting.production, len(level)):
        if lifted[ecology]:
            _add_strain(lifting, ecology, lifted)
    chosen, most = -1, 0.0
    for ecology in range(lifting.production, len(level)):
        if lifted[ecology]:
            relief = 0.0
            for rule in range(len(overload)):
                relief += min(lifting.strain[ecology, rule], max(0.0, overload[rule]))
            if relief > most * gains[ecology]:
                chosen, most = ecology, relief / gains[ecology]
    return chosen


@inner
def _add_strain(lifting: Lifting, ecology: int, lifted: Flags) -> None:
    """Record the most that this ecology adds to each rule, less what the production that pays for it relieves.

    Certain users always relieve. What they leave unpaid comes from one sole user and others, or from shared users
    alone. Those others relieve in proportion to the profit that they give up.
    """
    users = lifting.head[lifting.arc_start[ecology] : lifting.arc_start[ecology + 1]]
    strain, unpaid = lifting.strain[ecology], -lifting.profit[ecology] - lifting.tie
    least_rate, shared_rate, with_sole = lifting.reliefs[0], lifting.reliefs[1], lifting.reliefs[2]
    for rule in range(len(strain)):
        strain[rule] = lifting.load[ecology, rule]
        least_rate[rule] = shared_rate[rule] = with_sole[rule] = NONE
    for at in range(len(users)):
        load, profit, role = lifting.load[users[at]], lifting.profit[users[at]], lifting.role[users[at]]
        if lifted[users[at]]:
            unpaid -= profit * (role == CERTAIN)
            for rule in range(len(strain)):
                relief = max(0.0, -load[rule])
                strain[rule] -= relief * (role == CERTAIN)
                least_rate[rule] = min(least_rate[rule], NONE if role == CERTAIN else relief / profit)
                shared_rate[rule] = min(shared_rate[rule], relief / profit if role == SHARED else NONE)
    for at in range(len(users)):
        if lifted[users[at]] and lifting.role[users[at]] == SOLE:
            load, rest = lifting.load[users[at]], max(0.0, unpaid - lifting.profit[users[at]])
            for rule in range(len(strain)):
                with_sole[rule] = min(with_sole[rule], max(0.0, -load[rule]) + rest * least_rate[rule])
    for rule in range(len(strain)):
        strain[rule] = max(0.0, strain[rule] - min(with_sole[rule], max(0.0, unpaid) * shared_rate[rule]))
        lifting.overload[rule] += strain[rule]
