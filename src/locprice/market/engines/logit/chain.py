"""Prove the plan of a chain, whose sites compete far more with rivals than with each other.

It narrows every site's choices around a reference plan, and bounds what the rest can gain over that. Where a few
neighbours stay in doubt, a small tree on them alone refutes one choice at a time. So the work adds up over the
neighbourhoods, where one tree for all would multiply it. Site rules are priced into the fees, and
capacities into the unit costs.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from locprice.algorithms.random_state import new_random_state
from locprice.algorithms.site_rules.choice import ROUNDING, choose, new_choice
from locprice.algorithms.site_rules.propagation import propagate
from locprice.algorithms.site_rules.rules import CLOSED, FREE, OPEN
from locprice.market.engines.logit import moves
from locprice.market.engines.logit.dominance import (
    NOISE,
    can_enclose,
    empty_enclosure,
    enclose,
    most_gains,
    narrow,
    recentred,
)
from locprice.market.engines.logit.moves import Attractions, add_sites, empty_totals, fill_entries, settle
from locprice.market.engines.logit.offers import LogitModel, Region
from locprice.market.engines.logit.pricing import FINE, Pricer, profit_before_fees
from locprice.market.engines.logit.search import offer, sites_and_prices
from locprice.market.engines.logit.yields import NEGLIGIBLE
from locprice.market.plan import LogitPlan
from locprice.model.arrays import Flags, Floats, Ints
from locprice.runtime.run import Run

MOST_SHARE = 0.5
"""A chain wins less than this share of the demand, with every site open at the margin of one spread."""
DROPPED, FORGIVEN = 0.2, 0.01
"""The shares of the tolerance for all dropped offers, and for each refuted choice."""
LEAST_PROGRESS = 0.05
"""Sweeps, and rounds of trees of one size, go on while each closes this share of the gap."""
TREE_SIZES = (4, 16, 64, 256)
"""The most nodes in one tree, in successive rounds."""
NEIGHBOURS, NODE_SWEEPS, SETTLING_ROUNDS = 40, 2, 50
"""A tree has at most so many sites, and sweeps them so often at each node. A plan is re-priced in so many steps."""
FIRST_CENTRINGS = 4
"""The first enclosure takes so many of Dinkelbach's steps. Each sweep takes one more."""
COUPLED = 1e-4
"""An offer with less than this share of its customer does not make sites neighbours."""
DOUBTED = 0.25
"""A site gets trees if it may gain more than this share of what the mean site may."""
KEPT = 0.4
"""The part of a range that is to be refuted lies beyond this share of the way from the plan's price to its end."""


def is_chain(model: LogitModel, table: Attractions) -> bool:
    """Return whether a market suits this proof."""
    offers = model.offers
    if not can_enclose(model, table):
        return False
    prices = np.clip(offers.unit_cost + offers.spread, model.lowest, model.highest)
    total = np.bincount(offers.customer, table.at(prices), len(offers.demand))
    return bool(offers.demand @ (total / (1 + total)) < MOST_SHARE * offers.demand.sum())


class ChainProof:
    """A chain's proof starts from the run's best plan. Its `region` always holds the plan, and nearly a best one.

    The best plan in the region, valued without the dropped offers and with the rules priced, is at most `offset`
    below any plan that the rules allow.
    """

    def __init__(self, model: LogitModel, table: Attractions, run: Run[LogitPlan]) -> None:
        assert run.best_plan is not None
        self._model, self._run, self._tolerance = model, run, run.tolerance
        self._pricer, (is_open, prices) = Pricer(model, run.should_stop), sites_and_prices(model, run.best_plan)
        if model.market.has_capacities:
            self._pricer.repriced(is_open, prices, FINE)
            table = table._replace(offers=model.priced(table.offers, self._pricer.capacity_prices))
        self._table, self._offset = _without_faint_offers(table, DROPPED * run.tolerance)
        self._empty, self._totals = empty_totals(model), empty_totals(model)
        self._sites, self._gains = np.arange(len(model.lowest)), np.zeros(len(model.lowest))
        self.region = Region(model.rules.status.copy(), model.lowest.copy(), model.highest.copy())
        propagate(model.rules, self.region.status)
        if FREE in self.region.status and not model.rules.is_separable:
            self._price_rules(is_open, prices.copy())
        self._adopt(is_open, prices)
        self._gap, self._enclosure = np.inf, empty_enclosure(len(model.most_yield))
        for _ in range(FIRST_CENTRINGS):
            self._enclosure = recentred(self._table, self.region, self._enclosure)

    def steps(self) -> Iterator[None]:
        """Tighten the run's bound, pausing every few milliseconds, until no more can be gained."""
        yield from self._sweeps()
        for size in TREE_SIZES:
            before = np.inf
            while DROPPED * self._tolerance < self._gap < (1 - LEAST_PROGRESS) * before:
                before, coupling = self._gap, self._coupling()
                doubted = np.argsort(-self._gains)[: np.count_nonzero(self._gains > DOUBTED * self._gains.mean())]
                for site in doubted.tolist():
                    for part in self._doubted_parts(site):
                        yield from self._refute(site, part, coupling, size)
                yield from self._sweeps()

    def _price_rules(self, is_open: Flags, prices: Floats) -> None:
        """Add to the fees what the rules charge at the plan's marginal values, and make up for it in the offset."""
        table, offers, rules, status = self._table, self._table.offers, self._model.rules, self.region.status
        self._estimated(is_open, prices)
        site = np.repeat(self._sites, np.diff(offers.start))
        customer, attraction = self._totals[offers.customer], table.at(prices)
        lead = (prices - offers.unit_cost)[site] - customer[:, moves.YIELD]
        rest = np.maximum(customer[:, moves.TOTAL] - attraction, 0) + 1
        values = np.bincount(site, customer[:, moves.DEMAND] * attraction * lead / rest, len(prices)) - offers.fee
        trials = new_random_state(self._run.rng), self._totals, prices, values
        fill_entries(table, self._model.grid, np.flatnonzero(~is_open), moves.MOST_TRIALS, *trials)
        choose(rules, choice := new_choice(rules), values, status)
        # Any charge is valid. One that followed a prohibitive fee would cancel the profit's digits.
        scale = abs(self._run.best_value) + np.abs(offers.fee) @ is_open
        threshold = np.clip(np.nan_to_num(choice.threshold, posinf=0, neginf=0), -scale, scale)
        charge = values - choice.reduced + threshold.mean()
        self._offset += choose(rules, choice, charge, status) + ROUNDING * len(charge) * np.abs(charge).sum()
        self._table = table._replace(offers=offers._replace(fee=offers.fee + charge))

    def _adopt(self, is_open: Flags, prices: Floats) -> None:
        """Make these sites the reference plan, at locally best prices in the region."""
        model, offers, prices, sites = self._model, self._table.offers, prices.copy(), np.flatnonzero(is_open)
        scratch = self._empty, self._totals, prices, prices.copy()
        settle(self._table, model.grid, sites, SETTLING_ROUNDS, NOISE * self._tolerance, *scratch)
        prices = np.clip(prices, self.region.low, self.region.high)
        self._plan = Region(np.where(is_open, OPEN, CLOSED).astype(np.int8), prices, prices)
        self._estimate = self._estimated(is_open, prices)
        sales = profit_before_fees(offers, sites, prices, NEGLIGIBLE, self._pricer.choices)
        self._value = sales - float(offers.fee @ is_open)
        if model.rules.allows(is_open):
            offer(model, self._run, self._pricer.cleared(is_open, prices))

    def _estimated(self, is_open: Flags, prices: Floats) -> float:
        sales = add_sites(self._table, np.flatnonzero(is_open), prices, self._empty, self._totals)
        return sales - float(self._table.offers.fee @ is_open)

    def _sweeps(self) -> Iterator[None]:
        """Narrow every site in turn and bound the region, for as long as that pays."""
        table, grid, before, (status, low, high) = self._table, self._model.grid, np.inf, self.region
        while True:
            plan, noise = self._plan, NOISE * self._tolerance
            narrow(table, grid, self._sites, self.region, plan, noise, self._enclosure)
            # The plan may be a little off its best prices, and it has to stay in the region.
            is_open = plan.status == OPEN
            status[(status != FREE) & (status != plan.status)] = FREE
            low[is_open], high[is_open] = np.minimum(low, plan.low)[is_open], np.maximum(high, plan.low)[is_open]
            self._enclosure = recentred(table, self.region, self._enclosure)
            yield
            self._gains = most_gains(table, grid, self._sites, self.region, plan, self._enclosure).max(axis=0)
            self._gap = float(self._gains.sum())
            rounding = ROUNDING * len(low) * (abs(self._value) + np.abs(self._gains).sum())
            self._run.tighten(self._value + self._gap + self._offset + rounding)
            yield
            if not DROPPED * self._tolerance < self._gap < (1 - LEAST_PROGRESS) * before:
                return
            before = self._gap

    def _coupling(self) -> csr_array:
        """Return, for each two sites, the sum over customers of demand times their two shares."""
        offers, prices = self._table.offers, np.where(self.region.status == CLOSED, np.inf, self.region.low)
        attraction = self._table.at(prices)
        share = attraction / (1 + np.bincount(offers.customer, attraction))[offers.customer]
        weighted = np.where(share > COUPLED, share * np.sqrt(offers.demand)[offers.customer], 0)
        matrix = csr_array((weighted, offers.customer, offers.start), (len(self._sites), len(offers.demand)), copy=True)
        matrix.eliminate_zeros()
        return matrix @ matrix.T

    def _doubted_parts(self, site: int) -> Iterator[tuple[Region, Region]]:
        """Yield splits of the region at a site: a part that is to be refuted, and the rest, which holds the plan."""
        if self.region.status[site] == FREE:
            closed, opened = self.region.by_site(site)
            yield (closed, opened) if self._plan.status[site] == OPEN else (opened, closed)
            return
        for side in range(2):
            end, price = self.region[1 + side][site], self._plan.low[site]
            if self.region.status[site] == OPEN and end != price:
                parts = self.region.by_price(self._model.grid, site, price + KEPT * (end - price))
                if not parts[side].low[site] <= price <= parts[side].high[site]:
                    yield parts[side], parts[1 - side]

    def _doubt(self, region: Region, sites: Ints) -> Floats:
        """Return by about what share these sites' attractions can vary."""
        width = np.minimum((region.high - region.low)[sites] / self._table.offers.spread, 1) / 2
        return np.where(region.status[sites] == FREE, 1, width * (region.status[sites] == OPEN))

    def _refute(self, site: int, split: tuple[Region, Region], coupling: csr_array, size: int) -> Iterator[None]:
        """Take a part from the region, if every plan in it gains by moving some sites back to the reference plan.

        It gives up after `size` nodes, or on meeting a better reference plan.
        """
        table, grid, plan, (part, rest) = self._table, self._model.grid, self._plan, split
        row = slice(*coupling.indptr[site : site + 2])
        near, tie = coupling.indices[row].astype(np.int64), coupling.data[row]
        tie = tie * self._doubt(self.region, near) * (near != site)
        sites = np.append(site, near[np.argsort(-tie)[: min(NEIGHBOURS, np.count_nonzero(tie))]])
        ties, outside = coupling[sites][:, sites].toarray(), self._enclosure.copy()
        enclose(table, sites, self.region, -1.0, outside)
        stack, forgiven, arguments = [part], 0.0, (plan, NOISE * self._tolerance)
        for _ in range(size):
            node, enclosure = stack.pop(), outside.copy()
            self._run.count("nodes", 1)
            enclose(table, sites, node, 1.0, enclosure)
            if all(narrow(table, grid, sites, node, *arguments, enclosure) for _ in range(NODE_SWEEPS)):
                is_off = (plan.status == OPEN) & ((plan.low < node.low) | (plan.low > node.high))
                is_moved = ((node.status != FREE) & ((node.status != plan.status) | is_off))[sites]
                gain = most_gains(table, grid, sites[is_moved], node, plan, enclosure).max(axis=0).sum()
                if gain <= FORGIVEN * self._tolerance:
                    forgiven = max(forgiven, gain)
                elif self._improves(node, sites[is_moved]):
                    return
                else:
                    doubt = self._doubt(node, sites) * ties[is_moved].sum(axis=0)
                    if not doubt.any():
                        return
                    stack += node.halved(grid, sites[doubt.argmax()])
            yield
            if not stack:
                enclose(table, sites[:1], self.region, -1.0, self._enclosure)
                enclose(table, sites[:1], rest, 1.0, self._enclosure)
                self.region, self._offset = rest, self._offset + forgiven
                return

    def _improves(self, node: Region, moved: Ints) -> bool:
        """Adopt the plan with these sites in the middle of the node, if that is better. Return whether it is."""
        is_open, prices = self._plan.status == OPEN, self._plan.low.copy()
        is_open[moved], prices[moved] = node.status[moved] == OPEN, (node.low + node.high)[moved] / 2
        prices[moved] = np.clip(self._model.grid.nearest(prices), node.low, node.high)[moved]
        if self._estimated(is_open, prices) <= self._estimate + NOISE * self._tolerance:
            return False
        self._adopt(is_open, prices)
        return True


def _without_faint_offers(table: Attractions, allowance: float) -> tuple[Attractions, float]:
    """Return the table without the offers that matter least, and the most that they add to a plan: up to `allowance`.

    An offer adds at most e (m - R) to a yield R. At no price is that above e max(m - R, spread) at the lowest.
    """
    offers = table.offers
    margins = table.lowest - offers.unit_cost
    most = np.repeat(np.maximum(margins - margins.min(initial=0), offers.spread), np.diff(offers.start))
    most *= table.attraction * offers.demand[offers.customer]
    magnitude = np.frexp(np.maximum(most, 1e-300))[1]
    magnitude -= magnitude.min(initial=0)
    is_kept = (np.cumsum(np.bincount(magnitude, most)) > allowance)[magnitude]
    kept = np.flatnonzero(is_kept)
    offers = offers._replace(
        start=np.searchsorted(kept, offers.start), customer=offers.customer[kept], worth=offers.worth[kept]
    )
    return table._replace(offers=offers, attraction=table.attraction[kept]), float(most @ ~is_kept)
