"""Prove a competition by branch and bound over the leader's sites, in turns with the search."""

import math
from functools import cached_property, partial

from locprice.competition.engines.exact.expander import Expander
from locprice.competition.engines.exact.monopoly import monopoly_bound, solve_monopoly
from locprice.competition.engines.exact.node import Node
from locprice.competition.engines.search.method import Search
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.runtime.proof import Schedule, TreeProver
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree, cutoff

EXACT = Schedule(first_iterations=0, first_seconds=5.0)
AUTO = EXACT._replace(first_seconds=0.25, first_slice=0.25, search_share=0.6, closing_search_share=0.15)
MOST_SETS_COUNTED = 10**12
CLOSING_SLICES = 20
"""A proof is near its end if so many slices like the last would rule out every leader set."""


def _scheduled(schedule: Schedule, competition: Competition) -> Schedule:
    """Return the schedule with a first search that grows as the square root of the number of leader sets."""
    return schedule._replace(first_iterations=1 + math.isqrt(min(competition.leader_sets, MOST_SETS_COUNTED)) // 4)


class MonopolyProof:
    """A monopoly proof is for a game without a follower, by the tree that otherwise finds the follower's reply."""

    tree = None

    def __init__(self, competition: Competition, run: Run[Plan], method: str) -> None:
        self._competition, self._run = competition, run
        self.schedule = _scheduled(EXACT, competition)
        run.tighten(monopoly_bound(competition))

    def search(self, phase: Run[Plan]) -> None:
        Search(self._competition)(phase)

    def advance(self, seconds: float) -> None:
        solve_monopoly(self._competition, self._run)


class LeaderProof:
    """A leader proof is a branch and bound over the leader's sites. `Expander` explains `has_bits` and `has_cuts`."""

    def __init__(
        self, competition: Competition, run: Run[Plan], method: str, *, has_bits: bool = False, has_cuts: bool = True
    ) -> None:
        self._competition, self._run = competition, run
        self._new_expander = partial(Expander, competition, run, has_bits=has_bits, has_cuts=has_cuts)
        self.schedule = _scheduled(AUTO if method == "auto" else EXACT, competition)
        run.tighten(monopoly_bound(competition))

    @cached_property
    def _search(self) -> Search:
        return Search(self._competition)

    @cached_property
    def tree(self) -> TreeProver:
        run = self._run
        root = Node(int(run.bound), self._competition.leader_rules.status.copy())
        search = self._search
        return TreeProver(run, Tree([root], lambda: self._new_expander(search).expand))

    def search(self, phase: Run[Plan]) -> None:
        self._search(phase)

    def advance(self, seconds: float) -> bool:
        """Explore the tree for so long, and return whether the next search should be brief."""
        before = self._open_sets(self.tree)
        self.tree.advance(seconds)
        if self._run.should_stop() or self._search.has_stalled():
            return True
        return (before - self._open_sets(self.tree)) * CLOSING_SLICES >= before

    def _open_sets(self, tree: TreeProver) -> int:
        size, floor = self._competition.leader_sites, cutoff(self._run)
        return sum(math.comb(len(node.free), size - len(node.chosen)) for node in tree.nodes if node.bound > floor)


bit_tree_proof = partial(LeaderProof, has_bits=True)
enumeration_proof = partial(LeaderProof, has_cuts=False)
