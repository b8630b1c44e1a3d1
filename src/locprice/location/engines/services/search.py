"""Run iterated descent on sets of sites, in which a broken rule of service costs a penalty that adapts."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rounding import rounded_sites
from locprice.algorithms.site_rules.rules import FREE
from locprice.location.engines.services.scores import Scorer, Scores
from locprice.model.arrays import Flags

BATCH = 64
"""So many moves are scored at a time, and the best of them is made if it gains."""
FIRST_PENALTY, RAISE, LOWER, MOST_PENALTY = 1.0, 2.0, 0.7, 1e6
"""Lacking everything costs the penalty times the set's value. It rises after a descent that breaks a rule, or falls."""
TRAVEL_WEIGHT = 1e-6
"""Travel counts for so little beside the value that it only decides between equals."""
KICKED = 2
"""Between descents, so many open sites are pushed to close, and so many closed ones to open."""


def descents(scorer: Scorer, start: Flags, rng: np.random.Generator, take: Callable[[Flags], Flags]) -> Iterator[int]:
    """Descend again and again, and yield the number of finished descents after each batch.

    `take` is given both ends of each descent, and returns the best set so far, from which the next one is kicked.
    """
    rules, penalty, done, is_open = scorer.rules, FIRST_PENALTY, 0, start
    while True:
        take(is_open)  # Customers who may be sent further can fit where the penalty says that they do not.
        first = scorer(is_open[None])

        def merit(scores: Scores, first: Scores = first, penalty: float = penalty) -> Any:
            travel = TRAVEL_WEIGHT * scores.travel / (first.travel[0] or 1)
            return scores.value / (abs(int(first.value[0])) or 1) - penalty * (scores.lack + scores.misfit) - travel

        best, has_moved = merit(first)[0], True
        while has_moved:
            has_moved = False
            for sets in _neighbours(scorer, is_open, rng):
                yield done
                if (merits := merit(scorer(sets))).max(initial=-math.inf) > best:
                    best, is_open, has_moved = merits.max(), sets[merits.argmax()], True
                    break
        end = scorer(is_open[None])
        penalty = min(penalty * (RAISE if end.lack[0] + end.misfit[0] else LOWER), MOST_PENALTY)
        gain = np.where(take(is_open), 1.0, -1.0) * rng.uniform(1, 2, len(is_open))
        for side in (gain > 0, gain < 0):
            gain[rng.permutation(np.flatnonzero(side))[:KICKED]] *= -2
        is_open = is_open if (kicked := rounded_sites(rules, gain)) is None else kicked
        yield (done := done + 1)


def _neighbours(scorer: Scorer, is_open: Flags, rng: np.random.Generator) -> Iterator[Any]:
    """Yield the allowed sets that differ by a swap, an opening or a closing, in random batches."""
    is_free, none = scorer.rules.status == FREE, len(is_open)
    leaving, entering = (np.append(np.flatnonzero(is_free & side), none) for side in (is_open, ~is_open))
    moves = rng.permutation(len(leaving) * len(entering) - 1)
    for first in range(0, len(moves), BATCH):
        out, into = divmod(moves[first : first + BATCH], len(entering))
        sets, each = np.tile(np.append(is_open, False), (len(out), 1)), np.arange(len(out))
        sets[each, leaving[out]], sets[each, entering[into]] = False, True
        yield scorer.allowed(sets[:, :-1])
