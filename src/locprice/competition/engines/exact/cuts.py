"""Turn a reply into a cut: the leader keeps a market from it only with a site that is no dearer.

For market j, let N(j) be the sites no dearer than the reply's serving site s(j). With x the leader's flags, the
follower captures j if the sum of x over N(j) is 0. If the leader takes s(j) itself, the follower opens a substitute for
it, so s(j) is excluded from N(j) wherever that substitute is strictly cheaper. Any choice of substitutes is valid.
This strengthening follows Roboredo and Pessoa; see docs/theory/competition.md.
"""

from typing import NamedTuple

import numpy as np

from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.reply_problem import first_places
from locprice.model.arrays import Array2D, Floats, Indices, Ints
from locprice.runtime.jit import inner, unsigned

NONE_EXCLUDED = -1


class ReplyCut(NamedTuple):
    """A reply cut holds each N(j): the first `edge[j]` places of market j, without the site `excluded[j]`."""

    edge: Indices
    excluded: Indices
    serving: Indices
    """Per market: the place of the reply's serving site."""
    importance: Floats
    """Per market, given by the caller: how much it counts in choosing a substitute."""
    slot: Ints
    """Per site of the reply: its position there."""
    votes: Array2D[np.float64]
    """[slot, site]: the importance of the slot's markets for which the site is strictly cheaper."""
    substitute: Ints


def new_reply_cut(game: Game, reply_size: int) -> ReplyCut:
    """Return the arrays for the cut of a reply with so many sites."""
    sites, markets = game.place.shape
    edge, excluded, serving = np.zeros((3, markets), np.int32)
    slot, substitute = np.zeros(sites, np.int64), np.zeros(reply_size, np.int64)
    return ReplyCut(edge, excluded, serving, np.zeros(markets), slot, np.zeros((reply_size, sites)), substitute)


@inner
def locate_reply(game: Game, cut: ReplyCut, reply: Ints) -> None:
    """Fill in `serving` and `edge`, and put each market's serving site in `excluded`."""
    first_places(game.place, reply, cut.serving)
    for market, place in enumerate(cut.serving):
        cut.edge[market], cut.excluded[market] = game.no_dearer[market, place], game.site_at[market, place]


@inner
def choose_substitutes(game: Game, cut: ReplyCut, reply: Ints) -> None:
    """Give each site of a located reply a substitute, and exclude nothing where that is no cheaper."""
    for slot, site in enumerate(reply):
        cut.slot[site] = slot
        cut.votes[slot, :] = 0
    for market, importance in enumerate(cut.importance):
        if importance > 0:
            votes = cut.votes[cut.slot[cut.excluded[market]]]
            for other in game.site_at[market, : game.cheaper[market, cut.serving[market]]]:
                votes[unsigned(other)] += importance
    for slot, site in enumerate(reply):
        best, votes = site, cut.votes[slot]
        for other in range(len(votes)):
            if votes[other] > votes[unsigned(best)]:
                best = other
        cut.substitute[slot] = best
    for market, place in enumerate(cut.serving):
        if game.place[cut.substitute[cut.slot[cut.excluded[market]]], market] >= game.cheaper[market, place]:
            cut.excluded[market] = NONE_EXCLUDED
