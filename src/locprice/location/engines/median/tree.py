"""Branch and bound over the sites, with strong branching, and with sites fixed by their reduced costs."""

from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import new_choice
from locprice.algorithms.site_rules.rules import CLOSED
from locprice.location.engines.median.bound import FIRST_WEIGHT, Bounder
from locprice.location.engines.median.branching import splits
from locprice.location.engines.median.lists import without
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import Point
from locprice.model.arrays import Flags
from locprice.runtime.run import Run

STEPS, MOST_ROUNDS = 30, 20
"""A node takes rounds of so many steps, and at most so many rounds."""
CONVERGED = 1.0
"""A node branches once its bound is within this share of its gap from the estimate of the relaxation."""
TRIALS = 4
"""Strong branching tries so many splits."""
FRACTIONAL, FEW_FRACTIONAL = 0.1, 2
"""A node's shares are rounded to a plan if at most so few are this far from whole."""


class SiteNode(NamedTuple):
    """A site node holds the plans of a point, and the balance of the steps that its rounds begin with."""

    bound: int
    point: Point
    weight: float = FIRST_WEIGHT

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.point)


class SiteTree:
    """A site tree expands nodes on one thread. `cost_of` values a plan exactly, beyond the lists too."""

    def __init__(self, model: Model, run: Run[Any], cost_of: Callable[[Flags], int | None]) -> None:
        self.model, self._run, self._cost_of = model, run, cost_of
        self._choice = new_choice(model.rules)
        self._shortened = [(np.zeros(len(model.fee), dtype=bool), model)]

    def __call__(self, node: SiteNode, cutoff: int) -> list[SiteNode]:
        """Return nodes that hold all of this one's plans that are worth more than `cutoff`, the likelier one last."""
        point, most = node.point.copy(), -cutoff - 1
        self._run.count("nodes", 1)
        if not point.settle(self.model.rules):
            return self._offer(point)
        bounder = Bounder(self._model_for(point), self._choice, point, node.weight)
        for done in range(MOST_ROUNDS):
            if bounder.round(STEPS).bound > most:
                return []
            if not bounder.fix(most):
                return self._offer(point)
            is_converged = bounder.estimate - bounder.best.value < CONVERGED * (most - bounder.estimate)
            if (done and is_converged) or self._run.remaining() <= 0:
                break
        if np.count_nonzero(np.abs(point.share - 0.5) < 0.5 - FRACTIONAL) <= FEW_FRACTIONAL:
            self._offer(point)
        return self._best_split(min(node.bound, -bounder.best.bound), bounder, most)

    def _best_split(self, bound: int, bounder: Bounder, most: int) -> list[SiteNode]:
        """Try a round on both sides of several splits, and take the largest product of the two rises."""
        best, base = -np.inf, min(bounder.estimate, most)
        chosen: list[SiteNode] = []
        for points in islice(splits(bounder), TRIALS):
            children = []
            for point in points:
                if not point.settle(self.model.rules):
                    self._offer(point)
                    continue
                trial = Bounder(bounder.model, self._choice, point, bounder.weight, near=bounder.last)
                if trial.round(STEPS).bound <= most:
                    rise = max(min(trial.estimate, most + 1) - base, 1e-3 * (most + 1 - base))
                    children.append((rise, SiteNode(min(bound, -trial.best.bound), point, trial.weight)))
            children.sort(key=lambda child: -child[0])
            if len(children) < 2 or self._run.remaining() <= 0:
                return [child for _, child in children]
            if (score := children[0][0] * children[1][0]) > best or not chosen:
                best, chosen = score, [child for _, child in children]
        return chosen

    def _model_for(self, point: Point) -> Model:
        """Return a model without most of the closed sites. Shorter lists are kept while the nodes suit them."""
        is_closed = point.status == CLOSED
        while (self._shortened[-1][0] & ~is_closed).any():
            self._shortened.pop()
        dropped, model = self._shortened[-1]
        if np.count_nonzero(~is_closed) < 0.5 * np.count_nonzero(~dropped):
            self._shortened.append((is_closed, model := model._replace(rows=without(model.rows, is_closed))))
        return model

    def _offer(self, point: Point) -> list[SiteNode]:
        """Offer the plan nearest to the point. If that leaves no choice, no node remains of it."""
        is_open = point.rounded(self.model.rules)
        # The lists never overstate a cost, and are much the quicker.
        least = None if is_open is None else self.model.cost_of(is_open)
        may_improve = is_open is not None and (least is None or -least > self._run.best_value)
        if may_improve and (cost := self._cost_of(np.asarray(is_open))) is not None:
            self._run.offer(-cost, is_open)
        return []
