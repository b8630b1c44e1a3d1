"""The methods `auto`, `exact` and `search`. Each hands the problem to the engine for its goal."""

from locprice.location.engines.table import engine_for
from locprice.location.plan import Plan
from locprice.location.problem import Location, without_excluded
from locprice.runtime.proof import Proof, search_and_prove
from locprice.runtime.run import Run


def proof(location: Location, run: Run[Plan], method: str) -> Proof:
    return engine_for(location).Proof(without_excluded(location), run, method)


def auto(location: Location, run: Run[Plan]) -> None:
    search_and_prove(proof(location, run, "auto"), run)


def exact(location: Location, run: Run[Plan]) -> None:
    search_and_prove(proof(location, run, "exact"), run)


def search(location: Location, run: Run[Plan]) -> None:
    engine_for(location).search(without_excluded(location), run)
