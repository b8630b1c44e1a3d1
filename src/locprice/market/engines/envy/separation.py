"""Find the pairs of source and target whose envy inequalities are violated most.

Trying every pair would take time quadratic in the customers, so each source tries a sample. A customer draws from those
whose best offer is at its own best site, or at one where it buys. A site draws from all that it reaches, the keener
ones more often.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.random_state import RandomState, below, uniform
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.envy.model import Model, purchases_at
from locprice.market.engines.envy.multipliers import UNWEIGHTED, Multipliers, Singles, pair_sources
from locprice.market.engines.envy.restriction import Restriction
from locprice.market.engines.offers import Lists
from locprice.model.arrays import Array2D, Flags, Indices, Ints, starts
from locprice.runtime.jit import inlined, inner, kernel, unsigned

NO_TARGET = -1
LEAST_AMOUNT, LEAST_VIOLATION = 1e-3, 0.02
FEW = 150
"""With no more possible targets than this, a source tries them all."""


class Neighbours(NamedTuple):
    """Each site's customers: all of them, and from `near_start` in `near` those whose best offer it makes."""

    by_site: Lists
    near_start: Ints
    near: Indices


def neighbours_of(by_site: Lists, by_customer: Lists) -> Neighbours:
    customers = np.flatnonzero(np.diff(by_customer.start)).astype(np.int32)
    best_site = by_customer.other[by_customer.start[customers]]
    return Neighbours(
        by_site, starts(best_site, len(by_site.start) - 1), customers[np.argsort(best_site, kind="stable")]
    )


class Separation(NamedTuple):
    """One thread's working memory."""

    band: Indices
    amount: Singles
    """With `band`, the source's entries that are not negligible."""
    by_level: Singles
    tried_by: Ints
    score: Ints
    violated: Indices
    random_state: RandomState


def new_separation(model: Model, random_state: RandomState) -> Separation:
    bands, customers = len(model.bands.site) + 1, len(model.demand)
    return Separation(
        band=np.empty(bands, dtype=np.int32),
        amount=np.empty(bands, dtype=np.float32),
        by_level=np.zeros(model.levels.surplus.shape[1], dtype=np.float32),
        tried_by=np.full(customers, -1, dtype=np.int64),
        score=np.empty(customers + 1, dtype=np.int64),
        violated=np.empty(customers + 1, dtype=np.int32),
        random_state=random_state,
    )


@inlined
def _violation(model: Model, separation: Separation, entries: int, target: int, reached: Singles) -> float:
    """The largest violation at any of the target's levels."""
    by_level, site, purchase, count = separation.by_level, -1, 0, 0
    for entry in range(entries):
        band = unsigned(separation.band[entry])
        if model.bands.site[band] != site:
            site = model.bands.site[band]
            purchase, count = purchases_at(model, target, site)
        rank = separation.band[entry] - model.band_start[unsigned(site)]
        if rank < count:
            by_level[model.least_level[unsigned(purchase + rank)]] += separation.amount[entry]
    running, worst = 0.0, 0.0
    for level in range(model.levels.size[target], 0, -1):
        running += by_level[unsigned(level)]
        by_level[unsigned(level)] = 0
        worst = max(worst, running - reached[unsigned(target), unsigned(level)])
    return worst


@inlined
def _keen_customer(by_site: Lists, site: int, random_state: RandomState) -> int:
    luck, first = uniform(random_state), by_site.start[site]
    return by_site.other[first + int((by_site.start[site + 1] - first) * luck * luck)]


@inner
def _draw_target(model: Model, neighbours: Neighbours, separation: Separation, customer: int, entries: int) -> int:
    random_state, lists = separation.random_state, model.table.lists
    luck, site = uniform(random_state), lists.other[lists.start[customer]]
    if luck > 0.5:
        entry, other = below(random_state, entries), below(random_state, entries)
        entry = entry if separation.amount[entry] > separation.amount[other] else other
        site = model.bands.site[separation.band[entry]]
    first, end = neighbours.near_start[site], neighbours.near_start[site + 1]
    if first == end or luck > 0.9:
        return _keen_customer(neighbours.by_site, site, random_state)
    return neighbours.near[first + below(random_state, end - first)]


@kernel
def find_targets(
    model: Model,
    multipliers: Multipliers,
    restriction: Restriction,
    neighbours: Neighbours,
    separation: Separation,
    sources: Ints,
    reached: Array2D[np.float32],
    tries: int,
    found_start: Ints,
    found: Indices,
    halt: Flags,
) -> None:
    """Fill each source's part of `found` with its most violated new targets, after so many `tries` for each place."""
    customers, by_site = len(model.demand), neighbours.by_site
    for source in sources:
        wanted, entries, total = found_start[source + 1] - found_start[source], 0, 0.0
        for entry in range(restriction.entry_start[source], restriction.entry_start[source + 1]):
            separation.band[entries], separation.amount[entries] = restriction.band[entry], restriction.amount[entry]
            entries += restriction.amount[entry] > LEAST_AMOUNT
            total += restriction.amount[entry]
        if halt[0] or wanted == 0 or entries == 0 or total <= LEAST_VIOLATION:
            continue
        for pair in range(multipliers.pair_start[source], multipliers.pair_start[source + 1]):
            separation.tried_by[multipliers.target[pair]] = source
        site, count = source - customers, 0
        everyone = by_site.start[site + 1] - by_site.start[site] if site >= 0 else customers
        attempts = everyone if everyone <= FEW else min(everyone, int(tries * wanted * (total if site >= 0 else 1)) + 4)
        for attempt in range(attempts):
            if attempts == everyone:
                target = by_site.other[by_site.start[site] + attempt] if site >= 0 else attempt
            elif site >= 0:
                target = _keen_customer(by_site, site, separation.random_state)
            else:
                target = _draw_target(model, neighbours, separation, source, entries)
            if separation.tried_by[target] != source and target != source:
                separation.tried_by[target] = source
                violation = _violation(model, separation, entries, target, reached)
                # A pair can move about as much money as its smaller party pays.
                demand = model.demand[target] if site >= 0 else min(model.demand[target], model.demand[source])
                separation.score[count], separation.violated[count] = int(violation * math.sqrt(demand) * 1e6), target
                count += violation > LEAST_VIOLATION
        sort_descending(separation.score, separation.violated, 0, count)
        for rank in range(min(count, wanted)):
            found[found_start[source] + rank] = separation.violated[rank]


def with_pairs(multipliers: Multipliers, kept: Flags, found_start: Ints, found: Indices) -> Multipliers:
    """The kept pairs, and one for each target found."""
    sources = np.arange(len(found_start) - 1, dtype=np.int32)
    is_new = found != NO_TARGET
    source = np.append(pair_sources(multipliers)[kept], np.repeat(sources, np.diff(found_start))[is_new])
    order = np.argsort(source, kind="stable")
    weight_start = np.append(multipliers.weight_start[:-1][kept], np.full(is_new.sum(), UNWEIGHTED))
    return multipliers._replace(
        pair_start=starts(source, len(sources)),
        target=np.append(multipliers.target[kept], found[is_new])[order],
        weight_start=np.append(weight_start[order], UNWEIGHTED),
    )


@kernel
def find_favourites(model: Model, restriction: Restriction, favourite: Indices) -> None:
    """The site at which each customer mostly buys, or -1."""
    for customer in range(len(favourite)):
        site, amount = -1, 0.0
        favourite[customer] = -1
        for entry in range(restriction.entry_start[customer], restriction.entry_start[customer + 1]):
            here = model.bands.site[restriction.band[entry]]
            site, amount = here, restriction.amount[entry] + (amount if here == site else 0.0)
            if amount > 0.6:
                favourite[customer] = site
