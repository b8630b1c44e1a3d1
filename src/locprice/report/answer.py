"""Put the answer in words, for a reader who does not know the solver's terms."""

from collections.abc import Callable
from typing import Any

from locprice.io.results.matching import GIVEN
from locprice.io.results.tables import geography_of
from locprice.model.family import Wording
from locprice.model.result import Result
from locprice.model.version import __version__
from locprice.report.content import Solved
from locprice.report.grids import figure_text
from locprice.report.wording import ENDINGS, caveats, literal, percent


def headline(result: Result, wording: Wording) -> str:
    """Return what the plan is worth, or that there is none, in one sentence."""
    if result.objective is None:
        return "No plan is feasible." if result.status == "infeasible" else "No plan was found."
    return wording.headline.format(figure_text(result.objective))


def certainty(result: Result) -> str:
    """Return what is proved, and otherwise how far the plan may be from the best."""
    if result.status == "infeasible":
        return f"This is proved: {why_infeasible(result) or 'every choice breaks one of the rules'}."
    if result.objective is None:
        return "One may still exist. Allow more time, or try another method."
    if result.method == GIVEN:
        return "This plan was given, and is valued as it is. Solving may find a better one."
    if result.status == "optimal":
        return "This is proved optimal: no plan does better."
    if result.bound is None:
        return "This is not proved optimal, and this method does not say how far it may be from the best."
    if cost := as_a_cost(result, figure_text):
        return f"This is not proved optimal. {cost}"
    room = figure_text(abs(result.bound - result.objective))
    side = "lower" if result.bound < result.objective else "higher"
    if (bound := figure_text(result.bound)) == figure_text(result.objective):
        return f"This is not proved optimal, but the best is at most {room} {side} (a gap of {percent(result.gap)})."
    return (
        f"This is not proved optimal. No plan can beat {bound}, "
        f"so the best is at most {room} {side} (a gap of {percent(result.gap)})."
    )


def why_infeasible(result: Result) -> str:
    """Return the reason that a result gives for having no plan, if it gives one."""
    reason = result.details.get("reason")
    return literal(reason) if isinstance(reason, str) else ""


def as_a_cost(result: Result, shown: Callable[[Any], str]) -> str:
    """Return the gap on the cost that a profit stands for, if any, since that on the profit would flatter the plan."""
    cost, least, gap = figures = [result.details.get(key) for key in ("cost", "cost_bound", "cost_gap")]
    if not all(isinstance(figure, int | float) for figure in figures):
        return ""
    return f"As a cost it is {shown(cost)}, and no plan costs less than {shown(least)} (gap {percent(gap)})."


def origin(result: Result) -> str:
    """Return how a result was found. A later release may correct a proof, so another release is named."""
    if result.method == GIVEN:
        return "The plan was evaluated, and no method was run."
    method, ending = literal(result.method), ENDINGS[result.stopped_by]
    release = literal(result.release or "0.2.0 or earlier")
    solver = f" It was solved by locprice {release}." * (release != __version__)
    return f"Method {method}, with seed {result.seed}, {ending} after {result.seconds:,.2f} s.{solver}"


def caveats_of(solved: Solved) -> list[str]:
    """Return a plan's caveats, with the measure of distances taken from its problem where the plan has none."""
    geography = geography_of(solved.problem)
    return caveats((geography.details() if geography else {}) | solved.details)
