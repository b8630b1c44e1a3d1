"""State a least spacing as rows that let at most one site of each clique open.

A clique is a group of sites that are all too near each other. Rows for its pairs would let a relaxation open half of
every one of them.
"""

import numpy as np

from locprice.algorithms.site_rules.rules import Row
from locprice.io.distances import within_reach
from locprice.model.arrays import Flags
from locprice.model.errors import InputError
from locprice.model.geography import Geography

NOISE = 1e-12
"""Sites whose distance falls short of the spacing by this share are far enough apart."""


def spacing_rows(geography: Geography, spacing: float, exists: Flags) -> list[Row]:
    """Return rows for cliques that hold, between them, every pair of sites that may not both open."""
    if (points := geography.sites) is None:
        raise InputError("min_spacing: it needs the sites' coordinates, as lat and lon or as x and y")
    neighbours = [0] * len(points)  # Each is a set of sites, as the bits of an integer.
    reach = np.full(len(points), spacing)
    for one, other, distance in within_reach(points, points, reach, on_earth=geography.system == "latlon"):
        clash = (distance < spacing * (1 - NOISE)) & (one != other)
        clash &= ~(exists[one] & exists[other])
        for site, neighbour in zip(one[clash].tolist(), other[clash].tolist(), strict=True):
            neighbours[site] |= 1 << neighbour
            neighbours[neighbour] |= 1 << site
    return [Row(np.array(clique), np.ones(len(clique), dtype=np.int64), 1) for clique in _clique_cover(neighbours)]


def _clique_cover(neighbours: list[int]) -> list[list[int]]:
    """Return maximal cliques that hold every edge. Each grows greedily, and prefers edges that none holds yet."""
    uncovered, cliques = neighbours.copy(), []
    for first in range(len(neighbours)):
        while uncovered[first]:
            clique, members, candidates = [first], 1 << first, neighbours[first]
            while candidates:
                site = (candidates & uncovered[first] or candidates).bit_length() - 1
                clique.append(site)
                members, candidates = members | 1 << site, candidates & neighbours[site]
            for site in clique:
                uncovered[site] &= ~members
            cliques.append(sorted(clique))
    return cliques
