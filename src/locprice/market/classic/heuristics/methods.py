"""Run the six heuristics of section 3.2. Each restarts until the run's time or iterations are spent."""

from collections.abc import Callable, Iterator
from typing import Annotated

import numpy as np
from msgspec import Meta

from locprice.market.classic.heuristics.prices import descent, price_vns
from locprice.market.classic.heuristics.searcher import Algorithm, Searcher, run_on_threads
from locprice.market.classic.heuristics.sites import anneal, lin_kernighan, move_to, random_swaps, swap_search
from locprice.market.plan import Plan
from locprice.market.problem import Market
from locprice.runtime.run import Run

Count = Annotated[int, Meta(ge=0, le=10**9)]
Positive = Annotated[int, Meta(ge=1, le=10**9)]
Population = Annotated[int, Meta(ge=2, le=10_000)]
Flips = Annotated[int, Meta(ge=1, le=3)]
Pricer = Callable[[Searcher], object]

POPULATION, GENERATIONS = 10, 30
MOST_TABU_ENTRIES = 2_000_000
"""The tabu list is emptied when it holds this many sites, or when TABU_DRAWS random site sets are all on it."""
TABU_DRAWS = 100


def gls(
    market: Market, run: Run[Plan], *, population: Population = POPULATION, generations: Count = GENERATIONS
) -> None:
    """Run genetic local search over the prices of given sites."""
    _price(market, run, lambda searcher: searcher.evolve(population, generations))


def vnd(market: Market, run: Run[Plan], *, rounds: Count = 100, flips: Flips = 3, improvements: Positive = 1) -> None:
    """Run variable neighbourhood descent over the prices of given sites."""
    _price(market, run, lambda searcher: descent(*searcher.state, rounds, flips, improvements))


def ls_gls(
    market: Market, run: Run[Plan], *, population: Population = POPULATION, generations: Count = GENERATIONS
) -> None:
    """Run GLS over prices, in turn with Swap local search over sites."""
    run_on_threads(market, run, _alternation(lambda searcher: searcher.evolve(population, generations)))


def ls_vnd(
    market: Market, run: Run[Plan], *, rounds: Count = 100, flips: Flips = 3, improvements: Positive = 1
) -> None:
    """Run VND over prices, in turn with Swap local search over sites."""
    run_on_threads(market, run, _alternation(lambda searcher: descent(*searcher.state, rounds, flips, improvements)))


def vns_vns(
    market: Market,
    run: Run[Plan],
    *,
    swaps: Positive = 3,
    flips: Count = 3,
    patience: Positive = 30,
    chain: Count | None = None,
) -> None:
    """Run VNS over k-Swap neighbourhoods, with Lin-Kernighan search when it stalls, and VNS over prices."""

    def algorithm(searcher: Searcher) -> Iterator[None]:
        price_vns(*searcher.state, flips)
        failures = 0
        while True:
            profit, prices = searcher.profit, searcher.response.price.copy()
            random_swaps(*searcher.state, 1 + failures % swaps)
            price_vns(*searcher.state, flips)
            while swap_search(*searcher.state):
                price_vns(*searcher.state, flips)
            failures = 0 if searcher.profit > profit else failures + 1
            if failures:
                move_to(*searcher.state, prices)
            if failures == patience:
                failures = 0
                if not _chain_search(searcher, chain, flips):
                    searcher.open(searcher.random_sites())
            yield

    run_on_threads(market, run, algorithm)


def sa_vns(
    market: Market,
    run: Run[Plan],
    *,
    temperature: Annotated[float, Meta(ge=0, le=1e6)] = 0.2,
    cooling: Annotated[float, Meta(gt=0, le=1)] = 0.85,
    levels: Positive = 15,
    steps: Positive = 30,
    flips: Count = 3,
    chain: Count | None = None,
) -> None:
    """Run simulated annealing over swaps, with Lin-Kernighan search at each cooling, and VNS over prices.

    The first temperature is `temperature` times the first plan's earnings per open site.
    """

    def algorithm(searcher: Searcher) -> Iterator[None]:
        offers, response, workspace = searcher.state
        while True:
            price_vns(*searcher.state, flips)
            first = temperature * abs(int(offers.demand @ response.earning)) / max(1, len(workspace.sites))
            for level in range(levels):
                left = steps
                while left:
                    left = anneal(
                        *searcher.state, (float(first), float(cooling), level), left, flips, searcher.best_profit
                    )
                    searcher.note()
                _chain_search(searcher, chain, flips)
                yield
            searcher.open(searcher.random_sites())

    run_on_threads(market, run, algorithm)


def _chain_search(searcher: Searcher, chain: int | None, flips: int) -> bool:
    """Run local search in the Lin-Kernighan neighbourhood. Say whether it gained."""
    start = searcher.profit
    while lin_kernighan(*searcher.state, len(searcher.workspace.sites) if chain is None else chain):
        price_vns(*searcher.state, flips)
    searcher.note()
    return searcher.profit > start


def _alternation(set_prices: Pricer) -> Algorithm:
    """Return LS+GLS or LS+VND: price the sites and swap them; where no swap gains, jump to a set not yet priced."""

    def algorithm(searcher: Searcher) -> Iterator[None]:
        tabu: set[bytes] = set()
        while True:
            tabu.add(np.sort(searcher.workspace.sites).tobytes())
            set_prices(searcher)
            if not swap_search(*searcher.state):
                searcher.note()
                draws = (searcher.random_sites() for _ in range(TABU_DRAWS))
                fresh = next((sites for sites in draws if np.sort(sites).tobytes() not in tabu), None)
                if fresh is None or len(tabu) * len(fresh) > MOST_TABU_ENTRIES:
                    tabu.clear()
                searcher.open(searcher.random_sites() if fresh is None else fresh)
            yield

    return algorithm


def _price(market: Market, run: Run[Plan], set_prices: Pricer) -> None:
    def algorithm(searcher: Searcher) -> Iterator[None]:
        while True:
            set_prices(searcher)
            yield

    run_on_threads(market, run, algorithm)
