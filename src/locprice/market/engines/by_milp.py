"""Run the method and the engine `milp`. Each has one form for a market with capacities, and one for the others."""

from typing import Any

from locprice.market.engines.exact import method as uncapacitated
from locprice.market.engines.search.method import search as local_search
from locprice.market.engines.transform import plainer, plainer_run
from locprice.market.problem import Market
from locprice.runtime.clock import paused
from locprice.runtime.proof import Proof, UnslicedProof
from locprice.runtime.run import Run


def milp(market: Market, run: Run[Any]) -> None:
    """Give HiGHS the model, with the plan of a short search as its start."""
    solve = uncapacitated.milp
    if market.has_capacities:
        with paused():
            from locprice.market.engines.capacitated.milp import milp as solve
    solve(plainer(market), plainer_run(market, run))


def search(market: Market, run: Run[Any]) -> None:
    """Run the local search, or with capacities the model itself."""
    (milp if market.has_capacities else local_search)(market, run)


def proof(market: Market, run: Run[Any], method: str) -> Proof:
    """Return the proof that gives the model to HiGHS. A tree has a trial first, and what floats cannot settle after."""
    if market.has_capacities:
        return UnslicedProof(lambda: milp(market, run))
    return uncapacitated.TreeProof(market, run, method, has_milp=True)
