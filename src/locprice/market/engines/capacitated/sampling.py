"""Search a large market with capacities on samples of its customers.

Every move there sets off an auction among thousands of buyers, so a walker makes only tens of moves in a second. On a
sample it makes thousands, and the sites that are good for the sample are good for the market.
"""

from dataclasses import replace

import numpy as np

from locprice.algorithms.lists import filtered, first_worths, owners
from locprice.market.engines.capacitated.walker import CYCLE_PER_SITE, Walker
from locprice.market.engines.envy.bands import sample
from locprice.market.engines.offers import CLOSED, Offers, Presolved
from locprice.market.plan import Plan
from locprice.model.arrays import Ints

CUSTOMERS_PER_SITE, FEWEST_CUSTOMERS = 40, 600
"""A sample has so many customers for each open site, and at least so many."""
WORTH_SAMPLING = 3
"""A market is sampled if it has so many times the customers of a sample."""
LOWEST_SHARE = 0.9
"""A round tries no price below this share of the lowest one that it starts from."""
FIRST_ROUND, GROWTH = 400, 3
"""The first sample gets so many iterations, and each later one so many times more, up to a cycle of cooling."""
POLISHING = 25
"""A sample's best plan gets so many iterations among all customers."""


def _sample_size(prices: Ints) -> int:
    return max(CUSTOMERS_PER_SITE * int(np.sum(prices != CLOSED)), FEWEST_CUSTOMERS)


def near_prices(offers: Offers, prices: Ints) -> Offers:
    """Return the offers that matter at prices not far below these. Any such prices earn what they do in the market."""
    floor = int(LOWEST_SHARE * prices.min(where=prices != CLOSED, initial=offers.highest.max()))
    lowest = np.clip(floor - floor % offers.step, offers.lowest, offers.highest)
    by_site, by_customer = offers.by_site, offers.by_customer
    return offers._replace(
        by_site=filtered(by_site, by_site.worth >= lowest[owners(by_site)]),
        by_customer=filtered(by_customer, by_customer.worth >= lowest[by_customer.other]),
        lowest=lowest,
    )


def sampled(offers: Offers, size: int, rng: np.random.Generator) -> Offers:
    """Return the offers of about `size` customers. One that is drawn with the chance c has 1 / c times its demand.

    Chances go by demand, and the draw is spread evenly over the customers' best sites and their worths there.
    """
    by_site, by_customer = offers.by_site, offers.by_customer
    buyers = np.flatnonzero(np.diff(by_customer.start))
    buyers = buyers[np.lexsort((first_worths(by_customer)[buyers], by_customer.other[by_customer.start[buyers]]))]
    chance, demand = sample(offers.demand[buyers].astype(np.float64), size, rng), np.zeros_like(offers.demand)
    drawn = buyers[chance > 0]
    demand[drawn] = np.rint(offers.demand[drawn] / chance[chance > 0])
    return offers._replace(
        by_site=filtered(by_site, demand[by_site.other] > 0),
        by_customer=filtered(by_customer, demand[owners(by_customer)] > 0),
        demand=demand,
    )


class SamplingWalker:
    """This `Heuristic` works in rounds: a walk on a fresh sample from its best plan, then a short one on the market.

    Only the market's walks count as iterations, and only their plans are valued and offered.
    """

    def __init__(self, presolved: Presolved, prices: Ints, rng: np.random.Generator) -> None:
        self._presolved, self._rng, self.iterations = presolved, rng, 0
        self._best = self._walker = Walker(presolved, prices, rng)
        self._is_sample, self._length, self._next_round = False, 1, FIRST_ROUND

    def advance(self, iteration_limit: int) -> int:
        walker, before = self._walker, self._walker.iterations
        if self._is_sample:
            walker.advance(self._length)
        else:
            self.iterations += walker.advance(min(self._length, before + iteration_limit - self.iterations)) - before
            self._best = max(self._best, walker, key=Walker.score)
        if walker.iterations >= self._length:
            self._begin_next_walk()
        return self.iterations

    def _begin_next_walk(self) -> None:
        prices = (self._walker if self._is_sample else self._best).prices()
        offers, self._is_sample, self._length = (
            near_prices(self._presolved.offers, prices),
            not self._is_sample,
            POLISHING,
        )
        if self._is_sample:
            offers, self._length = sampled(offers, _sample_size(prices), self._rng), self._next_round
            self._next_round = min(GROWTH * self._length, max(CYCLE_PER_SITE * len(prices), FIRST_ROUND))
        self._walker = Walker(replace(self._presolved, offers=offers), prices, self._rng)

    def resumed(self) -> "SamplingWalker":
        """Return the walker, with its iterations counted afresh."""
        self.iterations = 0
        return self

    def best_value(self) -> float:
        return self._best.best_value()

    def prices(self) -> Ints:
        """Return the prices of the best plan, even if it overfills a site."""
        return self._best.prices()

    def plan(self) -> Plan:
        return self._best.plan()


AnyWalker = Walker | SamplingWalker


def new_walker(presolved: Presolved, prices: Ints, rng: np.random.Generator) -> AnyWalker:
    """Return the walker that suits the market's size, which begins from these prices."""
    is_large = len(presolved.offers.demand) > WORTH_SAMPLING * _sample_size(prices) and (prices != CLOSED).any()
    return SamplingWalker(presolved, prices, rng) if is_large else Walker(presolved, prices, rng)
