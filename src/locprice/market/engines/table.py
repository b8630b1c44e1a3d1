"""`auto`, `exact`, `search` and `milp`: each hands a market to the engine for its model."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from locprice.market.engines.uncompiled import method as uncompiled
from locprice.market.exclusion import ReducedProof, among_allowed
from locprice.market.problem import Market
from locprice.runtime.background_compiler import is_compiled, start_compiling
from locprice.runtime.clock import paused
from locprice.runtime.proof import Proof, search_and_prove
from locprice.runtime.run import Run

UNCOMPILED_SHARE = 0.2
"""Of the time limit."""
_uncompiled_nodes_left = 1000
"""For the whole process. They take about as long as loading the kernels, which are faster from then on."""


class _Engine(NamedTuple):
    search: Callable[[Market, Run[Any]], None]
    proof: Callable[[Market, Run[Any], str], Proof]


def _engine(market: Market) -> _Engine:
    """An engine loads when it is needed, which like loading its kernels is not solving."""
    with paused():
        if market.spread:
            from locprice.market.engines.logit import method as logit

            return _Engine(logit.search, logit.LogitProof)
        if market.has_capacities:
            from locprice.market.engines.capacitated import method as capacitated

            return _Engine(capacitated.search, capacitated.Proof)
        from locprice.market.engines.exact import method as sure_proof
        from locprice.market.engines.search import method as sure_search

        return _Engine(sure_search.search, sure_proof.proof)


def new_proof(market: Market, run: Run[Any], method: str) -> Proof:
    proof = _engine(market).proof(*among_allowed(market, run), method)
    return ReducedProof(market, proof) if market.excluded else proof


def auto(market: Market, run: Run[Any]) -> None:
    # With `iterations` a run must repeat, whatever this process has loaded.
    if run.iterations is None and uncompiled.is_plain_mill(market) and _ends_uncompiled(*among_allowed(market, run)):
        return
    search_and_prove(new_proof(market, run, "auto"), run)


def _ends_uncompiled(market: Market, run: Run[Any]) -> bool:
    """Work in NumPy while the kernels are not at hand. True if that leaves nothing to do."""
    global _uncompiled_nodes_left
    if "locprice.market.engines.exact.method" not in sys.modules and uncompiled.is_small(market):
        phase = run.phase(UNCOMPILED_SHARE * run.remaining())
        uncompiled.first_plan(market, phase)
        _uncompiled_nodes_left -= uncompiled.prove(market, phase, _uncompiled_nodes_left)
    elif not is_compiled(market, "auto"):
        start_compiling()
        with paused():  # The other processes compile meanwhile, and a limit must leave the kernels their time.
            uncompiled.first_plan(market, run)
    return run.is_within_gap()


def exact(market: Market, run: Run[Any]) -> None:
    search_and_prove(new_proof(market, run, "exact"), run)


def search(market: Market, run: Run[Any]) -> None:
    _engine(market).search(*among_allowed(market, run))


def milp(market: Market, run: Run[Any]) -> None:
    with paused():
        if market.has_capacities:
            from locprice.market.engines.capacitated.milp import milp as solve_model
        else:
            from locprice.market.engines.exact.method import milp as solve_model
    solve_model(*among_allowed(market, run))
