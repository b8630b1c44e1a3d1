"""Define a node of the shared tree, and its expansion: one dive in the kernel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from locprice.algorithms.simplex.revised import PIVOTS, slice_of_work
from locprice.model.arrays import Flags
from locprice.partnership.data.game import Game
from locprice.partnership.engines.replies import new_follower_model
from locprice.partnership.engines.tree.branching import first_pseudo_costs
from locprice.partnership.engines.tree.cuts import new_cuts
from locprice.partnership.engines.tree.dive import CUTS, DEFERRED, DEPTH, NODES, WARM, dive, new_stack
from locprice.partnership.engines.tree.master import new_master, root_fixings
from locprice.partnership.evaluation.investor import Stopped


class Node(NamedTuple):
    """A node is the plans that agree with some `Fixings`, packed to wait in the tree or to go to another process."""

    bound: float
    """In the state's money."""
    fixed: bytes
    inherited: bytes = b"\0"
    """As bits, of which those left out are zero. By default there is no reply, cut or basis."""
    column: float = 0
    step: float = 0
    settled: float = -1
    """`column`, `step` and `settled` are as in `Stack.attributes`."""

    @property
    def nbytes(self) -> int:
        return len(self.fixed) + len(self.inherited)


def root_node(game: Game) -> Node:
    """Return the root, whose bound takes every project that is worth something to the state."""
    return Node(float(np.maximum(game.value, 0) @ game.possible), root_fixings(game).tobytes())


class Expander:
    """An expander dives from one thread's nodes.

    A dive goes on while its bounds keep within the share `reach` of the gap from the bound that it began with. It hands
    each plan that may beat the cutoff to `settle`, and its numbers of nodes and cuts to `count`.
    """

    def __init__(
        self, game: Game, reach: float, settle: Callable[[Flags], object], count: Callable[[str, int], None]
    ) -> None:
        self._reach, self._settle, self._count = reach, settle, count
        self.master, self._cuts, self._follower = new_master(game), new_cuts(game), new_follower_model(game)
        self._stack, self._costs = new_stack(self.master, self._cuts), first_pseudo_costs(self.master)
        self._work = slice_of_work(self.master.lp)

    def pivots(self) -> int:
        """Return the pivots made so far, in the master and in replies."""
        return int(self.master.lp.counters[PIVOTS] + self._follower.lp.counters[PIVOTS])

    def __call__(self, node: Node, cutoff: float) -> list[Node]:
        stack, master, counters = self._stack, self.master, self._stack.counters
        bound, cutoff = node.bound / master.unit, cutoff / master.unit
        stack.fixed[0] = np.frombuffer(node.fixed, dtype=np.int8)
        stack.attributes[0] = bound, node.column, node.step, node.settled
        stack.inherited[0] = np.unpackbits(np.frombuffer(node.inherited, np.uint8), count=stack.inherited.shape[1])
        counters[:] = 0
        counters[DEPTH], counters[WARM] = 1, -1
        floor = bound - self._reach * (bound - cutoff)
        is_promising = dive(stack, master, self._cuts, self._costs, self._follower, cutoff, floor, self._work)
        self._count("nodes", counters[NODES])
        self._count("cuts", counters[CUTS])
        if is_promising:
            try:
                self._settle(master.funded.copy())
            except Stopped:
                return [node]  # The dive has dropped that plan, whose value is still unknown.
        rows = np.arange(-counters[DEFERRED], counters[DEPTH])
        parts = stack.fixed[rows], np.packbits(stack.inherited[rows], axis=1), stack.attributes[rows].tolist()
        return [
            Node(top * master.unit, fixed.tobytes(), inherited.tobytes(), *rest)
            for fixed, inherited, (top, *rest) in zip(*parts, strict=True)
        ]
