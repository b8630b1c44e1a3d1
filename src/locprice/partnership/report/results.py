"""Give a partnership plan as tables."""

from typing import Any

from locprice.io.results.tables import figures, single_row, tidy
from locprice.model.family import Tables
from locprice.model.money import plain
from locprice.partnership.problem import Partnership

_PAYERS = {
    "infrastructure": "state",
    "state_ecology": "state",
    "production": "investor",
    "investor_ecology": "investor",
}


def tables(game: Partnership, plan: dict[str, Any], details: dict[str, Any]) -> Tables:
    """Return a plan's summary, and its tables by project and by year."""
    keys = game.projects
    done = {
        (group.rpartition("_")[2], name): row | {"paid_by": _PAYERS[group]}
        for group, projects in details.get("projects", {}).items()
        for name, row in projects.items()
    }
    projects = {
        "id": [name for _, name in keys],
        "kind": [kind for kind, _ in keys],
        "chosen": [key in done for key in keys],
        "paid_by": [done.get(key, {}).get("paid_by") for key in keys],
    } | figures(keys, done, "state_value", "investor_value", "consent")
    years: dict[str, list[Any]] = {"year": list(game.calendar)}
    for party in ("state", "investor"):
        years[f"{party}_spending"] = list(map(tidy, details.get(f"{party}_spending", ())))
        years[f"{party}_budget"] = plain(getattr(game, party).budget)
    return {
        "summary": single_row(plan, "investor_objective") | single_row(details, "consent"),
        "projects": projects,
        "years": years,
    }


def records(plan: dict[str, Any], details: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a row for each project that is carried out."""
    return [
        {"project": name, "kind": group.replace("_", " ")} | row
        for group, projects in details.get("projects", {}).items()
        for name, row in projects.items()
    ]
