"""Find what differs between two plans of one family, in numbers."""

from typing import Any, NamedTuple

from locprice.io.results.matching import presented
from locprice.io.results.tables import tidy
from locprice.model.errors import InputError
from locprice.model.family import Family
from locprice.model.result import Evaluation, Result
from locprice.report.content import Figure, Solved
from locprice.runtime.effort import Effort


class Seller(NamedTuple):
    """A seller is the site that serves a customer, and where firms compete, the firm that holds it."""

    site: str | None
    holder: str | None


class Outline(NamedTuple):
    """An outline is the part of a report that plans are compared by. Without a plan it is empty."""

    family: Family
    objective_label: str
    objective: float | None
    is_minimised: bool
    figures: dict[str, Figure]
    choices: dict[str, list[str]]
    """Each list of ids in the plan, such as the open sites."""
    prices: dict[str, float]
    sellers: dict[str, Seller]
    """By customer or market."""
    demand: dict[str, float]


class Choice(NamedTuple):
    """A choice's difference is the ids that only the second plan has, and those that only the first has."""

    opened: list[str]
    closed: list[str]


class Move(NamedTuple):
    """A move is a customer or market that has another seller in the second plan."""

    id: str
    before: Seller
    after: Seller
    demand: float | None


class Comparison(NamedTuple):
    """A comparison holds each difference between two plans, as the second's against the first's.

    Attributes
    ----------
    change : float or None
        In the objective. None unless both plans have one of the same kind.
    is_better : bool or None
        Whether the second plan is better. None if neither is.
    figures : list
        The pairs of the reports' figures, each with a `label` and a `value`. One that a plan lacks is None.
    choices : dict
        For each list of ids in the plans, such as "open", those that are `opened` and `closed`.
    prices : dict
        By site, the old price and the new, where both plans open it at different prices.
    moves : list or None
        The customers of both plans that change their site: each one's `id`, `before`, `after` and `demand`.
    """

    change: float | None
    is_better: bool | None
    figures: list[tuple[Figure | None, Figure | None]]
    choices: dict[str, Choice]
    prices: dict[str, tuple[float, float]]
    moves: list[Move] | None


def outline(solved: Solved) -> Outline:
    """Return what a plan is compared by."""
    problem, family, plan = solved.problem, solved.problem.family, solved.plan
    served = solved.tables[family.result_tables[0]] if plan else {}
    ids = served["id"] if "site" in served else []
    return Outline(
        family,
        family.wording(solved.answer).objective,
        solved.answer.objective,
        problem.is_minimised,
        {figure.label: figure for figure in family.sections.figures(solved)} if plan else {},
        {key: value for key, value in plan.items() if _is_list_of_ids(value)},
        plan.get("prices", {}),
        dict(zip(ids, map(Seller, served.get("site", ()), served.get("holder", [None] * len(ids))), strict=True)),
        dict(zip(ids, served.get("demand", ()), strict=False)),
    )


def compare(
    problem: Any, first: Result | Evaluation, second: Result | Evaluation, *, second_problem: Any = None
) -> Comparison:
    """Say how one plan differs from another.

    Parameters
    ----------
    problem : Problem
        The instance of the plans.
    first, second : Result or Evaluation
        The plans. `evaluate(problem, "today")` gives today's.
    second_problem : Problem, optional
        The instance of the second plan, if that is another one of the same family.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If a plan does not belong to its instance, or the instances are of different families.
    """
    pairs = (problem, first), (problem if second_problem is None else second_problem, second)
    return compare_outlines(*(outline(Solved(*presented(*pair, Effort(0)))) for pair in pairs))


def compare_outlines(first: Outline, second: Outline) -> Comparison:
    """Return how the second plan differs from the first."""
    if first.family is not second.family:
        raise InputError(f"a {first.family.name} cannot be compared with a {second.family.name}")
    change = None
    if first.objective is not None and second.objective is not None and first.objective_label == second.objective_label:
        change = tidy(second.objective - first.objective)
    moves = [
        Move(name, first.sellers[name], seller, second.demand.get(name))
        for name, seller in second.sellers.items()
        if first.sellers.get(name, seller) != seller
    ]
    return Comparison(
        change,
        (change < 0) == first.is_minimised if change else None,
        [(first.figures.get(label), second.figures.get(label)) for label in first.figures | second.figures],
        {key: _choice(ids, second.choices[key]) for key, ids in first.choices.items() if key in second.choices},
        {site: (old, second.prices[site]) for site, old in first.prices.items() if second.prices.get(site, old) != old},
        moves if first.sellers and second.sellers else None,
    )


def _is_list_of_ids(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _choice(before: list[str], after: list[str]) -> Choice:
    old, new = set(before), set(after)
    return Choice([name for name in after if name not in old], [name for name in before if name not in new])
