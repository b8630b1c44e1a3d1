"""The methods that prove: `exact` and `auto`."""

import math
from functools import cached_property

from locprice.competition.engines.exact.expander import Expander
from locprice.competition.engines.exact.monopoly import monopoly_bound, solve_monopoly
from locprice.competition.engines.exact.node import Node, leader_sets
from locprice.competition.engines.search.method import Search
from locprice.competition.game import free_sites, game_of
from locprice.competition.plan import Plan
from locprice.competition.problem import Competition
from locprice.runtime.proof import Schedule, TreeProver, search_and_prove
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree, cutoff

EXACT = Schedule(first_iterations=0, first_seconds=5.0)
AUTO = EXACT._replace(first_seconds=0.25, first_slice=0.25, search_share=0.6, closing_search_share=0.15)
CLOSING_SLICES = 20
"""A proof is near its end if so many slices like the last would rule out every leader set."""


def exact(competition: Competition, run: Run[Plan]) -> None:
    search_and_prove(Proof(competition, run, "exact"), run)


def auto(competition: Competition, run: Run[Plan]) -> None:
    search_and_prove(Proof(competition, run, "auto"), run)


class Proof:
    """Branch and bound over the leader's sites. With no follower, the follower's own tree solves the problem."""

    def __init__(self, competition: Competition, run: Run[Plan], method: str) -> None:
        self._competition, self._run = competition, run
        sets = min(leader_sets(competition), 10**12)
        schedule = AUTO if method == "auto" and competition.follower_sites else EXACT
        self.schedule = schedule._replace(first_iterations=1 + math.isqrt(sets) // 4)
        run.tighten(monopoly_bound(competition))

    @cached_property
    def _search(self) -> Search:
        return Search(self._competition)

    @cached_property
    def tree(self) -> TreeProver | None:
        competition, run, game = self._competition, self._run, game_of(self._competition)
        root = Node(int(run.bound), game.leader_required, free_sites(competition))
        favour = self._search.favour
        tree = Tree([root], lambda: Expander(competition, run, favour).expand)
        return TreeProver(run, tree) if competition.follower_sites else None

    def search(self, phase: Run[Plan]) -> None:
        self._search(phase)

    def advance(self, seconds: float) -> bool:
        """True if the next search should be brief."""
        if self.tree is None:
            solve_monopoly(self._competition, self._run)
            return True
        before = self._open_sets(self.tree)
        self.tree.advance(seconds)
        if self._run.should_stop() or self._search.has_stalled():
            return True
        return (before - self._open_sets(self.tree)) * CLOSING_SLICES >= before

    def _open_sets(self, tree: TreeProver) -> int:
        size, floor = self._competition.leader_sites, cutoff(self._run)
        return sum(math.comb(len(node.free), size - len(node.chosen)) for node in tree.nodes if node.bound > floor)
