"""Work on the tree's root: solve the relaxation, lengthen the lists that hold it back, and search where it points."""

from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import new_choice
from locprice.location.engines.median import wide_gaps
from locprice.location.engines.median.bound import FIRST_WEIGHT, Bounder
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.lists import limits_around
from locprice.location.engines.median.model import Model, Models, two_nearest
from locprice.location.engines.median.relaxation import Point
from locprice.location.engines.median.search import Annealer, search
from locprice.location.engines.median.tree import SiteNode, SiteTree
from locprice.location.engines.median.wide_gaps import CheapTree
from locprice.model.arrays import Flags, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree

ENTRIES = 60_000_000
"""The most that the lists hold: 12 bytes each."""
SHORT_ROUNDS, FEWEST_ROUNDS, MOST_ROUNDS = 12, 16, 150
"""The root has so many short rounds, and between so many rounds in all."""
SHORT_STEPS, STEPS = 10, 40
"""The first rounds are short, as the sites in use change quickly then."""
CONVERGED, DRIFT_ROUNDS = 0.02, 5
"""The rounds end when the estimate, and so many more rounds like the last, promise less than this share of the gap."""
SLICE_SECONDS = 0.1
"""The root is handed back to the tree after so long."""
FIRST_MULTIPLIER = 0.4
"""A multiplier begins this share of the way from its customer's cheapest open site to its second."""
ROOM = 1.15
"""A list should reach so many times as far as its multiplier."""
LONG_SECONDS, LONG_SWEEPS = 1.0, 200
"""These limit the search that tests whether a wide gap is the incumbent's."""
SEARCHED_AFTER, SWEEPS = (20, 50), 16
"""After these rounds, and after the last, so many sweeps search near the shares."""


class Node(NamedTuple):
    """A node is a site node, with the limits of the lists that suit it."""

    site_node: Any
    """A node of the site tree or of the cheap one, or None before the root's first round."""
    limit: Ints | None
    bound: int
    rounds: int | None
    """How many rounds the root has had, or None below the root."""

    @property
    def nbytes(self) -> int:
        return self.site_node.nbytes if self.site_node else 0


class Root:
    """A root holds what the tree's threads share."""

    def __init__(self, instance: Instance, run: Run[Flags]) -> None:
        self.instance, self.run, self.models = instance, run, Models(instance, run.halt_flag)
        self.solved: tuple[Model, SiteNode] | None = None
        """The root, once its rounds have ended with a choice left."""

    def tree(self) -> Tree:
        """Return the tree of a run that holds a plan and a bound."""
        return Tree([Node(None, None, int(self.run.bound), 0)], lambda: _Expander(self))


class _Expander:
    """An expander works on one thread: on the root in slices, and below it with whichever tree a node is of."""

    def __init__(self, root: Root) -> None:
        self._root, self._instance, self._run, self._models = root, root.instance, root.run, root.models
        self._tree: SiteTree | CheapTree | None = None

    def __call__(self, node: Node, cutoff: int) -> list[Node]:
        """Return nodes that hold all of this one's plans that are worth more than `cutoff`."""
        if node.site_node is None or node.limit is None:
            return [self._first(node.bound)]
        if self._tree is not None and node.rounds is not None:
            self._tree = None
        model = self._models.within(node.limit, self._incumbent)
        if node.rounds is not None:
            return self._root_rounds(node.site_node, node.limit, node.rounds, model, -cutoff - 1)
        is_cheap, tree = not isinstance(node.site_node, SiteNode), self._tree
        if tree is None or tree.model is not model or isinstance(tree, CheapTree) != is_cheap:
            run, instance = self._run, self._instance
            tree = self._tree = CheapTree(model, run, instance) if is_cheap else SiteTree(model, run, instance.cost_of)
        return [Node(child, node.limit, child.bound, None) for child in tree(node.site_node, cutoff)]

    @property
    def _incumbent(self) -> Any:
        return self._run.best_plan

    def _first(self, bound: int) -> Node:
        """Return the root, whose shares are the incumbent."""
        instance, is_open = self._instance, self._incumbent
        first, second = two_nearest(instance, is_open)
        rules, multiplier = instance.rules, first + FIRST_MULTIPLIER * (second - first)
        longest, price = np.full(len(first), np.inf), np.zeros(len(rules.limit))
        point = Point(rules.status.copy(), longest, is_open.astype(np.float64), multiplier, price)
        rounds = 0 if point.settle(rules) else None
        return Node(SiteNode(bound, point, FIRST_WEIGHT), limits_around(instance, is_open, ENTRIES), bound, rounds)

    def _root_rounds(self, node: SiteNode, limit: Ints, rounds: int, model: Model, most: int) -> list[Node]:
        """Take a slice of the root's rounds, and return what is left of it."""
        run, point = self._run, node.point.copy()
        bounder, end = Bounder(model, new_choice(model.rules), point, node.weight), run.elapsed() + SLICE_SECONDS
        is_done, has_choice = False, True
        while not is_done and (bounder.estimate == np.inf or (run.elapsed() < end and not run.should_stop())):
            rounds += 1
            if bounder.round(SHORT_STEPS if rounds <= SHORT_ROUNDS else STEPS).bound > most:
                return []
            has_choice = bounder.fix(most)
            bound = max(bounder.best.value, -node.bound - 1)
            to_come = max(abs(bounder.estimate - bound), DRIFT_ROUNDS * bounder.drift)
            is_done = rounds >= FEWEST_ROUNDS and to_come < CONVERGED * (most - bound)
            is_done |= rounds >= MOST_ROUNDS or not has_choice
            if is_done or rounds in SEARCHED_AFTER:
                gain = self._search_near(point)
                is_done = is_done and not (gain > 0.5 * (most - bound) and has_choice)
                if has_choice and (longer := self._lengthened(limit, model, point)) is not None:
                    limit, is_done, rounds = longer, False, min(rounds, FEWEST_ROUNDS - 4)
                break
        node = SiteNode(min(node.bound, -bounder.best.bound), point, bounder.weight)
        if is_done and has_choice:
            self._root.solved = model, node
            if self._has_wide_gap(model, node.bound):
                return [Node(wide_gaps.root_of(model, point, node.bound), limit, node.bound, None)]
        return [Node(node, limit, node.bound, None if is_done else rounds)]

    def _has_wide_gap(self, model: Model, bound: int) -> bool:
        """Return whether the cheap tree suits. The gap may be the incumbent's, so a longer search comes first."""
        run, plain = self._run, self._instance.plain_bound

        def suits() -> bool:
            return wide_gaps.suits(model, (bound - run.best_value) / max(-run.best_value - plain, 1))

        if suits():
            search(self._instance, run.phase(LONG_SECONDS, iterations=LONG_SWEEPS, threads=1))
        return suits()

    def _search_near(self, point: Point) -> float:
        """Anneal from the rounded shares, among the sites in use, and return the gain."""
        run, before = self._run, self._run.best_value
        if (start := point.rounded(self._instance.rules)) is not None:
            core = point.share > 0
            annealer = Annealer(self._instance, start, run.rng.spawn(1)[0], core | self._incumbent)
            while annealer.advance(SWEEPS) < SWEEPS and not run.should_stop():
                pass
            if annealer.best_value() > -np.inf:
                run.offer(annealer.best_value(), annealer.plan())
        return run.best_value - before

    def _lengthened(self, limit: Ints, model: Model, point: Point) -> Ints | None:
        """Return longer limits, if some multiplier is near its list's end and there is room."""
        instance, widest = self._instance, self._instance.widest
        is_cut = (limit < widest) & (instance.weight > 0)
        if not (is_cut & (point.multiplier * ROOM >= model.rows.cap)).any():
            return None
        is_short = is_cut & (point.multiplier * ROOM**2 >= model.rows.cap)
        longer = np.where(is_short, np.minimum(2 * limit + 1, widest), limit)
        return longer if instance.trips.count_within(longer) <= ENTRIES else None
