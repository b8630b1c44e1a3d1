"""The page of a partnership plan."""

from collections.abc import Collection
from typing import Any

import numpy as np

from locprice.model.family import Tables
from locprice.model.result import Result
from locprice.partnership.problem import Partnership
from locprice.partnership.report.summary import of_ties
from locprice.report.grids import Content, Section, figure_text, grid
from locprice.report.palette import PAYERS

_NAMES = {"id": "Project", "kind": "Kind"}
_VALUES = {"state_value": "Value to the state", "investor_value": "Value to the investor", "consent": "Public benefit"}
_YEARS = {
    "year": "Year",
    "state_spending": "State spends",
    "state_budget": "State's budget",
    "investor_spending": "Investor spends, less income",
    "investor_budget": "Investor's budget",
}
_PROGRAMME = (
    "The state funds its projects first, and the investor then takes up those that pay it best. The state counts taxes,"
    " wages and ecological benefit, less damage and its own costs. A project below zero may be needed by one above."
)
_SPENDING = (
    "No bar may rise above the budget line. A bar below zero is a year when the investor earns more than it pays."
)


def draw(game: Partnership, result: Result, tables: Tables) -> dict[str, Any]:
    from locprice.partnership.report import charts

    return charts.draw(game, result, tables)


def content(game: Partnership, result: Result, tables: Tables, plots: Collection[str]) -> Content:
    projects = tables["projects"]
    chosen = np.flatnonzero(projects["chosen"]).tolist()
    chosen.sort(key=lambda at: projects["paid_by"][at] != "state")
    facts = {
        "Projects carried out": f"{len(chosen):,} of {len(projects['id']):,}",
        "Paid by the state": f"{projects['paid_by'].count('state'):,}",
        "Paid by the investor": f"{projects['paid_by'].count('investor'):,}",
        "Value to the investor": figure_text(tables["summary"]["investor_objective"][0]),
        "Public benefit": figure_text(result.details["consent"]),
    }
    sections = [Section("The programme", "In this plan, no project is carried out.")]
    if chosen:
        colours = {at: PAYERS[projects["paid_by"][at]] for at in chosen}
        table = grid(projects, _NAMES | {"paid_by": "Paid by"} | _VALUES, chosen, colours=colours, summed=list(_VALUES))
        rates = (
            f"Values are discounted at {100 * game.state.discount:g}% a year for the state, and at "
            f"{100 * game.investor.discount:g}% for the investor and the public. Public benefit is wages and "
            "ecological benefit less damage; the public consents if its total is not below zero."
        )
        sections = [Section("The programme", _PROGRAMME, "programme"), Section("Projects", rates, grid=table)]
    if values := result.details.get("tie_values"):
        facts |= {f"With {rule} ties": figure_text(value) for rule, value in values.items()}
        sections.append(Section("Ties", of_ties(game, values)))
    by_year = grid(tables["years"], _YEARS, range(game.years))
    sections.append(Section("Yearly spending against budgets", _SPENDING, "spending", by_year, is_folded=True))
    if left_out := [at for at, is_chosen in enumerate(projects["chosen"]) if not is_chosen]:
        sections.append(Section("Projects left out", grid=grid(projects, _NAMES, left_out), is_folded=True))
    return Content(facts, sections)
