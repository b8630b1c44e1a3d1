"""Find the cuts of the leader's linear programme, and add them in rounds.

With x and y the two firms' flags, W their joint profit and F the follower's, the leader earns W - F. Every leader set,
with its best reply, meets three families of linear inequalities:

    reply cuts      F >= what some reply would earn against x
    welfare cuts    W <= what the sites x + y could earn together
    capture cuts    F <= what the sites y could earn against x

The last two keep the follower's r sites from being everywhere, and from sparing the leader more than a best reply can
afford to. Where W is a constant, they and y are left out. Figures are shares of T, the sum of the markets' best
profits. See docs/theory/competition.md.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import RandomState, below, new_random_state
from locprice.algorithms.simplex.dense import (
    ROWS,
    UNUSED,
    Programme,
    add_row,
    drop_idle_rows,
    slack,
    solve,
    start,
)
from locprice.competition.engines.exact.cuts import (
    NONE_EXCLUDED,
    ReplyCut,
    choose_substitutes,
    locate_reply,
    new_reply_cut,
)
from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.reply_problem import (
    NO_SITE,
    UNCAPTURED,
    UNLIMITED,
    Offers,
    ReplyProblem,
    add_offer,
    improve_reply,
)
from locprice.model.arrays import Array2D, Floats, Ints
from locprice.runtime.jit import inner, kernel, unsigned

WELFARE, FOLLOWER, EXCESS, FLAGS = range(4)
"""The variables: W, F, an excess that keeps the programme feasible at a price, then x, then y."""
REPLY_CUT, WELFARE_CUT, CAPTURE_CUT, KINDS = range(4)
LEAST_VIOLATION, LEAST_EXPOSURE, LEAST_TERM = 1e-7, 1e-9, 1e-12
"""A cut's violation, a market's exposure and a term of a cut count as zero up to these."""
PATIENCE = 8
"""A cut is dropped after so many rounds with slack."""
POINT_STEP = 0.5
"""Each round moves the point this share of the way to the solution."""
SUBSTITUTE_SUCCESS, NEGLIGIBLE_SHARE = 0.6, 1e-3
"""In choosing a reply: a guess at the share of a site's markets that a substitute will win back. It is used until the
site has had one, and where the leader hardly takes the site."""
LEAST_IMPORTANCE = 0.01
"""So that even a site that the leader does not take gets a good substitute."""
RESOLUTION = 2**40
"""The swap heuristic works in integers: so many to T."""


class Separator(NamedTuple):
    """A separator holds the point at which cuts are taken, and what finding them needs."""

    least_profit: Array2D[np.float64]
    """[market, place]: the least that serving it from there or nearer earns."""
    most_profit: Array2D[np.float64]
    """[market, place]: the most that serving it from there or further earns."""
    point: Floats
    """Where cuts are taken: a moving average of the solutions, which jump about. W and F stay 0 in it."""
    replies: Array2D[np.int64]
    """Per slot of the programme: the reply behind its row."""
    exposure: Array2D[np.float64]
    """[market, count]: 1 less the point's x over the market's first `count` places, as far as `depth`."""
    depth: Ints
    substitute: Ints
    """Per site: its last substitute, or NO_SITE."""
    replaced: Ints
    """Per site: the site of the reply for which it is the substitute, or NO_SITE."""
    cut: ReplyCut
    random_state: RandomState
    first_cut: int
    """The slots before this hold the two firms' numbers of sites, and the leader's limits."""


def new_separator(game: Game, problem: ReplyProblem, lp: Programme, first_cut: int) -> Separator:
    """Return a separator for the programme of this game."""
    (sites, markets), total = game.place.shape, max(1, game.best_before[:, -1].sum())
    least = most = game.profit_at / total
    if not game.is_falling:
        least = np.minimum.accumulate(least, axis=1)
        most = np.ascontiguousarray(np.maximum.accumulate(most[:, ::-1], axis=1)[:, ::-1])
    return Separator(
        least_profit=least,
        most_profit=most,
        point=np.zeros(len(lp.objective)),
        replies=np.tile(problem.reply, (len(lp.limit), 1)),
        exposure=np.empty((markets, sites + 1)),
        depth=np.zeros(markets, np.int64),
        substitute=np.full(sites, NO_SITE, np.int64),
        replaced=np.full(sites, NO_SITE, np.int64),
        cut=new_reply_cut(game, len(problem.reply)),
        random_state=new_random_state(np.random.default_rng(0)),
        first_cut=first_cut,
    )


@inner
def _list_expected_offers(game: Game, offers: Offers, separator: Separator) -> None:
    """Offer the follower what each site would earn against the point's fractional leader."""
    x, sites = separator.point[FLAGS:], len(game.place)
    offers.length[:] = 0
    for market in range(len(game.site_at)):
        exposure, ranking, count = separator.exposure[market], game.site_at[market], 0
        left = 1.0
        while count < sites and left > LEAST_EXPOSURE and separator.least_profit[market, unsigned(count)] > 0:
            left -= x[unsigned(ranking[unsigned(count)])]
            count += 1
            exposure[unsigned(count)] = left
        separator.depth[market] = count
        for place in range(count):
            site = ranking[place]
            regained, cheaper = x[unsigned(site)], game.cheaper[market, place]
            if regained < NEGLIGIBLE_SHARE or separator.substitute[site] == NO_SITE:
                regained *= SUBSTITUTE_SUCCESS * (cheaper > 0)
            else:
                regained *= game.place[separator.substitute[site], market] < cheaper
            exposed = exposure[unsigned(min(count, game.no_dearer[market, place]))] + regained
            if exposed > 0:
                profit = int(RESOLUTION * separator.least_profit[market, place] * exposed)
                add_offer(offers, site, market, place, profit)


@inner
def _give_substitutes(game: Game, separator: Separator, reply: Ints) -> None:
    """Locate the reply, and give each of its sites the substitute that wins back most at the point."""
    cut, x = separator.cut, separator.point[FLAGS:]
    locate_reply(game, cut, reply)
    for market, place in enumerate(cut.serving):
        cut.importance[market] = 0
        if place < separator.depth[market]:
            exposed = separator.exposure[market, min(cut.edge[market], separator.depth[market])]
            regained = max(0.0, exposed + x[cut.excluded[market]]) - max(0.0, exposed)
            cut.importance[market] = separator.least_profit[market, place] * (regained + LEAST_IMPORTANCE)
    choose_substitutes(game, cut, reply)
    separator.replaced[:] = NO_SITE
    for slot, site in enumerate(reply):
        separator.substitute[site], separator.replaced[cut.substitute[slot]] = cut.substitute[slot], site


@inner
def _reply_cut(game: Game, separator: Separator, row: Floats) -> float:
    """Write the reply cut, F >= the sum of each market's largest term at the point, and return its limit.

    A term is 0, or m(j) (1 - x(N(j))), or with m and N taken from the substitute for a site s, m(j) (x(s) - x(N(j))).
    """
    cut, x, slopes, limit = separator.cut, separator.point[FLAGS:], row[FLAGS:], 0.0
    for market, place in enumerate(cut.serving):
        depth, exposure, ranking = separator.depth[market], separator.exposure[market], game.site_at[market]
        largest, profit, edge, excluded, replaced = LEAST_TERM, 0.0, 0, cut.excluded[market], NO_SITE
        if place < depth:
            exposed = exposure[min(cut.edge[market], depth)] + (0.0 if excluded == NONE_EXCLUDED else x[excluded])
            if exposed > LEAST_EXPOSURE:
                profit, edge = separator.least_profit[market, place], cut.edge[market]
                largest = profit * exposed
        for nearer in range(min(place, depth)):
            site = separator.replaced[unsigned(ranking[nearer])]
            if site != NO_SITE:
                own_profit, own_edge = separator.least_profit[market, nearer], game.no_dearer[market, nearer]
                term = own_profit * (x[site] - 1 + exposure[min(own_edge, depth)])
                if term > largest:
                    largest, profit, edge, excluded, replaced = term, own_profit, own_edge, NONE_EXCLUDED, site
        if replaced == NO_SITE:
            limit -= profit
        else:
            slopes[replaced] += profit
        for site in ranking[:edge]:
            slopes[unsigned(site)] -= profit * (site != excluded)
    row[FOLLOWER] = -1
    return limit


@inner
def _welfare_cut(game: Game, separator: Separator, row: Floats) -> float:
    """Write the welfare cut into `row`, and return its limit.

    W <= sum u(j) + sum max(0, w(i, j) - u(j)) (x(i) + y(i)), with u(j) the profit where x + y adds up to 1.
    """
    sites, limit = len(game.place), 0.0
    x, y, slopes = separator.point[FLAGS:], separator.point[FLAGS + sites :], row[FLAGS : FLAGS + sites]
    for market in range(len(game.site_at)):
        ranking, profit = game.site_at[market], separator.most_profit[market]
        count, level, held = sites, 0.0, 0.0
        for place in range(sites):
            held += x[unsigned(ranking[place])] + y[unsigned(ranking[place])]
            if held >= 1 or profit[place] == 0:
                count, level = place, profit[place]
                break
        limit += level
        for place in range(count):
            slopes[unsigned(ranking[place])] -= profit[place] - level
    copy(slopes, row[FLAGS + sites :])
    row[WELFARE] = 1
    return limit


@inner
def _capture_cut(game: Game, separator: Separator, row: Floats) -> float:
    """Write the capture cut into `row`, and return its limit.

    F <= sum u(j) q(j) + sum max(0, w(i, j) - u(j)) y(i), where q(j) bounds whether the follower holds market j.

    It is 1, or for any one site i it is 1 - x(i) + the sum of y over the strictly cheaper sites.
    """
    sites, limit = len(game.place), 0.0
    x, y = separator.point[FLAGS:], separator.point[FLAGS + sites :]
    ours, theirs = row[FLAGS:], row[FLAGS + sites :]
    for market in range(len(game.site_at)):
        ranking, profit = game.site_at[market], separator.most_profit[market]
        count, level, chance, defended_at, held, held_cheaper = sites, 0.0, 1.0, UNCAPTURED, 0.0, 0.0
        for place in range(sites):
            if game.cheaper[market, place] == place:
                held_cheaper = held
            if held_cheaper + 1 - x[unsigned(ranking[place])] < chance:
                chance, defended_at = held_cheaper + 1 - x[unsigned(ranking[place])], place
            held += y[unsigned(ranking[place])]
            if held >= chance or profit[place] == 0:
                count, level = place, profit[place]
                break
        limit += level
        for place in range(count):
            theirs[unsigned(ranking[place])] -= profit[place] - level
        if defended_at != UNCAPTURED:
            ours[ranking[defended_at]] += level
            for site in ranking[: game.cheaper[market, defended_at]]:
                theirs[unsigned(site)] -= level
    row[FOLLOWER], row[EXCESS] = 1, -1
    return limit


@inner
def _blank_slot(lp: Programme, first_cut: int) -> int:
    """Return an unused slot with its row cleared, or UNUSED if there is none."""
    for slot in range(first_cut, len(lp.idle)):
        if lp.idle[slot] == UNUSED:
            lp.matrix[slot, :] = 0
            return slot
    return UNUSED


@inner
def _binding_reply_cut(lp: Programme, random_state: RandomState) -> int:
    """Return the slot of a random reply cut among those that the solution rests on."""
    chosen, seen = 0, 0
    for slot, multiplier in enumerate(lp.multiplier):
        if multiplier > 0 and lp.matrix[slot, FOLLOWER] < 0:
            seen += 1
            if below(random_state, seen) == 0:
                chosen = slot
    return chosen


@inner
def _add_cuts(game: Game, separator: Separator, lp: Programme, reply: Ints) -> float:
    """Take cuts at the point, and add those that the solution violates. Return the leader's value at the point."""
    welfare, least_earned, most_earned = 1.0, 0.0, 1.0
    for kind in range(REPLY_CUT if len(reply) else WELFARE_CUT, REPLY_CUT + 1 if game.is_zero_sum else KINDS):
        slot = _blank_slot(lp, separator.first_cut)
        if slot == UNUSED:
            break
        if kind == REPLY_CUT:
            copy(reply, separator.replies[slot])
            lp.limit[slot] = _reply_cut(game, separator, lp.matrix[slot])
            least_earned = -slack(lp, slot, separator.point)
        elif kind == WELFARE_CUT:
            lp.limit[slot] = _welfare_cut(game, separator, lp.matrix[slot])
            welfare = slack(lp, slot, separator.point)
        else:
            lp.limit[slot] = _capture_cut(game, separator, lp.matrix[slot])
            most_earned = slack(lp, slot, separator.point)
        if slack(lp, slot, lp.value) < -LEAST_VIOLATION:
            add_row(lp, slot)
    return welfare - least_earned - max(0.0, least_earned - most_earned)


@kernel
def cut_and_solve(
    game: Game, problem: ReplyProblem, separator: Separator, lp: Programme, is_new: bool, rounds: int, target: float
) -> float:
    """Add rounds of cuts, unless the optimum falls below `target`. Return an estimate of how low it can be brought."""
    if is_new:
        start(lp)
    reached, estimate = solve(lp, problem.halt_flag), 1.0
    for turn in range(rounds):
        if reached < target or problem.halt_flag[0]:
            break
        for variable in range(FLAGS, len(separator.point)):
            inside = min(max(lp.value[variable], 0.0), 1.0)
            separator.point[variable] += POINT_STEP * (inside - separator.point[variable])
        drop_idle_rows(lp, separator.first_cut, PATIENCE if lp.size[ROWS] + KINDS <= len(lp.idle) else 0)
        if len(problem.reply):
            _list_expected_offers(game, problem.offers, separator)
            copy(separator.replies[_binding_reply_cut(lp, separator.random_state)], problem.reply)
            improve_reply(problem, UNLIMITED)
            _give_substitutes(game, separator, problem.reply)
        value = _add_cuts(game, separator, lp, problem.reply)
        estimate = value if turn == 0 else (estimate + value) / 2
        reached = solve(lp, problem.halt_flag)
    return estimate
