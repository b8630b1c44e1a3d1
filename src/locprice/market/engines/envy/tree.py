"""Branch and bound on the envy bound. One expansion is a stage: bound, discard, descend, split, perhaps branch."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from locprice.algorithms.site_rules.rounding import rounded_sites
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.envy.bands import Bands, branching_band, split
from locprice.market.engines.envy.instance import MANY_CUSTOMERS, Instance
from locprice.market.engines.envy.node import EnvyNode, root_node
from locprice.market.engines.envy.relaxation import Relaxation
from locprice.market.engines.envy.settings import LARGE, Settings
from locprice.market.engines.envy.sites import settle
from locprice.market.engines.envy.stage import SHORTEST_STEP, Stage
from locprice.market.engines.envy.team import Halted, Team
from locprice.model.arrays import Flags, Indices, Ints
from locprice.runtime.run import Run
from locprice.runtime.tree import Node, Tree

STALL, FEW_CUSTOMERS = 0.7, 100
"""A node of few customers branches once two stages have lowered its bound by less than this share of its gap.
The more customers, the less one branch settles, so the share falls with their number."""
GROUPED_STALL = 0.06
"""A node of grouped customers goes on to smaller groups once its bound falls by less than this share of its gap."""
PATIENT_CUSTOMERS = 600
"""Progress is judged over one more stage at so many customers, and at each doubling of that."""
HARM, SAMPLED_HARM = 2, 6
"""A stage is taken back if it leaves so many times the gap. Bands that a sample missed are mended by the next stage."""
MISSED = 0.1
"""The active set widens if the bound is above its prediction by this share of the gap, and otherwise narrows."""
MOST_WIDENING, NARROWING = 8.0, 0.65
WIDENING_BY_GAP = 25
"""While the gap is wide, multipliers move far in a stage, so the active set is widened by at least this times it."""
WIDENING_BY_CUSTOMER = 0.0012
"""Without a spread it is also widened by this for each customer, as a large node takes stages to mend one miss."""
WARMING_IF_SHARP, WARMING_IF_STALLED = 1.3, 1.5
"""Steps shrink with the smoothing, so a node that has less than its gap calls for gets so many times more."""
PROMISE, HALVINGS = 2, 2
"""Where bands are sampled, more of them cost little. The mass that one may soon gain then counts so many times,
and a band may be halved so often at once."""
FOCUSING, LEAST_FOCUS = 0.7, 0.2
"""If a large root is slow, the rest of its gap may be the relaxation's own or the incumbent's. The node's focus then
falls by this factor, as far as the second figure."""
PROVABLE_GAP = 0.001
"""In a tight instance branching closes the rest sooner than a finer root, within this gap or with fewer customers."""
CUSTOMERS_PER_THREAD = 200
"""With fewer, waking a thread for each pass costs more than it gives."""


class Finisher(Protocol):
    """A finisher turns the relaxation's choices into plans on one thread, and takes over nodes that it cannot close."""

    def __call__(self, node: Any, cutoff: Any) -> Any:
        """Expand a node that `leaf` has made."""

    def leaf(self, bands: Bands, bound: Any) -> Node:
        """Return a node of the finisher's own, in which just the sites of these bands are open, within their ranges."""

    def finished(self, bands: Bands, bound: Any, cutoff: Any, has_stalled: bool) -> list[Node] | None:
        """Return the nodes to take the place of one whose sites are all decided, or None if it had better go on."""

    def offer_rounded(self, is_open: Flags, prices: Ints, favourite: Indices) -> None:
        """Offer the run a plan near this one, in which the groups would buy at their `favourite` sites."""


class Posed(Protocol):
    """A posed market gives the tree its instances, in ever more groups up to the resolution `finest`."""

    finest: int

    def instance(self, resolution: int) -> Instance: ...


def tree_of(market: Posed, new_finisher: Callable[[], Finisher], run: Run[Any], bound: float) -> Tree:
    """Return the envy tree for a run that holds a plan, where no plan is worth more than `bound`."""
    busy = set[object]()
    return Tree([root_node(market.instance(0), 0, bound)], lambda: _Expander(market, new_finisher(), run, busy))


class _Expander:
    """An expander works on one thread, and on the idle ones too: `busy` holds the expanders that are at work."""

    def __init__(self, market: Posed, finisher: Finisher, run: Run[Any], busy: set[object]) -> None:
        self._market, self._finisher, self._run, self._busy = market, finisher, run, busy
        self._rng = run.rng.spawn(1)[0]

    def __call__(self, node: Node, cutoff: float) -> list[Node]:
        self._busy.add(self)
        try:
            if not isinstance(node, EnvyNode):
                return list(self._finisher(node, cutoff))
            customers, self._instance = len(node.levels.size), self._market.instance(node.resolution)
            threads = max(1, min(self._run.threads // len(self._busy), customers // CUSTOMERS_PER_THREAD))
            with Team(threads, customers, len(node.status), self._run.halt_flag) as team:
                return list(self._expand(node, cutoff, team))
        except Halted:
            return [node]
        finally:
            self._busy.remove(self)

    def _expand(self, node: EnvyNode, cutoff: float, team: Team) -> Iterator[Node]:
        relaxation, is_whole = Relaxation(self._instance, node, cutoff, team, self._rng), not self._instance.spread
        self._run.count("stages", 1)
        bound, target = relaxation.bound, cutoff + is_whole
        if bound < target:
            return
        harm = SAMPLED_HARM if len(node.bands.site) > relaxation.sample_size else HARM
        # Once steps can be no shorter, a stage would do the same harm for ever, and so it stands.
        previous = node.previous
        if previous and previous.step_size > SHORTEST_STEP and bound - cutoff > harm * (node.history[-1] - cutoff):
            yield _retried(previous, node)
            return
        status, is_possible = relaxation.fixed_status(target), bound - relaxation.loss >= target
        if not settle(self._instance.sites.rules, status, node.bands.site[is_possible]):
            return
        is_possible &= status[node.bands.site] != CLOSED
        lowest = min(node.bound, math.floor(bound) if is_whole else bound)
        if node.is_root:
            self._run.tighten(max(lowest, cutoff))  # The tree would report it only after the descent.
        has_missed = bound - node.predicted > MISSED * (lowest - cutoff)
        widening = 2 * node.widening + 1 if has_missed else node.widening * NARROWING
        least = max(WIDENING_BY_GAP * relaxation.settings.gap, WIDENING_BY_CUSTOMER * len(node.levels.size) * is_whole)
        widening = min(max(widening, least), MOST_WIDENING)
        stage = Stage(relaxation, is_possible, widening)
        self._run.count("steps", stage.descend())
        history = (*node.history[-_patience(node) :], min([bound, *node.history[-1:]]))
        focus = node.focus if has_missed else self._focus(node, history, relaxation)
        node = stage.separated()._replace(
            bound=lowest, status=status, focus=focus, history=history, previous=node._replace(previous=None)
        )
        node = node._replace(bands=node.bands.only(is_possible))
        if node.resolution == self._market.finest:
            self._offer_rounded(node, stage.favourites())
        yield from self._refine(node, cutoff, relaxation.settings, stage.smoothing_cost, stage.promise[is_possible])

    def _focus(self, node: EnvyNode, history: tuple[float, ...], relaxation: Relaxation) -> float:
        """Return the node's next focus, which falls if it is a large root whose bounds have been slow to."""
        is_near = len(node.levels.size) < MANY_CUSTOMERS or relaxation.settings.gap < PROVABLE_GAP
        is_large = node.is_root and len(node.levels.size) >= LARGE and not (self._instance.is_tight and is_near)
        is_slow = len(history) > 2 and history[-3] - history[-1] < relaxation.settings.slow * relaxation.gap
        return max(node.focus * FOCUSING, LEAST_FOCUS) if is_large and is_slow else node.focus

    def _refine(
        self, node: EnvyNode, cutoff: float, settings: Settings, smoothing_cost: float, promise: np.ndarray
    ) -> Iterator[Node]:
        """Hand the node to the finisher, or split its bands. If its bound has stalled, regroup or branch."""
        instance, is_grouped = self._instance, node.resolution < self._market.finest
        history, bands, gap = node.history, node.bands, node.focus * (node.bound - cutoff)
        stall = GROUPED_STALL if is_grouped else STALL * min(1, FEW_CUSTOMERS / max(len(node.levels.size), 1)) ** 0.7
        has_stalled = len(history) > _patience(node) and history[0] - history[-1] <= stall * (history[-1] - cutoff)
        # Smaller groups start afresh, and cannot catch up in less time than these have had.
        has_stalled &= not is_grouped or self._run.remaining() > self._run.elapsed()
        if is_grouped and has_stalled:
            yield root_node(self._market.instance(node.resolution + 1), node.resolution + 1, node.bound)
            return
        is_decided = not (is_grouped or FREE in node.status)
        if is_decided and (rest := self._finisher.finished(bands, node.bound, cutoff, has_stalled)) is not None:
            yield from rest
            return
        weighted, least_loss = np.maximum(bands.mass, PROMISE * promise), settings.band_loss * gap / instance.sales.sold
        for _ in range(HALVINGS if promise.any() else 1):
            is_wide = (weighted * (bands.high - bands.low) > least_loss) & (bands.low < bands.high)
            bands = split(bands, is_wide, instance.by_site, instance.sites.step)
            weighted = np.repeat(weighted / (1 + is_wide), 1 + is_wide)
        warming = WARMING_IF_SHARP if smoothing_cost < settings.smoothing_share / 2 * gap else 1
        warming *= WARMING_IF_STALLED if has_stalled else 1
        node = node._replace(bands=bands, smoothing=min(node.smoothing * warming, instance.widest))
        yield from self._branch(node._replace(is_root=False, history=(), previous=None)) if has_stalled else [node]

    def _offer_rounded(self, node: EnvyNode, favourite: Indices) -> None:
        """Open the allowed sites with most mass, each at the top of its heaviest band, and search on from there."""
        rules, bands = self._instance.sites.rules._replace(status=node.status), node.bands
        mass = np.bincount(bands.site, bands.mass, len(node.status)).astype(np.float64)
        # Rows share a site's place out among its neighbours, so that few of them reach a half.
        if (is_open := rounded_sites(rules, mass - (0.1 if rules.has_rows else 0.5))) is not None:
            prices, order = self._instance.sites.highest.copy(), np.argsort(bands.mass)
            prices[bands.site[order]] = bands.high[order]
            self._finisher.offer_rounded(is_open, prices, favourite)

    def _branch(self, node: EnvyNode) -> Iterator[Node]:
        """Yield a child in which a site is closed or in its dearer bands, and one in which it is in the others."""
        bands = node.bands
        last = branching_band(bands, node.status == FREE, self._instance.margin)
        if last is None:
            yield self._finisher.leaf(bands, node.bound)
            return
        self._run.count("nodes", 2)
        is_own, is_cheap = bands.site == bands.site[last], np.arange(len(bands.site)) <= last
        for is_cheap_child in (False, True):
            status, kept = node.status.copy(), ~is_own | (is_cheap == is_cheap_child)
            if is_cheap_child:
                status[bands.site[last]] = OPEN
            if settle(self._instance.sites.rules, status, bands.site[kept]):
                yield node._replace(status=status, bands=bands.only(kept & (status[bands.site] != CLOSED)))


def _patience(node: EnvyNode) -> int:
    """Return over how many stages to judge progress. With more customers, one is likelier to set the bound back."""
    return 2 + (len(node.levels.size) // PATIENT_CUSTOMERS).bit_length()


def _retried(previous: EnvyNode, node: EnvyNode) -> EnvyNode:
    """Return the node as before a stage that did harm, set to take shorter steps on a wider active set."""
    old = previous.multipliers
    return previous._replace(
        bound=node.bound,
        multipliers=old._replace(momentum=np.zeros_like(old.momentum), once_momentum=np.zeros_like(old.once)),
        step_size=previous.step_size / 2,
        widening=2 * node.widening + 2,
        predicted=math.inf,
    )
