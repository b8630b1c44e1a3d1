"""A result's plots, as Matplotlib figures."""

from typing import TYPE_CHECKING, Any

from locprice.io.results.matching import matched
from locprice.io.results.tables import tables_of
from locprice.model.family import Document, Tables
from locprice.model.result import Result
from locprice.report.overview import basemap_data, map_data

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
    result = matched(problem, result)
    tables = tables_of(problem, result)
    return draw(problem, result, tables, map_data(problem, result, tables=tables))


def draw(problem: Any, result: Result, tables: Tables, mapped: Document | None) -> dict[str, "Figure"]:
    from locprice.report.charts.canvas import plot_style
    from locprice.report.charts.maps import draw_map
    from locprice.report.charts.progress import progress

    figures: dict[str, Figure] = {}
    with plot_style():
        if result.plan is not None:
            if mapped is not None:
                figures["map"] = draw_map(mapped, basemap_data(problem))
            figures |= problem.family.page.draw(problem, result, tables)
        if any(value is not None for entry in result.trace for value in entry[1:]):
            figures["progress"] = progress(result, problem.family.wording(result).objective)
    return figures
