"""Branch and bound on sites and ranges of prices. A leaf is an allocation. Bounds are in the market's units."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locprice.algorithms.flow.allocator import Halted
from locprice.algorithms.lists import owners
from locprice.algorithms.site_rules.choice import new_choice
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.algorithms.subgradient.steps import StepRule
from locprice.market.engines.capacitated.allocation import Allocation
from locprice.market.engines.capacitated.choices import Choices, choices_at, highest_quotes, with_flows
from locprice.market.engines.capacitated.lagrangian import descend, new_dual
from locprice.market.engines.capacitated.ranges import ANYWHERE, NOWHERE, Ranges, narrow, new_sales
from locprice.market.engines.offers import Offers, Presolved, best_earnings, plain_bound
from locprice.market.engines.one_price import candidate_prices
from locprice.market.plan import NO_QUOTE, Plan, at_highest_prices
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import NO_PLAN, Tree

ROOT = StepRule(progress=1e-3, shrink=0.96, smallest=0.01, weight=0.35, largest=1.0)
BRANCH = StepRule(progress=1e-3, shrink=0.8, smallest=0.3, weight=0.6, largest=1.5)
FEWEST_STEPS, BRANCH_STEPS, ROOT_STEPS, SLICE = 5, 25, 200, 3_000_000
"""One expansion takes at most the steps of its kind of node, and fewer where steps times offers would pass SLICE."""
NARROW = 0.02
"""A range within this share of the price is narrow. Under uniform pricing, sites are chosen from then on."""
SLACK = 0.05
"""If the ranges of prices explain less than this share of a gap, the tree branches on a customer's single source."""
BRANCHING_SHARE, IDLE_WEIGHT = 0.7, 0.05
"""The tree branches on the site whose mean share is nearest the first, or else on the widest range times its sales.
Every range counts as selling the second share of the mean more."""
LEAF_SECONDS = 0.25
"""The first attempt at a leaf's single sources gets so long."""


class RangeNode(NamedTuple):
    """A range node holds the plans within its `ranges`, and the multipliers that its descent begins with."""

    bound: int
    ranges: Ranges
    multiplier: Floats
    root_length: float = 0.0
    """Above zero for the root, whose steps may take several expansions."""

    @property
    def nbytes(self) -> int:
        return self.multiplier.nbytes + self.ranges.source.nbytes + 3 * self.ranges.low.nbytes


class Leaf(NamedTuple):
    """A leaf has its sites and prices, but not its flows. `seconds` is for the next attempt at single sources."""

    bound: int
    plan: Plan
    choices: Choices
    seconds: float = LEAF_SECONDS

    @property
    def nbytes(self) -> int:
        return 3 * self.choices.price.nbytes + 2 * self.plan.prices.nbytes


def range_node(offers: Offers, status: Status, low: Ints, high: Ints, bound: int) -> RangeNode:
    """Return the root of a tree over these sites and prices. Its multipliers begin at half the best margins."""
    ranges = Ranges(status, low, high, np.full(len(offers.demand), ANYWHERE, dtype=np.int32))
    return RangeNode(bound, ranges, 0.5 * best_earnings(offers) / np.maximum(offers.demand, 1), 1.0)


def new_tree(presolved: Presolved, run: Run[Plan], held: Flags | None = None) -> Tree:
    """Return the tree of the whole market, or of its prices when just the sites `held` are open."""
    presolved = presolved if held is None else replace(presolved, rules=SiteRules.of(held, held))
    offers, rules = presolved.offers, presolved.rules
    bound = plain_bound(offers, rules) * presolved.money_unit
    root = range_node(offers, rules.status, offers.lowest, offers.highest, bound)
    return Tree([root], lambda: Expander(presolved, run))


class Expander:
    """An expander is one thread's working memory for range nodes and leaves."""

    def __init__(self, presolved: Presolved, run: Run[Plan]) -> None:
        self._presolved, self._run, self._market, offers = presolved, run, presolved.market, presolved.offers
        self._rules, self._choice = presolved.rules, new_choice(presolved.rules)
        self._sales, self._dual = new_sales(presolved), new_dual(offers)
        self._candidates = candidate_prices(offers) if self._market.pricing == "uniform" else None
        self._most_steps = max(FEWEST_STEPS, SLICE // (len(offers.by_site.worth) + len(offers.demand)))
        self._least_profit = -int(np.abs(offers.fee).sum()) - int(offers.demand.sum()) * max(
            int(offers.unit_cost.max()), 0
        )

    def __call__(self, node: RangeNode | Leaf, cutoff: int) -> list[RangeNode | Leaf]:
        self._run.count("nodes", 1)
        try:
            return list(self._allocate(node, cutoff) if isinstance(node, Leaf) else self._expand(node, cutoff))
        except Halted:
            return [node]

    def _expand(self, node: RangeNode, cutoff: int) -> Iterator[RangeNode | Leaf]:
        """Narrow and bound a node, and yield what is left of it."""
        offers, unit = self._presolved.offers, self._presolved.money_unit
        ranges, multiplier = node.ranges.copy(), node.multiplier.copy()
        target = max(cutoff // unit + 1, self._least_profit)
        if not narrow(self._rules, offers, self._sales, ranges):
            return
        rule, steps = (ROOT, ROOT_STEPS) if node.root_length else (BRANCH, BRANCH_STEPS)
        limits = (
            float(target),
            node.root_length or rule.largest,
            rule,
            min(steps, self._most_steps),
            self._run.halt_flag,
        )
        bound, length = descend(self._rules, self._choice, offers, self._sales, ranges, self._dual, multiplier, *limits)
        if bound < target:
            return
        length = length * ROOT.shrink if node.root_length and length > ROOT.smallest else 0.0
        node = RangeNode(min(node.bound, math.floor(bound) * unit), ranges, multiplier, length)
        if length:
            yield node
        elif narrow(self._rules, offers, self._sales, ranges):
            if cutoff == NO_PLAN or self._is_narrow(ranges):
                if (allocated := self._allocated_bound(ranges)) <= cutoff:
                    return
                node = node._replace(bound=min(node.bound, int(allocated)))
            yield from self._branch(node, cutoff)

    def _is_narrow(self, ranges: Ranges) -> bool:
        """Return whether a mill node has its sites, and a range of prices that is `NARROW` at each of them."""
        if self._market.pricing != "mill" or (ranges.status == FREE).any():
            return False
        widths = (ranges.high - ranges.low)[ranges.status == OPEN]
        return bool((widths <= NARROW * self._presolved.offers.highest.max()).all())

    def _allocated_bound(self, ranges: Ranges) -> float:
        """Return the profit of the best flows if every possible sale were at its limit; minus infinity if none fit.

        The Lagrangian's few steps only approach this. Along a tie between two sites, that would leave ranges to be
        halved down to single prices.
        """
        sales, lists, units = self._sales, self._presolved.offers.by_site, self._market.units
        site = owners(lists)
        kept = np.flatnonzero(np.arange(len(site)) < (lists.start[:-1] + sales.size)[site])
        kept = kept[np.lexsort((sales.buyer[kept], site[kept]))]
        price = sales.limit[kept] * self._presolved.money_unit + units.min_price
        choices = Choices(site[kept], sales.buyer[kept], price, np.zeros_like(price), sales.must_serve)
        allocation = Allocation(self._market, choices, self._run)
        if (quantity := allocation.split()) is None:
            return -math.inf
        # A fee is negative where the site would cost more to close, and then a free site may yet bring that in.
        is_paid = (ranges.status == OPEN) | ((ranges.status == FREE) & (units.fee < 0))
        return allocation.earnings(quantity) - int(units.fee[is_paid].sum())

    def _branch(self, node: RangeNode, cutoff: int) -> Iterator[RangeNode | Leaf]:
        """Divide a node by a site's status, a range of prices or a customer's source, or else make it a leaf."""
        (status, low, high, source), dual = node.ranges, self._dual
        is_open, free = status == OPEN, np.flatnonzero(status == FREE)
        prices = high
        if self._candidates is not None and (may_open := status != CLOSED).any():
            candidates = self._candidates
            candidates = candidates[(candidates >= low[may_open].min()) & (candidates <= high[may_open].max())]
            if not len(candidates):
                if not is_open.any():  # Opening nothing needs no price.
                    yield node._replace(ranges=node.ranges._replace(status=np.full_like(status, CLOSED)))
                return
            if len(candidates) > 1 and (not len(free) or candidates[0] < (1 - NARROW) * candidates[-1]):
                yield from self._halves(node, may_open, candidates[(len(candidates) - 1) // 2])
                return
            prices = np.full_like(high, candidates[0])
        if len(free):
            site = free[np.abs(dual.share[free] - BRANCHING_SHARE).argmin()]
            for state in (CLOSED, OPEN):
                child = node.ranges.copy()
                child.status[site] = state
                yield node._replace(ranges=child)
        elif self._market.pricing == "mill" and (low < high)[is_open].any():
            doubt = dual.doubt * (source == ANYWHERE) * self._market.single_source
            slack = float((high - low) * is_open @ dual.sold) * self._presolved.money_unit
            if doubt.max() > 0 and (slack < SLACK * (node.bound - cutoff) or self._is_narrow(node.ranges)):
                yield from self._sources(node, int(doubt.argmax()))
                return
            site = ((high - low) * is_open * (dual.sold + IDLE_WEIGHT * (dual.sold[is_open].mean() or 1))).argmax()
            step = self._presolved.offers.step
            yield from self._halves(node, site, (low[site] + high[site]) // (2 * step) * step)
        elif self._market.pricing == "discriminatory":
            choices = highest_quotes(self._market, is_open)
            yield Leaf(node.bound, at_highest_prices(self._market, is_open), choices)
        else:
            plan = self._presolved.plan(np.where(is_open, prices, NO_QUOTE))
            yield Leaf(node.bound, plan, choices_at(self._market, plan))

    def _sources(self, node: RangeNode, customer: int) -> Iterator[RangeNode]:
        """Yield a child for each open site at which a customer may buy, and one in which it buys nowhere."""
        lists = self._presolved.offers.by_customer
        sites = lists.other[lists.start[customer] : lists.start[customer + 1]]
        for site in (NOWHERE, *sites[node.ranges.status[sites] == OPEN][::-1]):
            source = node.ranges.source.copy()
            source[customer] = site
            yield node._replace(ranges=node.ranges._replace(source=source))

    def _halves(self, node: RangeNode, sites: Flags | np.intp, last_cheap: int) -> Iterator[RangeNode]:
        """Yield the children in which these sites ask at most `last_cheap`, and more."""
        cheap, dear = node.ranges.copy(), node.ranges.copy()
        cheap.high[sites] = np.minimum(cheap.high[sites], last_cheap)
        dear.low[sites] = np.maximum(dear.low[sites], last_cheap + self._presolved.offers.step)
        yield from (node._replace(ranges=cheap), node._replace(ranges=dear))

    def _allocate(self, leaf: Leaf, cutoff: int) -> Iterator[Leaf]:
        """Offer a leaf's best flows, and yield what is left of it."""
        choices, units = leaf.choices, self._market.units
        allocation, fees = Allocation(self._market, choices, self._run), int(units.fee[leaf.plan.is_open].sum())
        if (quantity := allocation.split()) is None or (bound := allocation.earnings(quantity) - fees) <= cutoff:
            return
        leaf = leaf._replace(bound=min(leaf.bound, bound))
        if not allocation.is_allowed(quantity):
            quantity, is_proved = allocation.best(leaf.seconds)
            if not is_proved:
                yield leaf._replace(seconds=2 * leaf.seconds)
        elif (clashes := choices.clashes(units.demand, quantity)).any():
            spot = (quantity * clashes[choices.customer]).argmax()
            for part in choices.divided(choices.customer[spot], choices.surplus[spot]):
                yield leaf._replace(choices=part)
            return
        if quantity is not None:
            self._run.offer(allocation.earnings(quantity) - fees, with_flows(leaf.plan, choices, quantity))
