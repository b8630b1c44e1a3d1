"""Find the best price of one site while the others stay as they are.

Customer j comes to a closed site at any price up to its reservation price t_j. If it now earns the firm e_j, opening at
the price p gains the sum of d_j (p - c - e_j) over those with t_j >= p. So some t_j is a best price.
"""

from locprice.algorithms.lists import span
from locprice.algorithms.sorting import sort_descending
from locprice.market.engines.choice import reservation_price
from locprice.market.engines.offers import Offers, on_grid
from locprice.market.engines.search.response import MOST_BUCKETS, WORK, Response
from locprice.runtime.jit import inlined, inner, unsigned

UNPRICED = -1
ANY_GAIN = -(2**62)
SOLD, FORGONE, MOST_GAIN = range(3)


@inlined
def _list_customers(offers: Offers, response: Response, site: int, lowest: int) -> int:
    """List those who might come at `lowest`, each with its worth less its surplus. Return how many."""
    lists, count, work = offers.by_site, 0, 20
    for offer in span(lists, site):
        if lists.worth[offer] < lowest:
            break
        limit = lists.worth[offer] - response.surplus[unsigned(lists.other[offer])]
        response.keys[unsigned(count)], response.items[unsigned(count)] = limit, lists.other[offer]
        count += limit >= lowest
        work += 1
    response.totals[WORK] += work + 4 * count
    return count


@inner
def best_price_from(offers: Offers, response: Response, site: int, lowest: int, cutoff: int) -> tuple[int, int]:
    """Return the (gain before the fee, price) of opening a closed site at its best price from `lowest` up.

    If the gain cannot pass `cutoff`, the result may be (a bound on it, UNPRICED). Reservation prices go into buckets,
    and only those buckets are sorted whose bound reaches what the bottom of some bucket is sure to gain.
    """
    keys, items, buckets = response.keys, response.items, response.buckets
    cost, highest = offers.unit_cost[site], offers.highest[site]
    count, top = _list_customers(offers, response, site, lowest), lowest
    for spot in range(count):
        top = max(top, min(keys[spot], highest))
    shift, most_buckets = 0, min(4 + count // 4, MOST_BUCKETS)
    while (top - lowest) >> shift >= most_buckets:
        shift += 1
    size = ((top - lowest) >> shift) + 1
    for bucket in range(size):
        buckets[bucket, SOLD] = buckets[bucket, FORGONE] = buckets[bucket, MOST_GAIN] = 0

    gain, price = 0, highest
    for spot in range(count):
        demand, earning = offers.demand[unsigned(items[spot])], response.earning[unsigned(items[spot])]
        keys[spot] = limit = on_grid(min(reservation_price(keys[spot], cost, 0, earning), highest), offers.step)
        if limit >= lowest:
            bucket = unsigned((top - limit) >> shift)
            buckets[bucket, SOLD] += demand
            buckets[bucket, FORGONE] += demand * earning
            buckets[bucket, MOST_GAIN] += demand * max(limit - cost - earning, 0)
            gain += demand * (limit - cost - earning) if limit == highest else 0

    # From here on, a bucket holds the sums over all dearer buckets, and a bound on the gain at any of its prices.
    sold, forgone, sure, most = 0, 0, gain, gain
    for bucket in range(size):
        ceiling = top - (bucket << shift)
        buckets[bucket, MOST_GAIN] += (ceiling - cost) * sold - forgone
        buckets[bucket, SOLD], sold = sold, sold + buckets[bucket, SOLD]
        buckets[bucket, FORGONE], forgone = forgone, forgone + buckets[bucket, FORGONE]
        sure = max(sure, (max(ceiling - (1 << shift) + 1, lowest) - cost) * sold - forgone)
        most = max(most, buckets[bucket, MOST_GAIN])
    if most <= cutoff:
        return most, UNPRICED

    kept = 0
    for spot in range(count):
        limit = keys[spot]
        keys[kept], items[kept] = limit, items[spot]
        kept += limit >= lowest and buckets[unsigned((top - limit) >> shift), MOST_GAIN] >= sure
    sort_descending(keys, items, 0, kept)
    response.totals[WORK] += count + 8 * kept
    for rank in range(kept):
        limit, customer = keys[rank], unsigned(items[rank])
        bucket = unsigned((top - limit) >> shift)
        buckets[bucket, SOLD] += offers.demand[customer]
        buckets[bucket, FORGONE] += offers.demand[customer] * response.earning[customer]
        gained = (limit - cost) * buckets[bucket, SOLD] - buckets[bucket, FORGONE]
        if gained > gain and (rank + 1 == kept or keys[rank + 1] < limit):
            gain, price = gained, limit
    return gain, price


@inlined
def best_price(offers: Offers, response: Response, site: int) -> tuple[int, int]:
    """Return the (gain before the fee, price) of opening a closed site at the best of all its prices."""
    return best_price_from(offers, response, site, offers.lowest[site], ANY_GAIN)
