"""Declare the location family, and its methods."""

from typing import TYPE_CHECKING

from locprice.location import fields
from locprice.location.engines.table import ENGINES, MILP, TRANSFORM, tie_break
from locprice.model.family import Family, Method, Wording, engine_methods

if TYPE_CHECKING:
    from locprice.model.result import Evaluation, Result

METHODS = (
    *engine_methods(
        ENGINES,
        auto="Search briefly, then prove; always gives a bound",
        search="Local search on every core",
        exact="Branch and bound suited to the goal",
    ),
    Method("milp", "location.engines.milp.solving:milp", "The textbook mixed-integer model on HiGHS", MILP.honours),
)


def _worded(title: str, objective: str, worth: str, limit: str, *, is_minimised: bool = True) -> Wording:
    return Wording(f"Where to open {title}", objective, f"{worth}.", worth, limit, is_minimised)


_WORDINGS = {
    "cost": _worded("at the least cost", "Total cost", "The plan costs {}", "No plan costs less than {}"),
    "coverage": _worded(
        "to cover the most demand",
        "Demand covered",
        "The plan covers a demand of {}",
        "No plan covers more than {}",
        is_minimised=False,
    ),
    "worst": _worded(
        "for the shortest worst trip", "Worst trip", "The plan's worst trip is {}", "No plan's is shorter than {}"
    ),
    "sites": _worded(
        "to cover everyone", "Sites open", "The plan opens {} of the sites", "No plan needs fewer than {}"
    ),
}
_FEES = _worded("to cover everyone", "Opening costs", "The plan's sites cost {} to open", "No plan's cost less than {}")


def _wording(result: "Result | Evaluation") -> Wording:
    """Return the wording of a result's goal. A result with no plan has its goal only in its fingerprint."""
    details, recorded = result.details, result.details.get("fingerprint")
    goal = str(details.get("goal") or (isinstance(recorded, dict) and recorded.get("goal")))
    if goal == "sites" and result.objective == details.get("opening_costs", 0):
        return _FEES
    return _WORDINGS.get(goal, _WORDINGS["cost"])


FAMILY = Family(
    "location",
    "Sites and customers, without prices",
    fields=fields.FIELDS,
    methods=METHODS,
    engines=ENGINES,
    transform=TRANSFORM,
    tie_break=tie_break,
    random_options=fields.RANDOM_OPTIONS,
    always_recorded=(
        *("goal", "demand", "open", "radius", "opening_cost"),
        *("required", "capacity", "load", "single_source", "precision"),
    ),
    input_tables=fields.TABLES,
    signs=("goal",),
    format_names=("tsplib", "cflp", "pmedcap", "pmed", "cap", "ufllib"),
    exported=MILP.honours,
    result_tables=("customers", "sites"),
    chosen="open",
    title=_WORDINGS["cost"].title,
    objective=_WORDINGS["cost"].objective,
    headline=_WORDINGS["cost"].headline,
    reworded=_wording,
)
