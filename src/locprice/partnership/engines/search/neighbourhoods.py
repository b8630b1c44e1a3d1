"""Run large neighbourhood search: the proof's tree, with a part of the incumbent fixed and a limit on its work.

Where the investor's budgets bind, one project more or less reshuffles its reply, and good plans have poor neighbours.
Annealing seldom meets them. The tree's bounds show where they can be.
"""

from collections.abc import Callable
from operator import attrgetter

import numpy as np

from locprice.model.arrays import Flags
from locprice.partnership.data.game import Game
from locprice.partnership.engines.tree.dominance import LOOSE
from locprice.partnership.engines.tree.expander import Expander, Node, root_node
from locprice.partnership.engines.tree.master import FREE

REACH = 0.5
PIVOTS_PER_TREE = 100_000
DIVE_WORK = 50
"""What a dive costs beside its pivots, of which it may need none."""
FIRST_SHARE, LEAST_SHARE, GROWTH = 0.3, 0.01, 1.15
"""The share of the infrastructure that is set free grows after a tree that is finished, and shrinks after any other."""


class Neighbourhoods:
    """Neighbourhoods are one thread's large neighbourhood search, which hands each likely record to `settle`."""

    def __init__(self, game: Game, rng: np.random.Generator, settle: Callable[[Flags], object]) -> None:
        self._game, self._rng, self._root = game, rng, root_node(game)
        self._expander = Expander(game, REACH, settle, lambda _name, _amount: None)
        self._load = game.investor_limits()[0]
        self._share, self._keeps_loose = FIRST_SHARE, True
        self._open: list[Node] = []
        self._work_left = 0

    def advance(self, incumbent: Flags, cutoff: float) -> int:
        """Make one dive, from the open node with the best bound, and return its work in pivots."""
        if not self._open:
            self._open, self._work_left = [self._around(incumbent)], PIVOTS_PER_TREE
        before = self._expander.pivots()
        children = self._expander(self._open.pop(), cutoff)
        work = self._expander.pivots() - before + DIVE_WORK
        self._work_left -= work
        self._open = sorted((node for node in self._open + children if node.bound > cutoff), key=attrgetter("bound"))
        if not self._open:
            self._share = min(1.0, self._share * GROWTH)
        elif self._work_left <= 0:
            self._share, self._open = max(LEAST_SHARE, self._share / GROWTH), []
        return work

    def _around(self, incumbent: Flags) -> Node:
        """Return a node that keeps most of the incumbent's infrastructure, and every second time its loose rules."""
        game, master = self._game, self._expander.master
        fixed = np.frombuffer(self._root.fixed, dtype=np.int8).copy()
        kept = np.flatnonzero(self._rng.random(game.infrastructure.stop) >= self._share)
        fixed[kept] = incumbent[kept]
        is_loose = self._load @ incumbent <= master.rule_limit - master.dominance.threshold
        self._keeps_loose = not self._keeps_loose
        fixed[game.size :] = np.where(is_loose & self._keeps_loose, LOOSE, FREE)
        return self._root._replace(fixed=fixed.tobytes())
