"""Branch and bound for logit customers: on sites and ranges of prices, and last on boxes of prices."""

from typing import NamedTuple

import numpy as np

from locprice.market.engines.logit.boxes import Boxes, OpenOffers, explore_boxes, new_work, open_offers
from locprice.market.engines.logit.branching import Branch, Brancher
from locprice.market.engines.logit.descent import CLOSED, FREE, OPEN
from locprice.market.engines.logit.offers import LogitModel, Valued
from locprice.market.engines.logit.pricing import Pricer
from locprice.market.engines.logit.relaxation import Region, Solution
from locprice.market.engines.logit.search import FINE, ROUGH, offer
from locprice.market.engines.logit.site_bound import Dual, SiteBound, first_dual
from locprice.market.engines.offers import ANY_COUNT
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Floats, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree

OFFERS_PER_SLICE = 100_000
"""Boxes are explored until so many offers have been bounded."""
FEW_PRICES = 3
"""With no more prices than this, boxes beat the Lagrangian at any width."""
BOX_ADVANTAGE = 3.0
"""Otherwise they take over once their gap is within this multiple of its gap, since a box is far cheaper."""
ROOT_ROUNDS, LEAST_PROGRESS = 7, 0.12
"""The root has so many rounds. Any node is bounded again, and not split, while a round closes this share of its gap."""
MOST_RETRIES = 3
"""So is one whose descent lacked columns, for so many rounds, since its solution says little about where to split."""
CHILD_STEP = 0.1
"""The least step size with which a child begins."""


class LogitNode(NamedTuple):
    bound: float
    region: Region
    dual: Dual | None
    """None for a box: every site is decided."""
    rounds_due: int = 0
    branch: Branch | None = None
    retries: int = 0

    @property
    def nbytes(self) -> int:
        return (
            600
            + 3 * self.region.low.nbytes
            + (0 if self.dual is None else self.dual.level.nbytes + 24 * len(self.dual.columns.site))
        )


def logit_tree(model: LogitModel, run: Run[LogitPlan]) -> Tree:
    region = Region(np.where(model.must_open, OPEN, FREE), model.lowest, model.highest)
    if run.best_plan is None:  # The Lagrangian's steps need a value to aim at.
        is_open = model.must_open.copy()
        is_open[np.flatnonzero(~is_open)[: max(0, model.open_count - int(is_open.sum()))]] = True
        offer(model, run, Pricer(model, run.should_stop).valued(is_open, model.highest))
    return Tree([LogitNode(model.plain_bound(), region, first_dual(model), ROOT_ROUNDS)], lambda: _Expander(model, run))


class _Expander:
    def __init__(self, model: LogitModel, run: Run[LogitPlan]) -> None:
        self._model, self._run = model, run
        self._pricer, self._bound = Pricer(model, run.should_stop), SiteBound(model, run.should_stop)
        self._open_offers: tuple[bytes, OpenOffers] | None = None
        self._repriced: set[bytes] = set()
        self._brancher = Brancher(model)

    def __call__(self, node: LogitNode, cutoff: float) -> list[LogitNode]:
        model = self._model
        status = _settled(node.region.status, model.open_count)
        node = node._replace(region=node.region._replace(status=status))
        is_open = status == OPEN
        if not (status == FREE).any():
            if not (model.chooses_prices and is_open.any()):
                self._run.count("nodes", 1)
                offer(model, self._run, self._pricer.valued(is_open, node.region.low))
                return []
            is_fixed = (node.region.low == node.region.high)[is_open].all()
            if node.dual is None or is_fixed or model.is_uniform or is_open.sum() <= FEW_PRICES:
                return self._boxes(node, cutoff, OFFERS_PER_SLICE)
        return self._relaxed(node, cutoff)

    def _boxes(self, node: LogitNode, cutoff: float, effort: int) -> list[LogitNode]:
        model, region = self._model, node.region
        is_open = region.status == OPEN
        if self._open_offers is None or self._open_offers[0] != is_open.tobytes():
            self._open_offers = is_open.tobytes(), open_offers(model, is_open)
        offers, sites = self._open_offers[1], np.flatnonzero(is_open)
        priced = sites[:1] if model.is_uniform else sites
        budget = min(max(1, effort // (len(offers.worth) + len(offers.demand))), 2000)
        low, high = np.zeros((2, budget + 1, len(priced)))
        boxes = Boxes(low, high, np.full(budget + 1, node.bound), np.zeros(len(priced)))
        low[0], high[0] = region.low[priced], region.high[priced]
        count, value, done = explore_boxes(offers, model.grid, boxes, new_work(len(priced), len(sites)), cutoff, budget)
        self._run.count("nodes", done)

        def per_site(prices: Floats) -> Floats:
            every = region.low.copy()
            every[slice(None) if model.is_uniform else sites] = prices
            return every

        if value > self._run.best_value:
            offer(model, self._run, Valued(value, is_open, per_site(boxes.best_prices)))
            offer(model, self._run, self._pricer.repriced(is_open, per_site(boxes.best_prices), FINE))
        regions = (Region(region.status, per_site(low[at]), per_site(high[at])) for at in range(count))
        return [LogitNode(float(bound), part, None) for bound, part in zip(boxes.bound, regions, strict=False)]

    def _relaxed(self, node: LogitNode, cutoff: float) -> list[LogitNode]:
        assert node.dual is not None
        self._run.count("nodes", 1)
        gap = node.bound - cutoff
        last = self._bound.solve(node.region, node.dual, cutoff, gap)
        solution, dual = last.solution, last.dual
        bound = min(node.bound, solution.bound)
        if bound > cutoff:
            self._try(solution, node.region)
            region = _reduced(node.region, solution, cutoff, self._model.open_count)
            is_decided = not (region.status == FREE).any()
            is_newly_decided = is_decided and (node.region.status == FREE).any()
            after = LogitNode(bound, region, dual, max(0, node.rounds_due - 1), node.branch, node.retries + 1)
            is_retried = last.is_misfit and node.retries < MOST_RETRIES
            if node.rounds_due or is_retried or is_newly_decided or node.bound - bound > LEAST_PROGRESS * gap:
                return [after]
        if node.branch is not None:
            self._brancher.learn(node.branch, max(solution.bound, cutoff))
        if bound <= cutoff:
            return []
        children = self._brancher.children(region, last, cutoff)
        if is_decided:
            boxes = self._boxes(after._replace(bound=np.inf), cutoff, 0)
            box_gap = max((box.bound for box in boxes), default=cutoff) - cutoff
            if not children or box_gap <= BOX_ADVANTAGE * (bound - cutoff):
                return [box._replace(bound=min(box.bound, bound)) for box in boxes]
        dual = dual._replace(step=max(dual.step, CHILD_STEP))
        return [LogitNode(min(bound, child.bound), child.region, dual, 0, child.branch) for child in children]

    def _try(self, solution: Solution, region: Region) -> None:
        """The relaxation's choice is a plan too."""
        model, run = self._model, self._run
        prices = solution.prices
        if model.is_uniform:
            prices = np.clip(model.grid.down((region.low + region.high) / 2), region.low, region.high)
        found = self._pricer.valued(solution.is_chosen, prices)
        is_promising = found.value > run.best_value - 0.5 * (solution.bound - run.best_value)
        key = np.packbits(found.is_open).tobytes()
        if model.chooses_prices and is_promising and key not in self._repriced:
            self._repriced.add(key)
            found = self._pricer.repriced(found.is_open, prices, ROUGH)
        if found.value > run.best_value:
            offer(model, run, self._pricer.repriced(found.is_open, found.prices, FINE))


def _settled(status: Ints, open_count: int) -> Ints:
    """The free sites decided, if the count leaves no choice."""
    if open_count != ANY_COUNT and (status == OPEN).sum() == open_count:
        return np.where(status == FREE, CLOSED, status)
    return np.where(status == FREE, OPEN, status) if np.count_nonzero(status) == open_count else status


def _reduced(region: Region, solution: Solution, cutoff: float, open_count: int) -> Region:
    """Without the choices and the outer prices that cannot beat the cutoff."""
    is_fixed = (region.status == FREE) & (solution.reversed_bound <= cutoff)
    status = np.where(is_fixed, np.where(solution.is_chosen, OPEN, CLOSED), region.status)
    kept = solution.interval_bound > cutoff
    sites = solution.intervals.site[kept]
    low, high = region.low.copy(), region.high.copy()
    low[sites], high[sites] = np.inf, -np.inf
    np.minimum.at(low, sites, solution.intervals.low[kept])
    np.maximum.at(high, sites, solution.intervals.high[kept])
    return Region(_settled(status, open_count), low, high)
