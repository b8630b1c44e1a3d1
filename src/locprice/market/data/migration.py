"""Read instances and results that were saved before rivals were a key of the market.

Such an instance has `rival_offers`: lists under "customer", "price" and "cost", with an entry per trip to a rival.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from locprice.market.data.rivals import lowered
from locprice.market.data.source import Source, Terms
from locprice.model import checks
from locprice.model.errors import InputError, located
from locprice.model.money import plain
from locprice.model.routes import read_lists

_OFFERS = "rival_offers"


def migrated(document: dict[str, Any]) -> dict[str, Any]:
    """Return an instance's keys with `rivals` in place of `rival_offers`."""
    rest = {key: value for key, value in document.items() if key != _OFFERS}
    if (offers := document.get(_OFFERS)) is None:
        return rest
    with located(_OFFERS):
        if rest.get("rivals") is not None:
            raise InputError("this is an earlier form of rivals, which the instance also has; keep one")
        counts = {"customer": np.iinfo(np.int32).max, "price": None, "cost": None}
        customer, price, cost = read_lists("offer", offers, counts)
    if not len(cost):
        return rest
    # Offers name no rival, so there are as many at each price as any one customer has offers at it.
    seen: Counter[tuple[int, float]] = Counter()
    rivals: dict[tuple[float, int], int] = {}
    rival = []
    for offer in zip(customer.tolist(), price.tolist(), strict=True):
        seen[offer] += 1
        rival.append(rivals.setdefault((offer[1], seen[offer]), len(rivals)))
    prefix, sites = "rival ", rest.get("sites")
    while checks.is_listing(sites) and any(str(site).startswith(prefix) for site in sites or ()):
        prefix = f"other {prefix}"
    ids = [f"{prefix}{position + 1}" for position in range(len(rivals))]
    transport = {"site": rival, "customer": customer, "cost": cost}
    return rest | {"rivals": {"ids": ids, "transport": transport, "price": [amount for amount, _ in rivals]}}


def migrated_fingerprint(
    terms: Terms, source: Source, saved: Mapping[str, Any], checksum: Callable[[Any], str]
) -> dict[str, Any]:
    """Return a saved fingerprint with a market's own entries, where it records the same rivals in an earlier form.

    One form is `rival_offers`. The other, for tables without a spread, is the budgets as rivals lower them.
    """
    recorded, rivals = dict(saved), terms.rivals
    if _OFFERS in recorded:
        recorded["rivals"] = recorded.pop(_OFFERS)
        if rivals and any(checksum(offers) == recorded["rivals"] for offers in _as_offers(terms, source)):
            recorded["rivals"] = checksum(rivals.data())
    could_be_folded = not recorded.keys() & {"rivals", "spread"}
    if rivals and could_be_folded and recorded.get("budget") == checksum(lowered(terms.budget, rivals)):
        recorded |= {"budget": checksum(terms.budget), "rivals": checksum(rivals.data())}
    return recorded


def earlier_documents(terms: Terms, source: Source, today: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Return what the file of a market with rivals would have held, in each of those forms."""
    document = {_OFFERS if key == "rivals" else key: value for key, value in today.items()}
    if "geography" in document:
        document["geography"] = {key: value for key, value in document["geography"].items() if key != "rivals"}
    if not terms.spread:
        budget = plain(lowered(terms.budget, terms.rivals))
        yield {key: value for key, value in document.items() if key != _OFFERS} | {"budget": budget}
    for offers in _as_offers(terms, source):
        yield document | {_OFFERS: {key: plain(part.astype(np.float64)) for key, part in offers.items()}}


def _as_offers(terms: Terms, source: Source) -> Iterator[dict[str, Any]]:
    """Return the rivals as `rival_offers`: all of their trips, then without the measured ones that cannot matter."""
    if (rivals := terms.rivals) is None or rivals.appeal.any():
        return
    rival, customer, cost = rivals.routes
    price = rivals.price[rival]
    order = np.lexsort((cost, price, customer))
    matters = cost <= terms.to_rivals()[customer]
    if source.rivals is not None:
        matters |= ~np.isin(rival, source.rivals.unlisted)
    for kept in (order, order[matters[order]]):
        yield {"customer": customer[kept], "price": price[kept], "cost": cost[kept]}
