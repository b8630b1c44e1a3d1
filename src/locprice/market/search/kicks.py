"""Random changes that carry a mill plan out of a local optimum."""

from locprice.core.dice import Dice, below, uniform
from locprice.core.jit import inner
from locprice.market.offers import ANY_COUNT, CLOSED, Offers, on_grid
from locprice.market.search.shelf import TICK, Shelf, best_price, raise_prices, set_price


@inner
def _random_site(offers: Offers, shelf: Shelf, dice: Dice, is_open: bool, movable: bool) -> int:
    """A random open or closed site, or -1. With `movable`, one that is not required."""
    sites = len(shelf.price)
    first = below(dice, sites)
    for attempt in range(-4 * sites, sites):
        site = below(dice, sites) if attempt < 0 else (first + attempt) % sites
        if (shelf.price[site] != CLOSED) == is_open and not (movable and offers.must_open[site]):
            return site
    return -1


@inner
def _move_site(offers: Offers, shelf: Shelf, dice: Dice) -> None:
    """Swap a random site for another at its best price; without a count, sometimes only close or only open."""
    leaving = _random_site(offers, shelf, dice, True, True)
    entering = _random_site(offers, shelf, dice, False, True)
    kind = below(dice, 3) if offers.open_count == ANY_COUNT else 0
    if leaving >= 0 and kind != 1:
        set_price(offers, shelf, leaving, CLOSED)
    if entering >= 0 and kind != 2:
        set_price(offers, shelf, entering, best_price(offers, shelf, entering)[1])


@inner
def _shift_prices(offers: Offers, shelf: Shelf, dice: Dice, centre: int, reach: int) -> None:
    """Move the prices around a site up or down together, which no change of a single price can imitate."""
    shift = int((uniform(dice) - 0.5) * 0.8 * max(shelf.price[centre], 2 * offers.step))
    since = shelf.totals[TICK]
    set_price(offers, shelf, centre, _allowed(offers, centre, shelf.price[centre] + shift))
    count = 0
    for site in range(len(shelf.price)):
        if shelf.price[site] != CLOSED and site != centre and shelf.touched[site] > since:
            shelf.items[count] = site
            count += 1
    for spot in range(count):
        if uniform(dice) < min(0.85, reach / count):
            site = shelf.items[spot]
            set_price(offers, shelf, site, _allowed(offers, site, shelf.price[site] + shift))


@inner
def _allowed(offers: Offers, site: int, price: int) -> int:
    return on_grid(min(max(price, offers.lowest[site]), offers.highest[site]), offers.step)


@inner
def _turn_customer(offers: Offers, shelf: Shelf, dice: Dice, site: int) -> None:
    """Price a site so that it just wins one of its nearer customers, or just loses one that it has."""
    lists = offers.by_site
    first, size = lists.start[site], lists.start[site + 1] - lists.start[site]
    if size == 0:
        return
    offer = first + int(size * uniform(dice) ** 3)
    customer = lists.other[offer]
    if shelf.chosen[customer] == site:
        set_price(offers, shelf, site, CLOSED)
        price = lists.worth[offer] - shelf.surplus[customer] + offers.step
    else:
        price = lists.worth[offer] - shelf.surplus[customer] - 1
    set_price(offers, shelf, site, _allowed(offers, site, price))


@inner
def kick(offers: Offers, shelf: Shelf, dice: Dice, locates: bool) -> None:
    site = _random_site(offers, shelf, dice, True, False)
    luck = uniform(dice)
    if locates and (luck < 0.5 or site < 0):
        for _ in range(1 + below(dice, 3)):
            _move_site(offers, shelf, dice)
    elif site >= 0 and (luck < 0.85 if locates else luck < 0.15):
        _shift_prices(offers, shelf, dice, site, 2 + below(dice, 14))
    elif site >= 0:
        _turn_customer(offers, shelf, dice, site)
        raise_prices(offers, shelf)
