"""Where the relaxation leaves a wide gap, a tree needs very many nodes, and cheap ones do better than well-solved ones.

That tree maximises earnings, so a trip here earns what it saves its customer against the cap.
"""

from typing import Any

import numpy as np

from locprice.algorithms.lists import Lists
from locprice.algorithms.subgradient.site_bound import new_relaxation
from locprice.algorithms.subgradient.site_tree import SiteNode, SiteTree
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import Point
from locprice.runtime.run import Run

WIDE_GAP = 0.01
"""A gap is wide at this share of what the incumbent costs above the plain bound."""
MOST_ENTRIES = 300_000
"""Lists with more entries than this make no node cheap."""


def suits(model: Model, gap: float) -> bool:
    """Return whether the gap is wide, the lists are short, and floats hold their sums exactly."""
    rows = model.rows
    return gap > WIDE_GAP and len(rows.cost) <= MOST_ENTRIES and rows.cap.sum() < 2**53


def root_of(model: Model, point: Point, bound: int) -> SiteNode:
    """Return the root of the cheap tree for a point that has no ball."""
    return SiteNode(bound, point.status, model.rows.cap - np.minimum(point.multiplier, model.rows.cap), step_size=0.0)


class CheapTree:
    """A cheap tree expands nodes on one thread, with their bounds in the run's terms."""

    def __init__(self, model: Model, run: Run[Any], instance: Instance) -> None:
        rows, self.model, self._run, self._cost_of = model.rows, model, run, instance.cost_of
        earning = (np.repeat(rows.cap, np.diff(rows.start)) - rows.cost).astype(np.int64)
        self._offset = model.constant + int(rows.cap.sum())
        lists, weight = Lists(rows.start, rows.other, earning), np.maximum(instance.weight, 1)
        self._relaxation = new_relaxation(model.rules, weight, model.fee, lists, float(rows.cap.sum()))
        self._tree = SiteTree(run, model.rules, self._relaxation)

    def __call__(self, node: SiteNode, cutoff: int) -> list[SiteNode]:
        """Return nodes that hold all of this one's plans that are worth more than `cutoff`."""
        offset = self._offset
        nodes, leaves = self._tree.expand(self._relaxation, node._replace(bound=node.bound + offset), cutoff + offset)
        for _, is_open in leaves:
            if (cost := self._cost_of(is_open)) is not None:
                self._run.offer(-cost, is_open)
        return [child._replace(bound=child.bound - offset) for child in nodes]
