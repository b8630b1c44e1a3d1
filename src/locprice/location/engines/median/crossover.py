"""Find the best mix of two plans by partition crossover (Tinós, Whitley and Ochoa 2020).

The sites on which the plans differ fall into groups that share no customer, so each group can follow either plan.
"""

import numpy as np

from locprice.location.data.trips import NO_SITE, UNREACHABLE
from locprice.location.engines.median.instance import Instance
from locprice.model.arrays import Flags, Floats, Ints


def groups(one: Ints, other: Ints, size: int) -> Ints:
    """Return, for each of `size` items, the least item that these links join it to."""
    root = np.arange(size)
    while (root[one] != root[other]).any():
        np.minimum.at(root, np.maximum(root[one], root[other]), np.minimum(root[one], root[other]))
        while ((higher := root[root]) != root).any():
            root = higher
    return root


def recombined(instance: Instance, base: Flags, donor: Flags) -> Flags | None:
    """Return `base` with some groups taken from `donor`, or None if the best such mix breaks the rules."""
    (here, before), (there, after) = (_service(instance, plan) for plan in (base, donor))
    differs = np.append(base != donor, False)  # The last stands for NO_SITE.
    is_link = differs[here] & differs[there]
    group = groups(here[is_link], there[is_link], len(base))
    sites = np.flatnonzero(differs)
    names, of_site = np.unique(group[sites], return_inverse=True)
    sign = np.where(donor[sites], 1, -1)
    moves = differs[here] | differs[there]
    of_customer = np.searchsorted(names, group[np.where(differs[here], here, there)[moves]])
    change = np.zeros(len(names)) + np.bincount(of_site, sign * instance.fee[sites], len(names))
    change += np.bincount(of_customer, (after - before)[moves], len(names))
    added = np.bincount(of_site, sign, len(names)).astype(np.int64)
    sizes, opened = instance.rules.sizes, int(base.sum())
    is_taken: Flags | None = change < 0
    if (size := opened + int(added[is_taken].sum())) not in sizes:
        is_taken = _cheapest_choice(change, added, min(max(size, sizes[0]), sizes[-1]) - opened)
    if is_taken is None:
        return None
    mix = base.copy()
    mix[sites[is_taken[of_site]]] ^= True
    return mix if instance.rules.allows(mix) else None


def _service(instance: Instance, is_open: Flags) -> tuple[Ints, Floats]:
    """Return each customer's site and weighted cost under a plan."""
    site, trip = (column[:, 0] for column in instance.trips.nearest(1, np.flatnonzero(is_open)))
    cost = np.minimum(trip, instance.fallback)
    weighted = np.where(cost == UNREACHABLE, 2.0 * instance.ceiling, cost * instance.weight.astype(np.float64))
    return np.where(trip < instance.fallback, site, NO_SITE), weighted


def _cheapest_choice(change: Floats, added: Ints, wanted: int) -> Flags | None:
    """Return the groups that add `wanted` sites at the least change in cost, by dynamic programming."""
    is_taken, shifting = (change < 0) & (added == 0), np.flatnonzero(added).tolist()
    reach = int(np.abs(added).sum()) + abs(wanted)
    least, choices = np.where(np.arange(-reach, reach + 1) == 0, 0.0, np.inf), []
    for group in shifting:
        taken = np.roll(least, added[group]) + change[group]
        choices.append(taken < least)
        least = np.minimum(taken, least)
    spot = reach + wanted
    if least[spot] == np.inf:
        return None
    for group, choice in zip(reversed(shifting), reversed(choices), strict=True):
        is_taken[group] = choice[spot]
        spot -= added[group] * choice[spot]
    return is_taken
