"""Define what `solve` and `evaluate` return."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal

from msgspec import to_builtins

from locprice.model.version import __version__

FORMAT_VERSION = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["finished", "time_limit", "gap", "iterations", "interrupt"]


def relative_gap(objective: float, bound: float) -> float:
    """Return (bound - objective) / max(|bound|, |objective|) of a maximised value, and 0 once they meet."""
    return 0.0 if bound <= objective else float((bound - objective) / max(abs(bound), abs(objective)))


@dataclass(frozen=True)
class Evaluation:
    """An evaluation is a plan completed with the followers' best reply, and its value.

    Attributes
    ----------
    objective : float or None
        None if the plan is infeasible.
    plan : dict or None
        The decisions and the reply, by id. None if the plan is infeasible.
    details : dict
        The family's breakdown of the value.
    reason : str or None
        The rule that an infeasible plan breaks.
    """

    objective: float | None
    plan: dict[str, Any] | None
    details: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the evaluation as plain data.

        Returns
        -------
        dict
            A copy of its attributes, as its JSON file holds them.
        """
        return to_builtins(vars(self))


@dataclass(frozen=True)
class Result:
    """A result is the best plan found, as the evaluator confirmed it, and what is known about the best there is.

    Attributes
    ----------
    problem : str
        The family's name.
    status : {"optimal", "feasible", "infeasible", "unknown"}
        "optimal" and "infeasible" are proved. "unknown" means that there is no plan yet.
    stopped_by : {"finished", "time_limit", "gap", "iterations", "interrupt"}
        Why the method ended.
    objective : float or None
        The plan's value, as the evaluator recomputed it.
    bound : float or None
        No plan is better: none is worth more, or where the objective is minimised, less. None if there is no bound.
    gap : float or None
        abs(bound - objective) / max(abs(bound), abs(objective)).
    method, seed, seconds
        How the plan was found.
    plan : dict or None
        The decisions and the followers' reply, by id.
    details : dict
        The family's breakdown of the value, and the fingerprint that ties the result to its instance. Where the
        problem is infeasible, perhaps the "reason".
    statistics : dict
        Counts of the method's work, such as nodes.
    trace : list
        [seconds, objective, bound] at each improvement.
    release : str or None
        The version of locprice that solved it. None in a file from before 0.3.0.
    engine : str or None
        The engine that `auto`, `exact` or `search` ran. None for any other method.
    alternatives : list of Result
        The next best plans, if they were asked for, best first. The status and bound of each speak of the plans that
        differ enough from all that come before it.
    """

    problem: str
    status: Status
    stopped_by: StopReason
    objective: float | None
    bound: float | None
    gap: float | None
    method: str
    seed: int
    seconds: float
    plan: dict[str, Any] | None = field(repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)
    trace: list[list[float | None]] = field(default_factory=list, repr=False)
    release: str | None = field(default_factory=lambda: __version__, repr=False)
    engine: str | None = None
    alternatives: "list[Result]" = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data.

        Returns
        -------
        dict
            The format's version and a copy of the attributes, as its JSON file holds them.
        """
        return to_builtins(self.document())

    def document(self) -> dict[str, Any]:
        """Return what `to_dict` does, but without copying a plan of perhaps a million customers."""
        alternatives = [other.document() for other in self.alternatives]
        return {"locprice": FORMAT_VERSION} | vars(self) | {"alternatives": alternatives}

    def _repr_html_(self) -> str:
        """Return the result as a notebook shows it. Notebooks ask the result itself, so this calls a higher layer."""
        return import_module("locprice.writing").notebook_card(self)
