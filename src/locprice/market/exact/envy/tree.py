"""Branch and bound on the envy bound. One expansion is a stage: descend, discard and split bands, perhaps branch."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from locprice.core.arrays import Floats, Ints, starts
from locprice.core.run import Run
from locprice.core.tree import Tree
from locprice.market.exact.envy.bands import Bands, first_bands, split
from locprice.market.exact.envy.dual import BOUND, HEAT, PACE, WORK, Dual, descend, new_dual
from locprice.market.exact.envy.model import (
    LEVELS,
    TARGETS,
    SavedCuts,
    Levels,
    no_levels,
    build_model,
    empty_cuts,
    load_cuts,
    save_cuts,
    saved_cuts,
)
from locprice.market.exact.price_tree import PriceNode, PriceTree, price_node
from locprice.market.exact.site_bound import FREE, OPEN, SHUT, Status
from locprice.market.offers import ANY_COUNT, CLOSED, Offers, best_earnings
from locprice.market.search.mill import PriceSearch
from locprice.market.search.shelf import empty_shelf, set_prices

P = dict(
    site=1.25,
    toll=0.17,
    cut=0.04,
    beta=0.95,
    cool=0.98,
    grow=1.02,
    shrink=0.8,
    sep=0.02,
    damp=0.7,
    steps=30,
    heat0=0.12,
    khi=8,
    klo=1.5,
    stall=0.1,
    rounds=4,
    splitmass=0.01,
    splitw=0.03,
    reheat=5,
    verbose=0,
    pace=1.5,
    scut=0.15,
    idle=0.01,
    need=0.05,
    kup=1.3,
    heat1=0.3,
    few=8,
    blur=0.3,
    kre=1.5,
)


class EnvyNode(NamedTuple):
    bound: int
    status: Status
    bands: Bands
    toll: Floats
    cuts: SavedCuts
    levels: Levels
    heat: float
    pace: float
    history: tuple[float, ...]
    """The bound after each stage since the last branching."""

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.bands, *self.cuts, self.toll))


def envy_tree(offers: Offers, run: Run[Ints]) -> Tree:
    """The run must hold a plan, whose size sets the scale of the steps."""
    shelf = empty_shelf(offers)
    set_prices(offers, shelf, np.asarray(run.best_plan))
    sold = float(offers.demand[shelf.chosen >= 0].sum()) or float(offers.demand.sum())
    most = best_earnings(offers)
    margin = max(float(offers.demand @ shelf.earning), float(most.sum()) / 4, 1) / sold
    buyers = max(1, int((shelf.chosen >= 0).sum()))
    scales = _Scales(sold, sold / buyers, margin, float(most.sum() + offers.fee.sum()))
    status = np.where(offers.must_open, OPEN, FREE).astype(np.int8)
    unearned = max(float(most.sum() - offers.demand @ shelf.earning), 1.0)
    toll = np.stack([most * (1 - unearned / max(float(most.sum()), 1.0)), np.zeros(len(most))])
    bands = first_bands(offers, P["rounds"])
    root = EnvyNode(
        int(run.bound),
        status,
        bands,
        toll,
        saved_cuts(0),
        no_levels(len(most)),
        min(P["heat0"] * margin, P["heat1"] * unearned / sold),
        P["pace"] * math.sqrt(15 * max(1, (shelf.price >= 0).sum()) / buyers),
        (),
    )
    return Tree([root], lambda: _EnvyTree(offers, run, scales))


class _Scales(NamedTuple):
    sold: float
    mean_demand: float
    margin: float
    total: float


class _EnvyTree:
    def __init__(self, offers: Offers, run: Run[Ints], scales: _Scales) -> None:
        self._offers, self._run, self._scales = offers, run, scales
        self._cuts = empty_cuts(len(offers.demand) + len(offers.fee))
        self._saving = saved_cuts(len(self._cuts.count) * TARGETS * LEVELS)
        self._price_tree = PriceTree(offers, run)
        self._rng = np.random.default_rng(0)

    def __call__(self, node: EnvyNode | PriceNode, cutoff: int) -> Iterator[EnvyNode | PriceNode]:
        if isinstance(node, PriceNode):
            yield from self._price_tree(node, cutoff)
            return
        dual, cuts, levels = self._descend(node, cutoff)
        bound = min(float(node.bound), dual.dials[BOUND])
        if bound < cutoff + 1 or not (settled := self._discard(node, dual, cutoff + 1)):
            return
        status, bands = settled
        self._offer_rounded(status, bands)
        excess = (bound - cutoff) / self._scales.sold
        heat = dual.dials[HEAT] * (P["kup"] if dual.dials[13] < 0.5 * P["blur"] * (bound - cutoff) else 1)
        blurred = bands.mass * (bands.high - bands.low) > P["splitw"] * excess
        history = (*node.history[-2:], dual.dials[BOUND])
        if P["verbose"]:
            print(
                round(bound - cutoff, 2),
                round(dual.dials[BOUND] - cutoff, 2),
                "bands",
                len(bands.site),
                "split",
                blurred.sum(),
                "free",
                (status == FREE).sum(),
                "cuts",
                len(cuts.source),
                self._cuts.count.sum(),
                "heat %.3g pace %.2f" % (heat, dual.dials[PACE]),
                int(dual.dials[WORK]),
                len(history),
                "blur %.2f" % (dual.dials[13] / (dual.dials[BOUND] - cutoff)),
            )
        toll = np.stack([dual.toll, dual.toll_drift])
        node = EnvyNode(
            min(node.bound, math.floor(bound)), status, bands, toll, cuts, levels, heat, dual.dials[PACE], history
        )
        if not (status == FREE).any():
            sites = np.flatnonzero(status == OPEN)
            leaf = price_node(sites, *bands.price_ranges(sites), node.bound)
            if len(sites) <= P["few"] and 0:
                yield leaf
                return
            if not list(self._price_tree(leaf, cutoff)):
                return
        if len(history) < 3 or history[0] - history[-1] > 2 * P["stall"] * (history[-1] - cutoff):
            yield node._replace(bands=split(self._offers, bands, blurred))
        else:
            heat = min(heat * P["kre"], P["heat0"] * self._scales.margin)
            yield from self._branch(node._replace(bands=split(self._offers, bands, blurred), heat=heat, history=()))

    def _descend(self, node: EnvyNode, cutoff: int) -> tuple[Dual, SavedCuts]:
        model = build_model(
            self._offers,
            node.bands,
            node.status,
            node.levels,
            P["idle"] * node.heat,
            P["need"] * (node.bound - cutoff) / self._scales.sold * (len(node.cuts.source) > 0),
        )
        load_cuts(model, node.cuts, self._cuts)
        dials = np.array(
            [
                np.inf,
                node.heat,
                node.pace,
                0,
                *(P[k] for k in "site toll cut beta cool grow shrink sep damp".split()),
                0,
                P["blur"],
                P["heat0"] * self._scales.margin,
                P["scut"],
            ]
        )
        dual = new_dual(model, dials, node.toll.copy(), node.bands.mass)
        descend(model, self._cuts, dual, P["steps"], float(cutoff + 1), self._scales.mean_demand, self._scales.total)
        self._run.count("work", dials[WORK])
        self._run.count("stages", 1)
        if self._run.statistics["work"] + 1e6 * self._run.statistics["stages"] > P.get("budget", 1e18):
            self._run.halt("iterations")
        levels = Levels(model.level_count, model.level, np.zeros(model.level.shape))
        count = save_cuts(model, self._cuts, self._saving, levels.weight)
        return dual, SavedCuts(*(field[:count].copy() for field in self._saving)), levels

    def _discard(self, node: EnvyNode, dual: Dual, target: int) -> tuple[Status, Bands] | None:
        """Remove the bands, and the staying shut, that cannot reach the target. None if some site has nothing left."""
        bands = node.bands._replace(mass=dual.mean_mass).only(dual.ceiling >= target)
        must_open = (node.status == OPEN) | (dual.shut_ceiling < target)
        may_open = np.bincount(bands.site, minlength=len(must_open)) > 0
        count = self._offers.open_count
        if (must_open & ~may_open).any() or (count != ANY_COUNT and not must_open.sum() <= count <= may_open.sum()):
            return None
        return np.where(must_open, OPEN, np.where(may_open, FREE, SHUT)).astype(np.int8), bands

    def _offer_rounded(self, status: Status, bands: Bands) -> None:
        offers = self._offers
        mass = np.where(status == FREE, np.bincount(bands.site, bands.mass, len(status)), 2.0 * status - 1)
        shut = mass < 0.5 if offers.open_count == ANY_COUNT else np.argsort(-mass)[offers.open_count :]
        prices = np.full(len(status), CLOSED, dtype=np.int64)
        order = np.argsort(bands.mass)
        prices[bands.site[order]] = bands.high[order]
        prices[shut] = CLOSED
        search = PriceSearch(offers, prices, self._rng)
        search.advance(2)
        self._run.offer(*search.best())

    def _branch(self, node: EnvyNode) -> Iterator[EnvyNode]:
        """Part some site's lower bands from its higher ones and its staying shut, where that divides its mass most."""
        self._run.count("nodes", 2)
        bands, status = node.bands, node.status
        start = starts(bands.site, len(status))
        price = (bands.low + bands.high) / 2 + self._offers.step

        def up_to_and_after(amounts: Floats) -> tuple[Floats, Floats]:
            running = np.append(0, np.cumsum(amounts))
            return running[1:] - running[start[bands.site]], running[start[bands.site + 1]] - running[1:]

        mass = bands.mass + 1e-6
        below, above = up_to_and_after(mass)
        paid_below, paid_above = up_to_and_after(mass * price)
        is_free = status[bands.site] == FREE
        shut = np.where(is_free, np.maximum(1 - below - above, 1e-6), 0)
        shut_price = (paid_below + paid_above) / (below + above) + P.get("shut", 1.0) * self._scales.margin
        score = below * (paid_above + shut * shut_price) - paid_below * (above + shut)
        score[start[bands.site + 1] - 1 == np.arange(len(score))] *= P.get("last", 1.0)
        possible = is_free | (np.arange(len(score)) < start[bands.site + 1] - 1)
        if not possible.any():
            yield price_node(bands.site, bands.low, bands.high, node.bound)
            return
        last = int(np.where(possible, score, -np.inf).argmax())
        site, index = bands.site[last], np.arange(len(score))
        opened, rest = status.copy(), status.copy()
        opened[site] = OPEN
        if last == start[site + 1] - 1:
            rest[site] = SHUT
        yield node._replace(status=rest, bands=bands.only((bands.site != site) | (index > last)))
        yield node._replace(status=opened, bands=bands.only((bands.site != site) | (index <= last)))
