"""The active set: the few purchases that the steps of one stage can make, with the place of every weight they meet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locprice.market.engines.envy.model import Bytes, Model, earning_in, purchases_at
from locprice.market.engines.envy.multipliers import Multipliers, Singles, accumulate
from locprice.market.engines.offers import span
from locprice.model.arrays import Flags, Floats, Indices, Ints
from locprice.runtime.jit import inlined, kernel, unsigned

Places = NDArray[np.uint16]
MOST_WEIGHTS = np.iinfo(np.uint16).max + 1
"""Of one source."""
GROUP = 4
"""Pairs are handled so many at a time, which keeps the inner loops long and free of branches."""


class Restriction(NamedTuple):
    """Each source's *entries*: a customer's active purchases, or a site's active bands."""

    entry_start: Ints
    band: Indices
    most_level: Bytes
    earning: Singles
    charge: Singles
    amount: Singles
    place_start: Ints
    place: Places
    """A row for each source, group of its pairs, and entry. It holds, for each pair, which of the source's weights is
    that of the highest level that the band is good for. Columns with no pair hold 0, a weight that stays zero."""


@kernel
def count_entries(model: Model, sources: Ints, is_promising: Flags, is_active: Flags, counts: Ints) -> None:
    lists, customers = model.table.lists, len(model.demand)
    for source in sources:
        count = 0
        if source >= customers:
            for band in range(model.band_start[source - customers], model.band_start[source - customers + 1]):
                count += is_active[band]
        else:
            for offer in span(lists, source):
                first = model.purchase_start[offer]
                shift = model.band_start[unsigned(lists.other[offer])] - first
                for purchase in range(first, model.purchase_start[offer + np.uint64(1)]):
                    count += is_promising[unsigned(purchase)] & is_active[unsigned(purchase + shift)]
        counts[source] = count


def unfilled_restriction(counts: Ints, multipliers: Multipliers) -> Restriction:
    entry_start = np.append(0, np.cumsum(counts))
    place_start = np.append(0, np.cumsum(counts * -(-np.diff(multipliers.pair_start) // GROUP)))
    band, most_level = np.empty(entry_start[-1], dtype=np.int32), np.empty(entry_start[-1], dtype=np.uint8)
    earning, charge, amount = np.empty((3, entry_start[-1]), dtype=np.float32)
    place = np.zeros(place_start[-1] * GROUP, dtype=np.uint16)
    return Restriction(entry_start, band, most_level, earning, charge, amount, place_start, place)


@inlined
def charge_entries(restriction: Restriction, multipliers: Multipliers, source: int, cumulative: Floats) -> None:
    accumulate(multipliers, source, cumulative)
    charge = restriction.charge[restriction.entry_start[source] : restriction.entry_start[source + 1]]
    for entry in range(len(charge)):
        charge[entry] = 0
    for row in range(restriction.place_start[source], restriction.place_start[source + 1], max(len(charge), 1)):
        place = restriction.place[GROUP * row :]
        for entry in range(len(charge)):
            at = GROUP * entry
            first = cumulative[place[unsigned(at)]] + cumulative[place[unsigned(at + 1)]]
            charge[entry] += first + (cumulative[place[unsigned(at + 2)]] + cumulative[place[unsigned(at + 3)]])


@inlined
def _place_entries(
    model: Model, multipliers: Multipliers, restriction: Restriction, source: int, site: int, first: int, end: int
) -> None:
    """Fill the rows of these entries, which are all at one site."""
    first_pair, first_entry = multipliers.pair_start[source], restriction.entry_start[source]
    pairs, base = multipliers.pair_start[source + 1] - first_pair, multipliers.weight_start[first_pair]
    entries = restriction.entry_start[source + 1] - first_entry
    for column in range(pairs if first < end else 0):
        purchase, count = purchases_at(model, multipliers.target[unsigned(first_pair + column)], site)
        weights = multipliers.weight_start[unsigned(first_pair + column)] - base
        row = restriction.place_start[source] + column // GROUP * entries + first - first_entry
        at = GROUP * row + column % GROUP
        for entry in range(unsigned(first), unsigned(end)):
            rank = restriction.band[entry] - model.band_start[unsigned(site)]
            level = model.least_level[unsigned(purchase + rank)] if rank < count else 0
            restriction.place[unsigned(at)] = weights + level
            at += GROUP


@kernel
def fill_entries(
    model: Model,
    multipliers: Multipliers,
    restriction: Restriction,
    sources: Ints,
    is_promising: Flags,
    is_active: Flags,
    cumulative: Floats,
    halt: Flags,
) -> None:
    lists, customers = model.table.lists, len(model.demand)
    for source in sources:
        if halt[0]:
            return
        entry, is_site = restriction.entry_start[source], source >= customers
        # A site is like a customer with one offer, for which every band is promising.
        for offer in range(1) if is_site else range(lists.start[source], lists.start[source + 1]):
            site = source - customers if is_site else lists.other[offer]
            first, band, purchase = entry, model.band_start[site], model.purchase_start[offer]
            for rank in range(
                model.band_start[site + 1] - band if is_site else model.purchase_start[offer + 1] - purchase
            ):
                if is_active[unsigned(band + rank)] and (is_site or is_promising[unsigned(purchase + rank)]):
                    restriction.band[entry] = band + rank
                    if not is_site:
                        restriction.most_level[entry] = model.most_level[purchase + rank]
                        restriction.earning[entry] = earning_in(model, source, offer, band + rank)
                    entry += 1
            _place_entries(model, multipliers, restriction, source, site, first, entry)
        charge_entries(restriction, multipliers, source, cumulative)
