"""A result's plots, as Matplotlib figures."""

from typing import TYPE_CHECKING, Any

from locprice.io.results.matching import matched
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.report.content import Section, Solved
from locprice.report.overview import basemap_data, map_data
from locprice.report.sections import sections_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(problem: Any, result: Result) -> dict[str, "Figure"]:
    """Draw the plots of a result's page.

    Parameters
    ----------
    problem : Problem
        The instance that was solved.
    result : Result
        Its result.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        The figures, by name. They need no display, and pyplot does not hold on to them.

    Raises
    ------
    InputError
        If the result belongs to another instance.
    """
    solved = Solved(problem, matched(problem, result))
    return draw(solved, map_data(problem, solved))


def draw(solved: Solved, mapped: Document | None) -> dict[str, "Figure"]:
    """Return a result's plots by name, with a map if it is given."""
    from locprice.report.charts.canvas import plot_style
    from locprice.report.charts.maps import draw_map
    from locprice.report.charts.progress import progress

    problem, result = solved.problem, solved.answer
    assert isinstance(result, Result)
    figures: dict[str, Figure] = {}
    with plot_style():
        if result.plan is not None:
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
