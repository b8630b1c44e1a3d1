"""Make the hardness reductions, as generators of markets whose optimum is known from another problem."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

from locprice.market.problem import Market
from locprice.model import checks
from locprice.model.errors import InputError


def set_cover_pricing(sets: Sequence[Collection[Hashable]]) -> Market:
    """Make a mill market whose optimum is 2 x elements + 3 x sets - the size of the least cover (Theorem 5).

    Parameters
    ----------
    sets : sequence of collections
        The elements of each set.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        If there is no element to cover.
    """
    elements = _sites_by_element(sets)
    own = [{site} for site in range(len(sets))]
    return _market(len(sets), own + elements, transport=0, budget=[3] * len(own) + [2] * len(elements))


def set_cover_location(sets: Sequence[Collection[Hashable]], *, pricing: str = "mill", fees: bool = True) -> Market:
    """Make a market whose optimum is elements - the least cover's size; with a count for fees, sets more (Theorem 8).

    Parameters
    ----------
    sets : sequence of collections
        The elements of each set.
    pricing : str
        The market's. The optimum is the same under each.
    fees : bool
        Whether sites are limited by opening costs, or else by a count.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        If there is no element to cover, or the pricing is unknown.
    """
    elements, count = _sites_by_element(sets), len(sets)
    if fees:
        return _market(count, elements, transport=1, budget=2, pricing=pricing, opening_cost=1)
    spare = [{count + site} for site in range(count)]
    return _market(2 * count, elements + spare, transport=1, budget=2, pricing=pricing, open=count)


def independent_set_location(vertices: int, edges: Iterable[tuple[int, int]], *, pricing: str = "mill") -> Market:
    """Make a market whose optimum is the independence number of a graph whose vertices count from 0 (Theorem 10).

    Parameters
    ----------
    vertices : int
        How many there are.
    edges : iterable of pairs
        The two ends of each.
    pricing : str
        The market's. The optimum is the same under each.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        If an edge does not join two of the vertices, or the pricing is unknown.
    """
    vertices = checks.whole("vertices", vertices, minimum=1)
    shared = [set(edge) for edge in sorted({tuple(sorted(edge)) for edge in edges})]
    for edge in shared:
        if len(edge) != 2 or not edge <= set(range(vertices)):
            raise InputError(f"edges: {sorted(edge)} is not two different vertices from 0 to {vertices - 1}")
    own = [{site} for site in range(vertices) for _ in range(vertices - sum(site in edge for edge in shared))]
    return _market(vertices, own + shared, transport=1, budget=2, pricing=pricing, opening_cost=vertices - 1)


def _sites_by_element(sets: Sequence[Collection[Hashable]]) -> list[set[int]]:
    holders: dict[Hashable, set[int]] = {}
    for site, members in enumerate(sets):
        for element in members:
            holders.setdefault(element, set()).add(site)
    if not holders:
        raise InputError("sets: there is no element to cover")
    return sorted(holders.values(), key=sorted)


def _market(sites: int, reach: list[set[int]], *, transport: int, **fields: Any) -> Market:
    """Return a market in which each customer can reach only the sites in its entry of `reach`."""
    return Market([[transport if site in near else None for near in reach] for site in range(sites)], **fields)
