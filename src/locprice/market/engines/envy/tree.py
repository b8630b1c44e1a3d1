"""Branch and bound on the envy bound. One expansion is a stage: bound, discard, descend, split, perhaps branch."""

import math
from collections.abc import Iterator

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.algorithms.subgradient.site_bound import FIXED_CLOSED, FIXED_OPEN, FREE, Status
from locprice.market.engines.assignment_prices import price_assignment
from locprice.market.engines.envy.bands import Bands, branching_band, split
from locprice.market.engines.envy.instance import Instances
from locprice.market.engines.envy.node import EnvyNode, root_node
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.settings import Settings
from locprice.market.engines.envy.stage import Stage
from locprice.market.engines.envy.team import Halted, Team
from locprice.market.engines.offers import ANY_COUNT, CLOSED, Offers
from locprice.market.engines.price_tree import MOST_SITES, PriceNode, PriceTree, price_node
from locprice.market.engines.search.mill import PriceSearch
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Tree

STALL = 0.7
"""A node of up to 100 customers branches once two stages have lowered its bound by less than this share of its gap.
The more customers, the less one branch settles, so the share falls with their number."""
GROUPED_STALL = 0.06
"""The same share, for going on to smaller groups."""
MISSED = 0.1
"""The active set widens if the bound is above its prediction by this share of the gap, and otherwise narrows."""
MOST_WIDENING, NARROWING = 8.0, 0.65
WIDENING_BY_GAP = 25
"""While the gap is wide, multipliers move far in a stage, so the active set is widened by at least this times it."""
FEW_OPEN = 12
"""With no more open sites than this, the price tree often finishes a node outright."""
CUSTOMERS_PER_THREAD = 200
"""With fewer, waking a thread for each pass costs more than it gives."""
ROUNDING_ITERATIONS = 8


def envy_tree(offers: Offers, rules: SiteRules, run: Run[Ints]) -> Tree:
    """The run must hold a plan and a bound."""
    instances, busy = Instances(offers, np.asarray(run.best_plan)), set[object]()
    return Tree([root_node(instances[0], 0, int(run.bound))], lambda: _EnvyTree(offers, rules, instances, run, busy))


class _EnvyTree:
    """Expands nodes on one thread, and on the idle ones too: `busy` holds the expanders that are at work."""

    def __init__(
        self, offers: Offers, rules: SiteRules, instances: Instances, run: Run[Ints], busy: set[object]
    ) -> None:
        self._offers, self._instances, self._run, self._busy = offers, instances, run, busy
        self._rules, self._price_tree = rules, PriceTree(offers, run)
        self._rng = run.rng.spawn(1)[0]

    def __call__(self, node: EnvyNode | PriceNode, cutoff: int) -> list[EnvyNode | PriceNode]:
        self._busy.add(self)
        try:
            if isinstance(node, PriceNode):
                return list(self._price_tree(node, cutoff))
            customers = len(node.levels.size)
            threads = max(1, min(self._run.threads // len(self._busy), customers // CUSTOMERS_PER_THREAD))
            with Team(threads, customers, len(node.status), self._run.halt_flag) as team:
                return list(self._expand(node, cutoff, team))
        except Halted:
            return [node]
        finally:
            self._busy.remove(self)

    def _expand(self, node: EnvyNode, cutoff: int, team: Team) -> Iterator[EnvyNode | PriceNode]:
        relaxation = Relaxation(self._instances[node.resolution], node, cutoff, team)
        self._run.count("stages", 1)
        bound, target = relaxation.bound, cutoff + 1
        if bound < target:
            return
        if node.previous and bound - node.history[-1] > node.history[-1] - cutoff:
            yield _retried(node.previous, node)
            return
        is_possible = relaxation.band_bound >= target
        if (status := self._fix_sites(node, is_possible, relaxation.closed_bound >= target)) is None:
            return
        lowest = min(node.bound, math.floor(bound))
        if node.is_root:
            self._run.tighten(max(lowest, cutoff))  # The tree would report it only after the descent.
        has_missed = bound - node.predicted > MISSED * (lowest - cutoff)
        widening = 2 * node.widening + 1 if has_missed else node.widening * NARROWING
        widening = min(max(widening, WIDENING_BY_GAP * relaxation.settings.gap), MOST_WIDENING)
        stage = Stage(relaxation, is_possible, widening)
        self._run.count("steps", stage.descend())
        history = (*node.history[-_patience(node) :], min([bound, *node.history[-1:]]))
        node = stage.separated(self._rng)._replace(
            bound=lowest, status=status, history=history, previous=node._replace(previous=None)
        )
        node = node._replace(bands=node.bands.only(is_possible))
        if node.resolution == self._instances.finest:
            self._offer_rounded(status, node.bands, stage.favourites())
        yield from self._refine(node, cutoff, relaxation.settings, stage.smoothing_cost)

    def _refine(
        self, node: EnvyNode, cutoff: int, settings: Settings, smoothing_cost: float
    ) -> Iterator[EnvyNode | PriceNode]:
        """Finish the node with the price tree, or split its bands. If its bound has stalled, regroup or branch."""
        instance, is_grouped = self._instances[node.resolution], node.resolution < self._instances.finest
        history, bands, opened = node.history, node.bands, np.flatnonzero(node.status == FIXED_OPEN)
        stall = GROUPED_STALL if is_grouped else STALL * min(1, 100 / max(len(node.levels.size), 1)) ** 0.7
        has_stalled = len(history) > _patience(node) and history[0] - history[-1] <= stall * (history[-1] - cutoff)
        if is_grouped and has_stalled:
            yield root_node(self._instances[node.resolution + 1], node.resolution + 1, node.bound)
            return
        if not (is_grouped or (node.status == FREE).any()) and len(opened) <= (MOST_SITES if has_stalled else FEW_OPEN):
            attempt = price_node(opened, *bands.price_ranges(opened), node.bound)
            if not list(self._price_tree(attempt, cutoff)):
                return
        is_wide = bands.mass * (bands.high - bands.low) > settings.band_loss * (node.bound - cutoff) / instance.sold
        is_sharp = smoothing_cost < settings.smoothing_share / 2 * (node.bound - cutoff)
        # Steps shrink with the smoothing, so a node that has less than its gap calls for gets more again.
        smoothing = min(node.smoothing * (1.3 if is_sharp else 1) * (1.5 if has_stalled else 1), instance.widest)
        node = node._replace(bands=split(instance.offers, bands, is_wide), smoothing=smoothing)
        yield from self._branch(node._replace(is_root=False, history=(), previous=None)) if has_stalled else [node]

    def _fix_sites(self, node: EnvyNode, is_possible: Flags, may_close: Flags) -> Status | None:
        """The sites' states with only these bands, and only these sites free to close. None if no plan is left."""
        must_open = (node.status == FIXED_OPEN) | ~may_close
        may_open = np.bincount(node.bands.site[is_possible], minlength=len(must_open)) > 0
        count = self._offers.open_count
        if (must_open & ~may_open).any() or (count != ANY_COUNT and not must_open.sum() <= count <= may_open.sum()):
            return None
        return np.where(must_open, FIXED_OPEN, np.where(may_open, FREE, FIXED_CLOSED)).astype(np.int8)

    def _offer_rounded(self, status: Status, bands: Bands, favourite: Indices) -> None:
        """Open the sites with most mass in their heaviest bands, keep the customers that they had, and search on."""
        offers = self._offers
        mass = np.where(status == FREE, np.bincount(bands.site, bands.mass, len(status)), 2.0 * status - 1)
        prices, order = np.full(len(status), CLOSED, dtype=np.int64), np.argsort(bands.mass)
        prices[bands.site[order]] = bands.high[order]
        prices[mass < 0.5 if offers.open_count == ANY_COUNT else np.argsort(-mass)[offers.open_count :]] = CLOSED
        price_assignment(offers, prices, favourite, 8, False)
        search = PriceSearch(offers, self._rules, prices, self._rng)
        search.advance(ROUNDING_ITERATIONS)
        self._run.offer(*search.best())

    def _branch(self, node: EnvyNode) -> Iterator[EnvyNode | PriceNode]:
        bands = node.bands
        last = branching_band(bands, node.status == FREE, self._instances[node.resolution].margin)
        if last is None:
            yield price_node(bands.site, bands.low, bands.high, node.bound)
            return
        self._run.count("nodes", 2)
        site, is_cheap = bands.site[last], np.arange(len(bands.site)) <= last
        is_other = bands.site != site
        cheap, dear = node.status.copy(), node.status.copy()
        cheap[site] = FIXED_OPEN
        if (is_other | is_cheap).all():
            dear[site] = FIXED_CLOSED
        yield node._replace(status=dear, bands=bands.only(is_other | ~is_cheap))
        yield node._replace(status=cheap, bands=bands.only(is_other | is_cheap))


def _patience(node: EnvyNode) -> int:
    """The stages over which progress is judged. With more customers, a stage is likelier to set the bound back."""
    return 2 + (len(node.levels.size) // 600).bit_length()


def _retried(previous: EnvyNode, node: EnvyNode) -> EnvyNode:
    """The node as before a stage that doubled its gap, set to take shorter steps on a wider active set."""
    old = previous.multipliers
    return previous._replace(
        bound=node.bound,
        multipliers=old._replace(momentum=np.zeros_like(old.momentum), once_momentum=np.zeros_like(old.once)),
        step_size=previous.step_size / 2,
        widening=2 * node.widening + 2,
        predicted=math.inf,
    )
