"""Find the best mill prices for a fixed assignment (section 2.1 of the dissertation), as shortest paths.

Customer j stays at site i while p_i <= w_ij, and p_i - p_k <= w_ij - w_kj for every open site k. Such difference
constraints have a greatest solution, if any, and it earns most. The unassigned only ask for high prices, so they need
no constraint.
"""

from locprice.market.engines.offers import CLOSED, Offers, on_grid
from locprice.model.arrays import Indices, Ints
from locprice.runtime.jit import kernel

UNASSIGNED = -1


@kernel
def price_assignment(offers: Offers, prices: Ints, site_of: Indices, rounds: int, strict: bool) -> bool:
    """Lower `prices` until each customer is content at `site_of` it, by Bellman-Ford. Say whether they settled.

    From the highest prices, one more round than there are open sites gives the greatest solution. A customer that no
    allowed price keeps ends the attempt if `strict`, and is otherwise left out.
    """
    lists = offers.by_customer
    for _ in range(rounds):
        settled = True
        for customer in range(len(site_of)):
            site, surplus, worth = site_of[customer], 0, -1
            if site == UNASSIGNED or prices[site] == CLOSED:
                continue
            for offer in range(lists.start[customer], lists.start[customer + 1]):
                if lists.other[offer] == site:
                    worth = lists.worth[offer]
                elif prices[lists.other[offer]] != CLOSED:
                    surplus = max(surplus, lists.worth[offer] - prices[lists.other[offer]])
            if offers.lowest[site] <= worth - surplus < prices[site]:
                prices[site], settled = on_grid(worth - surplus, offers.step), False
            elif strict and worth - surplus < offers.lowest[site]:
                return False
        if settled:
            return True
    return False
