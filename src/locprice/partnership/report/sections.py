"""Give the figures and sections of a partnership plan's report."""

from collections.abc import Iterator

from locprice.report.content import Figure, Section, Solved, Table
from locprice.report.grids import figure_column
from locprice.report.palette import PAYERS
from locprice.report.wording import amount

_NAMES = {"id": "Project", "kind": "Kind"}
_VALUES = {"state_value": "Value to the state", "investor_value": "Value to the investor", "consent": "Public benefit"}


def figures(solved: Solved) -> Iterator[Figure]:
    projects = solved.tables["projects"]
    yield Figure("Projects carried out", sum(projects["chosen"]), whole=len(projects["id"]))
    for party in ("state", "investor"):
        yield Figure(f"Paid by the {party}", projects["paid_by"].count(party))
    yield Figure("Value to the investor", solved.plan["investor_objective"])
    yield Figure("Public benefit", solved.details["consent"])
    for rule, value in solved.details.get("tie_values", {}).items():
        yield Figure(f"With {rule} ties", value)


def programme(solved: Solved) -> Section:
    if not any(solved.tables["projects"]["chosen"]):
        return Section("The programme", "In this plan, no project is carried out.")
    text = (
        "The state funds its projects first, and the investor then takes up those that pay it best. The state counts "
        "taxes, wages and ecological benefit, less damage and its own costs. A project below zero may be needed by one "
        "above."
    )
    funded = ", ".join(solved.problem.family.decision(solved.plan)) or "nothing"
    return Section("The programme", text, findings=[f"The state funds: {funded}."], plots=["programme"])


def chosen_projects(solved: Solved) -> Section | None:
    game, projects = solved.problem, solved.tables["projects"]
    colours = {row: PAYERS[payer] for row, payer in enumerate(projects["paid_by"]) if payer}
    if not colours:
        return None
    rows = sorted(colours, key=lambda row: projects["paid_by"][row] != "state")
    table = Table(projects, _NAMES | {"paid_by": "Paid by"} | _VALUES, rows, _VALUES, colours)
    text = "Public benefit is wages and ecological benefit less damage; the public consents if it is not below zero."
    rates = (
        f"Values are discounted at {100 * game.state.discount:g}% a year for the state, and at "
        f"{100 * game.investor.discount:g}% for the investor and the public."
    )
    return Section("Projects", text, table, [rates])


def ties(solved: Solved) -> Section | None:
    if not (values := solved.details.get("tie_values")):
        return None
    both = values["optimistic"], values["pessimistic"]
    best, worst = figure_column(both)
    if best == worst:
        best, worst = map(amount, both)
    finding = (
        f"The investor has equally good replies. The plan is worth {best} if it takes the best for the state "
        f"(optimistic ties), and {worst} if it takes the worst (pessimistic). The figures here are "
        f"{solved.problem.ties}."
    )
    return Section("Ties", findings=[finding])


def spending(solved: Solved) -> Section:
    headings = {"year": "Year", "state_spending": "State spends", "state_budget": "State's budget"}
    headings |= {"investor_spending": "Investor spends, less income", "investor_budget": "Investor's budget"}
    text = "No bar may rise above the budget line. One below zero is a year when the investor earns more than it pays."
    table = Table(solved.tables["years"], headings)
    return Section("Yearly spending against budgets", text, table, plots=["spending"], is_folded=True)


def left_out(solved: Solved) -> Section | None:
    projects = solved.tables["projects"]
    rows = [row for row, is_chosen in enumerate(projects["chosen"]) if not is_chosen]
    if solved.is_brief or not rows:
        return None
    return Section("Projects left out", table=Table(projects, _NAMES, rows), is_folded=True)


SECTIONS = (programme, chosen_projects, ties, spending, left_out)
