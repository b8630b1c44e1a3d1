"""The first half of a stage renews a node's model, and evaluates its bound over every purchase."""

import math

import numpy as np

from locprice.algorithms.site_rules.choice import fix_sites
from locprice.algorithms.site_rules.rules import OPEN
from locprice.market.engines.envy.aggregation import NO_WORTH
from locprice.market.engines.envy.bands import sample
from locprice.market.engines.envy.instance import Instance
from locprice.market.engines.envy.lagrangian import add_tails, new_sweep, rounding_margin, value_all_bands
from locprice.market.engines.envy.levels import Levels, new_spacing, renew_levels
from locprice.market.engines.envy.model import Model, find_sure
from locprice.market.engines.envy.multipliers import credit_all, move_weights, with_room_for
from locprice.market.engines.envy.node import EnvyNode
from locprice.market.engines.envy.settings import settings_at
from locprice.market.engines.envy.shares import ladders
from locprice.market.engines.envy.sites import SiteChoice
from locprice.market.engines.envy.smoothing import EXACT
from locprice.market.engines.envy.team import PerThread, Team
from locprice.market.engines.envy.tolls import TRIALS, best_tolls
from locprice.model.arrays import starts
from locprice.model.errors import SolverError

IDLE_LEVEL = 0.04
"""A level is dropped if its multipliers sum to less than this, in units of its customer's smoothing."""
WIDEST_GAP = 0.08
"""Levels are as fine, and a logit customer's purchases as many, as for this gap, even while it is wider."""
LIGHTEST = 1e-4
"""Bands of less mass have no say in where the levels lie."""
TAIL_SHARE = 0.4
"""With a spread, a band has no purchase if its attraction is below this share of the gap."""
CONTENDING = 0.4
"""A sample grows with the open sites up to this share of all sites. Beyond it, few sites contend for each place."""
SAMPLED_PURCHASES = 200_000
"""A sample is no smaller than this over the number of customers."""


class Relaxation:
    """A relaxation shows that no plan of its node is worth more than `bound`, less `loss` if it uses that band."""

    def __init__(self, instance: Instance, node: EnvyNode, cutoff: float, team: Team, rng: np.random.Generator) -> None:
        self.instance, self.node, self.cutoff, self.team, self.rng = instance, node, cutoff, team, rng
        customers, sites = len(instance.groups.demand), instance.sites
        self.gap = max(node.focus * (node.bound - cutoff), instance.grain)
        self.settings = settings_at(self.gap / (instance.sales.sold * instance.margin), customers, instance.spread > 0)
        wanted = self.settings.bands_per_site * min(instance.sales.opened, CONTENDING * len(sites.fee))
        self.sample_size = int(max(wanted, SAMPLED_PURCHASES / max(customers, 1)))
        self.model = model = self._model(self._renewed_levels())

        self.multipliers = multipliers = with_room_for(node.multipliers, model.levels)
        self.credits = np.zeros((team.size, *node.levels.surplus.shape))
        """Per thread, customer and level: the weights of that thread's sources. Valuing the bands empties it."""
        team.run(move_weights, node.multipliers, node.levels, multipliers, model.levels, team.sources)
        self.credit()
        tolls = node.bands.toll[: 0 if sites.capacity is None else None, None]
        tried = np.maximum(tolls + node.smoothing * TRIALS, 0)
        self.rewards, sweeps = np.empty(node.levels.surplus.shape), team.each(lambda: new_sweep(model, tried))
        team.run(value_all_bands, model, multipliers, team.sources, self.credits, self.rewards, sweeps, node.smoothing)
        self.values = np.sum([sweep.totals for sweep in sweeps], axis=0)
        if instance.spread:
            add_tails(node.bands, instance.spread, self.values)

        total = instance.total
        if sites.capacity is not None:
            sales = np.sum([sweep.sales for sweep in sweeps], axis=0)
            toll, added = best_tolls(tried, sales, sites.capacity[node.bands.site])
            self.node = node._replace(bands=node.bands._replace(toll=toll))
            self.values += added
            total += tried.max(initial=0) * (instance.groups.demand.sum() + sites.capacity.max())
        constant = float(multipliers.once.sum()) + rounding_margin(model, multipliers, total)
        if not math.isfinite(constant + self.values.sum()):
            raise SolverError("the envy bound's multipliers overflowed")
        self.choice = SiteChoice(sites.rules, sites.fee, node.status)
        gain, self.loss = self.choice.best(model.band_start, self.values[EXACT])
        self.bound = constant + gain

    def fixed_status(self, target: float) -> np.ndarray:
        """Return the sites' status in every plan of the node that is worth `target` or more. Call it before a stage."""
        status = self.node.status.copy()
        fix_sites(self.choice.exact, status, self.bound - target)
        return status

    def credit(self) -> None:
        """Add all weights to their targets' credits."""
        self.team.run(credit_all, self.multipliers, self.team.sources, PerThread(self.credits))

    def _renewed_levels(self) -> Levels:
        instance, node, team = self.instance, self.node, self.team
        chance = sample(node.bands.mass * (node.bands.mass > LIGHTEST), self.sample_size, self.rng)
        bands = node.bands.only(chance > 0)
        bands = bands._replace(mass=bands.mass / chance[chance > 0])
        levels = node.levels._replace(size=node.levels.size.copy(), surplus=node.levels.surplus.copy())
        least_loss = self.settings.level_loss * min(self.settings.gap, WIDEST_GAP) * instance.margin
        sizes = len(bands.site), levels.surplus.shape[1]
        spacings = team.each(lambda: new_spacing(IDLE_LEVEL * node.smoothing, least_loss, *sizes))
        band_start = starts(bands.site, len(node.status))
        team.run(renew_levels, instance.groups, bands, band_start, levels, team.customers, spacings, team.halt_flag)
        return levels

    def _model(self, levels: Levels) -> Model:
        instance, bands, status = self.instance, self.node.bands, self.node.status
        sure, rungs = np.zeros_like(levels.size), np.empty((0, 0, 0))
        if instance.spread:
            sure += math.floor(instance.spread * math.log(TAIL_SHARE * min(self.settings.gap, WIDEST_GAP)))
            rungs = ladders(levels, instance.spread)
        elif len(opened := np.flatnonzero(status == OPEN)):
            highest = np.full(len(status), -NO_WORTH)
            highest[opened] = bands.price_ranges(opened)[1]
            find_sure(instance.groups, highest, sure)
        market = instance.groups, instance.sites.unit_cost, instance.sites.step, instance.spread
        return Model(*market, bands, starts(bands.site, len(status)), levels, sure, rungs, self.team.halt_flag)
