"""Define moves over the open sites: Swap, k-Swap and Lin-Kernighan. A site that opens takes its best price."""

from locprice.algorithms.annealing import acceptable_loss, cooled
from locprice.algorithms.copying import copy
from locprice.algorithms.random_state import below
from locprice.market.classic.heuristics.prices import NO_SITE, Workspace, close, keep, price_vns
from locprice.market.engines.offers import CLOSED, Offers
from locprice.market.engines.search.best_price import best_price
from locprice.market.engines.search.response import PROFIT, Response, set_price, set_prices
from locprice.model.arrays import Ints
from locprice.runtime.jit import inner, kernel


@kernel
def move_to(offers: Offers, response: Response, workspace: Workspace, prices: Ints) -> None:
    """Take up another plan with as many open sites."""
    set_prices(offers, response, prices)
    slot = 0
    for site in range(len(prices)):
        if prices[site] != CLOSED:
            workspace.sites[slot] = site
            slot += 1


@inner
def _swap(offers: Offers, response: Response, workspace: Workspace, slot: int, site: int) -> None:
    close(offers, response, workspace.sites[slot])
    set_price(offers, response, site, best_price(offers, response, site)[1])
    workspace.sites[slot] = site


@inner
def _best_swap(offers: Offers, response: Response, workspace: Workspace) -> tuple[int, int, int]:
    """Return (profit, slot to close, site to open) of the best swap that is not barred; NO_SITE if there is none."""
    best_profit, best_slot, best_site = 0, 0, NO_SITE
    for slot in range(len(workspace.sites)):
        leaving = workspace.sites[slot]
        if workspace.barred[leaving] or workspace.halt[0]:
            continue
        price = response.price[leaving]
        close(offers, response, leaving)
        for site in range(len(response.price)):
            if response.price[site] == CLOSED and site != leaving and not workspace.barred[site]:
                profit = response.totals[PROFIT] + best_price(offers, response, site)[0] - offers.fee[site]
                if best_site == NO_SITE or profit > best_profit:
                    best_profit, best_slot, best_site = profit, slot, site
        set_price(offers, response, leaving, price)
    return best_profit, best_slot, best_site


@kernel
def swap_search(offers: Offers, response: Response, workspace: Workspace) -> bool:
    """Take the best swap while it gains, and say whether any did."""
    start = response.totals[PROFIT]
    while True:
        profit, slot, site = _best_swap(offers, response, workspace)
        if site == NO_SITE or profit <= response.totals[PROFIT]:
            return response.totals[PROFIT] > start
        _swap(offers, response, workspace, slot, site)


@kernel
def lin_kernighan(offers: Offers, response: Response, workspace: Workspace, chain: int) -> bool:
    """Make a chain of best swaps that uses no site twice, and stay at its best plan. Say whether that gained."""
    start = best_profit = keep(response, workspace.kept_plan)
    for _ in range(chain):
        profit, slot, site = _best_swap(offers, response, workspace)
        if site == NO_SITE:
            break
        workspace.barred[workspace.sites[slot]] = workspace.barred[site] = True
        _swap(offers, response, workspace, slot, site)
        if profit > best_profit:
            best_profit = keep(response, workspace.kept_plan)
    copy(workspace.required, workspace.barred)
    move_to(offers, response, workspace, workspace.kept_plan)
    return best_profit > start


@kernel
def random_swaps(offers: Offers, response: Response, workspace: Workspace, count: int) -> None:
    """Go to a random k-Swap neighbour, with k as near to `count` as the sites allow."""
    required = 0
    for site in workspace.sites:
        required += workspace.required[site]
    for _ in range(min(count, len(workspace.sites) - required, len(response.price) - len(workspace.sites))):
        slot = below(workspace.random_state, len(workspace.sites))
        site = below(workspace.random_state, len(response.price))
        while workspace.barred[workspace.sites[slot]]:
            slot = below(workspace.random_state, len(workspace.sites))
        while workspace.barred[site] or response.price[site] != CLOSED:
            site = below(workspace.random_state, len(response.price))
        workspace.barred[workspace.sites[slot]] = workspace.barred[site] = True
        _swap(offers, response, workspace, slot, site)
    copy(workspace.required, workspace.barred)


@kernel
def anneal(
    offers: Offers,
    response: Response,
    workspace: Workspace,
    cooling: tuple[float, float, int],
    steps: int,
    flips: int,
    best_profit: int,
) -> int:
    """Take Metropolis steps over swaps, each priced by VNS. Pause on beating `best_profit`; return the steps left.

    `cooling` is the first temperature, the factor that lowers it, and how often it has been lowered.
    """
    temperature = cooled(cooling[0], cooling[1], cooling[2])
    while steps > 0 and response.totals[PROFIT] <= best_profit:
        if workspace.halt[0]:
            return 0
        steps -= 1
        before = keep(response, workspace.kept_plan)
        random_swaps(offers, response, workspace, 1)
        if before - price_vns(offers, response, workspace, flips) > acceptable_loss(
            temperature, workspace.random_state
        ):
            move_to(offers, response, workspace, workspace.kept_plan)
    return steps
