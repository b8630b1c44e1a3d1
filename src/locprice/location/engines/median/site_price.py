"""The count of sites, relaxed by a price m on each, so that regions can be solved apart.

With Z(m) the least cost of any number of sites at the fees f_i + m, a plan of p sites costs at least Z(m) - m p. That
is concave in m, and highest where the cheapest plan has p sites, if any has. Where the count has a range, p is its top
for a positive price and its bottom for a negative one.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from locprice.algorithms.site_rules.choice import new_choice
from locprice.algorithms.site_rules.projection import COUNT_PRICE
from locprice.algorithms.site_rules.rules import CLOSED, FREE, SiteRules
from locprice.location.engines.median.bound import Bounder
from locprice.location.engines.median.crossover import recombined
from locprice.location.engines.median.instance import Instance
from locprice.location.engines.median.lists import rounded_down, without
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.partition import Partition
from locprice.location.engines.median.regions import Regions
from locprice.location.engines.median.relaxation import Point
from locprice.location.engines.median.tree import SiteNode
from locprice.model.arrays import Flags
from locprice.model.money import TOTAL_LIMIT
from locprice.runtime.run import Run
from locprice.runtime.tree import cutoff

FINEST = 2**50
"""Costs are scaled up to about this total, so that fees can be split finely and yet stay integers."""
ROUNDS, STEPS = 15, 40
"""At each price the relaxation gets so many rounds of so many steps."""
NUDGE = 2e-3
"""The share of a site's worth by which the relaxation is made to prefer each whole site's state strictly."""
MOST_PRICES, ROUGH_PASSES = 12, 3
"""So many prices are tried, and one that gives the wrong count is left after so many passes."""
FEWEST_REGIONS, LARGEST_REGION = 4, 0.4
"""Regions suit if there are so many, and none has more than this share of the customers."""
MOST_ENTRIES = 3_000_000
"""A partition takes about 100 bytes for each entry of the lists."""


class _Found(NamedTuple):
    """A find is a plan's count, and its cost without the price."""

    opened: int
    cost: int


def suits_regions(model: Model, root: SiteNode) -> bool:
    """Return whether no row ties the sites, and the relaxation is fractional in many spots, none of them large."""
    if model.rules.has_rows or len(model.rows.cost) > MOST_ENTRIES:
        return False
    sizes = Partition(model._replace(rows=without(model.rows, root.point.status == CLOSED)), root.point).sizes
    return len(sizes) >= FEWEST_REGIONS and sizes.max() <= LARGEST_REGION * len(model.scale)


def decompose(instance: Instance, model: Model, root: SiteNode, run: Run[Any], seconds: float) -> Iterator[None]:
    """Tighten the run's bound and improve its plan, in passes. No region gets more than `seconds`.

    The root must hold every plan that beats the run's cutoff.
    """
    most, sizes, point = -int(cutoff(run)) - 1, model.rules.sizes, root.point.copy()
    reach = abs(most - model.constant) + int(np.abs(model.fee).sum()) + 1
    factor = max(1, FINEST // reach)
    rows = without(model.rows, point.status == CLOSED)
    # Cutting costs down only relaxes the problem, and keeps the products exact.
    top = float(rounded_down(np.array([reach]))[0])
    rows = rows._replace(cost=np.minimum(rows.cost, top) * factor, cap=np.minimum(rows.cap, top) * factor)
    point.multiplier[:] *= factor
    price, stride = round(point.price[COUNT_PRICE] * factor), 1.5
    point.price[:], free_choice = 0, SiteRules.of(model.rules.must_open)
    more: _Found | None = None
    fewer: _Found | None = None
    plans: list[Flags] = []
    for _ in range(MOST_PRICES):
        if abs(price) * len(model.fee) > TOTAL_LIMIT:  # The fees of a plan might not add up within 64 bits.
            return
        priced = Model(rows, model.fee * factor + price, free_choice, model.scale * factor, model.barred * factor)
        _relax(priced, point, root.weight, run)
        regions = Regions(priced, point, np.asarray(run.best_plan), tolerance=0.1 * factor)
        for passes, _ in enumerate(regions.refine(run, seconds), start=1):
            count = _binding_count(sizes, price, opened := int(regions.is_open.sum()))
            run.tighten(-min(model.constant - (price * count - regions.bound) // factor, most + 1))
            yield
            # At a wrong price, a rough count is all that is needed.
            if passes >= ROUGH_PASSES and opened != count and not (more and fewer):
                break
        for base in (run.best_plan, *plans):
            mix = recombined(instance, np.asarray(base), regions.is_open)
            if mix is not None and (cost := instance.cost_of(mix)) is not None:
                run.offer(-cost, mix)
        plans.append(regions.is_open)
        if run.should_stop() or opened == count or (cost := priced.cost_of(regions.is_open)) is None:
            return
        found = _Found(opened, cost - price * opened)
        if found in (more, fewer) and more and fewer:
            return
        more, fewer = (found, fewer) if opened > count else (more, found)
        if more and fewer:
            price = (fewer.cost - more.cost) // (more.opened - fewer.opened)
        else:
            # In the plane, the worth of one more site goes as the count to the power -3/2.
            price += math.ceil(stride * max(abs(price), factor) * (opened - count) / max(count, 1))
            stride *= 2


def _binding_count(sizes: range, price: int, opened: int) -> int:
    """Return the allowed count that is dearest at this price. At no price, it is the one nearest to `opened`."""
    return sizes[-1] if price > 0 else sizes[0] if price < 0 else min(max(opened, sizes[0]), sizes[-1])


def _relax(model: Model, point: Point, weight: float, run: Run[Any]) -> None:
    """Solve the relaxation, in place, then again with each whole site nudged the way that it already goes.

    Its multipliers then leave some slack at those sites, which keeps neighbouring regions from disagreeing.
    """
    for nudge in (0.0, NUDGE * float(np.abs(model.fee).mean())):
        push = np.where(point.share < 0.01, -nudge, np.where(point.share > 0.99, nudge, 0)) * (point.status == FREE)
        bounder = Bounder(model._replace(fee=model.fee + push.astype(np.int64)), new_choice(model.rules), point, weight)
        for _ in range(ROUNDS):
            if not run.should_stop():
                bounder.round(STEPS)
        weight = bounder.weight
