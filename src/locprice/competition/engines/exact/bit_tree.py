"""Search a few million leader sets depth first, for one profit per market, with markets as bit sets.

Against a pooled reply, let K(X) be the profit of the markets that the sites X keep. K bounds the leader's value and is
submodular, so with k sites still to open no set below the node X is worth more than

    K(X) + the k largest of K(X + i) - K(X).

That prunes nodes and drops candidates, and the reply that leaves fewest children branches.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.bits import popcount
from locprice.algorithms.copying import copy
from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.site_rules.usage import Usage, allows_set, new_usage
from locprice.competition.engines.exact.cuts import ReplyCut, choose_substitutes, locate_reply, new_reply_cut
from locprice.competition.engines.exact.node import Node
from locprice.competition.evaluation.game import Game
from locprice.competition.evaluation.oracle import Oracle, leader_value
from locprice.competition.evaluation.ranking import bring_best_forward, drop_below, move_to_front, window
from locprice.competition.plan import Plan
from locprice.model.arrays import Array2D, Array3D, Ints
from locprice.runtime.jit import inlined, inner, kernel

MOST_REPLIES, MOST_POOL_WORDS = 1024, 2**22
REPLIES_AT_PAIRS, REPLIES_ABOVE = 12, 48
"""How many pooled replies bound a node with two sites left to open, and one with more."""

COUNT, NEXT, CHILDREN = range(3)


class Covers(NamedTuple):
    """The covers are the pooled replies, as bit sets of markets. `order` has the most lately useful first."""

    kept: Array3D[np.uint64]
    """[reply, word, site]: the markets that the site keeps against the reply."""
    order: Ints
    byte_worth: Array2D[np.int64]
    """[byte of the bit set, its value]: those markets' profit. Empty where all have the profit `unit`."""
    unit: int
    pooled: Ints


class Stack(NamedTuple):
    """A stack holds the path to the present node: at each depth a site, its candidates, and their `figures`."""

    leader: Ints
    candidates: Array2D[np.int64]
    figures: Array2D[np.int64]
    gains: Ints
    cut: ReplyCut


def _new_covers(game: Game) -> Covers:
    sites, markets = game.place.shape
    words, profit = -(-markets // 64), game.profit_at[:, 0]
    replies = min(MOST_REPLIES, max(16, MOST_POOL_WORDS // (words * sites)))
    by_byte = np.pad(profit, (0, 64 * words - markets)).reshape(-1, 8)[: 0 if (profit == profit[0]).all() else None]
    byte_worth = by_byte @ (np.arange(256) >> np.arange(8)[:, None] & 1)
    kept = np.zeros((replies, words, sites), np.uint64)
    return Covers(kept, np.arange(replies), byte_worth, int(profit[0]), np.zeros(1, np.int64))


def _new_stack(game: Game, leader_sites: int, reply_size: int) -> Stack:
    sites, cut = len(game.place), new_reply_cut(game, reply_size)
    shapes = leader_sites, (leader_sites, sites), (leader_sites, 3), sites
    leader, candidates, figures, gains = (np.zeros(shape, np.int64) for shape in shapes)
    cut.importance[:] = game.profit_at[:, 0]
    return Stack(leader, candidates, figures, gains, cut)


@inlined
def _worth(covers: Covers, word: int, bits: np.uint64) -> int:
    """Return the profit of the markets whose bits are set in one word."""
    if len(covers.byte_worth) == 0:
        return covers.unit * popcount(bits)
    total = 0
    for byte in range(8):
        total += covers.byte_worth[np.uint64(8 * word + byte), (bits >> np.uint64(8 * byte)) & np.uint64(255)]
    return total


@inlined
def _measure(covers: Covers, slot: int, chosen: Ints, sites: Ints, gains: Ints, count: int) -> int:
    """Fill in what each candidate adds against a reply, and return what the chosen sites keep."""
    value = 0
    for word in range(covers.kept.shape[1]):
        kept, bits = covers.kept[slot, word], np.uint64(0)
        for site in chosen:
            bits |= kept[np.uint64(site)]
        value += _worth(covers, word, bits)
        for index in range(count):
            gain = _worth(covers, word, kept[np.uint64(sites[index])] & ~bits)
            gains[index] = gains[index] + gain if word else gain
    return value


@inner
def _pool_reply(game: Game, covers: Covers, stack: Stack, reply: Ints) -> None:
    """Put a reply at the front of the pool, in place of the last one if that is full."""
    covers.pooled[0] = min(covers.pooled[0] + 1, len(covers.order))
    move_to_front(covers.order, covers.pooled[0] - 1)
    kept = covers.kept[covers.order[0]]
    kept[:] = 0
    locate_reply(game, stack.cut, reply)
    choose_substitutes(game, stack.cut, reply)
    for market, edge in enumerate(stack.cut.edge):
        for site in game.site_at[market, :edge]:
            if site != stack.cut.excluded[market]:
                kept[market >> 6, site] |= np.uint64(1) << np.uint64(market & 63)


@inlined
def _filter_last(
    covers: Covers, chosen: Ints, sites: Ints, gains: Ints, count: int, incumbent: int, replies: int
) -> int:
    """Keep the last sites that beat the incumbent against the first `replies` replies. Return how many."""
    for position in range(replies):
        value = _measure(covers, covers.order[position], chosen, sites, gains, count)
        count = drop_below(sites, gains, count, incumbent + 1 - value)
        if count == 0:
            move_to_front(covers.order, position)
            break
    return count


@inlined
def _expand(covers: Covers, stack: Stack, depth: int, incumbent: int) -> None:
    """Filter a node's candidates, and put first those of which any better set holds one."""
    sites, gains, figures = stack.candidates[depth], stack.gains, stack.figures[depth]
    chosen, left, count = stack.leader[:depth], len(stack.leader) - depth, figures[COUNT]
    fewest, tightest = count - left + 1, -1
    figures[NEXT] = figures[CHILDREN] = 0
    for position in range(min(covers.pooled[0], REPLIES_AT_PAIRS if left == 2 else REPLIES_ABOVE)):
        needed = incumbent + 1 - _measure(covers, covers.order[position], chosen, sites, gains, count)
        if needed <= 0:
            continue
        spare = bring_best_forward(sites, gains, count, left) - needed
        if spare < 0:
            move_to_front(covers.order, position)
            return
        count = drop_below(sites, gains, count, gains[left - 1] - spare)
        # A better set has a site that gains at least its even share of what is needed.
        children = 0
        for index in range(count):
            children += gains[index] * left >= needed
        if children < fewest:
            fewest, tightest = children, position
    figures[COUNT], figures[CHILDREN] = count, count - left + 1
    if tightest >= 0:
        needed = incumbent + 1 - _measure(covers, covers.order[tightest], chosen, sites, gains, count)
        bring_best_forward(sites, gains, count, min(count, fewest + left))
        children = 0
        while children < min(fewest, count - left + 1) and window(gains, children, left) >= needed:
            children += 1
        figures[CHILDREN] = children
        move_to_front(covers.order, tightest)


@inlined
def _finish(game: Game, oracle: Oracle, covers: Covers, stack: Stack, usage: Usage, incumbent: int, best: Plan) -> int:
    """Evaluate each last site that survives the pool, and pool the reply that it meets. Return the best value."""
    depth = len(stack.leader) - 1
    chosen, sites = stack.leader[:depth], stack.candidates[depth]
    count = _filter_last(covers, chosen, sites, stack.gains, stack.figures[depth, COUNT], incumbent, covers.pooled[0])
    while count > 0:
        stack.leader[depth] = sites[count - 1]
        if not allows_set(usage, stack.leader):
            count -= 1
            continue
        value = leader_value(game, oracle, stack.leader, incumbent, 0)
        if value > incumbent:
            incumbent = value
            copy(stack.leader, best.leader)
            copy(oracle.problem.reply, best.follower)
        if oracle.problem.halt_flag[0]:
            break
        _pool_reply(game, covers, stack, oracle.problem.reply)
        count = _filter_last(covers, chosen, sites, stack.gains, count - 1, incumbent, 1)
    return incumbent


@kernel
def _search(
    game: Game, oracle: Oracle, covers: Covers, stack: Stack, usage: Usage, top: int, incumbent: int, best: Plan
) -> int:
    """Search below the node at depth `top` of the stack. Return the best value; a new plan is in `best`."""
    depth, is_new, leader = top, True, stack.leader
    while depth >= top and not oracle.problem.halt_flag[0]:
        sites, figures = stack.candidates[depth], stack.figures[depth]
        if depth == len(leader) - 1:
            incumbent = _finish(game, oracle, covers, stack, usage, incumbent, best)
            depth, is_new = depth - 1, False
            continue
        if is_new:
            _expand(covers, stack, depth, incumbent)
        is_new = figures[NEXT] < figures[CHILDREN]
        if is_new:
            leader[depth] = sites[figures[NEXT]]
            figures[NEXT] += 1
            copy(sites[figures[NEXT] : figures[COUNT]], stack.candidates[depth + 1])
            stack.figures[depth + 1, COUNT] = figures[COUNT] - figures[NEXT]
        depth += 1 if is_new else -1
    return incumbent


class BitSearch:
    """A bit search finds the best leader set of a small node, if that beats the incumbent."""

    def __init__(self, game: Game, oracle: Oracle, rules: SiteRules) -> None:
        self._game, self._oracle, self._usage = game, oracle, new_usage(rules)
        self._covers, self._stack = _new_covers(game), _new_stack(game, rules.most, len(oracle.problem.reply))

    def __call__(self, node: Node, incumbent: int, best: Plan) -> int:
        stack, depth = self._stack, len(node.chosen)
        stack.leader[:depth] = node.chosen
        stack.candidates[depth, : len(node.free)] = node.free
        stack.figures[depth, COUNT] = len(node.free)
        return _search(self._game, self._oracle, self._covers, stack, self._usage, depth, incumbent, best)
