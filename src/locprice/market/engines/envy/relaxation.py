"""The first half of a stage: renew a node's model, and evaluate its bound over every purchase."""

import math

import numpy as np

from locprice.market.engines.envy.instance import Instance
from locprice.market.engines.envy.lagrangian import Scratch, choose_bands, new_choice, rounding_margin, value_all_bands
from locprice.market.engines.envy.model import fill_levels, renew_levels, unfilled_model, with_purchases
from locprice.market.engines.envy.multipliers import credit_all, move_weights, with_room_for
from locprice.market.engines.envy.node import EnvyNode
from locprice.market.engines.envy.settings import settings_at
from locprice.market.engines.envy.smoothing import EXACT, gather_totals
from locprice.market.engines.envy.team import Team
from locprice.model.errors import SolverError

IDLE_LEVEL = 0.04
"""A level is dropped if its multipliers sum to less than this, in units of its customer's smoothing."""
WIDEST_LEVEL_GAP = 0.08
"""Levels are as fine as for this gap, even while it is wider."""


class Relaxation:
    """No plan of the node is worth more than `bound`, nor more than `band_bound` if it uses that band, nor more than
    `closed_bound` if it leaves that site closed."""

    def __init__(self, instance: Instance, node: EnvyNode, cutoff: int, team: Team) -> None:
        self.instance, self.node, self.cutoff, self.team = instance, node, cutoff, team
        offers, bands = instance.offers, len(node.bands.site)
        gap = max(node.bound - cutoff, 1) / (instance.sold * instance.margin)
        self.settings = settings_at(gap, len(offers.demand))

        self.model = unfilled_model(instance.groups, instance.table, node.bands, node.status, node.levels)
        team.run(self._renew_levels)
        self.model = with_purchases(self.model)
        self.multipliers = with_room_for(node.multipliers, self.model.levels)
        self.credits = np.zeros((team.size, *node.levels.surplus.shape))
        """Per thread, customer and level: the weights of that thread's sources. Valuing the bands empties it."""
        team.run(self._fill)

        self.most_weights = int(np.diff(self.multipliers.weight_start[self.multipliers.pair_start]).max())
        self.totals, self.values = np.zeros((team.size, 3, bands + 8)), np.empty((3, bands))
        sizes = self.most_weights, node.levels.surplus.shape[1], bands
        self.scratch = [Scratch._make((*map(np.empty, sizes), totals)) for totals in self.totals]
        self.is_promising = np.zeros(len(self.model.least_level), dtype=bool)
        team.run(self._value)
        gather_totals(self.totals, np.ones(bands, dtype=bool), self.values)

        self.choice = new_choice(offers.fee, offers.open_count, bands)
        constant = float(self.multipliers.once.sum()) + rounding_margin(self.model, self.multipliers, instance.total)
        if not math.isfinite(constant):
            raise SolverError("the envy bound's multipliers overflowed")
        self.bound = constant + choose_bands(self.model.band_start, node.status, self.values[EXACT], self.choice)
        self.band_bound, self.closed_bound = constant + self.choice.band_bound, constant + self.choice.closed_bound

    def _renew_levels(self, thread: int) -> None:
        instance, node, offers = self.instance, self.node, self.instance.offers
        least_loss = self.settings.level_loss * min(self.settings.gap, WIDEST_LEVEL_GAP) * instance.margin
        # At zero surplus a customer may decline a sale that loses money, so then that level binds nobody.
        lowest_level = int((offers.lowest < offers.unit_cost).any())
        bands, levels = len(node.bands.site) + 1, node.levels.surplus.shape[1]
        surplus, added = np.empty(bands, np.int64), np.empty(levels, np.int64)
        parts = self.model, self.team.customers[thread], node.level_weight, IDLE_LEVEL * node.smoothing
        renew_levels(
            *parts,
            least_loss,
            lowest_level,
            surplus,
            np.empty(bands),
            np.empty((levels, 3)),
            added,
            self.team.halt_flag,
        )

    def _fill(self, thread: int) -> None:
        node, team = self.node, self.team
        fill_levels(self.model, team.customers[thread], team.halt_flag)
        move_weights(node.multipliers, node.levels, self.multipliers, self.model.levels, team.sources[thread])
        credit_all(self.multipliers, team.sources[thread], self.credits[thread])

    def _value(self, thread: int) -> None:
        node, team = self.node, self.team
        value_all_bands(
            self.model,
            self.multipliers,
            team.sources[thread],
            self.credits,
            self.scratch[thread],
            node.smoothing,
            (1 + node.widening) * node.smoothing,
            self.is_promising,
            team.halt_flag,
        )
