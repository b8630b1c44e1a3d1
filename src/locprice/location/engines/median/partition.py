"""Part the customers into regions, and split each site's fee among them as the relaxation's multipliers suggest."""

from typing import NamedTuple

import numpy as np

from locprice.algorithms.site_rules.rules import SiteRules
from locprice.location.engines.median.branching import FRACTIONAL
from locprice.location.engines.median.crossover import groups
from locprice.location.engines.median.lists import TripLists
from locprice.location.engines.median.model import Model
from locprice.location.engines.median.relaxation import Point
from locprice.model.arrays import Flags, Ints

REST = -1
"""The label of the customers in no region, for whom the relaxation's own bound stands."""
MARGIN = 0.3
"""A site's slack goes to the customers that it is within this share of their scale from tempting."""
REST_WEIGHT = 1e-5
"""The rest has next to no use for slack."""
NEAR = 0.05
"""A region grows by the customers that are within this share of their scale from the nearest one."""


class Part(NamedTuple):
    """A part is a region, or the rest, as a problem of its own."""

    customers: Ints
    sites: Ints
    model: Model
    point: Point

    def cost_of(self, is_open: Flags) -> int:
        """Return what these of the part's sites cost, or a huge amount where that is beyond 64 bits."""
        cost = self.model.cost_of(is_open)
        return 2**62 if cost is None else cost


class Partition:
    """A partition begins with a region for each fractional spot of a point. The lists hold no closed site."""

    def __init__(self, model: Model, point: Point) -> None:
        self._model, self._point, rows = model, point, model.rows
        self._customer, self._site = np.repeat(np.arange(len(rows.cap)), np.diff(rows.start)), rows.other
        self._saving = point.multiplier[self._customer] - rows.cost
        self._nearness = self._saving / model.scale[self._customer]
        self._label = np.full(len(rows.cap), REST)
        self.is_fractional = np.abs(point.share - 0.5) < 0.5 - FRACTIONAL
        self._join_at(np.flatnonzero((self._nearness > -1e-3) & self.is_fractional[self._site]))
        # A margin: the customers that save at a site where a region's own do.
        customer, site = self._customer[self._saving > 0], self._site[self._saving > 0]
        of_site, is_inside = np.full(len(model.fee), REST), self._label[customer] != REST
        of_site[site[is_inside]] = self._label[customer[is_inside]]
        joins = ~is_inside & (of_site[site] != REST)
        self._label[customer[joins]] = of_site[site[joins]]

    @property
    def sizes(self) -> Ints:
        """Return how many customers each region has."""
        return np.unique(self._label[self._label != REST], return_counts=True)[1]

    def _join_at(self, entries: Ints) -> None:
        """Put the customers of these entries into one region for each site, with all regions that they are in."""
        self._join(self._customer[entries], self._site[entries].astype(np.int64))

    def _join(self, customers: Ints, ties: Ints) -> None:
        """Put the customers with equal `ties` into one region, with all regions that they are in."""
        count, inside = len(self._label), np.flatnonzero(self._label != REST)
        one, other = np.r_[customers, inside], np.r_[2 * count + ties, count + self._label[inside]]
        self._label[one] = groups(one, other, int(other.max(initial=count)) + 1)[one]

    def enclose(self, sites: Flags, customers: Flags, is_open: Flags) -> None:
        """Make regions of all who save at these sites, and of these customers where such a site is open."""
        is_tied = (self._saving > 0) | (customers[self._customer] & is_open[self._site])
        self._join_at(np.flatnonzero(sites[self._site] & is_tied))

    def widen(self, wishes: list[tuple[Part, Ints]]) -> None:
        """Join each region with those who hold the fees of the sites that it would like to change."""
        customers, ties = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
        for number, (part, sites) in enumerate(wishes):
            is_changed = np.zeros(len(self._model.fee), dtype=bool)
            is_changed[sites] = True
            entries = np.flatnonzero(is_changed[self._site])
            entries = entries[self._label[self._customer[entries]] != self._label[part.customers[0]]]
            least = min(0, self._nearness[entries].max(initial=-np.inf)) - NEAR
            customers.append(np.r_[part.customers[0], self._customer[entries[self._nearness[entries] > least]]])
            ties.append(np.full(len(customers[-1]), number))
        self._join(np.concatenate(customers), np.concatenate(ties))

    def _entry_fees(self) -> Ints:
        """Return each fee split over its site's entries: what the customer saves there, and a share of the slack.

        The parts are integers, and add up to the fee exactly.
        """
        model, site, sites = self._model, self._site, len(self._model.fee)
        saved = np.maximum(self._saving, 0)
        slack = model.fee - np.bincount(site, saved, sites)
        margin = np.where(slack[site] > 0, MARGIN * model.scale[self._customer], 0)
        weight = np.maximum(self._saving + margin, 1e-9) * np.where(self._label[self._customer] == REST, REST_WEIGHT, 1)
        fees = np.floor(saved + slack[site] * weight / np.bincount(site, weight, sites)[site]).astype(np.int64)
        left, heaviest = model.fee.copy(), np.zeros(sites)
        np.subtract.at(left, site, fees)
        np.maximum.at(heaviest, site, weight)
        entries = np.flatnonzero(weight == heaviest[site])
        listed, first = np.unique(site[entries], return_index=True)
        fees[entries[first]] += left[listed]
        return fees

    def parts(self) -> list[Part]:
        """Return the parts. The rest comes first, and holds the sites that are on no list."""
        model, point, rows, fees = self._model, self._point, self._model.rows, self._entry_fees()
        labels, of_entry = np.unique(self._label[self._label != REST]), self._label[self._customer]
        by_label, order = np.argsort(self._label, kind="stable"), np.argsort(of_entry, kind="stable")
        unlisted = np.flatnonzero(np.bincount(self._site, minlength=len(model.fee)) == 0)
        parts: list[Part] = []
        for customers, entries in zip(
            np.split(by_label, np.searchsorted(self._label[by_label], labels)),
            np.split(order, np.searchsorted(of_entry[order], labels)),
            strict=True,
        ):
            more = unlisted[: 0 if parts else None]
            sites, local = np.unique(np.r_[self._site[entries], more], return_inverse=True)
            fee = np.zeros(len(sites), dtype=np.int64)
            np.add.at(fee, local, np.r_[fees[entries], model.fee[more]])
            start = np.r_[0, np.cumsum(rows.start[customers + 1] - rows.start[customers])]
            own = TripLists(start, local[: len(entries)].astype(np.int32), rows.cost[entries], rows.cap[customers])
            rules, multiplier = SiteRules.of(np.zeros(len(sites), dtype=bool)), point.multiplier[customers]
            at = Point(point.status[sites], point.longest[customers], point.share[sites], multiplier, point.price)
            parts.append(Part(customers, sites, Model(own, fee, rules, model.scale[customers], model.barred), at))
        return parts
