"""Describe a competition for `locprice check`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from locprice.competition.problem import Competition
from locprice.report.wording import counted, distances, span


def of_problem(game: Competition) -> Iterator[str]:
    yield f"competition: {counted(len(game.sites), 'site')}, {counted(len(game.markets), 'market')}"
    yield f"open: the leader {game.leader_sites}, then the follower {game.follower_sites}"
    if game.leader_required or game.follower_required:
        yield f"required: the leader {len(game.leader_required)}, the follower {len(game.follower_required)}"
    if game.excluded or game.leader_excluded:
        leaders = len(set(game.leader_excluded) - set(game.excluded))
        yield f"excluded: for both firms {len(game.excluded)}, for the leader alone {leaders}"
    if game.ties != "optimistic":
        yield f"ties: {game.ties}"
    is_served = np.isfinite(game.cost)
    yield span("cost", game.cost[is_served])
    if not is_served.all():
        yield f"out of reach: {np.count_nonzero(~is_served):,} of {counted(is_served.size, 'pair')}"
    earnings: Mapping[str, Any] = game.demand or {"profit": game.profit}
    for name, values in earnings.items():
        yield span(name, values)
    yield from distances(game.geography.details())
