"""Branch and bound for logit customers: on sites and ranges of prices, and last on boxes of prices."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import choose, new_choice
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rounding import dive
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit.boxes import Boxes, OpenOffers, explore_boxes, new_work, open_offers
from locprice.market.engines.logit.branching import Branch, Brancher
from locprice.market.engines.logit.offers import LogitModel, Region, Valued
from locprice.market.engines.logit.pricing import FINE, ROUGH, Pricer
from locprice.market.engines.logit.reduction import Reducer, attractions_to_reduce_by
from locprice.market.engines.logit.relaxation import Solution
from locprice.market.engines.logit.search import offer
from locprice.market.engines.logit.site_bound import Dual, SiteBound, first_dual
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Flags, Floats
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree

OFFERS_PER_SLICE, BOXES_PER_SLICE = 100_000, 2000
"""Boxes are explored until so many offers have been bounded, or so many boxes."""
FEW_PRICES = 3
"""With no more prices than this, boxes beat the Lagrangian at any width."""
BOX_ADVANTAGE = 3.0
"""With more, boxes take over once their gap is within this multiple of the Lagrangian's, as a box is far cheaper."""
ROOT_ROUNDS, LEAST_PROGRESS = 7, 0.12
"""The root has so many rounds. Any node is bounded again, and not split, while a round closes this share of its gap."""
MOST_RETRIES = 3
"""A node whose descent lacked columns is bounded again so often, as its solution says little about where to split."""
CHILD_STEP = 0.1
"""The least step size with which a child begins."""
PROMISING = 0.5
"""A rounded plan is re-priced if it falls short of the incumbent by less than this share of the gap."""
NODE_BYTES = 600
"""A node takes about so much memory beside its arrays."""


class LogitNode(NamedTuple):
    """A node is a region, with the multipliers from which its bound goes on."""

    bound: float
    region: Region
    dual: Dual | None
    """None for a box: every site is decided."""
    rounds_due: int = 0
    branch: Branch | None = None
    retries: int = 0

    @property
    def nbytes(self) -> int:
        region, dual = 3 * self.region.low.nbytes, self.dual
        return NODE_BYTES + region + (0 if dual is None else dual.level.nbytes + 3 * dual.columns.low.nbytes)


def logit_tree(model: LogitModel, run: Run[LogitPlan]) -> Tree:
    """Return the tree whose root holds every plan."""
    region = Region(model.rules.status, model.lowest, model.highest)
    root = LogitNode(model.plain_bound(), region, first_dual(model), ROOT_ROUNDS)
    table = attractions_to_reduce_by(model)
    return Tree([root], lambda: _Expander(model, run, table and Reducer(model, table, run)))


class _Expander:
    """An expander bounds and divides nodes for one thread."""

    def __init__(self, model: LogitModel, run: Run[LogitPlan], reducer: Reducer | None) -> None:
        self._model, self._run, self._reducer = model, run, reducer
        self._pricer, self._bound = Pricer(model, run.should_stop), SiteBound(model, run.should_stop)
        self._open_offers: tuple[bytes, OpenOffers, OpenOffers] | None = None
        self._capacity_prices: dict[bytes, Floats] = {}
        self._repriced: set[bytes] = set()
        self._brancher, self._choice = Brancher(model), new_choice(model.rules)
        # No plan is worth as little as this, so it serves as the cutoff until there is one.
        offers = model.offers
        worst_loss = offers.demand.sum() * (offers.unit_cost - model.lowest).max(initial=0)
        self._floor = -2 * float(worst_loss + np.abs(offers.fee).sum()) - abs(model.plain_bound()) - offers.spread

    def __call__(self, node: LogitNode, cutoff: float) -> list[LogitNode]:
        model, node, cutoff = self._model, node._replace(region=node.region.copy()), max(cutoff, self._floor)
        status = node.region.status
        if not propagate(model.rules, status):
            return []
        if self._reducer and self._run.best_plan is not None:
            node = node._replace(bound=min(node.bound, self._reducer.reduce(node.region, cutoff)))
        if node.bound <= cutoff or choose(model.rules, self._choice, model.lowest, status) == -np.inf:
            return []
        is_open = status == OPEN
        if not (status == FREE).any():
            if not (model.chooses_prices and is_open.any()):
                self._run.count("nodes", 1)
                offer(model, self._run, self._pricer.valued(is_open, node.region.low))
                return []
            is_fixed = (node.region.low == node.region.high)[is_open].all()
            if node.dual is None or is_fixed or model.is_uniform or is_open.sum() <= FEW_PRICES:
                return self._boxes(node, cutoff, OFFERS_PER_SLICE)
        try:
            return self._relaxed(node, cutoff)
        except TimeoutError:
            return [node]

    def _boxes(self, node: LogitNode, cutoff: float, effort: int) -> list[LogitNode]:
        """Explore a node's boxes of prices until `effort` offers are bounded, and return the boxes that are left."""
        model, region = self._model, node.region
        is_open = region.status == OPEN
        offers, charged = self._offers_at(is_open, region.low)
        sites = np.flatnonzero(is_open)
        priced = sites[:1] if model.is_uniform else sites
        budget = min(max(1, effort // (len(offers.worth) + len(offers.demand))), BOXES_PER_SLICE)
        low, high = np.zeros((2, budget + 1, len(priced)))
        boxes = Boxes(low, high, np.full(budget + 1, node.bound), np.zeros(len(priced)))
        low[0], high[0] = region.low[priced], region.high[priced]
        count, value, done = explore_boxes(
            offers, charged, model.grid, boxes, new_work(len(priced), len(sites)), cutoff, budget
        )
        self._run.count("nodes", done)

        def per_site(prices: Floats) -> Floats:
            every = region.low.copy()
            every[slice(None) if model.is_uniform else sites] = prices
            return every

        if value > self._run.best_value:
            offer(model, self._run, Valued(value, is_open, per_site(boxes.best_prices)))
            self._polish(is_open, per_site(boxes.best_prices))
        regions = (Region(region.status, per_site(low[at]), per_site(high[at])) for at in range(count))
        return [LogitNode(float(bound), part, None) for bound, part in zip(boxes.bound, regions, strict=False)]

    def _offers_at(self, is_open: Flags, prices: Floats) -> tuple[OpenOffers, OpenOffers]:
        """Return these sites' offers, and the same with capacity priced as in the best plan known for them."""
        model, key = self._model, is_open.tobytes()
        if model.market.has_capacities and key not in self._capacity_prices:
            self._polish(is_open, prices)
        if self._open_offers is None or self._open_offers[0] != key:
            plain, charges = open_offers(model, is_open, np.zeros(len(prices))), self._capacity_prices.get(key)
            self._open_offers = key, plain, plain if charges is None else open_offers(model, is_open, charges)
        return self._open_offers[1:]

    def _polish(self, is_open: Flags, prices: Floats) -> None:
        """Offer the plan at locally best prices, and note what capacity is worth there."""
        offer(self._model, self._run, self._pricer.repriced(is_open, prices, FINE))
        if self._model.market.has_capacities:
            self._capacity_prices[is_open.tobytes()], self._open_offers = self._pricer.capacity_prices.copy(), None

    def _relaxed(self, node: LogitNode, cutoff: float) -> list[LogitNode]:
        """Bound a node by a round of the Lagrangian. Return it for another round, or its children, or its boxes."""
        assert node.dual is not None
        self._run.count("nodes", 1)
        gap = node.bound - cutoff
        last = self._bound.solve(node.region, node.dual, cutoff, gap)
        solution, dual = last.solution, last.dual
        bound = min(node.bound, solution.bound)
        if bound > cutoff:
            self._try(solution, node.region)
            region = _reduced(node.region, solution, cutoff)
            if not propagate(self._model.rules, region.status):
                return []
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
        """Round the relaxation's choice to a plan, and re-price that if it is promising."""
        model, run = self._model, self._run
        prices = solution.prices
        if model.is_uniform:
            prices = np.clip(model.grid.down((region.low + region.high) / 2), region.low, region.high)
        if not dive(model.rules, self._choice, solution.gain, status := region.status.copy()):
            return
        found = self._pricer.cleared(status == OPEN, prices)
        is_promising = found.value > run.best_value - PROMISING * (solution.bound - run.best_value)
        key = np.packbits(found.is_open).tobytes()
        if model.chooses_prices and is_promising and key not in self._repriced:
            self._repriced.add(key)
            found = self._pricer.repriced(found.is_open, found.prices, ROUGH)
        if found.value > run.best_value:
            self._polish(found.is_open, found.prices)


def _reduced(region: Region, solution: Solution, cutoff: float) -> Region:
    """Return the region without the choices and the outer prices that cannot beat the cutoff."""
    status = region.status.copy()
    status[solution.site_bound[0] <= cutoff], status[solution.site_bound[1] <= cutoff] = OPEN, CLOSED
    kept = solution.interval_bound > cutoff
    sites = solution.intervals.site[kept]
    low, high = region.low.copy(), region.high.copy()
    low[sites], high[sites] = np.inf, -np.inf
    np.minimum.at(low, sites, solution.intervals.low[kept])
    np.maximum.at(high, sites, solution.intervals.high[kept])
    return Region(status, low, high)
