"""Search by solving the problem of a few neighbouring open sites and their customers at a time (POPMUSIC)."""

import math
from typing import Any

import numpy as np

from locprice.algorithms.flow.allocator import Outcome
from locprice.algorithms.site_rules.rounding import rounded_sites
from locprice.location.engines.capacitated.flows import good_flows
from locprice.location.engines.capacitated.model import Model
from locprice.location.engines.capacitated.network import Part, part_of
from locprice.location.engines.capacitated.restriction import Restriction
from locprice.location.engines.capacitated.tree import new_tree
from locprice.location.engines.capacitated.walker import Walker
from locprice.location.plan import Flows, Plan
from locprice.model.arrays import Flags, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Frontier

FEWEST_SITES, USUAL_SITES, MOST_SITES = 3, 8, 30
"""A district has so many open sites. It grows from the usual number as attempts fail."""
CUSTOMERS, PAIRS = 2000, 100_000
"""A district of the usual size has at most about so many, unless its fewest sites have more."""
FEWEST_CANDIDATES, MOST_CANDIDATES, SAMPLE = 10, 150, 40
"""A district may take in so many closed sites, which are near a sample of so many of its customers."""
STEPS_PER_SITE, NODES_PER_SITE, GAP = 10, 2, 1e-5
"""A district gets so many steps of the walker, and so many nodes of a tree that stops at this gap."""
ROUNDS = 5
"""The search for the single sources of the whole gets so many rounds."""
UNSERVED_SHARE, IDLE_SHARE = 0.5, 0.3
"""These shares of the districts lie about an unserved customer, and take in a little used site from anywhere."""


def unserved_load(model: Model, plan: Plan) -> tuple[Ints, Flags]:
    """Return each customer's unserved load, and whether it is short. One with no load is if it has no flow."""
    assert plan.flows is not None
    customer, count = plan.flows.customer, len(model.load)
    left = model.load - np.bincount(customer, plan.flows.quantity, count).astype(np.int64)
    return left, (left > 0) | (np.bincount(customer, minlength=count) == 0)


def outcome_of(model: Model, plan: Plan) -> Outcome:
    """Return a plan's shortfall and cost."""
    left, is_left = unserved_load(model, plan)
    return Outcome(int(np.maximum(left, 1)[is_left & model.must_serve].sum()), model.ceiling - model.value(plan))


class Districts:
    """Districts improve a plan that never gets worse, and is incomplete for as long as `best` has a shortfall."""

    def __init__(self, model: Model, plan: Plan, halt_flag: Flags, rng: np.random.Generator) -> None:
        self._model, self._halt_flag, self._rng = model, halt_flag, rng
        self.plan, self.best, self.value = plan, outcome_of(model, plan), model.value(plan)
        self._changed = self._failed = 0
        """Sites in the districts that have improved since the last flows for the whole, and that have not of late."""

    def step(self) -> None:
        """Improve one district, or after many changes the flows of the whole."""
        if self._changed > self.plan.is_open.sum():
            # Only flows for the whole can pass load along a chain of districts.
            self._changed = 0
            self.offer(good_flows(self._model, self.plan.is_open, self._halt_flag, self._rng, ROUNDS).plan)
        else:
            self._improve_district()

    def offer(self, plan: Plan) -> bool:
        """Take a plan that is at least as good. Return whether it is better."""
        before = self.best
        if (outcome := outcome_of(self._model, plan)) <= before:
            self.plan, self.best, self.value = plan, outcome, self._model.value(plan)
        return outcome < before

    def _improve_district(self) -> None:
        """Pose a random district as a model of its own, and take its best plan."""
        model, is_open, flows = self._model, self.plan.is_open, self.plan.flows
        assert flows is not None
        left, is_left = unserved_load(model, self.plan)
        first, is_inside = self._district(flows, np.flatnonzero(is_left))
        is_own, size = is_inside[flows.site], int(is_inside.sum())
        own, others = flows.where(is_own), flows.where(~is_own)
        sites = self._with_candidates(is_inside, np.union1d(own.customer, [first]))
        joining = self._nearest_of(np.flatnonzero(is_left), sites, len(own.site) + SAMPLE)
        if not len(customers := np.union1d(own.customer, joining)):
            if (
                cheapest := rounded_sites(model.rules.only(is_inside, is_open), -model.fee[is_inside].astype(float))
            ) is not None:
                is_open = is_open.copy()
                is_open[is_inside] = cheapest
                self.offer(Plan(is_open, flows))
            return
        load = np.bincount(own.customer, own.quantity, len(left)).astype(np.int64)
        load[joining] += left[joining]
        pairs = model.trips.within(model.reach, sites, customers)
        district = Restriction(model, sites, customers, load[customers], pairs, is_open)
        found = self._improved(district.model, district.narrowed(is_inside, own))
        if found is not None and self.offer(district.widened(found, Plan(is_open, others))):
            self._changed, self._failed = self._changed + size, self._failed * 3 // 4
        else:
            self._failed += size

    def _improved(self, model: Model, plan: Plan) -> Plan | None:
        """Return another plan of a district, by annealing where the bound is a poor guide, and by a short tree."""
        part, before, size = part_of(model, np.arange(len(model.fee))), outcome_of(model, plan), plan.is_open.sum()
        best = plan
        if before.shortfall or not model.weight.any():
            walker = Walker(part.network, model.rules, part.own(plan.is_open), self._halt_flag, self._rng)
            for _ in range(STEPS_PER_SITE * max(size, FEWEST_SITES)):
                walker.step()
            if walker.best_flows is not None:
                walked = part.plan(model, walker.best_sites, walker.best_flows)
                best, before = min((walked, outcome_of(model, walked)), (plan, before), key=lambda pair: pair[1])
        if not before.shortfall:
            best = self._branched(model, part, best)
        return None if best is plan else best

    def _branched(self, model: Model, part: Part, plan: Plan) -> Plan:
        """Return the best plan after the first nodes of a proof."""
        run = Run[Plan](gap=GAP, seed=int(self._rng.integers(2**63)), tolerance=0 if model.is_whole else 1e-6)
        run.halt_flag = self._halt_flag
        run.offer(model.value(plan), plan)
        roots, new_expander = new_tree(model, part, run, is_hasty=True)
        frontier, expand = Frontier(run, roots), new_expander()
        for _ in range(NODES_PER_SITE * plan.is_open.sum() + 2):
            if self._halt_flag[0] or (node := frontier.take(0)) is None:
                break
            frontier.replace(0, expand(node, frontier.cutoff))
        return run.best_plan or plan

    def _district(self, flows: Flows, unserved: Ints) -> tuple[int, Flags]:
        """Return a random customer, and the open sites around it."""
        rng, trips, is_open = self._rng, self._model.trips, self.plan.is_open
        sites, count = np.flatnonzero(is_open), len(self._model.load)
        usual = int(np.clip(CUSTOMERS * len(sites) // count, FEWEST_SITES, USUAL_SITES))
        most = min(usual + self._failed // max(len(sites), 1), MOST_SITES)
        size = int(rng.integers(max(FEWEST_SITES, most * 2 // 3), most + 1))
        first = int(rng.choice(unserved) if len(unserved) and rng.random() < UNSERVED_SHARE else rng.integers(count))
        is_inside, asked = np.zeros_like(is_open), np.array([first])
        for _ in range(4):  # Where trips are few, it grows through the customers that its sites share with others.
            near = trips.nearest(size, sites, asked)[0].T.ravel()
            near = near[near >= 0]
            near = near[np.sort(np.unique(near, return_index=True)[1])]
            is_inside[near[~is_inside[near]][: size - is_inside.sum()]] = True
            if is_inside.sum() >= min(size, len(sites)):
                break
            asked = self._sample(np.union1d(flows.customer[is_inside[flows.site]], [first]), SAMPLE)
        if rng.random() < IDLE_SHARE and len(sites):
            is_inside[self._least_used(flows, sites)] = True  # It may be of more use here than where it is.
        return first, is_inside

    def _least_used(self, flows: Flows, sites: Ints) -> int:
        """Return the site with the least load in a sample of these."""
        used = np.bincount(flows.site, flows.quantity, len(self._model.fee))
        some = self._sample(sites, SAMPLE)
        return int(some[used[some].argmin()])

    def _with_candidates(self, is_inside: Flags, customers: Ints) -> Ints:
        """Return the sites inside, and some closed ones near these customers."""
        model = self._model
        closed = np.flatnonzero(model.rules.may_open & ~self.plan.is_open)
        each = min(math.ceil(len(closed) / max(self.plan.is_open.sum(), 1)) + 2, SAMPLE)
        near = np.unique(model.trips.nearest(each, closed, self._sample(customers, SAMPLE))[0])
        most = int(np.clip(PAIRS // len(customers), FEWEST_CANDIDATES, MOST_CANDIDATES))
        return np.union1d(np.flatnonzero(is_inside), self._sample(near[near >= 0], most))

    def _nearest_of(self, customers: Ints, sites: Ints, most: int) -> Ints:
        """Return at most so many of these customers, those nearest to the sites, if they are in reach."""
        if not len(customers):
            return customers
        trip = self._model.trips.nearest(1, sites, customers)[1][:, 0]
        order = np.argsort(trip, kind="stable")[:most]
        return customers[order[trip[order] <= self._model.reach]]

    def _sample(self, items: Any, most: int) -> Ints:
        """Return at most so many of the items, at random and in order."""
        return items if len(items) <= most else np.sort(self._rng.choice(items, most, replace=False))
