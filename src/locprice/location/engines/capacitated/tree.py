"""Branch and bound on the Lagrangian relaxation. It works in costs, which are the model's ceiling less its values."""

import math
from typing import Any

import numpy as np

from locprice.algorithms.flow.allocator import FAILED, NOISE, WIDTH, Allocator, Halted
from locprice.algorithms.site_rules.choice import new_choice
from locprice.algorithms.site_rules.rounding import dive
from locprice.algorithms.site_rules.rules import OPEN
from locprice.location.engines.capacitated import regions
from locprice.location.engines.capacitated.ascent import BOUND, IS_EXACT, STEP, WEIGHT, Ascent, ascend
from locprice.location.engines.capacitated.branching import SETTLED, Branching, Node
from locprice.location.engines.capacitated.flows import best_split, good_flows
from locprice.location.engines.capacitated.model import Model
from locprice.location.engines.capacitated.network import Part
from locprice.location.engines.capacitated.relaxation import NO_LIMIT, gather, new_relaxation
from locprice.location.plan import Flows, Plan
from locprice.model.arrays import Flags, Floats
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree

STEPS = 20
"""A round of the ascent has so many steps, after which the core is built anew."""
BRANCH, HASTY_ROOT, ROOT = (1, 0.1), (2, 0.02), (4, 0.003)
"""Each kind of node branches after so many rounds in a row that close less than this share of its gap."""
WIDEST_GAP = 0.02
"""A gap beyond this share of the cost is put down to the plan, and not pursued by the ascent."""
OVERSHOOT = 0.6
"""The steps aim this share of the gap beyond the limit, so that they do not dwindle before it is passed."""
FIRST_STEP, SHORTEST_FIRST_STEP, RESTART, RECENCY = 0.3, 0.01, 4, 0.2
"""A node begins with RESTART times the step that recent ones ended with, of which the last has the weight RECENCY."""
SOURCES_FIRST = 0.05
"""With every region's count closer than this to a whole number, the tree branches on single sources."""
ROUNDS, QUICK_ROUNDS = 20, 5
"""The search for single sources gets so many rounds, and the fewer where flows need a network of their own."""
SLICE_WORK = 20_000_000
"""A node is handed back unfinished after so many visits of arcs."""
WORK_PER_PLAN = 4000
"""Where flows need a network of their own, so many visits per customer pass between two attempts at a plan."""
ROUNDED_UP = 0.3
"""Where the rules leave it open, a site with a larger share than this is tried."""
MOST_REMEMBERED = 100_000
"""The tree remembers at most this many sets of sites as already tried."""


def new_tree(model: Model, part: Part, run: Run[Plan], *, is_hasty: bool = False) -> Tree:
    """Return a model's tree. If `is_hasty`, it serves to find plans, and spends little time on the root."""
    site_count, rules = len(part.sites), part.rules(model)
    least, most = np.zeros(2 * site_count + 1, np.int32), np.full(2 * site_count + 1, NO_LIMIT, np.int32)
    least[:site_count], most[:site_count] = rules.must_open, rules.may_open
    least[-1], most[-1] = rules.least, rules.most
    return Tree([Node(model.ceiling, 0.0, None, least, most)], lambda: Expander(model, part, run, is_hasty).expand)


class Expander:
    """An expander is one thread's working memory for nodes, and what it has learnt about branching and steps."""

    def __init__(self, model: Model, part: Part, run: Run[Plan], is_hasty: bool) -> None:
        self._model, self._part, self._run, self._is_hasty = model, part, run, is_hasty
        self._rules = part.rules(model)
        self._choice = new_choice(self._rules)
        self._network = network = part.relaxed()
        self._is_complete, self._site_count = part.is_complete, len(part.sites)
        self._rng = np.random.default_rng(run.rng.integers(2**63))
        self._allocator = Allocator(part.network, run.halt_flag, self._rng)
        self._relaxation = new_relaxation(network)
        self._regions, self._sites = self._relaxation.regions, self._relaxation.sites
        self._is_allowed = np.ones(len(network.site), dtype=bool)
        self._is_allowed[network.first[1:] - 1] = ~network.must_serve
        self._is_live = self._is_allowed.copy()
        per_customer = np.arange(len(network.load)), _scale(model), *np.zeros((4, len(network.load)))
        shares = np.zeros(self._site_count), np.zeros(len(network.site) if network.is_single else 0)
        self._ascent = Ascent._make([*per_customer, *shares, np.zeros(5)])
        self._branching, self._first_step = Branching(network, not self._rules.has_rows), FIRST_STEP
        self._tried: set[int] = set()
        self._work_since_plan = 0

    def expand(self, node: Node, node_cutoff: Any) -> list[Node]:
        """Return the node's children, or the node itself if work on it is broken off."""
        try:
            return self._expand(node, node_cutoff) if self._load(node) else []
        except Halted:
            return [node]

    def _expand(self, node: Node, node_cutoff: Any) -> list[Node]:
        """Raise the loaded node's bound in rounds, until it is pruned, stalls or has had its slice."""
        ascent, state, least, most = self._ascent, self._ascent.state, self._regions.least, self._regions.most
        is_root, stalled, work = node.parent is None, node.ascent[3] if node.ascent else 0, 0
        patience, stall = BRANCH if not is_root else HASTY_ROOT if self._is_hasty else ROOT
        while stalled < patience:
            if not self._network.is_single and (least == most)[: self._site_count].all():
                return self._leaf()
            before, limit = state[BOUND], self._limit(node_cutoff)
            if (cost := self._ascend(limit, max(before, node.cost))) > limit:
                self._learn(node, limit)
                return []
            if state[IS_EXACT]:
                self._offer_relaxed_solution()
                break
            stalled = stalled + 1 if cost - before <= stall * self._gap(limit, cost, WIDEST_GAP) else 0
            if stalled == patience and least[-1] < self._model.fewest_sites:
                # Imposed from the start, it would leave the bound flat around the first multipliers.
                least[-1], stalled = self._model.fewest_sites, 0
            visits = STEPS * int(self._sites.first[self._site_count])
            work, self._work_since_plan = work + visits, self._work_since_plan + visits
            if is_root:
                self._try_sites(limit)
            if stalled < patience and (work > SLICE_WORK or self._run.halt_flag[0]):
                kept = ascent.direction.copy(), ascent.site_share.copy(), state.copy(), stalled
                return [self._saved(node)._replace(ascent=kept, cost=node.cost)]
        self._learn(node, state[BOUND])
        first_step = self._first_step ** (1 - RECENCY) * (RESTART * state[STEP]) ** RECENCY
        self._first_step = min(max(first_step, SHORTEST_FIRST_STEP), 1.0)
        self._try_sites(self._limit(node_cutoff))
        return [] if state[BOUND] > self._limit(node_cutoff) else self._children(self._saved(node))

    def _load(self, node: Node) -> bool:
        """Put a node into the working memory. Return False if it is found to have no plan."""
        ascent, run, model = self._ascent, self._run, self._model
        self._regions.parent[:] = regions.flat(self._site_count) if node.parent is None else node.parent
        self._regions.least[:], self._regions.most[:] = node.least, node.most
        if self._network.is_single:
            count = len(self._is_live)
            self._is_live[:] = self._is_allowed if node.live is None else np.unpackbits(node.live, count=count)
            ascent.arc_share[:] = 0
        if node.ascent is None:
            run.count("nodes", 1)
            ascent.state[:] = 0
            ascent.state[BOUND], ascent.state[STEP] = -math.inf, self._first_step
        else:
            ascent.direction[:], ascent.site_share[:], ascent.state[:] = node.ascent[:3]
        if node.multipliers is not None:
            ascent.multipliers[:] = node.multipliers
            return True
        if run.best_plan is None and best_split(model, model.rules.may_open, run.halt_flag, self._rng) is None:
            return False
        ascent.multipliers[:] = self._first_multipliers(
            model.rules.may_open if run.best_plan is None else run.best_plan.is_open
        )
        return True

    def _first_multipliers(self, is_open: Flags) -> Floats:
        """Return what each customer pays in the transportation problem of these sites, with its part of the fees."""
        model, load = self._model, self._network.load
        allocator = Allocator(self._network, self._run.halt_flag, self._rng)
        fees = max(model.fee[is_open].sum(), 0) * (self._rules.least < self._rules.most)
        rate = fees / max(model.capacity[is_open].sum(dtype=float), 1)
        if allocator.split(self._part.own(is_open), width=2 * WIDTH) is FAILED:
            return self._network.cost[self._network.first[:-1]] + rate * load
        arcs, prices = allocator.arcs, np.maximum(allocator.prices, rate)
        used = slice(arcs.first[-1])
        site, customer, cost = arcs.site[used], arcs.customer[used], arcs.cost[used]
        return np.minimum.reduceat(
            cost * np.maximum(load, 1)[customer] + prices[site] * load[customer], arcs.first[:-1]
        )

    def _limit(self, node_cutoff: Any) -> float:
        """Return the most that a plan can cost and still be wanted."""
        model = self._model
        most = min(model.ceiling - max(node_cutoff, self._run.best_value), model.most_cost + 1)
        return float((math.ceil(most) - 1) // model.cost_step * model.cost_step if model.cost_step else most)

    def _gap(self, limit: float, cost: float, widest: float) -> float:
        """Return how far the bound is from pruning the node, up to the share `widest` of the costs at stake."""
        model = self._model
        stake = max(cost, self._ascent.multipliers.sum() / 2) or limit / 100
        return min(limit - cost, widest * stake) + max(model.cost_step / 2, 1e-6 * cost, 1e-6)

    def _ascend(self, limit: float, known: float) -> float:
        """Take one round of steps from a bound of `known`, and return the new bound."""
        network, ascent, relaxation = self._network, self._ascent, self._relaxation
        constant = gather(network, self._is_live, ascent.multipliers, relaxation)
        if constant == math.inf:
            return math.inf
        self._run.count("steps", STEPS)
        target = known + (1 + OVERSHOOT) * self._gap(limit, min(known, limit), 5 * WIDEST_GAP)
        limits = target, limit, STEPS, self._run.halt_flag
        return ascend(self._rules, self._choice, network, relaxation, ascent, constant, *limits)

    def _learn(self, node: Node, cost: float) -> None:
        """Record by how much the branch that made this node has raised the bound."""
        if math.isfinite(cost):
            self._branching.learn(node, min(max(cost - node.cost, 0), WIDEST_GAP * cost))

    def _saved(self, node: Node) -> Node:
        """Return the node with the bound, limits and multipliers that are in the working memory."""
        step, cost = self._model.cost_step, max(float(self._ascent.state[BOUND]), node.cost)
        return node._replace(
            bound=min(node.bound, self._model.ceiling - (-(-math.ceil(cost) // step) * step if step else cost)),
            cost=cost,
            least=self._regions.least.copy(),
            most=self._regions.most.copy(),
            multipliers=self._ascent.multipliers.copy(),
            ascent=None,
        )

    def _children(self, node: Node) -> list[Node]:
        """Divide a node by a region's count, or once those are nearly whole by a customer's source."""
        ascent, is_free = self._ascent, (node.least < node.most)[: self._site_count]
        if node.parent is None:
            node = node._replace(
                parent=regions.clustered(self._network, ascent.multipliers, is_free & (not self._rules.has_rows))
            )
        if not self._network.is_single:
            return self._branching.on_region(node, ascent.site_share, 0) if is_free.any() else self._leaf()
        shares = self._is_live, ascent.arc_share / max(ascent.state[WEIGHT], 1e-300)
        children = (
            self._branching.on_region(node, ascent.site_share, SOURCES_FIRST)
            or self._branching.on_customer(node, *shares, SETTLED if is_free.any() else 0)
            or self._branching.on_region(node, ascent.site_share, 0)
        )
        # With no choice left the relaxation is exact. Its plan has been offered, unless it stands for omitted arcs.
        return children or ([] if self._is_complete and ascent.state[IS_EXACT] else [node])

    def _offer(self, plan: Plan | None) -> None:
        """Offer the run a plan, if there is one and it is within the model's budget."""
        if plan is not None and self._model.ceiling - (value := self._model.value(plan)) <= self._model.most_cost:
            self._run.offer(value, plan)

    def _leaf(self) -> list[Node]:
        """Offer the best split flows of a node whose sites are all decided."""
        model, is_open = self._model, np.append(self._regions.least[: self._site_count] > 0, True)
        if self._rules.allows(is_open[:-1]):
            if not self._is_complete:
                self._offer(best_split(model, self._part.in_model(model, is_open), self._run.halt_flag, self._rng))
            elif self._allocator.split(is_open) is not FAILED:
                self._offer(self._part.plan(model, is_open, self._allocator.flows()))
        return []

    def _offer_relaxed_solution(self) -> None:
        """Offer the relaxation's solution, in which every customer is served just once."""
        network, is_open = self._network, np.append(self._sites.share > 0, True)
        site = network.site[self._relaxation.core.choice]
        if np.isinf(self._part.omitted[site == self._site_count]).all() and self._rules.allows(is_open[:-1]):
            flows = Flows(site, np.arange(len(site), dtype=np.int32), network.load.astype(np.float64))
            self._offer(self._part.plan(self._model, is_open, flows))

    def _try_sites(self, limit: float) -> None:
        """Allocate to the sites that the relaxation has mostly opened, and to its last ones."""
        model, allocator, taken = self._model, self._allocator, self._sites.share
        if not self._is_complete and self._work_since_plan < WORK_PER_PLAN * len(model.load):
            return
        self._work_since_plan = 0
        rules, mostly, limit = self._rules, self._ascent.site_share, limit * (1 + NOISE)
        if not rules.has_rows:
            rules = rules._replace(least=int(taken.sum()), most=int(taken.sum()))
        if len(self._tried) > MOST_REMEMBERED:
            self._tried.clear()
        for shares in (mostly, taken) if self._is_complete else (mostly,):
            status = rules.status.copy()
            is_allowed = dive(rules, self._choice, shares - ROUNDED_UP, status)
            if not is_allowed or (key := hash(status.tobytes())) in self._tried:
                continue
            self._tried.add(key)
            is_open = np.append(sites := status == OPEN, True)
            if not self._is_complete:
                outcome, plan = good_flows(
                    model, self._part.in_model(model, is_open), self._run.halt_flag, self._rng, QUICK_ROUNDS
                )
                self._offer(None if outcome.shortfall else plan)
                continue
            split = allocator.split(is_open, np.append(self._sites.price * sites, 0), limit=limit, width=WIDTH)
            if allocator.whole(is_open, split, ROUNDS, limit) is not FAILED:
                self._offer(self._part.plan(model, is_open, allocator.flows()))


def _scale(model: Model) -> Floats:
    """Return how far each multiplier tends to move, relative to the others."""
    amounts = model.load, model.weight, np.maximum(model.unserved, 0)
    relative = [amount / amount.mean() for amount in amounts if amount.any()]
    return np.mean(relative, axis=0) + 0.02 if relative else np.ones(len(model.load))
