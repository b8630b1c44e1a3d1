"""A partnership and its plans, on the terminal."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

from locprice.partnership.problem import Partnership
from locprice.report.wording import amount, counted, span, table

MOST_ROWS = 120
_GROUPS = {
    "infrastructure": ("infrastructure", "state"),
    "state_ecology": ("ecology", "state"),
    "production": ("production", "investor"),
    "investor_ecology": ("ecology", "investor"),
}
_FIGURES = ("state_value", "investor_value", "consent")


def of_problem(game: Partnership) -> Iterator[str]:
    counts = ", ".join(f"{len(getattr(game, kind))} {kind}" for kind in ("production", "infrastructure", "ecology"))
    needs = len(game.infrastructure_needs) + len(game.ecology_needs)
    yield f"partnership: {counts} projects; {counted(needs, 'need')}; {counted(game.years, 'year')}"
    for name, party in (("state", game.state), ("investor", game.investor)):
        yield f"{span(f'{name} budget', party.budget)} a year, discounted at {amount(100 * party.discount)}%"
    if game.ties == "pessimistic":
        yield "ties: of its equally good replies the investor takes the worst for the state"


def of_plan(problem: Partnership, plan: dict[str, Any], details: dict[str, Any]) -> Iterator[RenderableType]:
    projects = [
        ([name, *words], [figures[key] for key in _FIGURES])
        for group, words in _GROUPS.items()
        for name, figures in details["projects"][group].items()
    ]
    totals = [sum(figures[at] for _, figures in projects) for at in range(len(_FIGURES))]
    if projects:
        shown = [*projects[:MOST_ROWS], (["Total", "", ""], totals)]
        headings = ["Project", "Kind", "Paid by", "To the state", "To the investor", "Consent"]
        yield table(headings, ([*words, *map(_money, figures)] for words, figures in shown), text_columns=3)
    lines = [
        f"The state funds {len(plan['infrastructure'])} of {len(problem.infrastructure)} infrastructure "
        f"and {len(plan['state_ecology'])} of {len(problem.ecology)} ecological projects.",
        f"The investor takes up {len(plan['production'])} of {len(problem.production)} production projects "
        f"and pays for {len(plan['investor_ecology'])} ecological.",
        f"Discounted value: {_money(totals[0])} to the state at {100 * problem.state.discount:g}%, "
        f"{_money(totals[1])} to the investor at {100 * problem.investor.discount:g}%.",
        f"Margin of public consent: {_money(totals[2])}.",
    ]
    if values := details.get("tie_values"):
        lines.append(of_ties(problem, values))
    if len(projects) > MOST_ROWS:
        lines.append(f"The table shows the first {MOST_ROWS} projects and the total of all; --json gives each.")
    yield "\n".join(lines)
    years = zip(
        details["state_spending"],
        problem.state.budget,
        details["investor_spending"],
        problem.investor.budget,
        strict=True,
    )
    yield table(
        ["Year", "State spends", "State's budget", "Investor spends, net", "Investor's budget"],
        ([str(year), *map(_money, figures)] for year, figures in enumerate(years, 1)),
    )


def of_ties(problem: Partnership, values: dict[str, float]) -> str:
    """For a plan whose value depends on how the investor breaks ties."""
    best, worst = _money(values["optimistic"]), _money(values["pessimistic"])
    if best == worst:
        best, worst = f"{values['optimistic']:,.15g}", f"{values['pessimistic']:,.15g}"
    return (
        f"The investor has equally good replies. The plan is worth {best} if it takes the best for the state "
        f"(optimistic ties), and {worst} if it takes the worst (pessimistic). The figures here are {problem.ties}."
    )


def _money(value: float) -> str:
    return f"{value:.3g}" if 0 < abs(value) < 0.1 else f"{value + 0.0:,.2f}"
