"""Report the change from today's network, and the sites that a plan leaves closed."""

from collections import Counter
from typing import Any

from locprice.io.results.changes import step_columns
from locprice.io.results.tables import difference
from locprice.model.result import Evaluation, Result
from locprice.report.content import Section, Solved, Table
from locprice.report.grids import figure_text
from locprice.report.wording import as_money, counted

VERBS = {"open": "opens", "close": "closes", "reprice": "re-prices"}
MARGINAL_VALUE = "Marginal value"


def change(answer: Result | Evaluation) -> str:
    """Return how a plan compares with today's network, in a sentence or two, or nothing if there is none."""
    if answer.objective is None or not (today := answer.details.get("today")):
        return ""
    counts = Counter(step["action"] for step in today["steps"] if step["site"] is not None)
    *others, last = [f"{VERBS[action]} {counted(counts[action], 'site')}" for action in VERBS if counts[action]] or [""]
    done = last and f" The plan {', '.join(others)}{' and ' * bool(others)}{last}."
    if (before := today["objective"]) is None:
        return f"Today's network has no value to compare with: {today['reason']}.{done}"
    if not (gain := difference(answer.objective, before)):
        return f"That is the same as today.{done}" if today["steps"] else "That is today's network, unchanged."
    share = f" ({abs(gain) / before:.1%})" if before > 0 else ""
    side = "more" if gain > 0 else "less"
    return f"That is {figure_text(abs(gain))}{share} {side} than today's {figure_text(before)}.{done}"


def step_name(step: dict[str, Any]) -> str:
    """Return a step's action, as a table or a chart names it."""
    if "by" in step:
        return "Rivals answer"
    return "All else" if step["site"] is None else step["action"].capitalize().replace("Rep", "Re-p")


def steps(solved: Solved) -> Section | None:
    if not (today := solved.details.get("today")) or not today["steps"]:
        return None
    columns = step_columns(solved.problem, solved.plan, today)
    columns |= {"step": list(map(str, columns["step"])), "action": list(map(step_name, today["steps"]))}
    if "price" in columns and solved.problem.spread:
        columns["price"] = [price and as_money(price) for price in columns["price"]]
    headings = {"step": "Step", "action": "Action", "site": "Site"}
    headings |= {"current_price": "Price today", "price": "New price"}
    headings |= {"change": "Change", "objective": f"{solved.problem.family.wording(solved.answer).objective} after"}
    headings = {key: text for key, text in headings.items() if any(cell is not None for cell in columns.get(key, ()))}
    text = "Each step is the one that gains most, once those above it are made. So the list serves as a roll-out."
    text += " Rivals keep today's prices until the last step." * ("rival_prices" in solved.plan)
    findings = [f"The steps are in no order: {today['reason']}."] if "change" not in headings else []
    if "infeasible_after" in today:
        findings.append("A step with no value after it leaves the network infeasible, until a later one mends that.")
    return Section(
        "From today to the plan", text * ("change" in headings), Table(columns, headings), findings, ["steps"]
    )


def marginal_column(solved: Solved) -> dict[str, str]:
    """Return the heading that the table of open sites gains. The terminal has it only for a network that exists."""
    is_shown = "marginal_values" in solved.details and (solved.problem.existing or not solved.is_brief)
    return {"marginal_value": MARGINAL_VALUE} if is_shown else {}


def marginal_text(solved: Solved) -> str:
    """Return how to read the marginal values, if there are any."""
    objective = solved.problem.family.wording(solved.answer).objective.lower()
    return bool(marginal_column(solved)) * (
        f" A site's marginal value is the {objective} with it less that without it, fees included, when the other sites"
        " stay as they are and customers choose afresh. A dash means that the other network is infeasible."
    )


def closed_sites(solved: Solved) -> Section | None:
    problem, values = solved.problem, solved.details.get("marginal_values", {})
    if solved.is_brief or not (ids := [site for site in values if site not in solved.details["sites"]]):
        return None
    existing, excluded, sense = set(problem.existing), set(problem.excluded), 1 if problem.is_minimised else -1
    ids.sort(key=lambda site: (values[site] is None, sense * (values[site] or 0)))
    states = ["Excluded" if site in excluded else "Closes" if site in existing else "Stays shut" for site in ids]
    columns: dict[str, Any] = {"id": ids, "state": states, "marginal_value": list(map(values.get, ids))}
    priced = ", at its best allowed price" * ("prices" in solved.plan)
    text = f"What each would add to the plan alone{priced}, the best first. A rule keeps out any that would improve it."
    return Section(
        "Why not these sites",
        text,
        Table(columns, {"id": "Site", "state": "In this plan", "marginal_value": MARGINAL_VALUE}),
    )


def left_out(solved: Solved) -> Section | None:
    if not (keys := solved.details.get("left_out")) or (
        solved.is_brief and "today" not in solved.details.keys() | keys
    ):
        return None
    what = " and ".join({"today": "the comparison with today"}.get(key, "the marginal values") for key in keys)
    advice = " A page or a workbook has more time for that." * solved.is_brief
    return Section("Left out", findings=[f"Left out, as too much work for a problem of this size: {what}.{advice}"])
