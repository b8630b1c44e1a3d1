"""Find the pairs of source and target whose envy inequalities are violated most.

Trying every pair would take time quadratic in the customers, so each source tries a sample. A customer draws from those
whose best offer is at its own best site, or at one where it buys. A site draws from all that it reaches, the keener
ones more often.
"""

import math
from typing import NamedTuple

import numpy as np

from locprice.algorithms.lists import Lists
from locprice.algorithms.random_state import RandomState, below, new_random_state, uniform
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.envy.model import Lookup, Model, find_good_levels, new_lookup
from locprice.market.engines.envy.multipliers import UNWEIGHTED, Multipliers, Singles, pair_sources
from locprice.market.engines.envy.restriction import Restriction
from locprice.model.arrays import Array2D, Flags, Indices, Ints, starts
from locprice.runtime.jit import inlined, kernel, unsigned

NO_TARGET = -1
LEAST_AMOUNT, LEAST_VIOLATION = 1e-3, 0.02
FEW = 150
"""With no more possible targets than this, a source tries them all."""
TRIES = 10
"""Otherwise it tries so many for each new pair that it has room for."""
OWN_SITE, ANYWHERE = 0.5, 0.1
"""A customer draws these shares of its tries from around its own best site, and from all that a site reaches."""
FAVOURITE = 0.6
"""A customer's favourite site is one at which it makes more than this share of its purchase."""


class Neighbours(NamedTuple):
    """Neighbours list each site's customers. Those whose best offer it makes are numbered from `near_start` on."""

    by_site: Lists
    near_start: Ints


class Separation(NamedTuple):
    """A separation is one thread's scratch for `find_targets`."""

    band: Indices
    amount: Singles
    """With `band`, the source's entries that are not negligible."""
    by_level: Singles
    tried_by: Ints
    score: Ints
    score_unit: float
    violated: Indices
    lookup: Lookup
    random_state: RandomState


def new_separation(model: Model, rng: np.random.Generator) -> Separation:
    bands, customers = len(model.bands.site) + 1, len(model.groups.demand)
    return Separation(
        band=np.empty(bands, dtype=np.int32),
        amount=np.empty(bands, dtype=np.float32),
        by_level=np.zeros(model.levels.surplus.shape[1], dtype=np.float32),
        tried_by=np.full(customers, -1, dtype=np.int64),
        score=np.empty(customers + 1, dtype=np.int64),
        score_unit=2.0**-50 * math.sqrt(model.groups.demand.max(initial=0)),
        violated=np.empty(customers + 1, dtype=np.int32),
        lookup=new_lookup(model),
        random_state=new_random_state(rng),
    )


@inlined
def _violation(model: Model, separation: Separation, entries: int, target: int, reached: Singles) -> float:
    """Return the largest violation at any of the target's levels."""
    by_level, running, worst = separation.by_level, 0.0, 0.0
    find_good_levels(model, separation.lookup, separation.band[:entries], target)
    for entry in range(entries):
        by_level[unsigned(separation.lookup.level[entry])] += separation.amount[entry]
    for level in range(model.levels.size[target], 0, -1):
        running += by_level[unsigned(level)]
        by_level[unsigned(level)] = 0
        worst = max(worst, running - reached[unsigned(target), unsigned(level)])
    return worst


@inlined
def _keen_customer(by_site: Lists, site: int, random_state: RandomState) -> int:
    luck, first = uniform(random_state), by_site.start[site]
    return by_site.other[first + int((by_site.start[site + 1] - first) * luck * luck)]


@inlined
def _draw_target(model: Model, neighbours: Neighbours, separation: Separation, customer: int, entries: int) -> int:
    random_state, lists = separation.random_state, model.groups.lists
    luck, site = uniform(random_state), lists.other[lists.start[customer]]
    if luck > OWN_SITE:
        entry, other = below(random_state, entries), below(random_state, entries)
        entry = entry if separation.amount[entry] > separation.amount[other] else other
        site = model.bands.site[separation.band[entry]]
    first, end = neighbours.near_start[site], neighbours.near_start[site + 1]
    if first == end or luck > 1 - ANYWHERE:
        return _keen_customer(neighbours.by_site, site, random_state)
    return first + below(random_state, end - first)


@kernel
def find_targets(
    model: Model,
    multipliers: Multipliers,
    restriction: Restriction,
    neighbours: Neighbours,
    separation: Separation,
    sources: Ints,
    reached: Array2D[np.float32],
    found_start: Ints,
    found: Indices,
) -> None:
    """Fill each source's part of `found` with its most violated new targets."""
    demand, by_site = model.groups.demand, neighbours.by_site
    for source in sources:
        wanted, entries, total = found_start[source + 1] - found_start[source], 0, 0.0
        for entry in range(restriction.entry_start[source], restriction.entry_end[source]):
            separation.band[entries], separation.amount[entries] = restriction.band[entry], restriction.amount[entry]
            entries += restriction.amount[entry] > LEAST_AMOUNT
            total += restriction.amount[entry]
        if model.halt[0] or wanted == 0 or entries == 0 or total <= LEAST_VIOLATION:
            continue
        for pair in range(multipliers.pair_start[source], multipliers.pair_start[source + 1]):
            separation.tried_by[multipliers.target[pair]] = source
        site, count = source - len(demand), 0
        everyone = by_site.start[site + 1] - by_site.start[site] if site >= 0 else len(demand)
        attempts = everyone if everyone <= FEW else min(everyone, int(TRIES * wanted * (total if site >= 0 else 1)) + 4)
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
                size = math.sqrt(demand[target] if site >= 0 else min(demand[target], demand[source]))
                separation.score[count], separation.violated[count] = violation * size / separation.score_unit, target
                count += violation > LEAST_VIOLATION
        sort_descending(separation.score, separation.violated, 0, count)
        for rank in range(min(count, wanted)):
            found[found_start[source] + rank] = separation.violated[rank]


def with_pairs(multipliers: Multipliers, kept: Flags, found_start: Ints, found: Indices) -> Multipliers:
    """Return the kept pairs, and one for each target found."""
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
    """Fill in the site at which each customer mostly buys, or -1."""
    for customer in range(len(favourite)):
        site, amount = -1, 0.0
        favourite[customer] = -1
        for entry in range(restriction.entry_start[customer], restriction.entry_end[customer]):
            here = model.bands.site[restriction.band[entry]]
            site, amount = here, restriction.amount[entry] + (amount if here == site else 0.0)
            if amount > FAVOURITE:
                favourite[customer] = site
