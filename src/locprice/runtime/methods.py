"""Define the methods `auto`, `exact` and `search`. Each hands the problem to a row of its family's engines."""

from functools import partial
from typing import Any

from locprice.model.engines import load
from locprice.runtime.clock import paused
from locprice.runtime.proof import Proof, Schedule, TreeProver, search_and_prove
from locprice.runtime.run import Run


def auto(problem: Any, run: Run[Any], *, engine: str | None = None) -> None:
    """Search briefly, and then share the time between the proof and the search."""
    search_and_prove(new_proof(problem, run, "auto", engine=engine), run)


def exact(problem: Any, run: Run[Any], *, engine: str | None = None) -> None:
    """Search briefly, and then prove."""
    search_and_prove(new_proof(problem, run, "exact", engine=engine), run)


def search(problem: Any, run: Run[Any], *, engine: str | None = None) -> None:
    """Search until the run stops."""
    family = problem.family
    function = _loaded(family.engine_for(problem, engine).search)
    function(family.transform.problem(problem), family.transform.run(problem, run))


def new_proof(problem: Any, run: Run[Any], method: str, *, engine: str | None = None) -> Proof:
    """Set up the proof of the engine with this name, or else of the one that suits the problem."""
    return _TransformedProof(problem, run, method, engine)


def _loaded(target: str) -> Any:
    """Load an engine's code. Like loading its kernels, that is not solving, and so the clock stands still."""
    with paused():
        return load(target)


class _TransformedProof:
    """A transformed proof is an engine's proof of the plainer problem, searched in phases of the original's run."""

    def __init__(self, problem: Any, run: Run[Any], method: str, engine: str | None) -> None:
        family = problem.family
        new = _loaded(family.engine_for(problem, engine).proof)
        self._view = partial(family.transform.run, problem)
        self._proof: Proof = new(family.transform.problem(problem), self._view(run), method)

    @property
    def schedule(self) -> Schedule:
        return self._proof.schedule

    @property
    def tree(self) -> TreeProver | None:
        return self._proof.tree

    def search(self, phase: Run[Any]) -> None:
        self._proof.search(self._view(phase))

    def advance(self, seconds: float) -> bool | None:
        return self._proof.advance(seconds)
