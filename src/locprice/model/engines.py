"""An engine is a search and a proof for some of a family's problems. Each family lists its engines in one table.

Every command loads the tables, so they only name their code, as "module:attribute" within `locprice`, to load late.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from pkgutil import resolve_name
from typing import Any, NamedTuple


def load(target: str) -> Any:
    """Import and return what "module:attribute" names within `locprice`."""
    return resolve_name(f"locprice.{target.removeprefix('locprice.')}")


def late(target: str) -> Callable[..., Any]:
    """Return a function that loads the one that `target` names, and calls it."""
    return lambda *arguments: load(target)(*arguments)


class Feature(NamedTuple):
    """A feature is a case of a problem that no one field shows, such as fees together with a count."""

    name: str
    is_in: Callable[[Any], Any]


Honours = Collection[str | Feature]
"""What code takes into account: optional fields by name, other choices than the default as "uniform pricing", and
features. It is never given a problem that uses anything else."""


class Kernels(NamedTuple):
    """Kernels are named by the modules and packages that an engine is likely to call. A wrong entry costs only time."""

    search: Sequence[str] = ()
    proof: Sequence[str] = ()


ANY_PROBLEM, NO_KERNELS = Feature("any problem", lambda _: True), Kernels()


@dataclass(frozen=True)
class Engine:
    """An engine is a row of its family's table. A solve takes the first that can solve its problem and suits it."""

    name: str
    when: str
    """A sentence for the docs, on when the engine runs if no row above it does."""
    _: KW_ONLY
    search: str
    """The function `(problem, run)` behind the method `search`."""
    proof: str
    """What `(problem, run, method)` is called on to make the `Proof` behind `exact` and `auto`."""
    honours: Honours
    accepts: Feature = ANY_PROBLEM
    """The problems that the engine is right for, among those that it honours."""
    suits: Callable[[Any], bool] = lambda _: True
    """Whether it is likely to be faster than the rows below it. This must be quick, and call no kernel."""
    kernels: Kernels | Callable[[Any], Kernels] = NO_KERNELS
    """What a first solve compiles side by side, or a function from the problem to that."""

    def kernels_for(self, problem: Any, *, proves: bool) -> list[str]:
        """Return the modules whose kernels the search needs on this problem, and the proof's too if it `proves`."""
        search, proof = self.kernels(problem) if callable(self.kernels) else self.kernels
        return [*search, *proof] if proves else list(search)


class Transform(NamedTuple):
    """A transform turns a family's problem into a plainer one with the same values, before any engine sees it."""

    problem: Callable[[Any], Any] = lambda problem: problem
    run: Callable[[Any, Any], Any] = lambda problem, run: run
    """From the original problem and its run, to a view of that run whose plans are those of the plainer problem."""


NO_TRANSFORM = Transform()
