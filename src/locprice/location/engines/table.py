"""The location family's engines, in the order in which they are tried."""

from typing import Any

from locprice.model.engines import Engine, Feature, Kernels, Transform, late, load
from locprice.runtime.clock import paused
from locprice.siting.fields import SITING_FIELDS

TRANSFORM = Transform(late("location.problem:plainer"), late("location.problem:plainer_run"))

_GOALS = ("coverage goal", "worst goal", "sites goal")
_RULES = ("demand", "open", "radius", "site_radius", "opening_cost", "required", "excluded", "precision")
_SHARED = (*_GOALS, *_RULES, "load", "single_source")
"""What every engine honours. Without capacities, loads do not matter and a customer has one source anyway."""
_SITING = tuple(field.name for field in SITING_FIELDS)

_MEDIAN, _COVERING, _CAPACITATED = (f"location.engines.{name}" for name in ("median", "covering", "capacitated"))
_RULES_PACKAGE = "algorithms.site_rules"
_CHOICE = (f"{_RULES_PACKAGE}.choice", f"{_RULES_PACKAGE}.propagation")
_SERVICES, MOST_DENSE_PAIRS = "location.engines.services", 5_000_000
_SET_COVER = Kernels([f"{_COVERING}.matrix", f"{_COVERING}.weighting"], [f"{_COVERING}.primal_dual", _MEDIAN])
_KERNELS = {
    "cost": Kernels([f"{_MEDIAN}.lists", f"{_MEDIAN}.swaps", f"{_RULES_PACKAGE}.usage"], [_MEDIAN, *_CHOICE]),
    "coverage": Kernels([f"{_COVERING}.matrix", f"{_COVERING}.annealing"], [f"{_COVERING}.primal_dual", _MEDIAN]),
    "worst": _SET_COVER,
    "sites": _SET_COVER,
}


def tie_break(location: Any, run: Any) -> dict[str, Any]:
    """Under the covering goals, shorten the trips of a proved plan, and say whether no tying plan's are shorter."""
    if location.goal == "cost":
        return {}
    with paused():
        shorten_trips = load("location.engines.ties:shorten_trips") if run.is_proved() else None
    return {"ties_proved": bool(shorten_trips and shorten_trips(location, run))}


def _goals(*goals: str) -> Feature:
    """Return the problems that have one of these goals and no capacities."""
    return Feature(
        f"the goal {' or '.join(goals)} without capacities",
        lambda location: location.goal in goals and not location.has_capacities,
    )


def _freely_chosen(goal: str) -> Feature:
    """Return the problems of this goal in which any site may stand in for another, up to a count if there is one."""

    def is_in(location: Any) -> bool:
        rules = location.site_rules
        is_free = rules.is_separable if goal == "sites" else rules.sizes and not rules.has_rows
        return bool(is_free) and _goals(goal).is_in(location)

    return Feature(f"the goal {goal} without capacities or rules that tie sites together", is_in)


def _suits_services(location: Any) -> bool:
    """Return whether the problem has rules of public services, and few enough pairs for dense matrices."""
    is_dense = len(location.sites) * len(location.customers) <= MOST_DENSE_PAIRS
    return bool(location.service_rules) and is_dense


def _capacitated_kernels(location: Any) -> Kernels:
    """Return the kernels of the search without capacities, which comes first, and the engine's own."""
    flows = "algorithms.flow" if location.single_source else "algorithms.flow.transport"
    return Kernels([*_KERNELS[location.goal].search, flows, _CAPACITATED])


MILP = Engine(
    "milp",
    "Any other problem: the textbook mixed-integer model on HiGHS",
    search="location.engines.milp.solving:milp",
    proof="location.engines.milp.solving:proof",
    honours=(*_SHARED, *_SITING, "capacity", "cover_times", "min_coverage", "min_load", "nearest"),
)
ENGINES = (
    Engine(
        "median",
        "The goal `cost`, without capacities",
        search=f"{_MEDIAN}.method:search",
        proof=f"{_MEDIAN}.method:proof",
        honours=(*_SHARED, *_SITING, "nearest"),
        accepts=_goals("cost"),
        kernels=_KERNELS["cost"],
    ),
    Engine(
        "max-cover",
        "The goal `coverage`, without capacities or limits",
        search=f"{_COVERING}.coverage:search",
        proof=f"{_COVERING}.coverage:CoverageProof",
        honours=(*_SHARED, *_SITING),
        accepts=_freely_chosen("coverage"),
        kernels=_KERNELS["coverage"],
    ),
    Engine(
        "center",
        "The goal `worst`, without capacities or limits",
        search=f"{_COVERING}.worst:search",
        proof=f"{_COVERING}.worst:WorstTripProof",
        honours=(*_SHARED, *_SITING),
        accepts=_freely_chosen("worst"),
        kernels=_KERNELS["worst"],
    ),
    Engine(
        "set-cover",
        "The goal `sites`, without capacities or site rules",
        search=f"{_COVERING}.sites:search",
        proof=f"{_COVERING}.sites:FewestSitesProof",
        honours=(*_SHARED, *_SITING),
        accepts=_freely_chosen("sites"),
        kernels=_KERNELS["sites"],
    ),
    Engine(
        "ruled-cover",
        "Those three goals under any site rules, posed to the median engine",
        search=f"{_COVERING}.ruled:search",
        proof=f"{_COVERING}.ruled:proof",
        honours=(*_SHARED, *_SITING),
        accepts=_goals("coverage", "worst", "sites"),
        kernels=Kernels([f"{_COVERING}.matrix", *_KERNELS["cost"].search], [_MEDIAN]),
    ),
    Engine(
        "capacitated",
        "Any goal, with capacities",
        search=f"{_CAPACITATED}.method:search",
        proof=f"{_CAPACITATED}.method:CapacitatedLocationProof",
        honours=(*_SHARED, *_SITING, "capacity"),
        accepts=Feature("capacities", lambda location: location.has_capacities),
        kernels=_capacitated_kernels,
    ),
    Engine(
        "services",
        "`cover_times`, `min_coverage`, `min_load` or `nearest`",
        search=f"{_SERVICES}.method:search",
        proof=f"{_SERVICES}.method:ServicesProof",
        honours=MILP.honours,
        accepts=Feature("the rules of public services, with up to 5 million pairs", _suits_services),
        kernels=Kernels([_SERVICES]),
    ),
    MILP,
)
