"""Which engine solves a problem. Each loads when it is first needed, as its kernels take time to load."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol, cast

from locprice.location.plan import Plan
from locprice.location.problem import Location
from locprice.runtime import proof
from locprice.runtime.clock import paused
from locprice.runtime.run import Run

_BY_GOAL = {
    "cost": "median.method",
    "coverage": "covering.coverage",
    "worst": "covering.worst",
    "sites": "covering.sites",
}


class Engine(Protocol):
    """A module."""

    Proof: Callable[[Location, Run[Plan], str], proof.Proof]

    def search(self, location: Location, run: Run[Plan]) -> None: ...


def engine_for(location: Location) -> Engine:
    name = "capacitated.method" if location.has_capacities else _BY_GOAL[location.goal]
    with paused():
        return cast(Engine, import_module(f"locprice.location.engines.{name}"))
