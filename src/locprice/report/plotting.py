"""Draw a result's plots, as Matplotlib figures."""

from typing import TYPE_CHECKING, Any

from locprice.io.results.matching import presented
from locprice.model.family import Document
from locprice.model.result import Evaluation, Result
from locprice.report.content import Section, Solved
from locprice.report.overview import basemap_data, map_data
from locprice.report.sections import sections_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(problem: Any, result: Result | Evaluation) -> dict[str, "Figure"]:
    """Draw the plots of a result's page.

    Parameters
    ----------
    problem : Problem
        The instance that was solved.
    result : Result or Evaluation
        Its result, or what `evaluate` found of a plan.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        The figures, by name. They need no display, and pyplot does not hold on to them.

    Raises
    ------
    InputError
        If the result belongs to another instance.
    """
    solved = Solved(*presented(problem, result))
    return draw(solved, map_data(solved.problem, solved))


def draw(solved: Solved, mapped: Document | None) -> dict[str, "Figure"]:
    """Return a result's plots by name, with a map if it is given."""
    from locprice.report.charts.canvas import plot_style
    from locprice.report.charts.maps import draw_map
    from locprice.report.charts.progress import progress
    from locprice.report.charts.waterfall import waterfall

    problem, result = solved.problem, solved.answer
    assert isinstance(result, Result)
    figures: dict[str, Figure] = {}
    with plot_style():
        if result.plan is not None:
            today, what = result.details.get("today"), problem.family.wording(result).objective
            if today and today["steps"] and "reason" not in today and result.objective is not None:
                figures["steps"] = waterfall(today, result.objective, what, is_minimised=problem.is_minimised)
            if mapped is not None:
                figures["map"] = draw_map(mapped, basemap_data(problem))
            figures |= problem.family.charts.draw(problem, result, solved.tables)
        if any(value is not None for entry in result.trace for value in entry[1:]):
            figures["progress"] = progress(result, problem.family.wording(result).objective)
    return figures


def illustrated(solved: Solved, figures: dict[str, "Figure"]) -> list[tuple[Section, str | None]]:
    """Return each section with the name of its plot, leaving out those that only explain a plot that was not drawn."""
    pairs = ((section, next(filter(figures.__contains__, section.plots), None)) for section in sections_of(solved))
    return [
        (section, plot) for section, plot in pairs if plot or section.table or section.findings or not section.plots
    ]
