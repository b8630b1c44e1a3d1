"""Find the follower's reply to one leader set, outside any run: for evaluating a plan, and for explaining it."""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from locprice.competition.evaluation.game import Game, game_of, required_first
from locprice.competition.evaluation.oracle import REFUTED, new_oracle, proved_value
from locprice.competition.problem import Competition
from locprice.model.arrays import Ints
from locprice.runtime.clock import Clock


def best_reply(competition: Competition, leader: Ints) -> Ints:
    """Return the follower's proved best reply to these sites, however long that takes."""
    reply = _solve(game_of(competition), leader, competition.follower_sites, None, math.inf)
    assert reply is not None
    return reply


def reply_under_other_ties(competition: Competition, leader: Ints, reply: Ints, seconds: float) -> Ints | None:
    """Return the best reply of a follower that breaks its ties the other way, or None if that takes too long."""
    if competition.follower_sites == len(competition.follower_required) or game_of(competition).is_zero_sum:
        return reply
    game = game_of(competition)._replace(is_pessimistic=competition.ties != "pessimistic")
    return _solve(game, leader, competition.follower_sites, reply, seconds)


def _solve(game: Game, leader: Ints, reply_size: int, start: Ints | None, seconds: float) -> Ints | None:
    halt_flag, clock = np.zeros(1, dtype=np.bool_), Clock()
    oracle = new_oracle(game, reply_size, halt_flag)
    if start is not None:
        oracle.pool.sites[:] = required_first(start, game.follower_required)
    # The kernel gets its own thread, so that this one can take Ctrl-C.
    with ThreadPoolExecutor(1) as executor:
        try:
            solving = executor.submit(proved_value, game, oracle, leader, REFUTED)
            while not solving.done() and clock.elapsed() < seconds:
                wait([solving], timeout=0.1)
        finally:
            halt_flag[0] = True
    return None if solving.result() == REFUTED else oracle.problem.reply
