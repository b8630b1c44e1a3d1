"""State the linear relaxation as a saddle point, and solve it by a primal-dual method.

Relaxing "customer j is served once" with a multiplier u_j, which is at most the customer's cap, leaves

    min over y of max over u of  sum_j u_j + sum_i y_i r_i(u),        r_i(u) = f_i - sum_j max(0, u_j - c_ij),

where y_i in [0, 1] is the share of site i that is open, and y meets the site rules. The steps are those of Chambolle
and Pock (2011): an exact proximal step in u, then a projected step in y along 2 r(u) - r(last u). No bound rests on
them: see `certificate`.
"""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.projection import project
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rounding import rounded_sites
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN, SiteRules, Status
from locprice.location.engines.median.lists import TripLists, span
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import kernel, unsigned

SPARE_ENTRIES = 3
"""A working list goes so far past its customer's multiplier."""


class Point(NamedTuple):
    """A point is a part of the search space, and where the method stands in it."""

    status: Status
    longest: Floats
    """Per customer, a cost that its trip must not exceed here."""
    share: Floats
    multiplier: Floats
    price: Floats
    """Per row of the rules, its price in the last projection."""

    def copy(self) -> "Point":
        return Point._make(array.copy() for array in self)

    def settle(self, rules: SiteRules) -> bool:
        """Fix the sites that the rules now decide, and make their shares whole. Return whether a choice is left."""
        is_possible = propagate(rules, self.status)
        is_fixed = self.status != FREE
        np.copyto(self.share, self.status == OPEN, where=is_fixed)
        return is_possible and not is_fixed.all()

    def rounded(self, rules: SiteRules) -> Flags | None:
        """Return an allowed set near the shares, if one is easily found. With no site free, it is the point's own."""
        return rounded_sites(rules._replace(status=self.status), self.share - 0.5)


class Scratch(NamedTuple):
    """A scratch holds the steps and the running means of one round."""

    rows: TripLists
    """The working lists: of the customers in `active`, in that order."""
    active: Indices
    dual_step: Floats
    first_multiplier: Floats
    mean_multiplier: Floats
    primal_step: Floats
    reduced: Floats
    last_reduced: Floats
    mean_share: Floats


def new_scratch(rows: TripLists, sites: int) -> Scratch:
    """Return a scratch for these lists. The system gives it memory only as far as it is filled."""
    customers = len(rows.cap)
    working = TripLists(
        np.zeros_like(rows.start), np.empty_like(rows.other), np.empty_like(rows.cost), np.zeros(customers)
    )
    return Scratch(working, np.zeros(customers, np.int32), *np.zeros((3, customers)), *np.zeros((4, sites)))


@kernel
def restrict(rows: TripLists, point: Point, activity: Floats, scale: Floats, barred: float, scratch: Scratch) -> int:
    """Draw the working lists, of the sites with an `activity` a_i, and return how many customers have a choice.

    The steps are scale_j / sum_i a_i and a_i / sum_j scale_j, over the pairs with c_ij <= u_j.
    """
    working, active, filled = scratch.rows, 0, 0
    for site in range(len(activity)):
        scratch.primal_step[site] = scratch.last_reduced[site] = 0
    for customer in range(len(rows.cap)):
        longest, multiplier, cap = point.longest[customer], point.multiplier[customer], rows.cap[customer]
        cap, least, spare, total = barred if longest < cap else cap, np.inf, SPARE_ENTRIES, 0.0
        for entry in span(rows, customer):
            site, cost = unsigned(rows.other[entry]), rows.cost[entry]
            if point.status[site] == CLOSED:
                continue
            if cost > longest:
                break
            least = min(least, cost)
            multiplier = max(multiplier, least)
            if point.status[site] == OPEN or (spare == 0 and cost > multiplier):
                cap = cost
                break
            if activity[site] > 0:
                working.other[filled], working.cost[filled] = site, cost
                filled += 1
                if cost <= multiplier or spare == SPARE_ENTRIES:
                    total += activity[site]
                    scratch.primal_step[site] += scale[customer]
                spare -= cost > multiplier
        multiplier = point.multiplier[customer] = cap if least >= cap else min(multiplier, cap)
        scratch.mean_multiplier[customer] = multiplier
        if least >= cap:
            filled = working.start[active]
            continue
        for entry in range(working.start[active], filled):
            scratch.last_reduced[working.other[entry]] -= max(0.0, multiplier - working.cost[entry])
        scratch.active[active], scratch.dual_step[active] = customer, scale[customer] / max(total, 0.5)
        working.cap[active] = cap
        active += 1
        working.start[active] = filled
    return active


@kernel
def iterate(
    rules: SiteRules, point: Point, fee: Floats, scratch: Scratch, active: int, sites: Ints, steps: int
) -> tuple[float, float]:
    """Take steps on the working lists and on `sites`, which hold every free site that has a share.

    Leave the means of the steps' later half in `scratch`. Return the multipliers' squared distances, in the metric of
    their steps, from where they began and from their means.
    """
    rows, share, reduced, step = scratch.rows, point.share, scratch.reduced, scratch.primal_step
    opened = 0
    for state in point.status:
        opened += state == OPEN
    for spot in range(active):
        scratch.first_multiplier[spot] = point.multiplier[scratch.active[spot]]
    for done in range(steps):
        blend = 1 / max(done - steps // 2 + 1, 1)
        for site in sites:
            reduced[site] = 0
        for spot in range(active):
            customer, length = unsigned(scratch.active[spot]), scratch.dual_step[spot]
            # The new u solves (u - old u) / length = 1 - sum of y_i over c_ij < u.
            multiplier = point.multiplier[customer] + length
            first = end = unsigned(rows.start[spot])
            for entry in span(rows, spot):
                if multiplier <= rows.cost[entry]:
                    break
                multiplier = max(multiplier - length * share[unsigned(rows.other[entry])], rows.cost[entry])
                end += unsigned(1)
            multiplier = point.multiplier[customer] = min(multiplier, rows.cap[spot])
            scratch.mean_multiplier[customer] += blend * (multiplier - scratch.mean_multiplier[customer])
            for entry in range(first, end):
                reduced[unsigned(rows.other[entry])] -= multiplier - rows.cost[entry]
        for site in sites:
            share[site] -= step[site] * (fee[site] + 2 * reduced[site] - scratch.last_reduced[site])
            scratch.last_reduced[site] = reduced[site]
        project(rules, share, step, sites, opened, point.price)
        for site in sites:
            scratch.mean_share[site] += blend * (share[site] - scratch.mean_share[site])
    moved = astray = 0.0
    for spot in range(active):
        multiplier, length = point.multiplier[scratch.active[spot]], scratch.dual_step[spot]
        moved += (multiplier - scratch.first_multiplier[spot]) ** 2 / length
        astray += (multiplier - scratch.mean_multiplier[scratch.active[spot]]) ** 2 / length
    return moved, astray
